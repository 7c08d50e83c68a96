"""Noticing random numbers in a user's function, which would be kept as constants."""

from __future__ import annotations

import contextlib
import functools
import pickle
import sys
from collections.abc import Callable, Iterable
from itertools import islice
from types import BuiltinMethodType, CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from neurocy._checks import is_ours, warn
from neurocy._values import same

_TRIES = 30  # a tossed coin falls alike so often once in 1e9 times
_MOST_VISITED = 200
# A generator that is made inside the function cannot be watched, only tried.
_MAKERS = ("default_rng", "Generator", "RandomState", "Random", "SystemRandom")
_LIBRARIES = ("neurocy", "numpy", "scipy")  # whose code is not followed
_PLAIN = int | float | str | np.ndarray | np.ufunc | None


def require_repeatable(
    function: object, again: Callable[[], Any], first: Any, name: str, advice: str
) -> None:
    """Refuse a function unless calling it `again` gives what it gave at `first`.

    What it draws once and then keeps, such as a cached parameter, passes. If it draws
    at every call but its result stays, as where it waits for a rare event or scales
    the number by 0, that is a warning, and the generators are put back as they were.
    """
    if is_ours(_home(function)):
        return
    reached, names = _reached_by(function)
    generators, draws = _generators(reached, names), True
    start = before = [pickle.dumps(_state(g)) for g in generators]
    for _ in range(_TRIES):
        if not same(first, again()):
            raise ValueError(
                f"{name} gives another result at each call, as it does if it draws "
                f"random numbers. Only one draw would ever be used. {advice}"
            )
        after = [pickle.dumps(_state(g)) for g in generators]
        # At every call, since another thread may draw during some.
        draws, before = draws and after != before, after
        if not draws and names.isdisjoint(_MAKERS):
            return
    if draws:
        for generator, state in zip(generators, start, strict=True):
            _restore(generator, pickle.loads(state))
        warn(f"{name} draws random numbers, yet only one draw is ever used. {advice}")


def _home(function: object) -> str:
    """Name the module that holds a function's code, even if it wraps another's."""
    return str(getattr(function, "__globals__", {}).get("__name__"))


def _state(generator: Any) -> Any:
    if hasattr(generator, "get_state"):
        return generator.get_state(legacy=False)
    return generator.getstate() if hasattr(generator, "getstate") else generator.state


def _restore(generator: Any, state: Any) -> None:
    if hasattr(generator, "get_state"):
        generator.set_state(state)
    elif hasattr(generator, "getstate"):
        generator.setstate(state)
    else:
        generator.state = state


def _generators(reached: Iterable[Any], names: set[str]) -> list[Any]:
    """List the generators that code with these objects and names may draw from."""
    # A module that is not loaded has not been used.
    numpy, python = sys.modules.get("numpy.random"), sys.modules.get("random")
    modules = [module for module in (numpy, python) if module]
    # Reading the global ones takes longer than tracing a gate. SciPy draws by `rvs`.
    found: list[Any] = []
    if any("random" in name or name == "rvs" for name in names):
        found += modules
    for item in reached:
        if numpy and isinstance(item, numpy.Generator):
            found.append(item.bit_generator)
        elif (
            any(item is module for module in modules)
            or (numpy and isinstance(item, numpy.RandomState))
            or (python and type(item) is python.Random)
        ):
            found.append(item)
    return list({id(item): item for item in found}.values())


def _reached_by(function: object) -> tuple[Iterable[Any], set[str]]:
    """Follow outer variables, helpers, and the attributes that their code names."""
    seen: dict[int, object] = {}
    names, new = {"__call__"}, [function]
    while new and len(seen) < _MOST_VISITED:
        seen |= {id(item): item for item in new}
        held = [x for item in new for x in _held_by(item, names)]
        # Of all so far, since a new helper may have named further attributes.
        held += [x for item in seen.values() for x in _attributes(item, names)]
        new = [x for x in held if not (id(x) in seen or isinstance(x, _PLAIN))]
    return seen.values(), names


def _held_by(item: Any, names: set[str]) -> Iterable[Any]:
    """List what a callable or a container holds; add the `names` that code uses."""
    if isinstance(item, FunctionType):
        if _home(item).partition(".")[0] in _LIBRARIES:
            return ()
        own = _names(item.__code__)
        names |= own
        held = [*map(item.__globals__.get, own), item.__defaults__, item.__kwdefaults__]
        for cell in item.__closure__ or ():
            with contextlib.suppress(ValueError):  # not assigned yet
                held.append(cell.cell_contents)
        return held
    if isinstance(item, functools.partial):
        return [item.func, *item.args, *item.keywords.values()]
    if isinstance(item, dict | list | tuple):
        return islice(item.values() if isinstance(item, dict) else item, 16)
    if isinstance(item, property):
        return [item.fget]
    if isinstance(item, MethodType | staticmethod | classmethod):
        return [item.__func__, getattr(item, "__self__", None)]
    return [item.__self__] if isinstance(item, BuiltinMethodType) else ()


def _names(code: CodeType) -> set[str]:
    inner = (_names(c) for c in code.co_consts if isinstance(c, CodeType))
    return set(code.co_names).union(*inner)


def _attributes(owner: object, names: set[str]) -> Iterable[Any]:
    """Look attributes up without running properties, which might draw."""
    for holder in owner, *type(owner).__mro__:
        if getattr(holder, "__module__", None) != "builtins":
            known = getattr(holder, "__dict__", {})
            yield from (known[name] for name in names if name in known)
