"""Checks for the arguments of formulas, which may also be traced symbols."""

from typing import Any

import numpy as np

from neurocy._checks import as_numbers, require
from neurocy.tape.symbols import Symbol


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
