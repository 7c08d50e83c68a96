"""The shapes in which the kinetics are written."""

from typing import Any

from neurocy._tape.symbols import exprel
from neurocy.rates import boltzmann


def sigmoid(v: Any, half: Any, slope: float) -> Any:
    """Return 1 / (1 + exp((half - v) / slope))."""
    return boltzmann(half=half, slope=slope)(v)


def linoid(x: Any, y: float) -> Any:
    """Return x / (exp(x / y) - 1), which is y at x = 0."""
    return y / exprel(x / y)
