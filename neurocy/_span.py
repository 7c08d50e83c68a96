"""A flat range of a population's cells."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from neurocy._checks import Integers, Shape


class Span(NamedTuple):
    """The cells from `start` up to `stop`, by flat index, of a population's `whole`."""

    start: int
    stop: int
    whole: Shape

    @classmethod
    def all(cls, whole: Shape) -> Span:
        """Return every cell of a population."""
        return cls(0, math.prod(whole), whole)

    @property
    def size(self) -> int:
        """The number of cells."""
        return self.stop - self.start

    def indices(self, shape: Shape) -> Integers:
        """Give each cell's flat index into a shape that broadcasts to the whole."""
        cells = np.unravel_index(np.arange(self.start, self.stop), self.whole or (1,))
        flat = np.zeros(self.size, np.int64)
        for index, size in zip(cells[len(cells) - len(shape) :], shape, strict=True):
            flat = flat * size + index % size
        return flat

    def of(self, numbers: Any) -> Any:
        """Take these cells' values from an array; one number for all stays as it is."""
        if not isinstance(numbers, np.ndarray):
            return numbers
        return numbers.reshape(-1)[self.indices(numbers.shape)]
