"""Whose an object is, and what it holds apart from caches."""

from __future__ import annotations

import contextlib
import copyreg
import functools
import importlib
import importlib.util
import inspect
import random
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

# Their objects serve the process, and hold nothing that a result is made of.
_MACHINERY = frozenset(
    {"_abc", "_io", "_thread", "concurrent", "dataclasses", "logging", "matplotlib"}
    | {"queue", "_queue", "rich", "threading", "tqdm", "typing"}
)
# Theirs stand for data that are somewhere else.
_HANDLES = frozenset({"distributed", "multiprocessing", "weakref"})
_RANDOM = random.Random | np.random.RandomState | np.random.Generator
# What gives an array's numbers their meaning, in NumPy, pandas and packages for units.
_LABELS = "mask", "index", "columns", "name", "names", "categories", "attrs", "unit"


class Opaque(Exception):
    """An object's contents cannot be told, or differ in every process."""


def package(module: object) -> str:
    """Return the first part of a module's name."""
    return str(module).partition(".")[0]


def is_library(module: object) -> bool:
    """Tell whether the module of this name is Python's, neurocy's or installed."""
    top = package(module)
    file = getattr(sys.modules.get(str(module)), "__file__", None)
    if top == "neurocy" or not isinstance(file, str):
        return top == "neurocy" or top in sys.stdlib_module_names
    return _is_installed(file)


def is_fixed(module: object) -> bool:
    """Tell whether a library's module is one in which no user keeps code or data."""
    top = package(module)
    return top in ("neurocy", "numpy", "scipy") or top in sys.stdlib_module_names


@functools.cache
def _is_installed(file: str) -> bool:
    path = Path(file)
    return path.is_relative_to(sysconfig.get_path("stdlib")) or any(
        part in ("site-packages", "dist-packages") for part in path.parts
    )


def imported(name: str, function: types.FunctionType) -> types.ModuleType | None:
    """Import a module as the function will, unless it is a library's or is missing."""
    with contextlib.suppress(ImportError, ValueError):
        home = function.__globals__.get("__package__")
        name = importlib.util.resolve_name(name, home)
        top = package(name)
        spec = None if top in sys.modules else importlib.util.find_spec(top)
        origin = spec and spec.origin
        if not (is_library(top) or (origin and _is_installed(origin))):
            return importlib.import_module(name)
    return None


def is_machinery(value: object) -> bool:
    """Tell whether this is a lock, a stream, a progress bar or the like."""
    if isinstance(value, types.ModuleType):
        name = value.__name__
        return (is_fixed(name) or package(name) in _MACHINERY) and is_library(name)
    if isinstance(value, _RANDOM):  # SciPy's distributions all hold the global one
        shared = np.random.random, random.random
        return any(value is getattr(draw, "__self__", None) for draw in shared)
    module = type(value).__module__
    return package(module) in _MACHINERY and is_library(module)


def stored_attribute(value: Any, name: str) -> tuple[Any, Any]:
    """Return the holder and the value of an attribute that no code computes.

    Raises AttributeError for any other.
    """
    if isinstance(value, types.ModuleType):
        return value, getattr(value, name)
    bases = (value if isinstance(value, type) else type(value)).__mro__
    holder = next((base for base in bases if name in vars(base)), None)
    member = None if holder is None else vars(holder)[name]
    if isinstance(member, types.MemberDescriptorType):
        return value, getattr(value, name)
    if not hasattr(type(member), "__get__"):
        if name in getattr(value, "__dict__", ()):
            return value, vars(value)[name]
        if holder is not None:
            return holder, member
    raise AttributeError(name)


def attributes(value: object) -> dict[str, Any]:
    """Return what is in an object's ``__dict__`` and slots."""
    return _without_caches(value, object.__getstate__(value)) or {}


def _without_caches(value: object, state: Any) -> dict[str, Any] | None:
    """Turn a pickled state into attributes by name, if it is of that form."""
    parts = state if isinstance(state, tuple) and len(state) == 2 else [state]
    if not all(isinstance(part, dict | None) for part in parts):
        return None
    found = {name: x for part in parts for name, x in (part or {}).items()}
    if not all(isinstance(name, str) for name in found):
        return None
    cls = type(value)
    library = is_library(cls.__module__) and cls.__name__[-9:] != "Namespace"
    return {
        name: found[name]
        for name in sorted(found)
        if not isinstance(getattr(cls, name, None), functools.cached_property)
        and not (library and name.startswith("_") and "cache" in name)
    }


def contents(value: Any) -> tuple[list[Any], dict[str, Any]]:
    """Return an object's unnamed contents and its named parts, or raise `Opaque`."""
    cls = type(value)
    top, library = package(cls.__module__), is_library(cls.__module__)
    draws = isinstance(value, _RANDOM | np.random.BitGenerator)
    if draws or (library and top in _HANDLES):
        raise Opaque
    try:
        if hasattr(cls, "tocoo"):  # using a sparse matrix may reorder its entries
            matrix = value.tocoo(copy=True)
            matrix.sum_duplicates()
            places = getattr(matrix, "coords", None) or (matrix.row, matrix.col)
            return [matrix.shape, np.array(places, np.int64), matrix.data], {}
        if top == "xarray" and hasattr(cls, "to_dict"):
            return [], value.to_dict(data="array")
        if isinstance(value, np.ndarray) or (top == "pandas" and hasattr(cls, "dtype")):
            own = {} if top in ("numpy", "pandas") else attributes(value)
            return [], _labels(value) | own | {"values": np.asarray(value)}
        if top == "pandas" and hasattr(cls, "columns"):
            columns = [column.array for _, column in value.items()]
            return [], _labels(value) | {"values": columns}
        if library and isinstance(value, Mapping) and not isinstance(value, dict):
            return list(value.items()), {}
        if library and hasattr(cls, "__array__"):  # perhaps read from a file
            with contextlib.suppress(Exception):
                if (values := np.asarray(value)).dtype != object:
                    return [], _labels(value) | _public(value) | {"values": values}
        return _pickled(value)
    except Exception as error:  # other people's code, which may raise anything
        if not library and not isinstance(value, Iterator):
            return [], attributes(value)
        raise Opaque from error


def _labels(value: Any) -> dict[str, Any]:
    names = [name for name in (*_LABELS, "units") if hasattr(type(value), name)]
    found = {name: getattr(value, name) for name in names}
    return {
        name: str(label) if name.startswith("unit") else label
        for name, label in found.items()
        if not inspect.isroutine(label)
    }


def _public(value: object) -> dict[str, Any]:
    return {n: x for n, x in attributes(value).items() if not n.startswith("_")}


def _pickled(value: Any) -> tuple[list[Any], dict[str, Any]]:
    """Take an object apart as pickle does: that is its own account of its state."""
    reducer: Any = copyreg.dispatch_table.get(type(value))
    reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return [reduced], {}
    arguments, state, items, pairs = [*reduced, None, None, None][1:5]
    unnamed = [x for x in arguments or () if x is not type(value)]
    unnamed += [*(items or ()), *(pairs or ())]
    named = _without_caches(value, state)
    if not is_library(type(value).__module__):  # it may keep some out of its pickles
        return unnamed + [state] * (named is None), (named or {}) | attributes(value)
    return ([*unnamed, state], {}) if named is None else (unnamed, named)
