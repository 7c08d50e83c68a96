"""Running things in fresh processes, on one core."""

import contextlib
import json
import math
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


class Contender:
    """A simulator that waits in a process of its own, and runs when it is its turn."""

    def __init__(self, interpreter: str, name: str, workload: Workload) -> None:
        self.seconds, self._cells = math.inf, workload.cells
        self._folder = tempfile.TemporaryDirectory()
        self._output, self._log = (
            Path(self._folder.name, n) for n in ("run.npz", "log")
        )
        arguments = name, json.dumps(workload), self._output
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [interpreter, "-m", "benchmarks.contenders", *arguments],
                cwd=ROOT,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                bufsize=0,
                preexec_fn=_pin,
            )

    def take_turn(self) -> None:
        """Run for about half a second, or once, and keep the best time."""
        with contextlib.suppress(BrokenPipeError):
            self._process.stdin.write(b"\n")
        if not (answer := self._process.stdout.readline()):
            raise self._crash()
        if not 0 < (seconds := float(answer)) < math.inf:
            raise RuntimeError(f"A turn cannot take {seconds} s")
        self.seconds = min(self.seconds, seconds)

    def trains(self) -> list[np.ndarray]:
        """Return each cell's spike times."""
        with np.load(self._output) as outcome:
            times, cells = outcome["times"], outcome["cells"]
        ends = np.cumsum(np.bincount(cells, minlength=self._cells))
        return np.split(times[np.lexsort([times, cells])], ends[:-1])

    def finish(self) -> None:
        """Let the process end, and raise if it crashes in doing so."""
        self._process.communicate()
        if self._process.returncode:
            raise self._crash()

    def close(self) -> None:
        if self._process.returncode is None:
            self._process.communicate()
        self._folder.cleanup()

    def _crash(self) -> RuntimeError:
        return RuntimeError(self._log.read_text(errors="replace")[-2000:])


def compete(
    interpreter: str, name: str, workload: Workload, turns: int
) -> tuple[float, list[np.ndarray]]:
    """Return one contender's best time, and each cell's spike times."""
    with contextlib.closing(Contender(interpreter, name, workload)) as contender:
        for _ in range(turns):
            contender.take_turn()
        contender.finish()
        return contender.seconds, contender.trains()
