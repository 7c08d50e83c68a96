"""Turning what users pass into numbers, or into errors that say what is wrong."""

from __future__ import annotations

import math
import numbers
import sys
import warnings
from collections.abc import Container, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np

from neurocy._resources import require_memory

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Integers: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]
Numbers: TypeAlias = float | Floats
Shape: TypeAlias = tuple[int, ...]
_Array = TypeVar("_Array", bound=np.ndarray[Any, Any])
_MOST_COUNTED = 2**63 - 1
_MOST_AXES = 24  # NumPy broadcasts 32, and runs and analyses add some
_MOST_SCANNED = 10**8  # a broadcast view may have far more values than fit in memory


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Word the error for a name that is not among the known ones."""
    import difflib

    by_lower_case = {option.lower(): option for option in known}
    close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""
    choices = ", ".join(by_lower_case.values())
    listing = f" Choose from: {choices}." if choices else " There are none."
    return f"Unknown {what} {name!r}.{hint}{listing}"


def warn(message: str) -> None:
    """Warn, and point at the line from which the user called the library."""
    frame, level = sys._getframe(), 1
    while frame.f_back:
        module = frame.f_globals.get("__name__")
        if not is_ours(module) and module != "functools":  # of cached properties
            break
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def is_ours(module: object) -> bool:
    """Tell whether a module's name is one of this library's."""
    return str(module).partition(".")[0] == "neurocy"


def is_among(name: object, known: Container[str]) -> bool:
    """Look a name up; what is not a string may neither hash nor compare."""
    return isinstance(name, str) and name in known


def brief(value: object) -> str:
    """Show a value in a few words."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "fi":
        if value.size <= 6:
            return " ".join(np.array2string(value, separator=", ").split())
        size = "×".join(map(str, value.shape))
        if value.size > _MOST_SCANNED:
            return f"<{size} values>"
        return f"<{size} values from {value.min():.6g} to {value.max():.6g}>"
    text = repr(value)
    return text if len(text) <= 300 else f"{text[:297]}..."


def require_fits(value: object, name: str) -> None:
    """Refuse a view or a range that stands for more numbers than memory holds."""
    if isinstance(value, range):
        count = (value.stop - value.start) // value.step
    else:
        count = value.size if isinstance(value, np.ndarray) else 0
    require_memory(9 * count, name, "Give fewer values.")


def as_list(values: Iterable[Any], name: str) -> list[Any]:
    """Return the items, unless there are too many to hold."""
    require_fits(values, name)
    return list(values)


def as_array(value: object, name: str) -> np.ndarray[Any, Any]:
    """Return an array of any type, which may be the one given."""
    require_fits(value, name)
    try:
        array = np.asarray(value)
    except (ValueError, OverflowError, MemoryError) as error:
        raise ValueError(f"{name} is not a regular array: {error}") from None
    if array.ndim > _MOST_AXES:
        raise ValueError(f"{name} may have {_MOST_AXES} axes at most, got {array.ndim}")
    return array


def as_numbers(
    value: object,
    name: str,
    *,
    infinite: bool = False,
    allowed: str = "a real number or an array of them",
) -> Numbers:
    """Return a float, or a read-only float64 copy of an array, without NaN.

    A caller that accepts less than these, or more, says what is `allowed`.
    """
    if (type(value) is float or type(value) is int) and -1e300 < value < 1e300:
        return float(value)
    marked = hasattr(value, "dimensionality") or hasattr(value, "dim")
    if marked and not callable(getattr(value, "dim", None)):
        raise TypeError(
            f"{name} must be plain numbers in neurocy's units (ms, mV, pA, ...), "
            f"not a quantity with a unit: got {brief(value)}"
        )
    if getattr(value, "mask", None) is not None and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked values; fill or drop them first")
    if isinstance(value, numbers.Real):
        try:
            value = float(value)
        except OverflowError as error:
            raise ValueError(f"{name} is not a number that fits: {error}") from None
    array = as_array(value, name)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must be {allowed}, got {brief(value)}")
    if array.size == 0:
        raise ValueError(f"{name} is empty (shape {array.shape})")
    result = frozen(np.array(array, float, order="C")) if array.ndim else float(array)
    if infinite:
        require(result == result, result, name, "a number")
    else:
        require(np.isfinite(result), result, name, "finite")
    return result


def as_number(value: object, name: str, *, infinite: bool = False) -> float:
    """Return one float; arrays are refused."""
    if type(value) is float and math.isfinite(value):
        return value
    # A list is refused as such, and not for what it holds.
    if not isinstance(value, list | tuple | range) and not getattr(value, "ndim", 0):
        value = as_numbers(value, name, infinite=infinite, allowed="a single number")
        if isinstance(value, float):
            return value
    raise TypeError(f"{name} must be a single number, got {brief(value)}")


def as_positive(value: object, name: str) -> float:
    """Return one finite float above zero."""
    number = as_number(value, name)
    require(number > 0, number, name, "above 0")
    return number


def as_chance(value: object, name: str) -> float:
    """Return one float from 0 to 1."""
    number = as_number(value, name)
    require(0 <= number <= 1, number, name, "from 0 to 1")
    return number


def as_integer(value: object, name: str, low: int, high: int = _MOST_COUNTED) -> int:
    """Return a whole number in [low, high]."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        whole = isinstance(value, float) and value.is_integer()
        hint = ", which is a float; use int(...)" if whole else ""
        raise TypeError(f"{name} must be a whole number, got {brief(value)}{hint}")
    if not low <= int(value) <= high:
        open_ended = high == _MOST_COUNTED and value < low
        allowed = f"at least {low}" if open_ended else f"from {low} to {high}"
        raise ValueError(f"{name} must be {allowed}, got {brief(int(value))}")
    return int(value)


def as_train(given: Any, name: str) -> Floats:
    """Return a list of spike times, which may be empty, in order."""
    if as_array(given, name).ndim != 1:
        raise ValueError(f"{name} must be a list of times, got {brief(given)}")
    if not len(given):
        return frozen(np.empty(0))
    times = np.asarray(as_numbers(given, name, allowed="a list of times"))
    require((times >= 0) & (times < 1e15), times, name, "from 0 to 1e15 ms")
    return frozen(np.sort(times))


def as_seed(seed: object, name: str) -> int | None:
    """Return None, or a whole number of 64 bits."""
    return None if seed is None else as_integer(seed, name, 0, 2**64 - 1)


def require(holds: Any, value: Numbers, name: str, rule: str) -> None:
    """Raise ValueError, showing the first offender, unless `holds` is true all over."""
    if holds is True or np.all(holds):
        return
    index = tuple(map(int, np.unravel_index(np.argmin(holds), np.shape(holds))))
    offender = np.broadcast_to(value, np.shape(holds))[index]
    place = f" at index {index[0] if len(index) == 1 else index}" if index else ""
    raise ValueError(f"{name} must be {rule}, got {offender:g}{place}")


def common_shape(shapes: Mapping[str, Shape]) -> Shape:
    """Broadcast named shapes, or say which do not fit."""
    arrays = {name: shape for name, shape in shapes.items() if shape}
    if len(arrays) <= 1:
        return next(iter(arrays.values()), ())
    try:
        return np.broadcast_shapes(*arrays.values())
    except ValueError:
        listing = ", ".join(f"{name} {shape}" for name, shape in arrays.items())
        raise ValueError(
            f"These shapes do not broadcast together: {listing}. For every "
            "combination, give each its own axis, as in values[:, None]."
        ) from None


def broadcasts(own: Shape, shape: Shape) -> bool:
    """Tell whether one shape can be stretched to another."""
    pairs = zip(own[::-1], shape[::-1], strict=False)
    return len(own) <= len(shape) and all(a in (1, b) for a, b in pairs)


def shape_of(value: Numbers) -> Shape:
    """Return the shape, without np.shape's cost for floats."""
    return getattr(value, "shape", ())


def column(value: Numbers, shape: Shape) -> Numbers:
    """Return one float for all cells, or a flat array with a value for each."""
    if isinstance(value, float):
        return float(value)
    if value.shape != shape:
        value = np.broadcast_to(value, shape)
    return np.ascontiguousarray(value, float).reshape(-1)


def frozen(array: _Array) -> _Array:
    """Make an array read-only, and return it."""
    array.flags.writeable = False
    return array
