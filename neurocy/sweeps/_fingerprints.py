"""Digests that tell one sweep from another, the same in every process."""

from __future__ import annotations

import contextlib
import dis
import functools
import hashlib
import itertools
import numbers
import types
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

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
    digest = hashlib.sha256()
    for mark in _marks(function, ()):
        digest.update(repr(mark).encode())
    return digest.hexdigest()


def _marks(value: Any, within: tuple[Any, ...]) -> Iterator[object]:
    if isinstance(value, _LITERAL):
        yield value
    elif isinstance(value, np.ndarray) and value.dtype.kind in NUMERIC:
        content = hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()
        yield value.shape, value.dtype.name, content
    elif len(within) < 100 and not any(value is outer for outer in within):
        name, parts = _taken_apart(value, within)
        yield name, len(parts)
        for part in parts:
            yield from _marks(part, (*within, value))


def _taken_apart(value: Any, within: tuple[Any, ...]) -> tuple[str, list[Any]]:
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
    if isinstance(value, types.FunctionType):
        # Following a library's functions would take in the whole library.
        first = next((x for x in within if isinstance(x, types.FunctionType)), value)
        if value.__module__ == first.__module__:
            defaults = value.__defaults__, value.__kwdefaults__
            return "function", [value.__code__, defaults, _read_by(value)]
    name = getattr(value, "__name__", None)
    if isinstance(name, str):
        return name, [getattr(value, "__wrapped__", None)]
    if type(value).__module__ in ("operator", "_operator"):
        return repr(value), []
    attributes = getattr(value, "__dict__", {}).items()
    public = {name: x for name, x in attributes if not name.startswith("_")}
    return type(value).__name__, [
        public,
        type(value).__call__ if callable(value) else 0,
    ]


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
