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
    must_reach: float  # times the fastest peer; 0 where there is no target
    goal: float
    # Peers reset on the grid, which lengthens every interval a little.
    rate_tolerance: float = 0.0
    network: bool = False  # each side draws its own, so only statistics can agree
    file: str = ""  # of a reconstruction

    @property
    def currents(self) -> np.ndarray:
        return np.linspace(self.lowest, self.highest, self.cells)

    @property
    def steps(self) -> int:
        return round(self.duration / self.dt)

    def agrees(self, ours: list[np.ndarray], theirs: list[np.ndarray]) -> bool:
        """Compare spike counts by cell and in total; for a network, rate and CV."""
        a, b = (np.array([len(train) for train in side]) for side in (ours, theirs))
        if self.network:
            each = abs(mean_cv(theirs) / mean_cv(ours) - 1) <= self.rate_tolerance
        else:
            each = np.abs(a - b) <= 1 + 2 * self.rate_tolerance * a
        total = abs(a.sum() - b.sum()) / a.sum()
        return bool(np.all(each) and total <= 0.001 + self.rate_tolerance)


def mean_cv(trains: list[np.ndarray]) -> float:
    intervals = [np.diff(train) for train in trains if len(train) > 3]
    return float(np.mean([gaps.std() / gaps.mean() for gaps in intervals]))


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
    "custom_hh_single": Workload("custom_hh", 1, 10, 10, 10_000, 0.01, "rk4", 0, 0),
    "coba_network": Workload(
        "coba", 4000, 200, 200, 5000, 0.1, "euler", 2, 5, 0.15, True
    ),
    "cuba_network": Workload(
        "cuba", 4000, 0, 0, 5000, 0.1, "exponential", 0, 0, 0.1, True
    ),
    "cobahh_network": Workload(
        "cobahh", 4000, 0, 0, 1000, 0.1, "exponential", 0, 0, 0.2, True
    ),
    "brunel_network": Workload(
        "brunel", 12_500, 0, 0, 1000, 0.1, "exponential", 0, 0, 0.1, True
    ),
    "hh_axon": Workload("axon", 1, 100, 100, 250, 0.025, "implicit", 1.5, 3),
    "hh_reconstruction": Workload(
        "reconstruction", 1, 1000, 1000, 250, 0.025, "implicit", 0, 0
    ),
}

# v, m, h and n at rest.
HH_REST = (-65.0, 0.05293248525724958, 0.5961207535084603, 0.3176769140606974)
