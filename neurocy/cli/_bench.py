"""``neurocy bench``."""

from __future__ import annotations

import argparse
import functools
import math
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

import neurocy as nc
from neurocy._checks import Floats, as_positive
from neurocy._resources import default_threads
from neurocy.cli import _textbook
from neurocy.cli._layout import print_table

SUMMARY = "Time the compiled engine against plain Python on this machine."
_DT, _CURRENT, _CELLS, _REPEATS = 0.025, 10.0, 1024, 3
_Outcome = TypeVar("_Outcome")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "--duration",
        type=float,
        default=1000.0,
        metavar="MS",
        help="the time to simulate (default: 1000)",
    )


def _timed(work: Callable[[], _Outcome]) -> tuple[float, _Outcome]:
    best = math.inf
    for _ in range(_REPEATS):
        began = time.perf_counter()
        outcome = work()
        best = min(best, time.perf_counter() - began)
    return best, outcome


def _simulate(cells: int, threads: int, steps: int) -> nc.Result:
    """Run cells of which the first is the one that plain Python runs."""
    return nc.simulate(
        nc.HodgkinHuxley(),
        nc.Constant(np.linspace(_CURRENT, 2 * _CURRENT, cells)),
        duration=steps * _DT,
        dt=_DT,
        method="rk4",
        record=(),
        threads=threads,
        progress=False,
    )


def _check_agreement(compiled: Floats, plain: list[float]) -> None:
    # The plain loop dates a spike by the end of its step.
    if len(compiled) != len(plain) or np.any(np.abs(compiled - plain) > 1.01 * _DT):
        raise RuntimeError(
            f"The {nc.cpu_path()} kernels and plain Python give different spikes, so "
            "their speeds cannot be compared"
        )


def execute(options: argparse.Namespace) -> None:
    """Race the two on the same equations, method and step."""
    steps = math.ceil(as_positive(options.duration, "--duration") / _DT)
    print(
        f"Hodgkin-Huxley for {steps * _DT:g} ms by RK4 at dt {_DT} ms, "
        f"best of {_REPEATS}, on the {nc.cpu_path()} path\n",
        flush=True,
    )
    loop = _textbook.hh_cell(_textbook.hh_step(math.exp))
    start = tuple(map(float, nc.HodgkinHuxley().initial_state().values()))
    plain, spikes = _timed(lambda: loop(start, _CURRENT, steps, _DT))

    def row(name: str, cells: int, threads: int, seconds: float) -> list[str]:
        each = seconds / cells
        figures = f"{seconds:.3g}", f"{1e9 * each / steps:,.1f}", f"{plain / each:,.0f}"
        return [name, str(cells), str(threads), *figures]

    rows = [row("plain Python", 1, 1, plain)]
    for cells, threads in sorted({(1, 1), (_CELLS, 1), (_CELLS, default_threads())}):
        seconds, run = _timed(functools.partial(_simulate, cells, threads, steps))
        _check_agreement(run.spikes[0], spikes)
        rows.append(row("neurocy", cells, threads, seconds))
    titles = "", "Cells", "Threads", "Seconds", "ns per cell and step", "Speed-up"
    print_table([titles, *rows])
    print(f"\nSpikes of the cell that all of them ran: {len(spikes)}, alike to a step.")
