"""Integrals along a morphology's truncated cones."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from neurocy._checks import Floats, Integers, frozen

# Of a cone, from its length and the diameters at its ends.
Measure = Callable[[Floats, Floats, Floats], Floats]


def area(length: Floats, first: Floats, last: Floats) -> Floats:
    """Return the mantle in µm², which at no length is a ring."""
    return np.pi * (first + last) / 2 * np.hypot(length, (first - last) / 2)


def resistance(length: Floats, first: Floats, last: Floats) -> Floats:
    """Return the axial resistance in MΩ, at 1 Ω·cm."""
    return 0.04 * length / (np.pi * first * last)


def electrotonic_length(length: Floats, first: Floats, last: Floats) -> Floats:
    """Return the length in space constants at 100 Hz, at 1 Ω·cm and 1 µF/cm²."""
    mean_root = (np.sqrt(first) + np.sqrt(last)) / 2
    return np.asarray(1e-5 * np.sqrt(400 * np.pi) * length / mean_root)


class Cones:
    """A morphology's samples, ready for look-up.

    A location is the number ``2 * branch + fraction``, so that all those of a tree
    sort in one array and no two branches touch.
    """

    def __init__(self, counts: Integers, positions: Floats, diameters: Floats) -> None:
        self.lasts = np.cumsum(counts) - 1
        self.firsts = self.lasts - counts + 1
        self.lengths: Floats = frozen(positions[self.lasts])
        branches = np.repeat(np.arange(len(counts)), counts)
        spans = np.where(self.lengths > 0, self.lengths, 1.0)
        self.locations = 2.0 * branches + positions / spans[branches]
        self.locations[self.lasts] = 2.0 * np.arange(len(counts)) + 1
        self._steps, self._diameters = np.diff(positions), diameters
        self._steps[self.lasts[:-1]] = 0.0
        self.areas = self._running(area)

    @staticmethod
    def split(locations: Floats) -> tuple[Integers, Floats]:
        """Return the branches and fractions of locations."""
        branches = (locations // 2).astype(np.int64)
        return branches, locations - 2 * branches

    def _running(self, measure: Measure) -> Floats:
        parts = measure(self._steps, self._diameters[:-1], self._diameters[1:])
        parts[self.lasts[:-1]] = 0.0
        return np.append(0.0, np.cumsum(parts))

    def integral(self, measure: Measure, locations: Floats) -> Floats:
        """Sum a measure up to each location; only differences within a branch count."""
        branches, fractions = self.split(locations)
        cones = np.searchsorted(self.locations, locations, "right") - 1
        cones = np.where(fractions == 0, self.firsts[branches], cones)
        cones = np.minimum(cones, self.lasts[branches] - 1)
        spans = self.locations[cones + 1] - self.locations[cones]
        along = locations - self.locations[cones]
        shares = np.divide(along, spans, out=fractions.copy(), where=spans > 0)
        first, last = self._diameters[cones], self._diameters[cones + 1]
        diameters = first + shares * (last - first)
        rest = measure(shares * self._steps[cones], first, diameters)
        return np.asarray(self._running(measure)[cones] + rest)
