"""Objects that cannot change; validated records are the base of models and stimuli.

Dataclasses would cost a millisecond of import time each, and cannot compare arrays.
"""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, NoReturn, Self, TypeVar, dataclass_transform

import numpy as np

from neurocy._checks import (
    Floats,
    Numbers,
    Shape,
    as_number,
    as_numbers,
    brief,
    common_shape,
    require,
    shape_of,
    unknown,
    warn,
)

REQUIRED: Any = inspect.Parameter.empty
_Key = TypeVar("_Key")
_Record = TypeVar("_Record")


@functools.cache
def _annotated(cls: type) -> set[str]:
    return {name for base in cls.__mro__ for name in inspect.get_annotations(base)}


class Frozen:
    """An object whose public attributes can be neither set nor deleted.

    Each attribute that the class annotates may be set once, by the constructor. So a
    ``@dataclass`` works as it is, without ``frozen=True``, which would replace the
    message. Private names are free, and ``vars(self).update(...)`` skips the check.
    """

    def _instead(self, name: str) -> str:
        """Say what to do in place of changing the attribute `name`."""
        return "It is a result; change the call that made it, and call that again."

    def _refuse(self, verb: str, name: str) -> None:
        raise AttributeError(
            f"Cannot {verb} {name!r}: this {type(self).__name__} is frozen. "
            + self._instead(name)
        )

    def __setattr__(self, name: str, value: object) -> None:
        cls: type = type(self)
        if name[:1] != "_" and (name in vars(self) or name not in _annotated(cls)):
            self._refuse("set", name)
        object.__setattr__(self, name, value)

    def __delattr__(self, name: str) -> None:
        if name[:1] != "_":
            self._refuse("delete", name)
        object.__delattr__(self, name)


def _warning_first(change: Callable[..., Any]) -> Any:
    def method(self: DictCopy[Any, Any], /, *args: Any, **named: Any) -> Any:
        warn(
            "This dict is a copy, so changing it leaves its owner as it was. "
            f"{self._instead} For a dict of your own to change, call .copy() first."
        )
        return change(self, *args, **named)

    return method


class DictCopy(dict[_Key, _Record]):
    """A dict that a property hands out; changing it warns that the owner is unchanged.

    It does not refuse, since a program may well edit the copy and then pass it on.
    """

    __slots__ = ("_instead",)

    def __init__(self, items: Mapping[_Key, _Record], instead: str) -> None:
        super().__init__(items)
        self._instead = instead

    __setitem__ = _warning_first(dict.__setitem__)
    __delitem__ = _warning_first(dict.__delitem__)
    __ior__ = _warning_first(dict.__ior__)
    clear = _warning_first(dict.clear)
    pop = _warning_first(dict.pop)
    popitem = _warning_first(dict.popitem)
    setdefault = _warning_first(dict.setdefault)
    update = _warning_first(dict.update)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self.copy(),)


class Field:
    """How one argument of a `Value` is checked. If the default is None, that passes."""

    def __init__(
        self,
        default: Any,
        convert: Callable[[Any, str], Any],
        unit: str | None,
        kw_only: bool,
    ) -> None:
        self.default = default
        self.convert = convert
        self.unit = unit  # None where it is not a number per cell
        self.kw_only = kw_only


def parameter(
    unit: str,
    *,
    default: float | None = REQUIRED,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    infinite: bool = False,
    kw_only: bool = True,
) -> Any:
    """Declare a number that may differ between cells."""

    def convert(given: object, name: str) -> Numbers:
        value = as_numbers(given, name, infinite=infinite)
        if above is not None:
            require(value > above, value, name, f"above {above:g} {unit}".strip())
        if at_least is not None:
            rule = f"at least {at_least:g} {unit}".strip()
            require(value >= at_least, value, name, rule)
        if at_most is not None:
            rule = f"at most {at_most:g} {unit}".strip()
            require(value <= at_most, value, name, rule)
        return value

    return Field(default, convert, unit, kw_only)


def setting(
    convert: Callable[[Any, str], Any], *, default: Any = REQUIRED, kw_only: bool = True
) -> Any:
    """Declare an argument that is the same for all cells."""
    return Field(default, convert, None, kw_only)


def scalar(
    unit: str, low: float = -math.inf, *, zero: bool = False
) -> Callable[[Any, str], float]:
    """Make the check for one number above `low`, or with `zero` at least that."""

    def convert(given: object, name: str) -> float:
        value = as_number(given, name)
        rule = f"{'at least' if zero else 'above'} {low:g} {unit}".strip()
        require(value >= low if zero else value > low, value, name, rule)
        return value

    return convert


def as_is(value: Any, name: str) -> Any:
    """Accept anything, for a `setting` that needs no check."""
    return value


def as_flag(value: object, name: str) -> bool:
    """Return True or False, and refuse all else."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {brief(value)}")
    return bool(value)


def records(kind: type[_Record]) -> Callable[[Any, str], tuple[_Record, ...]]:
    """Make the check for one record of a kind, or a list of them."""

    def convert(given: Any, name: str) -> tuple[_Record, ...]:
        items = tuple(given) if isinstance(given, list | tuple) else (given,)
        if not all(isinstance(item, kind) for item in items):
            raise TypeError(
                f"{name} must be nc.{kind.__name__}(...) or a list of them, "
                f"got {brief(given)}"
            )
        return items

    return convert


def named_records(kind: type[_Record]) -> Callable[[Any, str], Mapping[str, _Record]]:
    """Make the check for records of a kind by name."""

    def convert(given: Any, name: str) -> Mapping[str, _Record]:
        is_dict = isinstance(given, Mapping)
        if not (is_dict and all(isinstance(x, kind) for x in given.values())):
            raise TypeError(
                f"{name} must be a dict from names to nc.{kind.__name__} objects, got "
                f"{brief(given)}"
            )
        named = {as_name(n, f"A key of {name}"): x for n, x in given.items()}
        return MappingProxyType(named)

    return convert


def as_name(value: object, name: str) -> str:
    """Return a string that is not empty."""
    if not (isinstance(value, str) and value):
        raise TypeError(f"{name} must be a name, got {brief(value)}")
    return value


def same(a: Any, b: Any) -> bool:
    """Compare two field values, which may be or hold arrays."""
    if all(isinstance(x, dict | MappingProxyType) for x in (a, b)):
        return same(tuple(a.items()), tuple(b.items()))
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(same, a, b))
    if hasattr(a, "tocsr") or hasattr(b, "tocsr"):
        return type(a) is type(b) and a.shape == b.shape and not (a != b).nnz
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        numeric = all(isinstance(x, np.ndarray | float) for x in (a, b))
        return numeric and np.array_equal(a, b, equal_nan=True)
    return bool(a == b)


def _show(value: object) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_show, value))}{',' if len(value) == 1 else ''})"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{k!r}: {_show(v)}' for k, v in value.items())}}}"
    return brief(value)


@dataclass_transform(
    kw_only_default=True, frozen_default=True, field_specifiers=(parameter, setting)
)
class Value:
    """A record, checked once, that pickles, compares and prints by its fields."""

    _fields: ClassVar[dict[str, Field]] = {}
    _positional: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls._fields = {}
        for base in reversed(cls.__bases__):
            cls._fields |= getattr(base, "_fields", {})
        for name, field in list(vars(cls).items()):
            if isinstance(field, Field):
                cls._fields[name] = field
                setattr(cls, name, field.default)
        cls._positional = tuple(n for n, f in cls._fields.items() if not f.kw_only)
        kinds = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
        arguments = [
            inspect.Parameter(name, kinds[field.kw_only], default=field.default)
            for name, field in cls._fields.items()
        ]
        signature = inspect.Signature(sorted(arguments, key=lambda a: a.kind))
        cls.__signature__ = None if "__init__" in vars(cls) else signature  # type: ignore[attr-defined]

    def __init__(self, /, *args: Any, **given: Any) -> None:
        owner = type(self).__name__
        if len(args) > len(self._positional):
            named = ", ".join(n for n in self._fields if n not in self._positional)
            if named:
                raise TypeError(f"{owner} takes these by keyword only: {named}")
            allowed = f"only {', '.join(self._fields)}" if self._fields else "nothing"
            raise TypeError(f"{owner} takes {allowed}, got {len(args)} arguments")
        for name, value in zip(self._positional, args, strict=False):
            if name in given:
                raise TypeError(f"{owner} got {name} twice")
            given[name] = value
        for name in given:
            if name not in self._fields:
                raise TypeError(unknown(f"{owner} parameter", name, self._fields))
        values, shapes = vars(self), {}
        for name, field in self._fields.items():
            value = given.get(name, field.default)
            if value is REQUIRED:
                raise TypeError(f"{owner} needs {name}")
            if value is not None or field.default is not None:
                value = field.convert(value, f"{owner}'s {name}")
                if field.unit is not None:
                    shapes[name] = shape_of(value)
            values[name] = value
        values["_shape"] = common_shape(shapes | self._other_shapes())
        self._validate()

    def _other_shapes(self) -> dict[str, Shape]:
        """Name the population shapes that settings bring with them."""
        return {}

    def _validate(self) -> None:
        """Check what concerns several fields at once."""

    def _require(self, holds: Any, name: str, rule: str) -> None:
        require(holds, getattr(self, name), f"{type(self).__name__}'s {name}", rule)

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._fields}

    def _varied(self) -> list[tuple[str, Floats, str]]:
        """List the parameters that have a value per cell, each with its unit."""
        return [
            (name, value, unit)
            for name, value in self._arguments().items()
            if (unit := self._fields[name].unit) is not None
            and isinstance(value, np.ndarray)
        ]

    @property
    def shape(self) -> Shape:
        """The population shape to which the parameters broadcast."""
        shape: Shape = vars(self)["_shape"]
        return shape

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some parameters changed."""
        return type(self)(**self._arguments() | changes)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        owner = type(self).__name__
        if name not in self._fields:
            raise AttributeError(unknown(f"{owner} parameter", name, self._fields))
        raise AttributeError(
            f"{owner} is frozen; .replace({name}=...) returns a changed copy"
        )

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: dict(value) if isinstance(value, MappingProxyType) else value
            for name, value in self._arguments().items()
        }

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        # Through the checks, so that fields added since then get their defaults.
        Value.__init__(self, **arguments)

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        """Make one from its `_arguments`, whatever its own constructor takes."""
        value = cls.__new__(cls)
        Value.__init__(value, **fields)
        return value

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Value) or type(other) is not type(self):
            return NotImplemented
        return all(same(v, getattr(other, n)) for n, v in self._arguments().items())

    def __hash__(self) -> int:
        numbers = (v for v in self._arguments().values() if isinstance(v, float))
        return hash((type(self), self.shape, *numbers))

    def __repr__(self) -> str:
        shown = [_show(getattr(self, name)) for name in self._positional[:1]] + [
            f"{name}={_show(value)}"
            for name, value in self._arguments().items()
            if name not in self._positional[:1]
            and not same(value, self._fields[name].default)
        ]
        return f"{type(self).__name__}({', '.join(shown)})"
