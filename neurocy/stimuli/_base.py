"""The base of all stimuli, and their arithmetic."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from neurocy._checks import Floats, Numbers, Shape, as_numbers, brief, require
from neurocy._values import Value, parameter, setting

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Term(NamedTuple):
    """An amplitude times a shape, on over [start, stop); see _core/base/layout.pxd."""

    shape: str
    amplitude: Numbers
    start: Numbers = 0.0
    stop: Numbers = math.inf
    a: Numbers = 0.0
    b: Numbers = 0.0
    c: Numbers = 0.0
    times: Floats | None = None
    values: Floats | None = None
    highest_frequency: float = 0.0  # Hz
    unit: str | None = None


class Stimulus(Value):
    """The base of all stimuli: currents as functions of time.

    Amplitudes are in the model's `current_unit` and times in ms. A parameter given as
    an array has a value per cell. Stimuli add and subtract, and scale with ``*`` and
    ``/`` by a number or by an array with a factor per cell.
    """

    # Makes NumPy leave `array * stimulus` to __rmul__.
    __array_ufunc__ = None

    def _terms(self) -> list[Term]:
        raise TypeError("Stimulus is a base class; use a stimulus such as Step")

    def _summands(self) -> tuple[Stimulus, ...]:
        return (self,)

    def __add__(self, other: Stimulus | float) -> Stimulus:
        return Sum(self._summands() + as_stimulus(other, "A summand")._summands())

    def __radd__(self, other: float) -> Stimulus:
        first = as_stimulus(other, "A summand")
        return self if first == Constant(0.0) else first + self

    def __sub__(self, other: Stimulus | float) -> Stimulus:
        return self + -as_stimulus(other, "A summand")

    def __rsub__(self, other: float) -> Stimulus:
        return other + -self

    def __mul__(self, factor: ArrayLike) -> Stimulus:
        return Scaled(self, as_numbers(factor, "A stimulus's factor"))

    __rmul__ = __mul__

    def __truediv__(self, divisor: ArrayLike) -> Stimulus:
        name = "A stimulus's divisor"
        by = as_numbers(divisor, name)
        require(np.abs(by) >= 1e-300, by, name, "1e-300 or more from 0")
        return self * (1.0 / by)

    def __neg__(self) -> Stimulus:
        return self * -1.0


def as_stimulus(value: object, name: str) -> Stimulus:
    """Return a stimulus, given one or a number."""
    if isinstance(value, Stimulus):
        return value
    allowed = "a real number or a stimulus such as nc.Step(10, start=5)"
    if callable(value):
        raise TypeError(
            f"{name} must be {allowed}, got {brief(value)}. Sample a function into "
            "nc.Waveform(values, dt=...)."
        )
    amplitude = as_numbers(value, name, allowed=allowed)
    if not isinstance(amplitude, float):
        raise TypeError(
            f"{name} is a bare array of shape {amplitude.shape}, which is ambiguous. "
            "Use nc.Constant(values) for a value per cell, or "
            "nc.Waveform(values, dt=...) for a value per time."
        )
    return Constant(amplitude)


def _as_stimuli(values: Iterable[Any], name: str) -> tuple[Stimulus, ...]:
    return tuple(as_stimulus(value, name) for value in values)


class Constant(Stimulus):
    """A current that is always on.

    Parameters
    ----------
    amplitude : float or array_like
        In the model's current unit; an array has a value per cell.
    """

    amplitude: Numbers = parameter("", kw_only=False)

    def _terms(self) -> list[Term]:
        return [Term("flat", self.amplitude)]


class Sum(Stimulus):
    """The result of ``a + b``."""

    parts: tuple[Stimulus, ...] = setting(_as_stimuli, kw_only=False)

    def _other_shapes(self) -> dict[str, Shape]:
        return {f"summand {i + 1}": part.shape for i, part in enumerate(self.parts)}

    def _summands(self) -> tuple[Stimulus, ...]:
        return self.parts

    def _terms(self) -> list[Term]:
        return [term for part in self.parts for term in part._terms()]

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))


class Scaled(Stimulus):
    """The result of ``factor * stimulus``."""

    stimulus: Stimulus = setting(as_stimulus, kw_only=False)
    factor: Numbers = parameter("", kw_only=False)

    def _other_shapes(self) -> dict[str, Shape]:
        return {"the stimulus": self.stimulus.shape}

    def _terms(self) -> list[Term]:
        with np.errstate(over="ignore"):
            terms = [
                term._replace(amplitude=term.amplitude * self.factor)
                for term in self.stimulus._terms()
            ]
        for term in terms:
            as_numbers(term.amplitude, "A stimulus times its factor")
        return terms

    def __repr__(self) -> str:
        inner = repr(self.stimulus)
        grouped = f"({inner})" if isinstance(self.stimulus, Sum) else inner
        return f"{brief(self.factor)} * {grouped}"


class Timed(Stimulus):
    """A stimulus that is on over [start, stop)."""

    start: Numbers = parameter("ms", default=0.0)
    stop: Numbers = parameter("ms", default=math.inf, infinite=True)

    def _validate(self) -> None:
        self._require(self.stop >= self.start, "stop", "at or after start")

    def _term(self, shape: str, amplitude: Numbers, **rest: Any) -> Term:
        return Term(shape, amplitude, self.start, self.stop, **rest)
