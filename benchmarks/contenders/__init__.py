"""One module per simulator, each run in a process of its own.

A module has a function per model that it can run. It takes a Workload, builds and
compiles whatever it needs, and returns `run`. Each call of `run` simulates afresh
and returns the seconds taken and the spikes' times and cells.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

Spikes = tuple[np.ndarray, np.ndarray]
Run = Callable[[], tuple[float, Spikes]]


def timed(simulate: Callable[[], Any], spikes: Callable[[Any], Spikes]) -> Run:
    """Time `simulate`, and gather the spikes from what it returns off the clock."""

    def run() -> tuple[float, Spikes]:
        began = time.perf_counter()
        outcome = simulate()
        return time.perf_counter() - began, spikes(outcome)

    return run


def from_trains(trains: list[Any]) -> Spikes:
    sizes = [len(train) for train in trains]
    return np.concatenate(trains), np.repeat(np.arange(len(trains)), sizes)


def from_steps(fired: list[np.ndarray], dt: float) -> Spikes:
    cells, steps = from_trains(fired)
    return (steps + 1) * dt, cells
