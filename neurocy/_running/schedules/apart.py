"""Advancing a group without links in stretches of time, on one thread or several.

A stretch reads one copy of the state and writes another, and counts only once it is
complete. So wherever Ctrl-C or a failure strikes, a consistent state is left.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from neurocy._checks import Floats, Integers
from neurocy._core.schedule.apart import MOST_STEPS, merge_spikes
from neurocy._resources import (
    SPIKE_BYTES,
    allowed_memory,
    available_memory,
    default_threads,
)
from neurocy._running.errors import Failure
from neurocy._running.groups.base import Group

if TYPE_CHECKING:
    from concurrent.futures import Future

_STRETCH_SECONDS = 0.04
_STRETCH_SPIKES = 50_000  # so that they are sorted in the cache
_FIRST_CELL_STEPS = 80_000
_FEWEST_STEPS = 64  # or loading the blocks would take as long as stepping them
_AMPLE_STEPS = 512  # a large population takes so many, up to the next limit
_PATIENT_SECONDS = 0.25
_TASKS_PER_THREAD = 16
_WORTH_THREADS = 500_000  # cell steps
_FEW_SPIKES = 1 << 21  # up to here, nobody asks how much memory is free
_THREAD_BYTES = 1 << 25  # a stack, and room to work beside it
_SHORT_RUN = 1 << 16  # cell steps, whose spikes fit under any limit


class Checkpoint(NamedTuple):
    """The end of a complete stretch."""

    step: int
    rows: Floats
    stretches: int = 0
    earlier_spikes: int = 0  # those before the stretch; its own are still in workers
    spikes: int = 0


class Apart:
    """One group's progress through time; see `Schedule`."""

    def __init__(
        self, group: Group, step: int, steps: int, threads: int | None
    ) -> None:
        rows = group.rows
        self.reached = Checkpoint(step, rows)
        self._first_step, self._last = step, step + steps
        self._cells = rows.shape[1] * group.cost
        self._steps = _FIRST_CELL_STEPS // max(self._cells, 8)  # of the next stretch
        blocks = -(-rows.shape[1] // group.block_cells)
        large = blocks > 1 and self._cells * steps > _WORTH_THREADS
        threads = min(threads or (default_threads() if large else 1), blocks)
        if threads > 1:
            threads = min(threads, 1 + allowed_memory() // _THREAD_BYTES)
        tasks = min(blocks, _TASKS_PER_THREAD * threads)
        self._bounds = [blocks * task // tasks for task in range(tasks + 1)]
        # Two of each, so that a stretch's spikes are sorted while the next is computed.
        self._workers = [[group.worker() for _ in range(tasks)] for _ in "ab"]
        self._buffers = np.empty_like(rows), np.empty_like(rows)
        self._spikes: tuple[Floats, Integers] = np.empty(0), np.empty(0, np.int64)
        self._most_spikes, self._allowed_spikes = _FEW_SPIKES, 1 << 60
        self._drained: Failure | None = None
        self._helpers: list[Callable[..., Future[None]]] = []
        if threads > 1:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(threads - 1, "neurocy")
            self._helpers = [self._pool.submit] * (threads - 1)

    @property
    def step(self) -> int:
        """The end of the last complete stretch."""
        return self.reached.step

    def close(self) -> None:
        """End the threads, so that a process can fork between runs."""
        if self._helpers:
            self._pool.shutdown()

    def advance(self) -> Failure | None:
        """Take one stretch, and size the next by how long that took."""
        steps, last = min(max(self._steps, _FEWEST_STEPS), MOST_STEPS), self._last
        if self._cells * (last - self._first_step) > _SHORT_RUN:
            # Asked anew, as threads and traces take their share of a limit.
            room = allowed_memory() + 2 * self._spikes[0].nbytes
            self._allowed_spikes = room // SPIKE_BYTES
        began = time.perf_counter()
        failure = self._advance(min(self.step + steps, last), last)
        if failure is None:
            seconds = time.perf_counter() - began + 1e-9
            spikes = self.reached.spikes - self.reached.earlier_spikes
            load = max(seconds / _STRETCH_SECONDS, spikes / _STRETCH_SPIKES, 0.2)
            ample = min(_AMPLE_STEPS, steps * _PATIENT_SECONDS / seconds)
            self._steps = int(max(steps / load, ample))
        elif failure.kind == "full" and self._most_spikes == _FEW_SPIKES:
            self._most_spikes += 1 + available_memory() // SPIKE_BYTES
        elif failure.kind == "drained":
            # All is sound up to there, unless another cell runs empty before.
            self._drained, self._last = failure, failure.step
        else:
            return failure
        return self._drained if self.step == self._last else None

    def _advance(self, end: int, last: int) -> Failure | None:
        """Compute the stretch up to step `end`, of a run that ends at `last`."""
        first, before, stretches, _, spikes = self.reached
        after, workers = self._buffers[stretches % 2], self._workers[stretches % 2]
        most = min(self._most_spikes, self._allowed_spikes)
        limit = max(most - spikes, 0) // len(workers)
        stop: list[object] = []
        tasks: list[Callable[[], object]] = [
            partial(worker.advance, before, after, first, end, low, high, limit, stop)
            for worker, (low, high) in zip(workers, pairwise(self._bounds), strict=True)
        ]
        if stretches and self._helpers:
            # The busiest first, so that the threads end together.
            counts = [
                worker.spike_count for worker in self._workers[(stretches - 1) % 2]
            ]
            tasks = [tasks[k] for k in np.argsort(counts)[::-1]]
        if stretches:
            tasks.insert(0, partial(self._collect, last))
        _share(iter(tasks), self._helpers, stop)
        for reason in stop:
            if isinstance(reason, BaseException):
                raise reason
        if failure := Failure.earliest(x for x in stop if isinstance(x, tuple)):
            return failure
        found = sum(worker.spike_count for worker in workers)
        self.reached = Checkpoint(end, after, stretches + 1, spikes, spikes + found)
        return None

    def _collect(self, last: int) -> None:
        """Sort the last stretch's spikes in behind the others. Harmless to repeat."""
        step, _, stretches, begin, end = self.reached
        if end > len(self._spikes[0]):
            # Room for the whole run at this rate; pages cost nothing until written.
            growth = (last - self._first_step) / (step - self._first_step)
            small = min(1.5 * growth, _FEW_SPIKES / end)
            size = int(end * max(small, min(1.1 * growth, 8)))
            size = max(min(size, self._allowed_spikes), end)  # limits count them all
            times, cells = np.empty(size), np.empty(size, np.int64)
            times[:begin], cells[:begin] = (part[:begin] for part in self._spikes)
            self._spikes = times, cells
        if end > begin:
            into = self._spikes[0][begin:end], self._spikes[1][begin:end]
            merge_spikes(self._workers[(stretches - 1) % 2], *into)

    def outcome(self, group: int) -> tuple[Floats, tuple[Floats, Integers]]:
        """Return the rows at the checkpoint, and all spikes up to there."""
        self._collect(self.reached.step)
        for part in self._spikes:
            part.resize(self.reached.spikes, refcheck=False)
        return self.reached.rows, self._spikes

    def link_snapshots(self) -> list[dict[str, Any]]:
        """Return none."""
        return []


def _share(
    tasks: Iterator[Callable[[], object]],
    helpers: list[Callable[..., Future[None]]],
    stop: list[object],
) -> None:
    """Run the tasks here and through each helper, until something is put in `stop`.

    What a task returns or raises goes there.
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

    try:
        started = [submit(work) for submit in helpers]
        work()
        for helper in started:
            helper.result()
    except BaseException as error:
        stop.append(error)
