"""A sweep's choices, made once for the whole, and what each chunk gets of them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from neurocy._checks import Floats, Numbers, Shape
from neurocy._equations import Equations
from neurocy._running.clock import count_steps
from neurocy._running.groups.cutting import cut
from neurocy._running.groups.noise import Noise, plan_noise
from neurocy._running.groups.point import Cells
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy._running.selection import Recorder, Traces
from neurocy._running.simulation import Setup, advance
from neurocy._running.snapshot import State
from neurocy._span import Span
from neurocy._values import as_is, setting
from neurocy.models._base import Model, Variable


class Compiled(Model):
    """Some cells of a model that was compiled for its whole population.

    Compiling looks at all cells: for the scale of errors, for constants that are equal
    or zero, and at whatever a user's method does with its arrays. A chunk that did so
    anew would get other bits. This way, no code of the user's travels either.
    """

    equations: Equations = setting(as_is)
    state_variables: Mapping[str, Variable] = setting(as_is)
    derived_units: Mapping[str, str] = setting(as_is)
    start: Mapping[str, Numbers] = setting(as_is)
    attributes: Mapping[str, Any] = setting(as_is)

    def _validate(self) -> None:
        vars(self).update(self.attributes)

    def _state_variables(self) -> Mapping[str, Variable]:
        return self.state_variables

    def _derived_units(self) -> Mapping[str, str]:
        return self.derived_units

    def _equations(self) -> Equations:
        return self.equations

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return dict(self.start)


def _run(setup: Setup, first: int) -> Result:
    cells = Cells(*setup._replace(terms=setup.stimulus._terms()))
    cells.population.number_from(first)
    return advance(cells)


class Plan:
    """A sweep of point cells.

    Attributes
    ----------
    model, stimulus, recorder, options, shape, dt
        Those of the whole.
    chosen : ndarray or None
        The flat indices of the recorded cells, unless that is all.
    cell_steps : int
        The work for one cell, in steps of a point cell.
    state_bytes, trace_bytes : int
        The memory for one cell's state, and for its traces if it is recorded.
    block_cells : int
        How many cells the kernels take at once.
    """

    block_cells = Cells.block_cells

    def __init__(self, setup: Any) -> None:
        self._setup = setup
        self.model = setup.model
        self.recorder: Recorder = setup.recorder
        recorder = self.recorder
        self.stimulus, self.options = setup.stimulus, setup.options
        self.shape: Shape = setup.shape
        self.dt = dt = setup.clock.dt
        self.chosen = recorder._flat_cells(setup.shape)
        self.cell_steps = count_steps(setup.options.duration, dt, "duration")
        every = recorder._stride(dt)
        self._prepare(every)

    def _prepare(self, every: int) -> None:
        setup, model, recorder, dt = self._setup, self.model, self.recorder, self.dt
        one = Traces(
            recorder.replace(cells=None), model, (), self.cell_steps, every, ()
        )
        self.trace_bytes = sum(trace.nbytes for trace in one.arrays.values())
        given = setup.start
        with model._unwarned():
            self._equations = model._stepped(dt)
            self._start = (
                {} if isinstance(given, State) else {**model._start(given), **given}
            )
        self._noise = plan_noise(model, self._equations, setup.terms, setup.method, dt)
        rows = len(model.states) + 1 + self._equations.history + len(setup.terms)
        self.state_bytes = 8 * rows

    def identity(self) -> dict[str, Any]:
        """Name all that decides the outcome, apart from the seed."""
        start = self._setup.start
        return {
            "model": self.model,
            "stimulus": self.stimulus,
            "record": self.recorder,
            "initial": start if isinstance(start, State) else sorted(start.items()),
            "duration": self.options.duration,
            "dt": self.dt,
            "method": self._setup.method,
        }

    def given(self, span: Span) -> tuple[Any, Any]:
        """Return the model and the stimulus that `reduce` gets to see."""
        return cut(self.model, span), cut(self.stimulus, span)

    def runner(self, span: Span, recorder: Recorder) -> Callable[[], Result]:
        """Return what simulates these cells; it pickles, and holds no others."""
        model = self.model
        names = "current_unit", "_nan_advice", "_memoryless"
        compiled = Compiled(
            equations=cut(self._equations, span),
            state_variables=dict(model._state_variables()),
            derived_units=dict(model._derived_units()),
            start={name: span.of(value) for name, value in self._start.items()},
            attributes={name: getattr(model, name) for name in names},
        )
        setup = self._setup._replace(
            model=compiled,
            stimulus=cut(self.stimulus, span),
            terms=[],
            recorder=recorder,
            start=self._earlier(span),
            shape=(span.size,),
            options=self.options._replace(progress=False),
            noise=Noise(*map(span.of, self._noise)),
        )
        return functools.partial(_run, setup, span.start)

    def _earlier(self, span: Span) -> State | Mapping[str, Numbers]:
        whole = self._setup.start
        if not isinstance(whole, State):
            return {}
        state: State = cut(whole, span)
        if whole.shape == self.shape:
            return state
        # The chunk cannot see that its cells are copies, which draw new random numbers.
        rows = np.array(state._rows)
        rows[self.model._memoryless_rows()] = 0.0
        return state._of_cells(rows, state.shape)

    def result(
        self, initial: State, state: State, spikes: Spikes, traces: dict[str, Floats]
    ) -> Result:
        """Wrap up the joined chunks."""
        given = self.model, self.stimulus, self.recorder, self._setup.method
        return Result(*given, initial, state, spikes, traces)
