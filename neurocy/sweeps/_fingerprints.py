"""Digests that tell one sweep from another, the same in every process."""

from __future__ import annotations

import functools
import hashlib
import inspect
import numbers
import sys
import types
from collections import ChainMap
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from neurocy._values import Value
from neurocy.io.archive._kinds import KINDS
from neurocy.models._custom import CustomModel
from neurocy.sweeps import _contents
from neurocy.sweeps._bytecode import Reading, enclosed

_LITERAL = numbers.Number | str | bytes | range | PurePath | np.bool_ | None
_SIMPLE = frozenset({bool, float, complex, str, bytes, type(None), type(...)})
_WRAPPERS = {
    functools.partial: ("func", "args", "keywords"),
    functools.partialmethod: ("func", "args", "keywords"),
    functools.cached_property: ("func",),
    types.MethodType: ("__func__", "__self__"),
    types.CodeType: ("co_code", "co_names", "co_consts", "co_exceptiontable"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget",),
    slice: ("start", "stop", "step"),
}
_FIELDS = {kind.cls: kind.fields for kind in KINDS if kind.name != "sparse"}
_OF_NAMED_TUPLES = "_asdict", "_field_defaults", "_fields", "_make", "_replace"
_DEEPEST = 120  # Python's stack has room for that


class Fingerprint(NamedTuple):
    """A digest, and what went into it; paths are such as ``args.scale``."""

    digest: str
    parts: list[tuple[object, str, str]]  # each datum's owner, its name, and its path
    unchecked: list[str]  # the paths of what could not be read


def of_data(value: object) -> str:
    """Digest numbers, text, arrays and containers of them."""
    return _hashed(_Walk(None).mark(value, ""))


def of_reduce(reduce: object, given: Mapping[str, object]) -> Fingerprint:
    """Digest a callable: the user's code that it reaches, and the data that it reads.

    `given` has the model and the stimulus by their paths, as a user's class may give
    those more than a file keeps of them.
    """
    inner = reduce
    while isinstance(inner, functools.partial):
        inner = inner.func
    walk = _Walk(getattr(inner, "__module__", None))
    marks = [walk.mark(reduce, "reduce")]
    for path, value in given.items():
        extras = walk.extras(value)
        while names := sorted(extras.keys() & walk.names):
            marks += walk.named(value, {n: extras.pop(n) for n in names}, path)
    return Fingerprint(_hashed(marks), walk.parts, walk.unchecked)


def _hashed(marks: object) -> str:
    return hashlib.sha256(repr(marks).encode()).hexdigest()


class _Walk:
    """Goes through the user's code and anyone's data, but not into libraries' code.

    Following that would take in whole libraries, with caches that differ every time.
    The `module` counts as the user's even if it is installed.
    """

    def __init__(self, module: str | None) -> None:
        self.parts: list[tuple[object, str, str]] = []
        self.unchecked: list[str] = []
        self.names: set[str] = set()  # all that the code mentions
        self._module = module
        self._open: dict[int, int] = {}  # the depth of each, against cycles
        self._done = ChainMap[int, tuple[object, str]]()  # the object keeps its id

    def mark(self, value: Any, path: str) -> str:
        """Return a text that differs between any two values that differ."""
        if type(value) in _SIMPLE:
            return repr(value)
        if type(value) is int:
            return hex(value)  # repr refuses long ones
        if id(value) in self._open:
            return f"up {len(self._open) - self._open[id(value)]}"
        if id(value) not in self._done:
            self._open[id(value)] = len(self._open)
            try:
                if len(self._open) > _DEEPEST:
                    raise _contents.Opaque
                marks = self._marks(value, path)
            except _contents.Opaque:
                self.unchecked.append(path)
                marks = ["unchecked", type(value).__name__]
            del self._open[id(value)]
            self._done[id(value)] = value, _hashed(marks)
        return self._done[id(value)][1]

    def named(self, owner: object, parts: Mapping[str, Any], path: str) -> list[Any]:
        """Mark attributes or variables, and note those that are data."""
        marks = []
        for name, value in parts.items():
            own = f"{path}.{name}".strip(".")
            if self._is_data(value):
                self.parts.append((owner, name, own))
            marks.append((name, self.mark(value, own)))
        return marks

    def extras(self, value: object) -> dict[str, Any]:
        """Return what a user's class adds to a model, beyond equations and numbers."""
        found: dict[str, Any] = {}
        for base in filter(self._is_own, reversed(type(value).__mro__)):
            found |= vars(base)
        if found and isinstance(value, Value):
            settings = {
                name: x
                for name, x in value._arguments().items()
                if not isinstance(x, int | float | str | None)
                and not (isinstance(x, np.ndarray) and x.dtype.kind in "biuf")
            }
            found = {
                name: x
                for name, x in found.items()
                if name not in value._fields and not hasattr(CustomModel, name)
            }
            if isinstance(value, CustomModel) and settings:
                found |= settings | {"parameters": settings}
        return found

    def _is_own(self, value: Any) -> bool:
        """Tell whether a module, a class or a function is the user's."""
        module: str | None
        if isinstance(value, types.ModuleType):
            module = value.__name__
        elif isinstance(value, types.FunctionType):  # a decorator's has a borrowed name
            module = value.__globals__.get("__name__")
        else:
            module = value.__module__
        if not _contents.is_library(module):
            return True
        return module == self._module and not _contents.is_fixed(module)

    @staticmethod
    def _is_data(value: object) -> bool:
        code = types.ModuleType, type, property, functools.cached_property, np.ufunc
        return not (
            isinstance(value, code)
            or inspect.isroutine(value)
            or inspect.isdatadescriptor(value)
            or _contents.is_machinery(value)
        )

    def _each(self, values: Iterable[Any], path: str) -> list[str]:
        return [self.mark(value, path) for value in values]

    def _marks(self, value: Any, path: str) -> list[Any]:
        cls = type(value)
        if cls in (tuple, list):
            return [cls.__name__, *self._each(value, path)]
        if cls in (dict, types.MappingProxyType):
            return ["dict", self._each(value, path), self._each(value.values(), path)]
        if isinstance(value, set | frozenset):
            return ["set", *self._unordered(value, path)]
        if cls is np.ndarray or isinstance(value, np.generic):
            return [cls.__name__, *self._array(np.asarray(value), path)]
        if cls in _WRAPPERS:
            parts = [getattr(value, name) for name in _WRAPPERS[cls]]
            return [cls.__name__, *self._each(parts, path)]
        if isinstance(value, types.ModuleType):
            return ["module", *self._whole_module(value, path)]
        if isinstance(value, type):
            return ["class", *self._class(value)]
        if isinstance(value, types.FunctionType):
            return ["function", *self._function(value, path)]
        if _contents.is_machinery(value):
            return ["machinery"]  # not even its type: a stream may be redirected
        return [self.mark(cls, path), *self._instance(value, path)]

    def _unordered(self, items: Iterable[Any], path: str) -> list[str]:
        """Mark each item by itself, as the order of a set differs between processes."""
        self._each(sorted({type(item) for item in items}, key=repr), path)
        marks = []
        for item in items:
            self._done = self._done.new_child()
            marks.append(self.mark(item, path))
            self._done = self._done.parents
        return sorted(marks)

    def _array(self, array: Any, path: str) -> list[Any]:
        dtype, content = array.dtype, np.ascontiguousarray(array).reshape(-1)
        if dtype.names:
            return [(name, self.mark(array[name], path)) for name in dtype.names]
        if dtype.char in "gG":  # their bytes have padding
            return [array.shape, *map(str, content)]
        if dtype.kind not in "biufcmMSU":
            return [array.shape, *self._each(content.tolist(), path)]
        digest = hashlib.sha256(content.view("u1").data).hexdigest()
        return [array.shape, dtype.str, digest]

    def _whole_module(self, module: types.ModuleType, path: str) -> list[Any]:
        """Mark a module of which any part may be read, as it is passed around."""
        if _contents.is_machinery(module):
            return [module.__name__]
        own, plain = self._is_own(module), _LITERAL | np.ndarray | tuple | list | dict
        members = {
            name: x
            for name, x in sorted(vars(module).items())
            if not (name.startswith("_") or isinstance(x, types.ModuleType))
            and (own or isinstance(x, plain))
        }
        return [module.__name__, *self.named(module, members, path)]

    def _class(self, cls: type) -> list[Any]:
        if not self._is_own(cls):
            return [_contents.package(cls.__module__), cls.__qualname__]
        fields = getattr(cls, "_fields", ()) if issubclass(cls, tuple) else ()
        generated = (*fields, *_OF_NAMED_TUPLES) if fields else ()
        if issubclass(cls, Value):  # the checks are ours, and may change in a release
            generated = ("_fields",)
        members = {
            name: x
            for name, x in sorted(vars(cls).items())
            if name not in (*generated, "__repr__")
            and (name[:2] != "__" or callable(x))
        }
        bases = self._each(cls.__bases__, cls.__name__)
        return [bases, fields, *self.named(cls, members, cls.__name__)]

    def _function(self, function: types.FunctionType, path: str) -> list[Any]:
        own, name = self._is_own(function), function.__qualname__
        home = sys.modules.get(function.__module__)
        if not own and _contents.is_library(function.__module__):
            made = "<locals>" in function.__code__.co_qualname
            if not made or getattr(home, name, None) is function:
                return [_contents.package(function.__module__), name]
        defaults = function.__defaults__, function.__kwdefaults__
        if any(defaults) and function.__name__ not in ("__init__", "__new__"):
            self.parts.append((function, "", f"the defaults of {function.__name__}"))
        marks = [self.mark(defaults, path), *self.named(function, vars(function), path)]
        if not own:  # a library made it, perhaps of the user's numbers
            return [name, *marks, *self.named(function, enclosed(function), path)]
        reading = Reading(function)
        self.names |= (names := reading.names())
        if names & {"eval", "globals"} & {*function.__code__.co_names}:
            self.unchecked.append(f"the globals of {function.__name__}")
        marks += [self._use(function, *use) for use in reading.variables()]
        for name in reading.imports():
            if module := _contents.imported(name, function):
                members = sorted((n, x) for n, x in vars(module).items() if n in names)
                read = {n: x for n, x in members if not inspect.ismodule(x)}
                marks += self.named(module, read, name)
        return [self.mark(function.__code__, path), *marks]

    def _use(self, owner: object, name: str, value: Any, chain: Iterable[str]) -> Any:
        """Mark no more of a variable than the attribute that is read."""
        path, way = name, []
        for attribute in chain:
            whole = isinstance(value, Value | tuple) or type(value) in _FIELDS
            is_argv = value is sys and attribute == "argv"
            if (whole or _contents.is_machinery(value)) and not is_argv:
                break
            try:
                holder, found = _contents.stored_attribute(value, attribute)
            except AttributeError:
                break
            way.append((owner, name))
            owner, name, value, path = holder, attribute, found, f"{path}.{attribute}"
        if self._is_data(value):
            self.parts += [(*step, path) for step in (*way, (owner, name))]
        return path, self.mark(value, path)

    def _instance(self, value: Any, path: str) -> list[Any]:
        cls = type(value)
        if isinstance(value, Value):  # frozen, so all else is derived
            return [self.mark(value._arguments(), path)]
        if cls in _FIELDS:
            return [self.mark(dict(_FIELDS[cls](value)), path)]
        if not self._is_own(cls):
            if isinstance(value, _LITERAL | np.dtype):
                return [repr(value)]
            wrapped = getattr(value, "__dict__", {}).get("__wrapped__")
            if wrapped or inspect.isroutine(value) or isinstance(value, np.ufunc):
                bound = getattr(value, "__self__", None)
                name = getattr(value, "__name__", "")
                marks = [name, self.mark(wrapped, path)]
                if bound is None or inspect.ismodule(bound):
                    return marks
                return [*marks, *self.named(value, {"__self__": bound}, path)]
        unnamed, named = _contents.contents(value)
        if unnamed:
            self.parts.append((value, "", path))
        return [self._each(unnamed, path), *self.named(value, named, path)]
