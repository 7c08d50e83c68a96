"""The spikes of a run."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Iterator

import numpy as np

from neurocy._checks import Floats, Integers, Shape, brief, frozen
from neurocy._resources import require_memory
from neurocy._values import Frozen


def _is_index(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "iu"
    return hasattr(value, "__index__")


class Spikes(Frozen):
    """The spikes of all cells. ``spikes[i]`` is one cell's times in ms.

    `i` is a flat index, or a tuple of indices into the population's shape. Iterating
    gives each cell's times in turn. Runs return it; it is not constructed directly.

    Attributes
    ----------
    times : ndarray
        Every spike's time in ms, ascending.
    cells : ndarray
        Every spike's cell, as a flat index.
    shape : tuple of int
        The population's shape.
    start, duration : float
        The beginning and the length of the run, in ms.
    """

    times: Floats
    cells: Integers
    shape: Shape
    start: float
    duration: float

    def __init__(
        self,
        times: Floats,
        cells: Integers,
        shape: Shape,
        start: float,
        duration: float,
    ) -> None:
        vars(self).update(
            times=frozen(times),
            cells=frozen(cells),
            shape=shape,
            start=start,
            duration=duration,
        )

    def _instead(self, name: str) -> str:
        return "Work on a copy of its arrays, such as spikes.times.copy()."

    def __reduce__(self) -> tuple[type[Spikes], tuple[object, ...]]:
        return Spikes, (self.times, self.cells, self.shape, self.start, self.duration)

    @functools.cached_property
    def _flat_counts(self) -> Integers:
        return np.bincount(self.cells, minlength=math.prod(self.shape))

    @functools.cached_property
    def _by_cell(self) -> tuple[Floats, Integers]:
        """The times ordered by cell, and where each cell's times end."""
        require_memory(
            24 * len(self.times), "Ordering the spikes", "Use .times and .cells."
        )
        order = np.argsort(self.cells, kind="stable")
        return self.times[order], np.cumsum(self._flat_counts)

    @property
    def counts(self) -> Integers:
        """Each cell's number of spikes, in the population's shape."""
        return self._flat_counts.reshape(self.shape).copy()[()]

    @property
    def rates(self) -> Floats:
        """Each cell's mean rate over the run in Hz, in the population's shape."""
        return self.counts * 1000.0 / (self.duration or math.inf)

    @property
    def intervals(self) -> Floats:
        """The times in ms between successive spikes of a cell, cell after cell."""
        times, ends = self._by_cell
        between_cells = ends[(ends > 0) & (ends < len(times))] - 1
        return np.delete(np.diff(times), between_cells)

    def __getitem__(self, cell: int | tuple[int, ...]) -> Floats:
        times, ends = self._by_cell
        indices = cell if isinstance(cell, tuple) else (cell,)
        shape = self.shape if isinstance(cell, tuple) else ends.shape
        if len(indices) != len(shape):
            raise IndexError(f"{cell} does not name one cell of shape {self.shape}")
        if not all(map(_is_index, indices)):
            raise TypeError(
                f"cell must be a whole number or a tuple of them, got {brief(cell)}"
            )
        flat = 0
        for index, size in zip(map(operator.index, indices), shape, strict=True):
            if not -size <= index < size:
                raise IndexError(f"There is no cell {cell} in shape {self.shape}")
            flat = flat * size + index % size
        return times[ends[flat] - self._flat_counts[flat] : ends[flat]].copy()

    def __iter__(self) -> Iterator[Floats]:
        return (self[cell] for cell in range(math.prod(self.shape)))

    def __repr__(self) -> str:
        return f"<Spikes: {self._summary()}>"

    def _summary(self) -> str:
        count = f"{len(self.times):,} spike{'' if len(self.times) == 1 else 's'}"
        if math.prod(self.shape) == 1:
            return f"{count}, {np.mean(self.rates):.4g} Hz"
        rates = self.rates
        span = f"{rates.min():.4g} to {rates.max():.4g} Hz"
        return f"{count}, {span}, mean {rates.mean():.4g} Hz"
