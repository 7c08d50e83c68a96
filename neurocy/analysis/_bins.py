"""Counting times in bins and windows, whatever rounding has done to their edges."""

from __future__ import annotations

import numpy as np

from neurocy._checks import Floats, Integers, as_positive, require
from neurocy._resources import require_memory


def slack(width: float, *times: float) -> float:
    """Return how near to an edge a time is on it; late times have fewer decimals."""
    return 1e-9 * width + 4 * float(np.spacing(max(map(abs, times))))


class Bins:
    """The whole bins of one width in a span of time. Each has its left edge.

    With `closed`, the span's very end counts too, if the last bin reaches it.
    """

    def __init__(
        self, start: float, duration: float, width: float, *, closed: bool
    ) -> None:
        self.width = width = as_positive(width, "width")
        self._slack = slack(width, start, start + duration)
        spare = self._slack + min(1e-9 * duration, 0.01 * width)
        rule = f"at most the {duration:g} ms recorded"
        require(width <= duration + spare, width, "width", rule)
        count = int(min((duration + spare) / width, 1e18))
        require_memory(32 * count, f"width={width:g} ms", "Use a longer one.")
        rule = f"at least {10 * self._slack:.2g} ms, for times as late as these"
        require(width >= 10 * self._slack, width, "width", rule)
        self.edges: Floats = start + width * np.arange(count + 1.0)
        self._limits = self.edges - self._slack
        if closed and count * width >= duration - spare:
            self._limits[-1] = np.inf

    def count(self, times: Floats) -> Integers:
        """Return how many of some ascending times are in each bin."""
        return np.diff(np.searchsorted(times, self._limits))
