"""`sweep`: `simulate`, a chunk at a time."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from neurocy._checks import Shape, as_integer, brief
from neurocy._resources import default_threads
from neurocy._running.driver import plan_run
from neurocy._running.groups.base import Group
from neurocy._running.options import Options
from neurocy._running.parts import parts_of
from neurocy._running.progress import Progress
from neurocy._running.results.result import Result
from neurocy._running.selection import VOLTAGE_ONLY, Recorder
from neurocy._running.snapshot import State
from neurocy._span import Span
from neurocy.cable._cell import CableCell
from neurocy.models._base import Model
from neurocy.network._network import Network
from neurocy.sweeps._chunks import Chunk
from neurocy.sweeps._executors import Workers
from neurocy.sweeps._joining import Features, Runs

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_CHUNK_BYTES = 2**26
_CHUNK_CELL_STEPS = 10**8  # a second or two
_CHUNKS_PER_WORKER = 4  # so that the last ones keep few workers waiting


def sweep(
    model: Model | CableCell,
    stimulus: Any = 0.0,
    *,
    duration: float,
    executor: Any = None,
    chunk_size: int | None = None,
    reduce: Callable[[Result], Any] | None = None,
    store: str | os.PathLike[str] | None = None,
    dt: float | None = None,
    method: str | None = None,
    record: str | Iterable[str] | Recorder = VOLTAGE_ONLY,
    initial: Mapping[str, ArrayLike] | State | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Simulate a population in chunks, here or on other machines.

    On one CPU path the outcome has the bits of `simulate`, noise included, whatever
    the chunks' size and wherever they run.

    Parameters
    ----------
    model, stimulus, duration, dt, method, record, initial, seed, progress
        As for `simulate`; times are in ms. A network cannot be cut into chunks.
    executor : concurrent.futures.Executor or distributed.Client, optional
        By default the chunks run in this process, one after another.
    chunk_size : int, optional
        Cells per chunk. By default about 64 MB or a few seconds of work.
    reduce : callable, optional
        Turns a chunk's `Result` into features where it was computed, so that traces
        never travel. The chunk has one axis of cells. It returns an array with the
        cells on the last axis, or a dict of such arrays.
    store : str or path-like, optional
        A folder that keeps each finished chunk. The same call again computes only the
        rest, with the stored seed if it is given none. Another sweep is refused.
    threads : int, optional
        For each chunk; by default one with an executor, and else as for `simulate`.

    Returns
    -------
    Result, ndarray or dict
        What `simulate` returns, or else the features, with the population's shape in
        place of their last axis.

    Raises
    ------
    InstabilityError
        Its `cell` is the index in the whole population, and its `result` is None.
    KeyboardInterrupt
        On Ctrl-C; chunks that are waiting are cancelled, and those that a pool has
        begun still finish.

    Examples
    --------
    >>> import neurocy as nc
    >>> currents = nc.Constant([0, 10, 20])
    >>> nc.sweep(
    ...     nc.HodgkinHuxley(), currents, duration=100, reduce=lambda r: r.spikes.counts
    ... )
    array([0, 7, 9])
    """
    if isinstance(model, Network):
        raise TypeError(
            "A network's cells depend on each other, so sweep cannot cut it into "
            "chunks. Use nc.simulate, or give an executor one network per task."
        )
    if reduce is not None and not callable(reduce):
        raise TypeError(f"reduce must be a function of a Result, got {brief(reduce)}")
    size = None if chunk_size is None else as_integer(chunk_size, "chunk_size", 1)
    workers, kept = Workers(executor), None
    if store is not None:
        from neurocy.sweeps._store import Store

        kept = Store(store)
        if seed is None and not isinstance(initial, State):
            seed = kept.seed()
    if threads is None and executor is not None:
        threads = 1
    options = Options(duration, dt, method, seed, threads, progress)
    plan = plan_run(parts_of(model, stimulus, record, initial), options)
    (group,) = plan.parts.groups
    if reduce is not None and group.selection.chosen is not None:
        raise ValueError(
            "reduce gives features for every cell, so it cannot be combined with "
            "Recorder(cells=...)"
        )
    if reduce is not None:
        workers.check_travels(reduce, group.shown_model(Span(0, 1, group.shape)))

    joined = Runs(group) if reduce is None else Features(group.shape)
    finished = []
    for span, outcome in () if kept is None else kept.open(plan, reduce):
        joined.add(span, outcome)
        finished.append(span)
    size = size or _chunk_size(group, None if executor is None else workers.count())
    jobs = ((s, Chunk(plan, s, reduce)) for s in _missing(finished, size, group.shape))
    done, total = sum(span.size for span in finished), math.prod(group.shape)
    bar = Progress(plan.options.progress, total, "cells")
    try:
        bar.update(done)
        with contextlib.closing(workers.outcomes(jobs)) as outcomes:
            for span, outcome in outcomes:
                joined.add(span, outcome)
                if kept is not None:
                    kept.add(span, outcome)
                bar.update(done := done + span.size)
    except KeyboardInterrupt:
        fate = "With store=, a sweep keeps them and can be resumed."
        if kept is not None:
            fate = f"They are in {kept.folder}; the same call computes the rest."
        raise KeyboardInterrupt(
            f"stopped after {done:,} of {total:,} cells. {fate}"
        ) from None
    finally:
        bar.close()
        if kept is not None:
            kept.close()
    return joined.whole()


def _chunk_size(group: Group, workers: int | None) -> int:
    """Keep a chunk small and brief, yet fill the kernels' blocks if memory allows."""
    cells, block = math.prod(group.shape), group.block_cells
    size = _CHUNK_CELL_STEPS // max(group.steps * group.cost, 1)
    if workers is not None:
        size = min(size, cells // (_CHUNKS_PER_WORKER * workers))
    else:
        size = max(size, (group.options.threads or default_threads()) * block)
    # A run holds four copies of the state. The traces of a few chosen cells are small.
    traces = group.selection.cell_bytes() if group.selection.chosen is None else 0
    each = 4 * group.state_bytes() + traces
    size = min(max(size, block), max(_CHUNK_BYTES // each, 1))
    return size // block * block or size


def _missing(finished: list[Span], size: int, shape: Shape) -> Iterator[Span]:
    """Cut the gaps between finished spans, which are in order, into chunks."""
    starts = [0, *(span.stop for span in finished)]
    stops = [*(span.start for span in finished), math.prod(shape)]
    for start, stop in zip(starts, stops, strict=True):
        for first in range(start, stop, size):
            yield Span(first, min(first + size, stop), shape)
