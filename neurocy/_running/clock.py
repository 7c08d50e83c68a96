"""The time grid of a run."""

from __future__ import annotations

import math
from typing import NamedTuple

# Far beyond any run that ends; keeps step counts exact as floats.
MOST_STEPS = 10**14


class Clock(NamedTuple):
    """A position on a grid whose times are ``origin + step * dt``."""

    dt: float
    step: int = 0
    origin: float = 0.0  # where the last change of dt happened
    earlier_steps: int = 0  # before that change; random streams count on from them

    @property
    def t(self) -> float:
        """The time in ms."""
        return self.origin + self.step * self.dt

    def with_dt(self, dt: float) -> Clock:
        """Go on from the same time, with a step that may be another."""
        if dt == self.dt:
            return self
        # An even count, because one draw of white noise serves two steps.
        drawn = (self.earlier_steps + self.step + 1) // 2 * 2
        return Clock(dt, 0, self.t, drawn)


def divides(dt: float, span: float) -> bool:
    """Tell whether `span` is a whole number of steps."""
    ratio = span / dt
    return ratio > MOST_STEPS or abs(ratio - round(ratio)) <= min(1e-9 * ratio, 0.01)


def require_finishes(span: float, dt: float, name: str) -> None:
    """Refuse more steps than any run can take."""
    if (ratio := span / dt) > MOST_STEPS:
        raise ValueError(
            f"{name}={span:g} ms is {ratio:.3g} steps of dt={dt:g} ms, which would "
            "never finish. Both are in ms."
        )


def count_steps(span: float, dt: float, name: str) -> int:
    """Return the number of steps in `span`, which must be whole."""
    require_finishes(span, dt, name)
    ratio = span / dt
    if not divides(dt, span):
        steps = math.ceil(ratio)
        raise ValueError(
            f"{name}={span:.12g} ms is not a whole number of steps of dt={dt:.12g} ms. "
            f"Use {name}={steps * dt:.12g} or dt={span / steps:.12g}, or leave dt out."
        )
    return round(ratio)


def check_resolves(dt: float, frequency: float) -> None:
    """Refuse a step that would alias the stimulus, which no error control can see."""
    if dt * frequency > 125.0:
        raise ValueError(
            f"dt={dt:g} ms cannot resolve a stimulus of {frequency:g} Hz. Use at most "
            f"{125 / frequency:.3g} ms, which is 8 steps a period, or leave dt out."
        )


def choose_dt(
    longest: float,
    limit: float,
    frequency: float,
    duration: float,
    intervals: list[float],
    delays: list[float] | None,
) -> float:
    """Halve a step until it is within `limit` and resolves `frequency` Hz.

    Then shorten it to fit the duration and the shortest of the recording `intervals`.
    A network's is also shortened up to tenfold to fit its `delays` and all intervals.
    """
    while longest > max(limit, 1e-100):  # no run ends at that, which is said later
        longest /= 2
    if delays is not None:
        fits = (
            longest / parts
            for wanted in ([*delays, *intervals, duration], [*delays, *intervals])
            for parts in range(1, 11)
            if all(divides(longest / parts, span) for span in wanted)
        )
        longest = next(fits, longest)
    every = min(intervals, default=None)
    while longest * frequency > 50.0:  # 20 steps a period
        longest /= 2
    spans = [span for span in (every, duration) if span]
    if all(divides(longest, span) for span in spans):
        return longest
    fewest = math.ceil(spans[0] / longest * (1 - 1e-9))
    for steps in range(fewest, fewest + 1000):
        if divides(spans[0] / steps, spans[-1]):
            return spans[0] / steps
    raise ValueError(
        f"No time step fits both duration={duration:.12g} and every={every:.12g} ms; "
        "make the duration a multiple of every."
    )
