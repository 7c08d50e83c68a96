"""What is done with one chunk, wherever that happens."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from neurocy._checks import Integers, brief
from neurocy._running.errors import InstabilityError
from neurocy._running.results.result import Result
from neurocy._running.selection import Recorder
from neurocy._span import Span
from neurocy.sweeps._plan import Plan


def chosen_columns(chosen: Integers, span: Span) -> Integers:
    """Find the columns of the whole's traces that belong to a span's cells."""
    return np.flatnonzero((chosen >= span.start) & (chosen < span.stop))


def chunk_recorder(plan: Plan, span: Span) -> Recorder:
    """Return the recorder that gives a span its part of the traces."""
    if plan.chosen is None:
        return plan.recorder
    own = plan.chosen.reshape(-1)[chosen_columns(plan.chosen, span)] - span.start
    if own.size:
        return plan.recorder.replace(cells=own)
    return plan.recorder.replace(variables=(), cells=None)


class Chunk:
    """Some cells, ready to travel. Calling it gives their features, or their run."""

    def __init__(
        self, plan: Plan, span: Span, reduce: Callable[[Result], Any] | None
    ) -> None:
        self._span, self._reduce = span, reduce
        self._run = plan.runner(span, chunk_recorder(plan, span))
        # Only `reduce` gets to see these.
        self._given = plan.given(span) if reduce else None

    def __call__(self) -> Any:
        try:
            run = self._run()
        except InstabilityError as error:
            raise self._renumbered(error) from None
        if self._reduce is None or self._given is None:
            return (
                run.initial,
                run.state,
                run._crossings,
                {name: run[name] for name in run},
            )
        model, stimulus = self._given
        vars(run).update(model=model, stimulus=stimulus)
        try:
            features = self._reduce(run)
        except Exception as error:
            start, stop, _ = self._span
            error.add_note(f"reduce raised this for cells {start} to {stop - 1}.")
            raise
        if not isinstance(features, Mapping):
            return self._feature(features, "What reduce returns")
        if not (features and all(isinstance(name, str) for name in features)):
            raise TypeError(f"reduce's dict must have names, got {brief(features)}")
        return {n: self._feature(x, f"reduce's {n!r}") for n, x in features.items()}

    def _feature(self, given: Any, name: str) -> Any:
        try:
            values = np.array(given)  # a view would keep all the traces alive
        except ValueError:  # ragged
            values = np.array(None)
        if values.dtype.kind not in "biufc" or np.ma.is_masked(given):
            raise TypeError(
                f"{name} must be a regular array of numbers, got {brief(given)}"
            )
        if values.shape[-1:] != (self._span.size,):
            raise ValueError(
                f"{name} must have the chunk's {self._span.size} cells on its last "
                f"axis, as run.spikes.rates and run['v'] do; got shape {values.shape}"
            )
        return values

    def _renumbered(self, error: InstabilityError) -> InstabilityError:
        start, _, whole = self._span
        own, error.cell = error.cell, start + error.cell
        place = f"in cell {error.cell}"
        if len(whole) > 1:
            place += f" {tuple(map(int, np.unravel_index(error.cell, whole)))}"
        error.args = (str(error).replace(f"in cell {own}", place, 1),)
        error.result = None  # a chunk's would mislead, and its traces must not travel
        return error
