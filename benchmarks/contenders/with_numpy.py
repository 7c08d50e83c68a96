from collections.abc import Callable

import numpy as np

from benchmarks.contenders import Run, textbook, timed
from benchmarks.workloads import HH_REST, Workload


def _race(simulate: Callable[[], list[np.ndarray]], w: Workload) -> Run:
    """`simulate` lists the cells that fired in each step."""
    return timed(
        simulate, lambda fired: np.bincount(np.concatenate(fired), minlength=w.cells)
    )


def hh(w: Workload) -> Run:
    step = textbook.hh_step(np.exp)

    def simulate() -> list[np.ndarray]:
        v, m, h, n = (np.full(w.cells, value) for value in HH_REST)
        currents, fired = w.currents, []
        for _ in range(w.steps):
            below = v < 0
            v, m, h, n = step(v, m, h, n, currents, w.dt)
            fired.append(np.flatnonzero(below & (v >= 0)))
        return fired

    return _race(simulate, w)


def lif(w: Workload) -> Run:
    def simulate() -> list[np.ndarray]:
        v, release = np.full(w.cells, -75.0), np.zeros(w.cells, int)
        target, decay, fired = -75 + w.currents / 10, np.exp(-w.dt / 10), []
        for k in range(w.steps):
            v = np.where(release > k, v, target + (v - target) * decay)
            fired.append(cells := np.flatnonzero(v >= -55))
            v[cells] = -75
            release[cells] = k + 1 + round(2 / w.dt)
        return fired

    return _race(simulate, w)
