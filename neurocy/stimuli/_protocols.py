"""Deterministic stimuli given by a formula."""

from __future__ import annotations

import math

import numpy as np

from neurocy._checks import Floats, Numbers, as_numbers, frozen
from neurocy._values import parameter, setting
from neurocy.stimuli._base import Term, Timed

# Beyond these a run would need so many steps that it would seem to hang.
_HIGHEST_FREQUENCY = 1e6
_SHORTEST_PERIOD = 1e3 / _HIGHEST_FREQUENCY


class Step(Timed):
    """A constant current over [start, stop).

    Parameters
    ----------
    amplitude : float or array_like
        In the model's current unit.
    start, stop : float or array_like
        In ms. By default the step never ends.
    """

    amplitude: Numbers = parameter("", kw_only=False)

    def _terms(self) -> list[Term]:
        return [self._term("flat", self.amplitude)]


class _Finite(Timed):
    stop: Numbers = parameter("ms")

    def _validate(self) -> None:
        self._require(self.stop > self.start, "stop", "after start")


class Ramp(_Finite):
    """A current that goes in a straight line from `baseline` to `amplitude`.

    It is zero outside [start, stop).

    Parameters
    ----------
    amplitude : float or array_like
        The value reached at `stop`, in the model's current unit.
    start, stop : float or array_like
        In ms.
    baseline : float or array_like
        The value at `start`.
    """

    amplitude: Numbers = parameter("", kw_only=False)
    baseline: Numbers = parameter("", default=0.0)

    def _terms(self) -> list[Term]:
        with np.errstate(all="ignore"):
            rise = (self.amplitude - self.baseline) / (self.stop - self.start)
        slope = as_numbers(rise, "Ramp's rise per ms")
        return [self._term("flat", self.baseline), self._term("ramp", slope)]


def _as_onsets(times: object, name: str) -> Floats:
    onsets = np.atleast_1d(as_numbers(times, name))
    if onsets.ndim > 1:
        raise ValueError(f"{name} must be one list for all cells, got {onsets.shape}")
    return frozen(np.sort(onsets))


class Pulses(Timed):
    """Square pulses, at a regular `period` from `start` or at given `times`.

    Parameters
    ----------
    amplitude : float or array_like
        In the model's current unit.
    width : float or array_like
        The length of a pulse in ms; one number if `times` is given.
    period : float or array_like, optional
        From one onset to the next, in ms.
    times : array_like, optional
        The onsets in ms, the same for all cells. Pulses that overlap add.
    start, stop : float or array_like
        The train is on over [start, stop), in ms; one number each if `times` is given.
    """

    amplitude: Numbers = parameter("", kw_only=False)
    width: Numbers = parameter("ms", above=0)
    period: Numbers | None = parameter("ms", default=None, at_least=_SHORTEST_PERIOD)
    times: Floats | None = setting(_as_onsets, default=None)

    def _validate(self) -> None:
        super()._validate()
        if (self.period is None) == (self.times is None):
            raise TypeError("Pulses needs either period or times, and not both")
        if self.period is not None:
            self._require(self.width <= self.period, "width", "at most the period")
            # From further back, rounding would swallow the pulses.
            self._require(self.start >= -1e9, "start", "at least -1e9 ms")
        elif any(map(np.ndim, (self.width, self.start, self.stop))):
            raise ValueError(
                "With times, Pulses' width, start and stop must be single numbers"
            )

    def _terms(self) -> list[Term]:
        if self.times is None:
            return [self._term("pulses", self.amplitude, a=self.period, b=self.width)]
        ends = self.times + self.width
        edges = np.unique([self.times, ends])
        begun = np.searchsorted(self.times, edges[:-1], "right")
        ended = np.searchsorted(ends, edges[:-1], "right")
        start, stop = max(float(self.start), edges[0]), min(float(self.stop), edges[-1])
        if start >= stop:
            return []
        counts = (begun - ended).astype(float)[:, None]
        return [Term("stairs", self.amplitude, start, stop, times=edges, values=counts)]


class Sine(Timed):
    """The current ``amplitude sin(2 pi frequency (t - start) + phase)``.

    Parameters
    ----------
    amplitude : float or array_like
        In the model's current unit.
    frequency : float or array_like
        In Hz.
    phase : float or array_like
        At `start`, in radians.
    start, stop : float or array_like
        It is on over [start, stop), in ms.
    """

    amplitude: Numbers = parameter("", kw_only=False)
    frequency: Numbers = parameter("Hz", at_least=0, at_most=_HIGHEST_FREQUENCY)
    phase: Numbers = parameter("rad", default=0.0)

    def _terms(self) -> list[Term]:
        wave = dict(a=self.frequency / 1000.0, c=self.phase / math.tau % 1.0)
        highest = float(np.max(self.frequency))
        return [self._term("wave", self.amplitude, **wave, highest_frequency=highest)]


class Chirp(_Finite):
    """A sine whose frequency changes linearly with time, starting at phase 0.

    Parameters
    ----------
    amplitude : float or array_like
        In the model's current unit.
    start_frequency, stop_frequency : float or array_like
        In Hz, at `start` and at `stop`.
    start, stop : float or array_like
        It is on over [start, stop), in ms.
    """

    amplitude: Numbers = parameter("", kw_only=False)
    start_frequency: Numbers = parameter("Hz", at_least=0, at_most=_HIGHEST_FREQUENCY)
    stop_frequency: Numbers = parameter("Hz", at_least=0, at_most=_HIGHEST_FREQUENCY)

    def _terms(self) -> list[Term]:
        first, last = self.start_frequency, self.stop_frequency
        with np.errstate(all="ignore"):
            rise = (last - first) / (2000.0 * (self.stop - self.start))
        rise = as_numbers(rise, "Chirp's rise of frequency per ms")
        wave = dict(a=first / 1000.0, b=rise)
        highest = float(max(np.max(first), np.max(last)))
        return [self._term("wave", self.amplitude, **wave, highest_frequency=highest)]
