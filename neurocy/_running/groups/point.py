"""One population on its way through a run, alone or in a network."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from neurocy._checks import (
    Floats,
    Integers,
    Numbers,
    Shape,
    column,
    common_shape,
    shape_of,
)
from neurocy._core.point.population import BLOCK_CELLS, Population
from neurocy._equations import Equations
from neurocy._resources import require_memory
from neurocy._running.clock import Clock, count_steps
from neurocy._running.errors import Failure
from neurocy._running.groups.noise import Noise, plan_noise
from neurocy._running.groups.stability import find_instability
from neurocy._running.options import Options
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy._running.selection import Recorder, Traces
from neurocy._running.snapshot import State
from neurocy.models._base import Model
from neurocy.stimuli._base import Stimulus, Term


class Cells:
    """The engine's population, its starting `rows`, and the memory for its traces.

    `start` is the state to continue, or else the starting values that were given.
    `noise` is given for a part of a larger population. `synaptic` has the unit of each
    synaptic variable, and the cells are `shaken` if synapses bring them noise.
    """

    block_cells = BLOCK_CELLS

    def __init__(
        self,
        model: Model,
        stimulus: Stimulus,
        terms: list[Term],
        recorder: Recorder,
        start: State | Mapping[str, Numbers],
        shape: Shape,
        options: Options,
        method: str,
        clock: Clock,
        noise: Noise | None = None,
        synaptic: Mapping[str, str] | None = None,
        shaken: bool = False,
    ) -> None:
        self.model, self._stimulus, self._recorder = model, stimulus, recorder
        self.method, self.options, self._synaptic = method, options, synaptic
        dt, seed = clock.dt, options.seed
        self.steps = count_steps(options.duration, dt, "duration")
        every = recorder._stride(dt)
        with model._unwarned():
            self.equations = equations = model._stepped(dt)
        self.rows = rows = _allocate_state(model, equations, terms, shape)
        self.traces = Traces(recorder, model, shape, self.steps, every, synaptic or ())
        self.population = engine_population(
            model, equations, terms, shape, method, clock, seed
        )
        noise = noise or plan_noise(model, equations, terms, method, dt, shaken)
        noise.attach(self.population, shape)
        self.traces.attach(self.population, clock.step)
        asked = options.dt, options.method
        self.start = State(
            model.states, equations.history, shape, rows.view(), clock, seed, asked
        )
        if not isinstance(start, State):
            with model._unwarned():
                model._fill_start(self.population, shape, start, rows)
            return
        _carry_over(start, self.start, rows, model)
        # A cell without a refractory period may have had one in the earlier model.
        release, free = rows[len(start)], column(equations.t_ref, shape) == 0
        np.minimum(release, clock.t, out=release, where=free)

    def result(
        self, carried: Floats, step: int, spikes: tuple[Floats, Integers]
    ) -> Result:
        """Wrap up a run that has reached `step`."""
        clock = self.start._clock
        done = step - clock.step
        duration = self.options.duration if done == self.steps else done * clock.dt
        return Result(
            self.model,
            self._stimulus,
            self._recorder,
            self.method,
            self.start,
            self.start._moved(carried, step),
            Spikes(*spikes, self.start.shape, clock.t, duration),
            self.traces.finish(self.population, carried, step, done),
            self._synaptic,
        )

    def late_failure(self, carried: Floats, step: int) -> Failure | None:
        """Look at the last state for instability that the kernels cannot see."""
        clock, final = self.start._clock, carried[: len(self.start)]
        place = find_instability(
            self.population, final, self.method, clock.dt, step - clock.step
        )
        return place and Failure("unstable", step, *place)


def checked_terms(stimulus: Stimulus, model: Model) -> list[Term]:
    """Return the stimulus's terms, if they are in the model's unit."""
    terms = stimulus._terms()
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
    return terms


def split_initial(
    initial: object, model: Model
) -> tuple[State | None, dict[str, Numbers]]:
    """Return the run to continue, or else the starting values that were given."""
    if isinstance(initial, Result):
        raise TypeError("initial is a Result; to continue it, pass run.state")
    if not isinstance(initial, State):
        return None, {} if initial is None else model._checked_states(
            initial, "initial"
        )
    if initial._names != model.states:
        raise ValueError(
            f"initial has the states {', '.join(initial)}, but {type(model).__name__} "
            f"has {', '.join(model.states)}"
        )
    return initial, {}


def is_stepwise(terms: list[Term]) -> bool:
    """Tell whether the stimulus is constant between its edges."""
    return not any(term.shape in ("ramp", "wave", "lines") for term in terms)


def default_method(model: Model, terms: list[Term]) -> str:
    """Choose the exponential method where it is exact, and else error control."""
    return "exponential" if is_stepwise(terms) and model._is_linear() else "adaptive"


def population_shape(
    model: Model,
    stimulus: Stimulus,
    earlier: State | None,
    given: Mapping[str, Numbers],
) -> Shape:
    """Broadcast the model, the stimulus and the start."""
    shapes = {"the model": model.shape, "the stimulus": stimulus.shape}
    shapes |= {f"initial[{name!r}]": shape_of(value) for name, value in given.items()}
    return common_shape(shapes | {"initial": () if earlier is None else earlier.shape})


def _allocate_state(
    model: Model, equations: Equations, terms: list[Term], shape: Shape
) -> Floats:
    """Lay out the carried state of cells with no past; see _core/blocks.pxi."""
    states, cells = len(model.states), math.prod(shape)
    first_noise = states + 1 + equations.history
    count = first_noise + sum(term.shape == "coloured" for term in terms)
    # Three copies of the state, and a few parameters spread over all cells.
    size = 8 * cells * (3 * count + len(terms) + 2)
    require_memory(size, f"A population of shape {shape}", "Simulate fewer at once.")
    rows = np.zeros((count, cells))
    rows[states] = -math.inf
    rows[first_noise:] = math.nan
    return rows


def _carry_over(earlier: State, start: State, rows: Floats, model: Model) -> None:
    """Write the end of an earlier run into the `rows` of this one's start."""
    if start._history != earlier._history or (
        start._history and start._clock.dt != earlier._clock.dt
    ):
        raise ValueError(
            "A model with sampled kernels can only continue a run with the same dt and "
            "the same length of kernels"
        )
    for row, old in zip(rows, earlier._rows, strict=False):
        row[:] = column(old.reshape(earlier.shape), start.shape)
    if (start.seed, start.shape) != (earlier.seed, earlier.shape):
        rows[model._memoryless_rows()] = 0.0


def engine_population(
    model: Model,
    equations: Equations,
    terms: list[Term],
    shape: Shape,
    method: str,
    clock: Clock,
    seed: int,
) -> Population:
    """Hand a model, its stimulus and the clock to the engine."""
    with model._unwarned():
        population = equations.population(shape)
    limits: list[tuple[float, ...]] = [
        tuple(s[1:]) for s in model._state_variables().values()
    ]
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
