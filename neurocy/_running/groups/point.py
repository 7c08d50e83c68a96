"""A population of point cells, or of sources of spikes in their guise."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from neurocy._checks import Floats, Numbers, Shape, column, frozen
from neurocy._core.point.population import BLOCK_CELLS, METHODS, Population
from neurocy._core.schedule.apart import Worker
from neurocy._equations import Equations
from neurocy._resources import require_memory
from neurocy._running.clock import Clock
from neurocy._running.errors import Failure
from neurocy._running.groups.base import Group
from neurocy._running.groups.noise import QUIET, Noise, plan_noise
from neurocy._running.groups.stability import find_instability
from neurocy._running.options import Options
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy._running.selection import Recorder, Selection
from neurocy._running.snapshot import State
from neurocy._span import Span
from neurocy.models._base import Model, Sizes
from neurocy.stimuli._base import Term, as_stimulus

if TYPE_CHECKING:
    from neurocy._core.schedule.together import Member

# The step, times the rate in 1/ms at which gap junctions pull on a cell.
_MOST_PULL = 0.5
_USUAL_PULL = 0.05
_PULL_AT_RESETS = 1e-3  # the charge that a reset moves comes a step late
_MOST_HALVINGS = 4  # for that reason


class PointGroup(Group):
    """Point cells; _core/point/blocks.pyx describes their `rows`."""

    methods = METHODS
    block_cells = BLOCK_CELLS
    _state_type = State
    model: Model

    def _take_stimulus(self, stimulus: Any) -> dict[str, Shape]:
        self.stimulus = as_stimulus(stimulus, "stimulus")
        check_units(self.terms, self.model)
        return {"the model": self.model.shape, "the stimulus": self.stimulus.shape}

    def _checked_values(self, initial: Any) -> dict[str, Numbers]:
        if isinstance(initial, State):
            raise TypeError(
                "initial is a cable cell's state, and this is a point model"
            )
        return self.model._checked_states(initial, "initial")

    @functools.cached_property
    def terms(self) -> list[Term]:  # type: ignore[override]
        """Those of its stimulus."""
        return list(self.stimulus._terms())

    @functools.cached_property
    def state_names(self) -> Sequence[str]:
        """The model's states."""
        return self.model.states

    @functools.cached_property
    def _sensitivity(self) -> tuple[Numbers, Numbers]:
        """d(dv/dt)/dI, and the part of that which is not the kernel's gain."""
        model = self.model
        with model._unwarned():
            equations = model._stepped(model.default_dt)
            gain: Numbers = 0.0 if equations.history else 1.0
            if gain and not isinstance(equations.parameters, Mapping):
                # At the model's own start, so that a continued run gets the same bits.
                states = list(model.initial_state().values())
                (low,) = equations.evaluate("rate", 1, states, 0.0, model.shape)
                least = 1e-9 * (np.abs(low) + model._state_variables()["v"].scale)
                for probe in 1.0, 1e6, 1e12, 1e18, 1e24:  # until it outweighs rounding
                    (high,) = equations.evaluate("rate", 1, states, probe, model.shape)
                    if np.any(np.abs(high - low) > least):
                        break
                gain = (high - low) / probe * equations.capacitance
            whole = gain / equations.capacitance
        return column(whole, self.shape), column(gain, self.shape)

    def _pull(self) -> float:
        junctions = self.ports.junctions
        if isinstance(junctions, float):
            return 0.0
        return float(np.max(junctions * self._sensitivity[0]))

    def longest_dt(self) -> float:
        """Resolve the gap junctions."""
        if not (pull := self._pull()) > 0:
            return math.inf
        if not self.model._stepped(self.model.default_dt).resets(self.model.shape):
            return _USUAL_PULL / pull
        shortest = self.model.default_dt / 2**_MOST_HALVINGS
        return min(_USUAL_PULL / pull, max(_PULL_AT_RESETS / pull, shortest))

    def check_step(self, dt: float, method: str | None) -> None:
        """Refuse a step at which gap junctions would be unstable."""
        if dt * (pull := self._pull()) > _MOST_PULL:
            raise ValueError(
                f"The gap junctions are too strong for dt={dt:g} ms. Use at most "
                f"{_MOST_PULL / pull:.3g} ms, or leave dt out."
            )

    def _method(self, asked: str | None) -> str:
        """Choose the exponential method where it is exact, and else error control."""
        smooth = any(term.shape in ("ramp", "wave", "lines") for term in self.terms)
        if self.model._sends_only:
            return "adaptive" if smooth else "exponential"
        if asked is None and not (smooth or self.ports.fed) and self.model._is_linear():
            return "exponential"
        return asked or "adaptive"

    def _selection(self) -> Selection:
        if self.recorder.at is not None:
            raise ValueError(
                "Recorder's at names sites of a morphology, and this is a point model. "
                "Choose cells of a population with cells=."
            )
        known = (*self.model.variables, *self.ports.variables)
        return Selection(
            self.recorder, self.model, known, self.shape, self.steps, self.clock.dt
        )

    def choose(self, options: Options, clock: Clock, steps: int) -> None:
        """Compile the equations too, and plan for the noise."""
        model, earlier = self.model, self.earlier
        if earlier is not None and tuple(earlier) != self.state_names:
            raise ValueError(
                f"initial has the states {', '.join(earlier)}, but "
                f"{type(model).__name__} has {', '.join(model.states)}"
            )
        super().choose(options, clock, steps)
        with model._unwarned():
            self.equations = model._stepped(clock.dt)
        self._sizes = model._sizes_under(self.terms)
        if self.equations.history and self.ports.jumps:
            raise ValueError(
                f"{self.name!r} computes v from sampled kernels, so v cannot jump. Use "
                "a current or a conductance in place of DeltaSynapse."
            )
        self._noise, self._first_cell = QUIET, 0
        if not model._sends_only:
            shaken = self.ports.noisy
            self._noise = plan_noise(
                model, self.equations, self.terms, self.method, clock.dt, shaken
            )

    def _row_count(self) -> int:
        noises = sum(term.shape == "coloured" for term in self.terms)
        return len(self.state_names) + 2 + self.equations.history + noises

    def state_bytes(self) -> int:
        """Count the rows, and the stimulus's terms."""
        return 8 * (self._row_count() + len(self.terms))

    def build(self) -> None:
        """Make the population, and start it afresh or from the earlier state."""
        model, shape, clock = self.model, self.shape, self.clock
        cells, count, states = math.prod(shape), self._row_count(), len(model.states)
        # Three copies of the state, and a few parameters spread over all cells.
        size = 8 * cells * (3 * count + len(self.terms) + 2)
        what = f"A population of shape {shape}"
        require_memory(size, what, "Simulate fewer at once.")
        rows = np.zeros((count, cells))
        rows[states] = -math.inf
        rows[states + 2 + self.equations.history :] = math.nan  # noise with no past
        seed, sizes = self.options.seed, self._sizes
        self._population = population = kernel_population(
            model, self.equations, self.terms, shape, self.method, clock, seed, sizes
        )
        population.number_from(self._first_cell)
        self._noise.attach(population, shape)
        names, traces = model.variables, self.selection.allocate()
        sources = [
            -1 if name == "stimulus" else names.index(name) if name in names else None
            for name in traces
        ]
        population.set_recording(
            sources,
            [trace[:, 0] for trace in traces.values()],
            self.selection.cells,
            clock.step,
            self.selection.every,
        )
        if self.earlier is None or model._restarts:
            with model._unwarned():
                given = self.given
                if model._restarts:
                    given = model._at(clock.t, clock.dt, shape)
                model._fill_start(population, shape, given, rows)
        else:
            self._restore(self.earlier, rows)
        self.rows, self.start = rows, self._snapshot(rows, clock.step)

    def _named(self, rows: Floats) -> dict[str, Floats]:
        count = len(self.state_names)
        noise = count + 2 + self.equations.history
        named = {f"state.{name}": rows[j] for j, name in enumerate(self.state_names)}
        named["refractory_until"], named["due"] = rows[count], rows[count + 1]
        named["history"], named["noise"] = rows[count + 2 : noise], rows[noise:]
        return named

    def _snapshot(self, rows: Floats, step: int) -> State:
        return self._state(self._named(frozen(rows.view())), {}, step)

    def _restore(self, earlier: State, rows: Floats) -> None:
        history, new = self.equations.history, self._named(rows)
        if history != len(earlier._arrays["history"]) or (
            history and self.clock.dt != earlier._clock.dt
        ):
            raise ValueError(
                "A model with sampled kernels can only continue a run with the same dt "
                "and the same length of kernels"
            )
        for name, old in earlier._arrays.items():
            for row, values in zip(*np.atleast_2d(new[name], old), strict=False):
                row[:] = column(values.reshape(earlier.shape), self.shape)
        if (self.options.seed, self.shape) != (earlier.seed, earlier.shape):
            for name in self.model._memoryless:
                new.get(f"state.{name}", rows[:0])[:] = 0.0
        # A cell without a refractory period may have had one in the earlier model.
        release = new["refractory_until"]
        free = column(self.equations.t_ref, self.shape) == 0
        np.minimum(release, self.clock.t, out=release, where=free)

    def _last_sample(self, rows: Floats, step: int) -> None:
        if self.recorder.variables:
            last = self.selection.samples(step - self.clock.step) - 1
            self._population.sample(rows, step, last)

    def wrap(
        self, start: State, end: State, spikes: Spikes, traces: dict[str, Floats]
    ) -> Result:
        """Return a plain `Result`."""
        given = self.model, self.stimulus, self.recorder, self.method
        return Result(*given, start, end, spikes, traces, self.ports.variables)

    def late_failure(self, result: Result) -> Failure | None:
        """Look for states that drive each other out of bounds."""
        step = result.state._clock.step
        given = self._population, result.state, self._sizes, self.method
        found = find_instability(*given, step - self.clock.step)
        return found and Failure("unstable", step, *found)

    def worker(self) -> Worker:
        """Make a worker for blocks of 64 cells."""
        return Worker(self._population)

    def chunk(self, span: Span, recorder: Recorder) -> Self:
        """Cut the compiled model, so that none of the user's code travels."""
        from neurocy._running.groups.cutting import Compiled, cut

        part, earlier = copy.copy(self), cut(self.earlier, span)
        if self.earlier is not None and self.earlier.shape != self.shape:
            # The part cannot see that its cells are copies, which draw new numbers.
            fresh = set(self.model._memoryless) & set(earlier)
            earlier = earlier._with_values(dict.fromkeys(fresh, np.zeros(span.size)))
        part.model = Compiled.of(self.model, self.equations, self._whole_start, span)
        part.equations, part.earlier, part.given = part.model.equations, earlier, {}
        part.stimulus, part.shape = cut(self.stimulus, span), (span.size,)
        del part.terms  # they would travel as a second copy
        part._noise = Noise(*map(span.of, self._noise))
        part._first_cell, part.recorder = span.start, recorder
        part.selection, part._whole_start = part._selection(), {}
        return part

    @functools.cached_property
    def _whole_start(self) -> Mapping[str, Numbers]:
        with self.model._unwarned():
            return (
                {} if self.earlier else {**self.model._start(self.given), **self.given}
            )

    def shown_model(self, span: Span) -> Any:
        """Return the user's model, with the parameters of these cells."""
        from neurocy._running.groups.cutting import cut

        return cut(self.model, span)

    def member(self, rows: Floats) -> Member:
        """Return the handle, once it is sure that all its blocks fit in memory."""
        from neurocy._core.schedule.point_group import PointMember

        size = -(-rows.shape[1] // BLOCK_CELLS) * self._population.block_bytes
        require_memory(size, f"The network's cells of {self.name!r}", "Use fewer.")
        gain = self._sensitivity[1] if self.ports.conducting else 1.0
        return PointMember(self._population, rows, gain)

    def voltage(self) -> Floats:
        """Return v."""
        return np.asarray(self.rows[0])


def check_units(terms: list[Term], model: Any) -> None:
    """Refuse a stimulus that is not in the model's unit."""
    for term in terms:
        if term.unit and model.current_unit and term.unit != model.current_unit:
            remedy = (
                "Convert it with waveform.per_area(um2)"
                if model.current_unit == "µA/cm²"
                else "Use the numbers as they are with waveform.replace(unit=None)"
            )
            raise ValueError(
                f"The stimulus is in {term.unit}, but {type(model).__name__} takes "
                f"{model.current_unit}. {remedy}."
            )


def kernel_population(
    model: Model,
    equations: Equations,
    terms: list[Term],
    shape: Shape,
    method: str,
    clock: Clock,
    seed: int,
    sizes: Sizes | None = None,
) -> Population:
    """Hand a model, its stimulus and the clock to the kernels."""
    with model._unwarned():
        population = equations.population(shape)
    sizes = sizes or model._state_variables()
    limits: list[Any] = [state[1:] for state in sizes.values()]
    t_ref = column(equations.t_ref, shape)
    population.set_stepping(
        method, clock.dt, clock.origin, clock.earlier_steps, seed, t_ref, limits
    )
    population.set_stimulus(
        [
            (term.shape, [column(c, shape) for c in term[1:7]], term.times, term.values)
            for term in terms
        ]
    )
    return population
