"""A stimulus given by samples."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from neurocy._checks import (
    Floats,
    Shape,
    as_number,
    as_numbers,
    as_positive,
    brief,
    common_shape,
    require,
    shape_of,
    unknown,
)
from neurocy._values import Value, as_flag, setting
from neurocy.stimuli._base import Stimulus, Term

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_UNITS = ("pA", "µA/cm²")


def _as_samples(values: object, name: str) -> Floats:
    allowed = "an array with an entry per time, of real numbers"
    samples = as_numbers(values, name, allowed=allowed)
    if isinstance(samples, float):
        raise TypeError(f"{name} must be {allowed}, got {samples}")
    return samples


def _as_unit(unit: object, name: str) -> str:
    if isinstance(unit, str) and unit in _UNITS:
        return unit
    raise ValueError(unknown(f"value for {name}:", unit, _UNITS))


class Waveform(Stimulus):
    """A current given by samples, such as a recording.

    Each sample holds until the next, and the current is zero before the first and
    from `stop` on. The samples keep their own times whatever the run's `dt`, and every
    one of them is delivered.

    Parameters
    ----------
    values : array_like
        Time first. Further axes are sweeps, which become the population's shape.
    dt : float, optional
        The interval between samples in ms; the first is at 0.
    times : array_like, optional
        The time of each sample in ms, increasing; instead of `dt`.
    stop : float, optional
        When the last sample ends, in ms. By default it lasts as long as the one before.
    interpolate : bool
        Join the samples with straight lines instead of holding them.
    unit : {"pA", "µA/cm²"}, optional
        If given, a model that takes the other unit refuses the waveform.

    Attributes
    ----------
    values, times : ndarray
        Read-only.
    """

    values: Floats = setting(_as_samples, kw_only=False)
    times: Floats = setting(_as_samples)
    stop: float = setting(partial(as_number, infinite=True))
    interpolate: bool = setting(as_flag, default=False)
    unit: str | None = setting(_as_unit, default=None)

    def __init__(
        self,
        values: ArrayLike,
        *,
        dt: float | None = None,
        times: ArrayLike | None = None,
        stop: float | None = None,
        interpolate: bool = False,
        unit: str | None = None,
    ) -> None:
        if (dt is None) == (times is None):
            raise TypeError(
                "Waveform needs either dt (between samples) or times, in ms"
            )
        if dt is not None:
            count = len(_as_samples(values, "Waveform's values"))
            dt = as_positive(dt, "Waveform's dt")
            require(dt * count < math.inf, dt, "Waveform's dt", "such that it ends")
            grid = np.arange(count + 1) * dt
            times, end = grid[:-1], grid[-1]
        else:
            grid = _as_samples(times, "Waveform's times").reshape(-1)
            end = 2 * float(grid[-1]) - float(grid[-2]) if len(grid) > 1 else math.inf
        Value.__init__(
            self,
            values,
            times=times,
            stop=end if stop is None else stop,
            interpolate=interpolate,
            unit=unit,
        )

    def _other_shapes(self) -> dict[str, Shape]:
        return {"values": self.values.shape[1:]}

    def _validate(self) -> None:
        if self.times.shape != self.values.shape[:1]:
            raise ValueError(
                f"Waveform's times have shape {self.times.shape}, but its values have "
                f"{len(self.values)} samples (time comes first in {self.values.shape})"
            )
        self._require(np.diff(self.times, prepend=-np.inf) > 0, "times", "increasing")
        self._require(self.stop > self.times[-1], "stop", "after the last sample")

    @property
    def dt(self) -> float | None:
        """The interval between samples in ms, or None if they are unevenly spaced."""
        times = self.times if len(self.times) > 1 else [*self.times, self.stop]
        intervals = np.diff(times)
        even = intervals.max() <= intervals.min() * (1 + 1e-6) < math.inf
        return float(intervals.mean()) if even else None

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some arguments changed."""
        retimed = "dt" in changes or "times" in changes
        timing = {"times": None, "stop": None} if retimed else {}
        return super().replace(**timing | changes)

    def per_area(self, um2: ArrayLike) -> Self:
        """Turn a current in pA into a density in µA/cm².

        Parameters
        ----------
        um2 : float or array_like
            The membrane area in µm². An array broadcasts against the sweeps.
        """
        if self.unit == "µA/cm²":
            raise ValueError("This waveform is in µA/cm² already")
        area = as_numbers(um2, "The area")
        require(area > 0, area, "The area", "above 0 µm²")
        common_shape({"the sweeps": self.shape, "the area": shape_of(area)})
        with np.errstate(all="ignore"):  # the new waveform refuses what is not finite
            time_last = np.moveaxis(self.values, 0, -1) * np.expand_dims(100 / area, -1)
        return self.replace(values=np.moveaxis(time_last, -1, 0), unit="µA/cm²")

    def _terms(self) -> list[Term]:
        table = self.values.reshape(len(self.values), -1)
        sweeps = np.arange(table.shape[1], dtype=float).reshape(self.shape)
        return [
            Term(
                "lines" if self.interpolate else "stairs",
                1.0,
                float(self.times[0]),
                self.stop,
                a=sweeps if self.shape else 0.0,
                times=np.append(self.times, self.stop),
                values=np.vstack([table, table[-1:]]) if self.interpolate else table,
                unit=self.unit,
            )
        ]

    def __repr__(self) -> str:
        unit = f" {self.unit}" if self.unit else ""
        span = f"{self.times[0]:g} to {self.stop:g} ms"
        return f"Waveform({brief(self.values)}{unit}, {span})"
