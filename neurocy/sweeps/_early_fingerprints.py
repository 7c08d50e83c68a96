"""The digests in the stores of release 0.1.0, so that those can be resumed.

They miss some data, and must go on missing it: any change refuses such a store.
"""

from __future__ import annotations

import functools
import hashlib
import inspect
import itertools
import numbers
import types
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from neurocy._values import Value
from neurocy.io.archive._encoding import NUMERIC
from neurocy.io.archive._version_1 import KINDS
from neurocy.sweeps._bytecode import enclosed, instructions

_LITERAL = numbers.Number | str | bytes | slice | range | PurePath | np.bool_ | None
_ADDING = ("append", "extend", "add")


def digest(value: object) -> tuple[str, Collection[tuple[int, str]]]:
    """Digest a callable or plain data, and tell which parts of objects that took in.

    A part is its owner's id and its name; the contents of a container have the name "".
    """
    inner = value
    while isinstance(inner, functools.partial):
        inner = inner.func
    walk, found = _Walk(getattr(inner, "__module__", None)), hashlib.sha256()
    for mark in walk.marks(value):
        found.update(repr(mark).encode())
    return found.hexdigest(), walk.seen


class _Walk:
    """Goes through a callable, but not into other modules' code and objects.

    Following those would take in whole libraries, with caches that differ every time.
    """

    def __init__(self, module: str | None) -> None:
        self._module = module
        self._open: set[int] = set()  # against cycles
        self.seen: dict[tuple[int, str], object] = {}  # the owner keeps its id taken

    def _see(self, owner: object, names: Iterable[str]) -> None:
        self.seen.update({(id(owner), name): owner for name in names})

    def marks(self, value: Any) -> Iterator[object]:
        if isinstance(value, _LITERAL):
            yield value
        elif isinstance(value, np.ndarray) and value.dtype.kind in NUMERIC:
            content = hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()
            yield value.shape, value.dtype.name, content
        elif id(value) not in self._open:
            self._open.add(id(value))
            if container := self._container(value):
                self._see(value, [""])
            name, parts = container or self._object(value)
            yield name, len(parts)
            for part in parts:
                yield from self.marks(part)
            self._open.remove(id(value))

    @staticmethod
    def _container(value: Any) -> tuple[str, list[Any]] | None:
        if isinstance(value, tuple | list):
            return "sequence", list(value)
        if isinstance(value, set | frozenset):
            return "set", sorted(digest(item)[0] for item in value)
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
            read = _read_by(value)
            self._see(value, ["", *read])
            return "function", [value.__code__, defaults, read]
        if isinstance(value, type) and own:
            members = vars(value).items()
            taken = {n: x for n, x in members if n == "__call__" or n[:2] != "__"}
            self._see(value, taken)
            return "class", [taken]
        if isinstance(value, types.ModuleType | type) or inspect.isroutine(value):
            return getattr(value, "__name__", ""), [getattr(value, "__wrapped__", None)]
        if kind := next((kind for kind in KINDS if kind.cls is cls), None):
            self._see(value, [""])
            return kind.name, [kind.fields(value)]
        if isinstance(value, Value):
            return cls.__name__, [value._arguments()]
        if hasattr(cls, "__array__"):
            return "array", [np.asarray(value)]
        if isinstance(value, np.ufunc) or cls.__module__ == "operator":
            self._see(value, [""])
            return repr(value), []
        state = getattr(value, "__dict__", {})
        if not own:
            plain = _LITERAL | np.ndarray
            state = {name: x for name, x in state.items() if isinstance(x, plain)}
        self._see(value, state)
        return cls.__name__, [cls, state]


def _read_by(function: types.FunctionType) -> dict[str, Any]:
    """Find the outer variables of a function, but for its own counters and logs."""
    steps = list(instructions(function.__code__))
    scope = function.__globals__
    names = [step.argval for step in steps if step.opname == "LOAD_GLOBAL"]
    found = {name: scope[name] for name in names if name in scope} | enclosed(function)
    for step, following in itertools.pairwise(steps):
        adds = following.opname in ("LOAD_METHOD", "LOAD_ATTR")
        adds = adds and following.argval in _ADDING
        if step.opname in ("STORE_GLOBAL", "STORE_DEREF") or (
            adds and step.opname in ("LOAD_GLOBAL", "LOAD_DEREF")
        ):
            found.pop(step.argval, None)
    return found
