"""From objects to JSON and arrays, and back; docs/files.md describes the outcome."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from neurocy._checks import brief
from neurocy._values import Value
from neurocy.models._base import Model

NUMERIC = "biufc"  # the kinds of array that hold nothing but numbers


class Kind(NamedTuple):
    """How one type is stored: `build(**fields(x))` must equal x."""

    name: str
    cls: type
    fields: Callable[[Any], Mapping[str, Any]]
    build: Callable[..., Any]


def value_kind(name: str, cls: type[Value]) -> Kind:
    """Store a `Value` by its arguments; one added in a later release has a default."""
    return Kind(name, cls, cls._arguments, lambda **fields: cls._from_fields(fields))


def _is_same_but_in_name(cls: type, base: type) -> bool:
    """Tell whether a subclass adds nothing that a run would notice."""
    inherited = {name for name in dir(base) if not name.startswith("__")}
    inherited -= {"_fields", "_positional", "_presets", "_abc_impl"}
    return getattr(cls, "_fields", None) == getattr(base, "_fields", None) and all(
        inherited.isdisjoint(vars(c)) for c in cls.__mro__ if c not in base.__mro__
    )


class Encoder:
    """Turns objects into JSON, and gathers their `arrays` by name.

    `dt` is the step at which models sample the functions that they hold.
    """

    def __init__(self, kinds: Iterable[Kind], dt: float | None) -> None:
        self.arrays: dict[str, Any] = {}
        self._kinds = {kind.cls: kind for kind in kinds}
        self._dt = dt
        self._done: dict[int, tuple[object, Any]] = {}  # the object keeps its id taken

    def encode(self, value: Any, place: str = "") -> Any:
        """Return JSON for a value; `place` is the way to it, which names arrays."""
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"type": "float", "value": repr(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if id(value) not in self._done:
            self._done[id(value)] = value, self._compound(value, place)
        return self._done[id(value)][1]

    def _within(self, place: str, key: object, value: Any) -> Any:
        return self.encode(value, f"{place}.{key}" if place else str(key))

    def _compound(self, value: Any, place: str) -> Any:
        if isinstance(value, np.ndarray) and value.dtype.kind in NUMERIC:
            name = re.sub(r"[^\w.]", "_", place, flags=re.ASCII)[-120:]
            while name in self.arrays:
                name += "_"
            self.arrays[name] = value
            return {"type": "array", "name": name}
        if isinstance(value, Model) and self._dt is not None:
            value = value._as_data(self._dt)
        if kind := self._kind(type(value)):
            fields = kind.fields(value).items()
            encoded = {name: self._within(place, name, x) for name, x in fields}
            return {"type": kind.name, "fields": encoded}
        if isinstance(value, tuple | list):
            return [self._within(place, j, item) for j, item in enumerate(value)]
        if isinstance(value, Mapping):
            items = [
                [self._within(place, "key", key), self._within(place, key, item)]
                for key, item in value.items()
            ]
            return {"type": "mapping", "items": items}
        raise TypeError(
            f"Cannot store {place or 'this'}, which is {brief(value)}. A file holds "
            "only neurocy's own types and the equations of a CustomModel, not code."
        )

    def _kind(self, cls: type) -> Kind | None:
        base = next((base for base in cls.__mro__ if base in self._kinds), None)
        if base is None:
            return None
        if base is not cls and not _is_same_but_in_name(cls, base):
            raise TypeError(
                f"Cannot store {cls.__name__}, as it changes {base.__name__} and a "
                f"file holds no code. Give {base.__name__} the values as arguments, or "
                "write the equations as a CustomModel."
            )
        return self._kinds[base]


def as_plain(value: Any, kinds: Iterable[Kind], dt: float | None) -> Any:
    """Return what a file would hold, as dicts and tuples with the arrays in place."""
    encoder = Encoder(kinds, dt)

    def filled(data: Any) -> Any:
        if isinstance(data, dict):
            if data.get("type") == "array":
                return encoder.arrays[data["name"]]
            return {key: filled(item) for key, item in data.items()}
        return tuple(map(filled, data)) if isinstance(data, list) else data

    return filled(encoder.encode(value))


class Decoder:
    """Rebuilds objects. It calls nothing but the `build` of the kinds it was given."""

    def __init__(self, kinds: Iterable[Kind], array: Callable[[str], Any]) -> None:
        self._kinds = {kind.name: kind for kind in kinds}
        self._array = array

    def decode(self, data: Any) -> Any:
        """Return the value that some JSON stands for."""
        if isinstance(data, list):
            return tuple(map(self.decode, data))
        if not isinstance(data, dict):
            return data
        name = data["type"]
        if name == "float":
            return float(data["value"])
        if name == "array":
            return self._array(data["name"])
        if name == "mapping":
            return dict(map(self.decode, data["items"]))
        if name not in self._kinds:
            raise ValueError(f"it holds the unknown type {brief(name)}")
        fields = {key: self.decode(value) for key, value in data["fields"].items()}
        return self._kinds[name].build(**fields)
