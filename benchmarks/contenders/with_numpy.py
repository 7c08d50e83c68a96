import numpy as np

from benchmarks.contenders import Run, from_steps, textbook, timed
from benchmarks.workloads import HH_REST, Workload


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

    return timed(simulate, lambda fired: from_steps(fired, w.dt))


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

    return timed(simulate, lambda fired: from_steps(fired, w.dt))


def izhikevich(w: Workload) -> Run:
    def rates(v: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return 0.04 * v * v + 5 * v + 140 - u + currents, 0.02 * (0.2 * v - u)

    def simulate() -> list[np.ndarray]:
        v, u, fired = np.full(w.cells, -65.0), np.full(w.cells, -13.0), []
        for _ in range(w.steps):
            a = rates(v, u)
            b = rates(v + w.dt / 2 * a[0], u + w.dt / 2 * a[1])
            c = rates(v + w.dt / 2 * b[0], u + w.dt / 2 * b[1])
            d = rates(v + w.dt * c[0], u + w.dt * c[1])
            v = v + w.dt / 6 * (a[0] + 2 * b[0] + 2 * c[0] + d[0])
            u = u + w.dt / 6 * (a[1] + 2 * b[1] + 2 * c[1] + d[1])
            fired.append(cells := np.flatnonzero(v >= 30))
            v[cells] = -65
            u[cells] += 8
        return fired

    currents = w.currents
    return timed(simulate, lambda fired: from_steps(fired, w.dt))
