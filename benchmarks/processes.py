"""Running things in fresh processes, on one core."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.workloads import Workload

ROOT = Path(__file__).parent.parent


def _pin() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def python(interpreter: str, *arguments: str) -> float:
    """Run an interpreter to its end, and return the seconds that took."""
    began = time.perf_counter()
    done = subprocess.run(
        [interpreter, *arguments], cwd=ROOT, capture_output=True, preexec_fn=_pin
    )
    if done.returncode:
        raise RuntimeError(done.stderr.decode(errors="replace")[-2000:])
    return time.perf_counter() - began


def interpreter_with(module: str, peers: str | None) -> str | None:
    """Find the Python that has `module`: this one, or else that of the peers."""
    look = f"import importlib.util as u, sys; sys.exit(not u.find_spec({module!r}))"
    for interpreter in filter(None, (sys.executable, peers)):
        if subprocess.run([interpreter, "-c", look], cwd=ROOT).returncode == 0:
            return interpreter
    return None


def compete(
    interpreter: str, contender: str, workload: Workload, repeats: int
) -> tuple[float, list[np.ndarray]]:
    """Return a contender's best time and each cell's spike times."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "outcome.npz")
        arguments = contender, json.dumps(workload), str(repeats), str(output)
        python(interpreter, "-m", "benchmarks.contenders", *arguments)
        with np.load(output) as outcome:
            seconds, times, cells = (outcome[k] for k in ("seconds", "times", "cells"))
    ends = np.cumsum(np.bincount(cells, minlength=workload.cells))
    return float(seconds), np.split(times[np.lexsort([times, cells])], ends[:-1])
