"""A sweep of cable cells."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from neurocy._checks import Floats
from neurocy._running.groups import cable as cable_run
from neurocy._running.groups.cutting import cut
from neurocy._running.results.cable import CableResult, recorded_places
from neurocy._running.results.spikes import Spikes
from neurocy._running.selection import Recorder
from neurocy._running.snapshot import State
from neurocy._span import Span
from neurocy.sweeps._plan import Plan


class CablePlan(Plan):
    """Each chunk gets the whole cell, since all cells together set its compartments."""

    block_cells = 1

    def _prepare(self, every: int) -> None:
        places, _ = recorded_places(self.model, self.recorder)
        samples = len(places) * (-(-self.cell_steps // every) + 1)
        self.trace_bytes = 8 * samples * len(self.recorder.variables)
        self.state_bytes = cable_run.cell_bytes(self._setup)
        self.cell_steps *= len(self.model._mesh.parents)

    def given(self, span: Span) -> tuple[Any, Any]:
        """Return the model and the stimulus that `reduce` gets to see."""
        return self.model, cut(self.stimulus, span)

    def runner(self, span: Span, recorder: Recorder) -> Callable[[], CableResult]:
        """Return what simulates these cells."""
        start = self._setup.start
        setup = self._setup._replace(
            recorder=recorder,
            start=cut(start, span) if isinstance(start, State) else start,
            options=self.options._replace(progress=False),
        )
        return functools.partial(cable_run.advance, setup, span)

    def result(
        self, initial: State, state: State, spikes: Spikes, traces: dict[str, Floats]
    ) -> CableResult:
        """Wrap up the joined chunks."""
        given = self.model, self.stimulus, self.recorder, self._setup.method
        return CableResult(*given, initial, state, spikes, traces)
