"""A last look at an explicit run, for instability that no single state shows.

The kernels watch each state's own time constant and the range of gates. States can also
drive each other out of bounds, which only the Jacobian's eigenvalues reveal.
"""

from __future__ import annotations

import math

import numpy as np

from neurocy._checks import Floats
from neurocy._core.point.population import TRAITS, Population
from neurocy._running.snapshot import State
from neurocy.models._base import Sizes

_ORDERS = {"euler": 1, "rk4": 4}
_BATCH = 4096  # cells whose matrices are handled at once


def _jacobians(population: Population, states: Floats, sizes: Sizes) -> Floats:
    """Return (cell, rate, state) by forward differences."""
    rates, moved = np.empty_like(states), np.empty((len(states), *states.shape))
    population.evaluate("rate", states, 0.0, rates)
    steps = 1e-7 * (np.abs(states) + [[min(x.scale, 1e-3)] for x in sizes.values()])
    for j, out in enumerate(moved):
        shifted = states.copy()
        shifted[j] += steps[j]
        population.evaluate("rate", shifted, 0.0, out)
    moved -= rates
    moved /= steps[:, None]
    return moved.T


def find_instability(
    population: Population, end: State, sizes: Sizes, method: str, steps: int
) -> tuple[int, int] | None:
    """Return a cell and a state in which the method amplifies what should decay."""
    if method not in _ORDERS or not steps or population.traits & TRAITS["gated"]:
        return None
    states, dt = end._values(), end._clock.dt
    # What holds at the end held throughout only if the model is linear.
    linear = population.traits & TRAITS["linear"]
    limit = 2 ** (1 / steps) if linear else 1.25
    with np.errstate(all="ignore"):
        scaled = dt * _jacobians(population, states, sizes)
        scaled = np.nan_to_num(scaled, posinf=0, neginf=0)
        for first in range(0, len(scaled), _BATCH):
            part = scaled[first : first + _BATCH]
            # A norm of the square bounds the eigenvalues, and clears most cells.
            bound = np.sqrt(np.abs(part @ part).sum(2).max(1))
            (cells,) = np.nonzero(np.hypot(1, bound) > limit)
            z, vectors = np.linalg.eig(part[cells])
            growth = sum(z**k / math.factorial(k) for k in range(_ORDERS[method] + 1))
            excess = np.abs(growth) / np.maximum(np.abs(np.exp(z)), 1)
            for cell, mode in np.argwhere(excess > limit):
                return first + int(cells[cell]), int(
                    np.abs(vectors[cell, :, mode]).argmax()
                )
    return None
