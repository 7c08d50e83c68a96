"""Advancing a population in chunks of time, on one thread or several.

A chunk reads one copy of the state and writes another, and counts only once it is
complete. So wherever Ctrl-C or a failure strikes, a consistent state is left.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from neurocy._checks import Floats, Integers
from neurocy._core import engine
from neurocy._resources import available_memory
from neurocy.running.errors import Failure

_CHUNK_SECONDS = 0.04
_FIRST_CELL_STEPS = 400_000
_FEWEST_STEPS = 64  # or loading the blocks would take as long as stepping them
_TASKS_PER_THREAD = 16
_SPIKE_BYTES = 64  # at the peak: found, sorted, then joined
_FEW_SPIKES = 1 << 20


class Checkpoint(NamedTuple):
    """The end of a complete chunk."""

    step: int
    carried: Floats
    chunks: int


class Chunks:
    """One run's progress through time."""

    def __init__(
        self, population: engine.Population, carried: Floats, step: int, threads: int
    ) -> None:
        self.reached = Checkpoint(step, carried, 0)
        self._cells = carried.shape[1]
        blocks = -(-self._cells // engine.BLOCK_CELLS)
        self._threads = min(threads, blocks)
        tasks = min(blocks, self._threads * _TASKS_PER_THREAD)
        self._bounds = [blocks * task // tasks for task in range(tasks + 1)]
        self._workers = [engine.Worker(population) for _ in range(tasks)]
        self._buffers = np.empty_like(carried), np.empty_like(carried)
        self._spikes: list[tuple[Floats, Integers]] = []
        self._spike_room: int | None = None  # looked up once spikes are many

    def run(self, last: int, report: Callable[[int], None]) -> Failure | None:
        """Advance to step `last`, reporting the step after each chunk."""
        steps = _FIRST_CELL_STEPS // max(self._cells, 8)
        while self.reached.step < last:
            steps = min(max(steps, _FEWEST_STEPS), engine.MOST_STEPS)
            began = time.perf_counter()
            failure = self._advance(min(self.reached.step + steps, last))
            if failure and failure.kind == "full" and self._spike_room is None:
                self._spike_room = available_memory() // _SPIKE_BYTES
                continue
            if failure:
                return failure
            taken = time.perf_counter() - began
            steps = int(steps * _CHUNK_SECONDS / max(taken, _CHUNK_SECONDS / 8))
            report(self.reached.step)
        return None

    def _advance(self, last: int) -> Failure | None:
        first, before, chunks = self.reached
        after = self._buffers[chunks % 2]
        stored = sum(len(times) for times, _ in self._spikes)
        room = _FEW_SPIKES if self._spike_room is None else self._spike_room
        limit = max(room - stored, 0) // len(self._workers)
        stop: list[object] = []
        tasks = (
            partial(worker.advance, before, after, first, last, low, high, limit, stop)
            for worker, low, high in zip(
                self._workers, self._bounds, self._bounds[1:], strict=False
            )
        )
        _share(iter(list(tasks)), self._threads, stop)
        for reason in stop:
            if isinstance(reason, BaseException):
                raise reason
        failures = [Failure(*reason) for reason in stop if isinstance(reason, tuple)]
        if failures := [failure for failure in failures if failure.kind != "stopped"]:
            return min(failures, key=lambda failure: (failure.step, failure.cell))

        count = sum(worker.spike_count for worker in self._workers)
        spikes = np.empty(count), np.empty(count, np.int64)
        engine.merge_spikes(self._workers, *spikes)
        self._spikes.append(spikes)
        self.reached = Checkpoint(last, after, chunks + 1)
        return None

    def spikes(self) -> tuple[Floats, Integers]:
        """Return the times and cells of all spikes up to the checkpoint."""
        parts = self._spikes[: self.reached.chunks]
        if len(parts) == 1:
            return parts[0]
        times, cells = zip((np.empty(0), np.empty(0, np.int64)), *parts, strict=True)
        return np.concatenate(times), np.concatenate(cells)


def _share(tasks: Iterator[Callable[[], object]], threads: int, stop: list[object]) -> None:
    """Run the tasks here and on further threads, until something is put in `stop`.

    What a task returns or raises goes there. Threads live only as long as this call,
    so a process can fork between runs.
    """

    def work() -> None:
        try:
            for task in tasks:
                if stop:
                    break
                if outcome := task():
                    stop.append(outcome)
        except BaseException as error:
            stop.append(error)

    helpers = []
    try:
        for _ in range(threads - 1):
            helpers.append(threading.Thread(target=work, name="neurocy"))
            helpers[-1].start()
        work()
        for helper in helpers:
            helper.join()
    except BaseException as error:
        stop.append(error)
        for helper in helpers:
            if helper.is_alive():
                helper.join()
