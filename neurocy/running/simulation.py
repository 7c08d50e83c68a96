"""The one verb: `simulate`."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from neurocy._checks import (
    Floats,
    Numbers,
    Shape,
    as_integer,
    as_number,
    as_positive,
    brief,
    column,
    common_shape,
    require,
    shape_of,
    unknown,
)
from neurocy._core import engine
from neurocy._equations import Equations
from neurocy._resources import default_threads, require_memory
from neurocy._values import as_flag
from neurocy.models._base import Model
from neurocy.running.chunks import Chunks
from neurocy.running.clock import Clock, check_resolves, choose_dt, count_steps
from neurocy.running.errors import Failure, instability, interruption, refuse_nan_traces
from neurocy.running.progress import Progress
from neurocy.running.recording import Recorder, Traces
from neurocy.running.result import Result
from neurocy.running.spikes import Spikes
from neurocy.running.stability import find_instability
from neurocy.running.state import State
from neurocy.stimuli._base import Stimulus, Term, as_stimulus

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_VOLTAGE_ONLY = Recorder("v")
_WORTH_THREADS = 500_000  # cells times steps


def simulate(
    model: Model,
    stimulus: Stimulus | float = 0.0,
    *,
    duration: float,
    dt: float | None = None,
    method: str | None = None,
    record: str | Iterable[str] | Recorder = _VOLTAGE_ONLY,
    initial: Mapping[str, ArrayLike] | State | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Simulate a cell or a population.

    The population's shape is that to which the model's parameters, the stimulus's
    parameters and `initial` broadcast.

    Parameters
    ----------
    model : Model
        For instance ``HodgkinHuxley()``.
    stimulus : float or Stimulus
        The injected current, in ``model.current_unit``.
    duration : float
        In ms; a whole number of steps if `dt` is given.
    dt : float, optional
        The time step in ms. By default ``model.default_dt``, shortened where needed to
        fit `duration`, the recording interval and the stimulus's highest frequency.
    method : {"adaptive", "rk4", "euler", "exponential"}, optional
        ``"adaptive"`` is RK4 that divides a step wherever its error is too large, and
        copes with stiffness. The others take the steps as given. The default is
        ``"adaptive"``, or ``"exponential"`` where that is exact.
    record : str, sequence of str or Recorder
        Names from ``model.variables``, or ``()`` for spikes only. By default the
        membrane potential at every step.
    initial : mapping or State, optional
        Starting values such as ``{"v": -70}``; gates that are not named start at their
        steady state there. An earlier ``run.state`` continues that run: its clock, its
        noise and, unless given anew, its `dt`, `method` and `seed`.
    seed : int, optional
        From 0 to 2**64 - 1. By default one is drawn, and reported as ``run.seed``.
    threads : int, optional
        By default, as many as the process may use if the run is large enough to gain.
        The result does not depend on it.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second in a terminal or
        a notebook.

    Returns
    -------
    Result
        Traces, spikes and the final state.

    Raises
    ------
    ValueError, TypeError
        For bad input, before any work.
    InstabilityError
        If the method is unstable at this `dt`, or firing runs away.
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt that carries the run so far.

    Examples
    --------
    >>> import neurocy as nc
    >>> run = nc.simulate(nc.HodgkinHuxley(), nc.Step(10, start=5), duration=50)
    >>> run.spikes.times.round(2)
    array([ 6.9 , 21.83, 36.48])
    """
    check_model(model)
    stimulus = as_stimulus(stimulus, "stimulus")
    terms = _checked_terms(stimulus, model)
    recorder = record if isinstance(record, Recorder) else Recorder(record)
    duration = as_number(duration, "duration")
    require(duration >= 0, duration, "duration", "at least 0 ms")
    dt = None if dt is None else as_positive(dt, "dt")
    if method is not None and not (
        isinstance(method, str) and method in engine.METHODS
    ):
        raise ValueError(unknown("method", method, engine.METHODS))
    seed = None if seed is None else as_integer(seed, "seed", 0, 2**64 - 1)
    threads = None if threads is None else as_integer(threads, "threads", 1)
    progress = None if progress is None else as_flag(progress, "progress")

    earlier, given = _split_initial(initial, model)
    if earlier is not None:
        dt, method = dt or earlier._asked[0], method or earlier._asked[1]
        seed = earlier.seed if seed is None else seed
    elif seed is None:
        seed = int.from_bytes(os.urandom(8)) >> 1
    asked = dt, method
    frequency = max((term.highest_frequency for term in terms), default=0.0)
    dt = dt or choose_dt(model.default_dt, frequency, duration, recorder.every)
    check_resolves(dt, frequency)
    method = method or _default_method(model, terms)
    clock = Clock(dt) if earlier is None else earlier._clock.with_dt(dt)
    steps = count_steps(duration, dt, "duration")
    every = count_steps(recorder.every, dt, "every") if recorder.every else 1

    shape = _population_shape(model, stimulus, earlier, given)
    equations = model._stepped(dt)
    rows = _allocate_state(model, equations, terms, shape)
    traces = Traces(recorder, model, shape, steps, every)
    population = _prepare(model, equations, terms, shape, method, clock, seed)
    traces.attach(population, clock.step)
    start = State(
        model.states, equations.history, shape, rows.view(), clock, seed, asked
    )
    if earlier is None:
        model._fill_start(population, shape, given, rows)
    else:
        _carry_over(earlier, start, rows, model)
        if not np.any(equations.t_ref):  # the earlier model may have had one
            np.minimum(rows[len(start)], clock.t, out=rows[len(start)])
    if threads is None:
        threads = (
            default_threads()
            if rows.shape[1] > 64 and rows.shape[1] * steps > _WORTH_THREADS
            else 1
        )

    chunks = Chunks(population, rows, clock.step, threads)
    bar = Progress(progress, steps * dt)
    failure, interrupted = None, False
    try:
        failure = chunks.run(
            clock.step + steps, lambda step: bar.update((step - clock.step) * dt)
        )
    except KeyboardInterrupt:
        interrupted = True
    finally:
        bar.close()

    step, carried, *_ = chunks.reached
    done = step - clock.step
    result = Result(
        model,
        stimulus,
        recorder,
        method,
        start,
        start._moved(carried, step),
        Spikes(
            *chunks.spikes(), shape, clock.t, duration if done == steps else done * dt
        ),
        traces.finish(population, carried, step, done),
    )
    if interrupted:
        raise interruption(result)
    final = carried[: len(start)]
    if not failure and (place := find_instability(population, final, method, dt, done)):
        failure = Failure("unstable", step, *place)
    if failure:
        raise instability(failure, result)
    if model._nan_advice:
        refuse_nan_traces(result)
    return result


def check_model(model: object) -> None:
    """Refuse what is not a model."""
    if isinstance(model, type) and issubclass(model, Model):
        name = model.__name__
        raise TypeError(f"model is the class {name}; call it, as in {name}()")
    if not isinstance(model, Model):
        raise TypeError(
            f"model must be a model such as nc.HodgkinHuxley(), got {brief(model)}"
        )


def _checked_terms(stimulus: Stimulus, model: Model) -> list[Term]:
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


def _split_initial(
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


def _default_method(model: Model, terms: list[Term]) -> str:
    stepwise = not any(term.shape in ("ramp", "wave", "lines") for term in terms)
    return "exponential" if stepwise and model._is_linear() else "adaptive"


def _population_shape(
    model: Model,
    stimulus: Stimulus,
    earlier: State | None,
    given: Mapping[str, Numbers],
) -> Shape:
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
        rows[[j for j, name in enumerate(start) if name in model._memoryless]] = 0.0


def _prepare(
    model: Model,
    equations: Equations,
    terms: list[Term],
    shape: Shape,
    method: str,
    clock: Clock,
    seed: int,
) -> engine.Population:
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
