"""A model in the terms of the kernels, and handing it to the engine."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from neurocy._checks import Floats, Numbers, Shape, column
from neurocy._core import chosen, engine

LoadedCells: TypeAlias = engine.Population


class Equations(NamedTuple):
    """Which kernel to run, and with what.

    Inline equations are named by their struct in _core/registry.pxd, and take their
    parameters by name. Open ones take them in order, and have a `code`.
    """

    name: str
    parameters: Mapping[str, Numbers] | Sequence[Numbers]
    capacitance: Numbers = 1.0  # divides the rate of v
    t_ref: Numbers = 0.0
    code: Sequence[int] = ()
    table: Floats | None = None
    history: int = 0  # carried values per cell, besides the states
    paced: bool = False  # whether the states' paces and fences count

    def population(self, shape: Shape) -> engine.Population:
        """Make the engine's population of this shape."""
        code, values = None, self.parameters
        if isinstance(values, Mapping):
            kernel, order = _bind(self.name)
            values = [values[key] for key in order]
        else:
            code = np.array(self.code, np.int32)
            table_size = 0 if self.table is None else self.table.size
            kernel = chosen.bind_open(self.name, code.tobytes(), table_size)
        return engine.Population(
            chosen.paced(kernel) if self.paced else kernel,
            math.prod(shape),
            column(1.0 / self.capacitance, shape),
            [column(value, shape) for value in values],
            code,
            self.table,
        )

    def resets(self) -> bool:
        """Tell whether spikes change the state; for a single cell."""
        return bool(self.population(()).traits & chosen.TRAITS["resets"])

    def evaluate(
        self,
        quantity: str,
        count: int,
        states: Sequence[Numbers],
        current: Numbers,
        shape: Shape,
    ) -> list[Numbers]:
        """Return the first `count` rows of one of `engine.QUANTITIES`."""
        rows = np.empty((len(states), math.prod(shape)))
        for row, values in zip(rows, states, strict=True):
            row[:] = column(values, shape)
        out = np.empty((count, rows.shape[1]))
        self.population(shape).evaluate(quantity, rows, column(current, shape), out)
        return [unflatten(row, shape) for row in out]


def unflatten(row: Floats, shape: Shape) -> Numbers:
    """Give a value per cell the population's shape; one cell's becomes a float."""
    return row.reshape(shape) if shape else float(row[0])


class _Zero(float):
    """Fills any struct of doubles, nested or not, with zeros."""

    def __getitem__(self, field: str) -> Self:
        return self


@functools.cache
def _bind(name: str) -> tuple[bytes, tuple[str, ...]]:
    """Return inline equations' kernel, and their parameters in order."""

    def names(fields: dict[str, Any]) -> Iterator[str]:
        for key, value in fields.items():
            yield from names(value) if isinstance(value, dict) else [key]

    kernel, fields = chosen.bind[name](_Zero())
    return kernel, tuple(names(fields))
