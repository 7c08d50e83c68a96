"""What is raced, and what counts as the same answer."""

from typing import NamedTuple

import numpy as np


class Workload(NamedTuple):
    model: str
    cells: int
    lowest: float  # the currents are spread evenly from lowest to highest
    highest: float
    duration: float
    dt: float
    method: str
    must_reach: float  # times the fastest peer
    goal: float
    # Peers reset on the grid, which lengthens every interval a little.
    rate_tolerance: float = 0.0

    @property
    def currents(self) -> np.ndarray:
        return np.linspace(self.lowest, self.highest, self.cells)

    @property
    def steps(self) -> int:
        return round(self.duration / self.dt)

    def agrees(self, ours: np.ndarray, theirs: np.ndarray) -> bool:
        """Compare spike counts, cell by cell and in total."""
        each = np.abs(ours - theirs) <= 1 + 2 * self.rate_tolerance * ours
        total = abs(ours.sum() - theirs.sum()) / ours.sum()
        return bool(each.all() and total <= 0.001 + self.rate_tolerance)


WORKLOADS = {
    "hh_population": Workload("hh", 4096, 0, 20, 100, 0.025, "rk4", 7, 12),
    "hh_single": Workload("hh", 1, 10, 10, 10_000, 0.01, "rk4", 1.2, 2),
    "lif_population": Workload(
        "lif", 16_384, 0, 400, 1000, 0.1, "exponential", 2.5, 10, 0.01
    ),
    "izhikevich_population": Workload(
        "izhikevich", 16_384, 0, 20, 1000, 0.1, "rk4", 1.2, 3, 0.01
    ),
    "custom_hh": Workload("custom_hh", 4096, 0, 20, 100, 0.025, "rk4", 2.5, 6),
    "custom_hh_single": Workload("custom_hh", 1, 10, 10, 10_000, 0.01, "rk4", 5, 5),
}

# v, m, h and n at rest.
HH_REST = (-65.0, 0.05293248525724958, 0.5961207535084603, 0.3176769140606974)
