"""A model in the terms of the kernels."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from neurocy._checks import Floats, Numbers, Shape, column
from neurocy._core.point import equations
from neurocy._core.point.population import TRAITS, Population

LoadedCells: TypeAlias = Population


class Equations(NamedTuple):
    """Which kernel to run, and with what.

    Those of a fixed size are named by their struct in _core/point/equations, and take
    their parameters by name. The others take them in order, and have a `code`.
    """

    name: str
    parameters: Mapping[str, Numbers] | Sequence[Numbers]
    capacitance: Numbers = 1.0  # divides the rate of v
    t_ref: Numbers = 0.0
    code: Sequence[int] = ()
    table: Floats | None = None
    history: int = 0  # carried values per cell, besides the states
    paced: bool = False  # whether the states' paces and fences count

    def population(self, shape: Shape) -> Population:
        """Make the kernels' population of this shape."""
        code, values = None, self.parameters
        if isinstance(values, Mapping):
            kernel, order = equations.fixed_size(self.name)
            values = [values[key] for key in order]
        else:
            code = np.array(self.code, np.int32)
            if self.name == "tape" and self.table is not None:
                from neurocy._core.tape.point_cell import bind

                kernel = bind(code.tobytes(), self.table.size)
            else:
                kernel = equations.any_size(self.name, code.tobytes())
        if self.paced:
            from neurocy._core.point.stepping.pacing import paced

            kernel = paced(kernel)
        gain = column(1.0 / self.capacitance, shape)
        columns = [column(value, shape) for value in values]
        return Population(kernel, math.prod(shape), gain, columns, code, self.table)

    def mapped(self, change: Callable[[Numbers], Numbers]) -> Equations:
        """Return the same equations with a function of each parameter."""
        if isinstance(given := self.parameters, Mapping):
            return self._replace(parameters={n: change(x) for n, x in given.items()})
        return self._replace(parameters=list(map(change, given)))

    def resets(self, shape: Shape = ()) -> bool:
        """Tell whether spikes change the state."""
        return bool(self.history or self.population(shape).traits & TRAITS["resets"])

    def evaluate(
        self,
        quantity: str,
        count: int,
        states: Sequence[Numbers],
        current: Numbers,
        shape: Shape,
    ) -> list[Numbers]:
        """Return the first `count` rows of one of `QUANTITIES`."""
        rows = np.empty((len(states), math.prod(shape)))
        for row, values in zip(rows, states, strict=True):
            row[:] = column(values, shape)
        out = np.empty((count, rows.shape[1]))
        self.population(shape).evaluate(quantity, rows, column(current, shape), out)
        return [unflatten(row, shape) for row in out]


def unflatten(row: Floats, shape: Shape) -> Numbers:
    """Give a value per cell the population's shape; one cell's becomes a float."""
    return row.reshape(shape) if shape else float(row[0])
