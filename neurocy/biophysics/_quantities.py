"""Checks for the arguments of formulas, which may also be traced symbols."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from neurocy._checks import as_numbers, brief, require
from neurocy._tape.symbols import Symbol

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def formula(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Refuse arguments that are each valid, but do not broadcast or give no number."""

    @functools.wraps(function)
    def checked(*args: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        try:
            with np.errstate(all="ignore"):
                result = function(*args, **named)
        except ValueError as error:
            if "could not be broadcast" not in str(error):
                raise
            problem = "needs arguments whose shapes broadcast together"
        else:
            parts: Any = result if isinstance(result, tuple) else (result,)
            if all(isinstance(x, Symbol) or np.isfinite(x).all() for x in parts):
                return result
            problem = "needs arguments for which it stays within the range of floats"
        given = [*map(brief, args), *(f"{n}={brief(x)}" for n, x in named.items())]
        raise ValueError(f"{function.__name__} {problem}, got {', '.join(given)}")

    return checked


def real(value: Any, name: str) -> Any:
    """Return finite numbers; symbols pass unchecked."""
    return value if isinstance(value, Symbol) else as_numbers(value, name)


def above(value: Any, name: str, low: float = 0.0, *, infinite: bool = False) -> Any:
    """Return numbers above `low`."""
    if not isinstance(value, Symbol):
        value = as_numbers(value, name, infinite=infinite)
        require(value > low, value, name, f"above {low:g}")
    return value


def not_negative(value: Any, name: str) -> Any:
    """Return numbers that are at least zero."""
    if not isinstance(value, Symbol):
        value = as_numbers(value, name)
        require(value >= 0, value, name, "at least 0")
    return value


def charge_number(valence: Any, name: str = "valence") -> Any:
    """Return a whole number other than zero."""
    z = as_numbers(valence, name)
    require((z != 0) & (z == np.round(z)), z, name, "a whole number other than 0")
    return z
