"""A cable cell, or a population of one morphology."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from neurocy._checks import (
    Floats,
    Numbers,
    Shape,
    as_array,
    as_numbers,
    frozen,
    require,
    unknown,
    warn,
)
from neurocy._core.cable.cells import Cable, CableWorker
from neurocy._resources import require_memory
from neurocy._running.errors import Failure
from neurocy._running.groups import noise
from neurocy._running.groups.base import Group
from neurocy._running.groups.cable_inputs import terms_of
from neurocy._running.groups.cable_layout import Layout
from neurocy._running.groups.cable_start import starting_rows
from neurocy._running.groups.point import check_units
from neurocy._running.results.cable import CableResult, CableState, recorded_locations
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy._running.selection import Recorder, Selection
from neurocy._running.snapshot import State
from neurocy._span import Span
from neurocy.cable._cell import CableCell
from neurocy.cable._inputs import SynapticInput, as_inputs


class CableGroup(Group):
    """Cable cells. As yet it has no ports, so it cannot be linked."""

    methods = "implicit", "backward_euler"
    block_cells = 1
    _state_type = CableState
    model: CableCell
    _span: Span | None = None  # in a part of a larger population

    def _take_stimulus(self, stimulus: Any) -> dict[str, Shape]:
        self.stimulus = placed = as_inputs(stimulus, self.model.morphology)
        self._inputs = [(site, x) for site, items in placed.items() for x in items]
        self.cost = len(self.model._mesh.parents)
        self.terms = [term for _, item in self._inputs for term in terms_of(item)]
        check_units(self.terms, self.model)
        numbered = enumerate(self._inputs, 1)
        shapes = {f"input {k}, at {site}": x.shape for k, (site, x) in numbered}
        return shapes | {"the cell": self.model.shape}

    def _checked_values(self, initial: Any) -> dict[str, Numbers]:
        if not isinstance(initial, Mapping):
            raise TypeError(
                "initial must be a cable cell's run.state, or map state names to "
                f"values as in {{'v': -70}}; got {type(initial).__name__}"
            )
        for name, value in initial.items():
            if as_array(value, f"initial[{name!r}]").shape[:1] == (self.cost,) > (2,):
                warn(
                    f"initial[{name!r}] is taken as a value per cell of a population, "
                    "not per compartment. To go on from a run, pass its whole state."
                )
            if name not in self.state_names:
                raise ValueError(unknown("CableCell state", name, self.state_names))
        return {n: as_numbers(x, f"initial[{n!r}]") for n, x in initial.items()}

    @property
    def state_names(self) -> Sequence[str]:
        """The states of each region's membrane in turn."""
        return [name for region in self.model._regions for name in region.model.states]

    def _membrane_speed(self) -> float:
        """Under noise, return the inverse of a membrane's shortest time constant."""
        if not noise.is_drawn(self.terms):
            return 0.0
        models = (region.smooth for region in self.model._regions)
        return max(float(np.max(noise.at_start(m, m._equations())[0])) for m in models)

    def longest_dt(self) -> float:
        """Resolve the synapses, and the noise on a fast membrane."""
        synapses = (x.synapse for _, x in self._inputs if isinstance(x, SynapticInput))
        shortest = min((s._shortest_time() for s in synapses), default=math.inf)
        longest, speed = self.model.default_dt, self._membrane_speed()
        if noise.draw_length(self.terms, speed, longest) > noise.LONGEST_DRAW:
            while noise.draw_length(self.terms, speed, longest) > noise.SHORTENED_DRAW:
                longest /= 2
        return min(longest, max(shortest / 2, 1e-3))

    def check_step(self, dt: float, method: str | None) -> None:
        """Refuse a step that weakens the noise, or that is too short to divide by."""
        speed = self._membrane_speed()
        most = 2 * noise.LONGEST_DRAW
        if noise.draw_length(self.terms, speed, dt) > most:
            raise ValueError(noise.unresolved(dt, speed, most / speed))
        name = "A cable cell's dt and duration"
        require(dt >= 1e-100, dt, name, "at least 1e-100 ms")

    def _method(self, asked: str | None) -> str:
        return asked or "implicit"

    def _selection(self) -> Selection:
        cell, timing = self.model, (self.steps, self.clock.dt)
        self._locations, axis = recorded_locations(cell, self.recorder)
        return Selection(self.recorder, cell, cell.variables, self.shape, *timing, axis)

    def state_bytes(self) -> int:
        """Count the states and the parameters that differ between compartments."""
        each = (len(s.nodes) * (len(s.model.states) + 3) for s in self.model._regions)
        return 8 * (sum(each) + 10 * len(self._inputs))

    def build(self) -> None:
        """Lay the cell out, and start it afresh or from the earlier state."""
        clock, earlier = self.clock, self.earlier
        span = self._span or Span.all(self.shape)
        require_memory(
            4 * span.size * self.state_bytes(),
            f"A population of shape {self.shape} with {self.cost:,} compartments each",
            "Simulate fewer at once.",
        )
        seed, everywhere = self.options.seed, self.recorder.at == "all"
        self._layout = layout = Layout(
            self.model, self._inputs, span, clock, seed, self._locations, everywhere
        )
        self._first_lag = 0.0 if earlier is None else earlier._labels["lag"]
        self.rows = starting_rows(layout, earlier, self.given, self.shape, clock.t)
        self.start = self._snapshot(self.rows, clock.step)
        self._host = layout.population([])
        layout.noise.attach(self._host, (span.size,))
        second_order = self.method == "implicit"
        record = layout.record(self.selection, second_order, self._first_lag)
        self._cable = Cable(self._host, record)

    def _snapshot(self, rows: Floats, step: int) -> State:
        lag = self._first_lag if step == self.clock.step else self.clock.dt / 2
        labels = self._layout.labels | {"lag": lag}
        return self._state(self._layout.named(frozen(rows.view())), labels, step)

    def _last_sample(self, rows: Floats, step: int) -> None:
        self._late = self.worker().sample(rows, step)

    def wrap(
        self, start: State, end: State, spikes: Spikes, traces: dict[str, Floats]
    ) -> Result:
        """Return a `CableResult`."""
        given = self.model, self.stimulus, self.recorder, self.method
        return CableResult(*given, start, end, spikes, traces)

    def late_failure(self, result: Result) -> Failure | None:
        """Report what went wrong in bringing the gates level with v."""
        return self._late and Failure(*self._late)

    def worker(self) -> CableWorker:
        """Make a worker for which a block is one cell."""
        return CableWorker(self._host, self._cable)

    def chunk(self, span: Span, recorder: Recorder) -> Self:
        """Keep the whole model, since all cells together set its compartments."""
        from neurocy._running.groups.cutting import cut

        part = copy.copy(self)
        part._span, part.shape, part.recorder = span, (span.size,), recorder
        part.earlier, part.selection = cut(self.earlier, span), part._selection()
        return part
