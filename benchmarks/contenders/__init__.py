"""One module per simulator, each run in a process of its own.

A module has a function per model that it can run. It takes a Workload, builds and
compiles whatever it needs, and returns `run`. Each call of `run` simulates afresh
and returns the seconds taken and each cell's spike count.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

Run = Callable[[], tuple[float, np.ndarray]]


def timed(simulate: Callable[[], Any], count: Callable[[Any], np.ndarray]) -> Run:
    """Time `simulate`, and count spikes in what it returns off the clock."""

    def run() -> tuple[float, np.ndarray]:
        began = time.perf_counter()
        outcome = simulate()
        return time.perf_counter() - began, count(outcome)

    return run
