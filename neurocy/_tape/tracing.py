"""Calling the methods of a user's class with symbols, and reading what they return."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NoReturn

from neurocy._checks import brief, unknown
from neurocy._tape.chance import require_repeatable
from neurocy._tape.symbols import as_node, symbol


class Namespace:
    """The `s` or `pre` of a method: ``s.v`` and ``s["v"]`` stand for `prefix` + "v"."""

    def __init__(self, names: Iterable[str], prefix: str = "") -> None:
        vars(self).update({name: symbol(prefix + name) for name in names})

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(
            f"{unknown('state', name, vars(self))} States are named by initial(), and "
            f"a parameter is self.{name}."
        )

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(
            f"States cannot be assigned to. Return the new value: {{{name!r}: ...}}."
        )


def by_name(given: object, label: str) -> Mapping[str, Any]:
    """Refuse what a method returned unless it is a dict by name."""
    if not (isinstance(given, Mapping) and all(isinstance(n, str) for n in given)):
        wanted = "a dict by name, as in {'v': ...}"
        raise TypeError(f"{label} must return {wanted}, got {brief(given)}")
    return given


def _digest(result: Any) -> Any:
    """Sum up the arithmetic in what a method returned."""
    if isinstance(result, Mapping):
        return {name: _digest(value) for name, value in result.items()}
    return None if result is None else as_node(result).digest


def require_no_draws(
    method: Any, given: Iterable[Any], first: Any, label: str, advice: str
) -> None:
    """Refuse a method that, called again, does other arithmetic than at `first`."""
    before = _digest(first)
    require_repeatable(method, lambda: _digest(method(*given)), before, label, advice)
