"""Error against run time for Izhikevich cells, and the race at equal accuracy."""

import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

from benchmarks.processes import ROOT, compete, interpreter_with
from benchmarks.verdicts import Row, guarded, judged, noted
from benchmarks.workloads import WORKLOADS

WORKLOAD = WORKLOADS["izhikevich_population"]._replace(cells=256)
TARGET = 0.01  # ms, for every spike
LEAD, GOAL = 200, 1000  # times faster than Brian2
STEPS = {
    "neurocy": [0.5, 0.25, 0.2, 0.1, 0.08, 0.0625, 0.05, 0.025],
    "brian2": [0.1, 0.02, 0.005, 0.001, 0.0005, 0.00025, 0.0002, 0.000125, 0.0001],
}


class Point(NamedTuple):
    seconds: float
    error: float
    dt: float


def exact_spikes(current: float) -> np.ndarray:
    def rates(t: float, y: np.ndarray) -> list[float]:
        v, u = y
        return [0.04 * v * v + 5 * v + 140 - u + current, 0.02 * (0.2 * v - u)]

    def peak(t: float, y: np.ndarray) -> float:
        return y[0] - 30

    peak.terminal = True
    spikes, y = [0.0], [-65.0, -13.0]
    while True:
        span = spikes[-1], WORKLOAD.duration
        out = solve_ivp(rates, span, y, "DOP853", events=peak, rtol=1e-11, atol=1e-11)
        if out.status != 1:
            return np.array(spikes[1:])
        spikes.append(out.t[-1])
        y = [-65.0, out.y[1, -1] + 8]


def worst_error(trains: list[np.ndarray], exact: list[np.ndarray]) -> float:
    """A spike that one side lacks is counted as falling at the end of the run."""
    errors = [0.0]
    for pair in zip(trains, exact, strict=True):
        size = max(map(len, pair))
        a, b = (np.append(t, [WORKLOAD.duration] * (size - len(t))) for t in pair)
        errors += list(np.abs(a - b))
    return float(np.max(errors))  # unlike max, it passes a NaN on


def _refine(
    name: str, peers: str | None, exact: list[np.ndarray], points: list[Point]
) -> Iterator[Row]:
    """Shorten a contender's step until it meets the target, and fill in `points`."""
    ours = name == "neurocy"
    if not (interpreter := sys.executable if ours else interpreter_with(name, peers)):
        yield noted(f"equal_accuracy, {name}", "not installed")
        return
    for dt in STEPS[name]:
        seconds, trains = compete(interpreter, name, WORKLOAD._replace(dt=dt), 2)
        points.append(Point(seconds, worst_error(trains, exact), dt))
        if _first_exact(points) and not ours:
            break
    seconds, error, dt = _first_exact(points) or points[-1]
    measured = f"{seconds:.4f} s at dt {dt:g}: {error:.4f} ms"
    yield judged(f"equal_accuracy, {name}", measured, f"{TARGET} ms", error <= TARGET)


def _first_exact(points: list[Point]) -> Point | None:
    return next((point for point in points if point.error <= TARGET), None)


def race(peers: str | None) -> Iterator[Row]:
    exact = [exact_spikes(current) for current in WORKLOAD.currents]
    curves: dict[str, list[Point]] = {name: [] for name in STEPS}
    for name, points in curves.items():
        yield from guarded(
            f"equal_accuracy, {name}", _refine(name, peers, exact, points)
        )
    ours, theirs = (_first_exact(curves[name]) for name in ("neurocy", "brian2"))
    if ours and theirs:
        ratio, limit = theirs.seconds / ours.seconds, f"{LEAD}×; goal {GOAL}×"
        yield judged("equal_accuracy, ratio", f"{ratio:.0f}×", limit, ratio >= LEAD)
    if any(curves.values()):
        draw(curves)


def draw(curves: dict[str, list[Point]]) -> None:
    figure = Figure(figsize=(6, 4), layout="constrained")
    ax = figure.subplots()
    for name, points in curves.items():
        if points:
            seconds, errors, _ = zip(*points, strict=True)
            ax.loglog(seconds, errors, "o-", label=name)
    ax.axhline(TARGET, color="0.6", linestyle="--")
    ax.set(xlabel="run time (s)", ylabel="worst error of a spike time (ms)")
    ax.set_title(f"{WORKLOAD.cells} Izhikevich cells for 1 s, RK4 at various steps")
    ax.legend(frameon=False)
    (ROOT / "figures").mkdir(exist_ok=True)
    figure.savefig(ROOT / "figures" / "equal_accuracy.png", dpi=110)
