"""What is done with one chunk, wherever that happens."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from neurocy._checks import Integers, brief
from neurocy._running.driver import Plan, drive
from neurocy._running.errors import InstabilityError
from neurocy._running.groups.cutting import cut
from neurocy._running.parts import Parts
from neurocy._running.results.result import Result
from neurocy._span import Span


def chosen_columns(chosen: Integers, span: Span) -> Integers:
    """Find the columns of the whole's traces that belong to a span's cells."""
    return np.flatnonzero((chosen >= span.start) & (chosen < span.stop))


def chunk_plan(plan: Plan, span: Span) -> Plan:
    """Return the plan for some of the cells; it pickles, and holds no others."""
    (group,) = plan.parts.groups
    recorder, chosen = group.recorder, group.selection.chosen
    if chosen is not None:
        own = chosen.reshape(-1)[chosen_columns(chosen, span)] - span.start
        changes = dict(cells=own) if own.size else dict(variables=(), cells=None)
        recorder = recorder.replace(**changes)
    options = plan.options._replace(progress=False)
    return plan._replace(parts=Parts(group.chunk(span, recorder)), options=options)


class Chunk:
    """Some cells, ready to travel. Calling it gives their features, or their run."""

    def __init__(
        self, plan: Plan, span: Span, reduce: Callable[[Result], Any] | None
    ) -> None:
        self._span, self._reduce, self._plan = span, reduce, chunk_plan(plan, span)
        (group,) = plan.parts.groups
        # Only `reduce` gets to see these.
        if reduce is not None:
            self._given = group.shown_model(span), cut(group.stimulus, span)

    def __call__(self) -> Any:
        try:
            run = drive(self._plan)
        except InstabilityError as error:
            raise self._renumbered(error) from None
        if self._reduce is None:
            return run.initial, run.state, run._crossings, run._traces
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
