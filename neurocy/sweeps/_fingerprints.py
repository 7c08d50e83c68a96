"""Digests that tell one sweep from another, the same in every process."""

from __future__ import annotations

import contextlib
import dis
import functools
import hashlib
import inspect
import itertools
import numbers
import types
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from neurocy._values import Value
from neurocy.io._encoding import NUMERIC, Encoder
from neurocy.io._kinds import KINDS

_LITERAL = numbers.Number | str | bytes | slice | range | PurePath | np.bool_ | None
_ADDING = ("append", "extend", "add")


def of_data(value: Any, dt: float) -> str:
    """Digest anything that a file can hold."""
    encoder = Encoder(KINDS, dt)

    def filled(data: Any) -> Any:
        if isinstance(data, dict):
            if data.get("type") == "array":
                return encoder.arrays[data["name"]]
            return {key: filled(item) for key, item in data.items()}
        return list(map(filled, data)) if isinstance(data, list) else data

    return of_code(filled(encoder.encode(value)))


def of_code(function: object) -> str:
    """Digest a callable: its code, the data it reads, and its module's helpers."""
    inner = function
    while isinstance(inner, functools.partial):
        inner = inner.func
    digest = hashlib.sha256()
    for mark in _Walk(getattr(inner, "__module__", None)).marks(function):
        digest.update(repr(mark).encode())
    return digest.hexdigest()


class _Walk:
    """Goes through a callable, but not into other modules' code and objects.

    Following those would take in whole libraries, with caches that differ every time.
    """

    def __init__(self, module: str | None) -> None:
        self._module = module
        self._open: set[int] = set()  # against cycles

    def marks(self, value: Any) -> Iterator[object]:
        if isinstance(value, _LITERAL):
            yield value
        elif isinstance(value, np.ndarray) and value.dtype.kind in NUMERIC:
            content = hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()
            yield value.shape, value.dtype.name, content
        elif id(value) not in self._open:
            self._open.add(id(value))
            name, parts = self._container(value) or self._object(value)
            yield name, len(parts)
            for part in parts:
                yield from self.marks(part)
            self._open.remove(id(value))

    @staticmethod
    def _container(value: Any) -> tuple[str, list[Any]] | None:
        if isinstance(value, tuple | list):
            return "sequence", list(value)
        if isinstance(value, set | frozenset):
            return "set", sorted(map(of_code, value))
        if isinstance(value, Mapping):
            return "mapping", list(itertools.chain(*value.items()))
        if isinstance(value, functools.partial):
            return "partial", [value.func, value.args, value.keywords]
        if isinstance(value, types.MethodType):
            return "method", [value.__func__, value.__self__]
        if isinstance(value, types.CodeType):
            return "code", [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, np.ndarray):
            return "array", [value.tolist()]
        return None

    def _object(self, value: Any) -> tuple[str, list[Any]]:
        cls = type(value)
        own = getattr(value, "__module__", None) == self._module
        if isinstance(value, types.FunctionType) and own:
            defaults = value.__defaults__, value.__kwdefaults__
            return "function", [value.__code__, defaults, _read_by(value)]
        if isinstance(value, type) and own:
            members = vars(value).items()
            return "class", [
                {n: x for n, x in members if n == "__call__" or n[:2] != "__"}
            ]
        if isinstance(value, types.ModuleType | type) or inspect.isroutine(value):
            return getattr(value, "__name__", ""), [getattr(value, "__wrapped__", None)]
        if kind := next((kind for kind in KINDS if kind.cls is cls), None):
            return kind.name, [kind.fields(value)]
        if isinstance(value, Value):
            return cls.__name__, [value._arguments()]
        if hasattr(cls, "__array__"):
            return "array", [np.asarray(value)]
        if isinstance(value, np.ufunc) or cls.__module__ == "operator":
            return repr(value), []
        state = getattr(value, "__dict__", {})
        if not own:
            plain = _LITERAL | np.ndarray
            state = {name: x for name, x in state.items() if isinstance(x, plain)}
        return cls.__name__, [cls, state]


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _read_by(function: types.FunctionType) -> dict[str, Any]:
    """Find the outer variables of a function, but for its own counters and logs."""
    steps = list(_instructions(function.__code__))
    scope = function.__globals__
    names = [step.argval for step in steps if step.opname == "LOAD_GLOBAL"]
    found = {name: scope[name] for name in names if name in scope}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    for name, cell in cells:
        with contextlib.suppress(ValueError):  # not assigned yet
            found[name] = cell.cell_contents
    for step, following in itertools.pairwise(steps):
        adds = following.opname in ("LOAD_METHOD", "LOAD_ATTR")
        adds = adds and following.argval in _ADDING
        if step.opname in ("STORE_GLOBAL", "STORE_DEREF") or (
            adds and step.opname in ("LOAD_GLOBAL", "LOAD_DEREF")
        ):
            found.pop(step.argval, None)
    return found
