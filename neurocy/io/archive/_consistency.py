"""Whether the parts of a loaded result agree with each other.

The checks look at finished objects, so they hold for any version of the format. They
leave alone the values of states and traces: those of a failed run may be anything.
"""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from neurocy._checks import Shape, broadcasts, warn
from neurocy._running.clock import MOST_STEPS
from neurocy._running.groups.cable import CableGroup
from neurocy._running.groups.cable_inputs import INPUT_QUANTITIES
from neurocy._running.groups.point import PointGroup, check_units
from neurocy._running.results.cable import CableResult, CableState, recorded_locations
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy._running.selection import Recorder
from neurocy._running.snapshot import State
from neurocy._values import same
from neurocy.automata import History
from neurocy.automata._running import Discrete
from neurocy.cable._cell import CableCell
from neurocy.cable._inputs import as_inputs
from neurocy.models import Model
from neurocy.models._stored import StoredModel
from neurocy.network._rules import Ends, Lattice
from neurocy.network._wiring import DrawnValues, Wiring
from neurocy.stimuli import Stimulus
from neurocy.synapses._base import Synapse


def expect(holds: object, problem: str) -> None:
    """Raise ValueError with the problem, unless all is well."""
    if not holds:
        raise ValueError(problem)


def is_count(value: object, least: int = 0, most: int = 2**62) -> bool:
    """Tell whether this is a whole number in a range."""
    return type(value) is int and least <= value <= most


def is_seed(value: object) -> bool:
    """Tell whether this can be a seed."""
    return is_count(value, 0, 2**64 - 1)


def is_amount(value: Any) -> bool:
    """Tell whether this is a finite number, and not negative."""
    return type(value) in (int, float) and 0 <= value < math.inf


def is_array(value: object, dtype: Any, *shape: int | None) -> bool:
    """Tell whether this is an array of a type and a shape; None is any length."""
    return (
        isinstance(value, np.ndarray)
        and np.issubdtype(value.dtype, dtype)
        and value.ndim == len(shape)
        and all(n in (m, None) for m, n in zip(value.shape, shape, strict=True))
    )


def is_within(values: Any, low: float, high: float) -> bool:
    """Tell whether all values are in a closed range, which NaN is not."""
    return not np.size(values) or bool(low <= np.min(values) <= np.max(values) <= high)


def are_rows(starts: Any, targets: Any, shape: Shape) -> bool:
    """Tell whether these are the pairs of a matrix, row after row."""
    return (
        is_array(starts, np.integer, shape[0] + 1)
        and is_array(targets, np.integer, int(starts[-1]))
        and starts[0] == 0
        and bool(np.all(starts[:-1] <= starts[1:]))
        and is_within(targets, 0, shape[1] - 1)
    )


def _is_shape(shape: Any) -> bool:
    return type(shape) is tuple and all(is_count(length, 1) for length in shape)


def check_result(run: Any) -> None:
    """Check the run of a population or of a cable cell."""
    expect(isinstance(run, Result), "it lacks a population's result")
    check_run(run)
    if isinstance(run, CableResult):
        inputs = as_inputs(run.stimulus, run.model.morphology)
        expect(inputs == run.stimulus, "its inputs are not a cable cell's")
        shapes = [item.shape for items in inputs.values() for item in items]
        if len(run.shape) != 1:
            shapes.append(run.model.shape)
        elif not broadcasts(run.model.shape, run.shape):
            warn(
                f"This run has {run.shape[0]:,} cells, but its model has the shape "
                f"{run.model.shape}. That is right only for a chunk of a sweep."
            )
    else:
        shapes = [run.model.shape, run.stimulus.shape]
        history = _history(run.model, run.dt)
        check_point_state(run.state, run.model, run.stimulus, history)
    fits = all(broadcasts(own, run.shape) for own in shapes)
    expect(fits, "its model or its stimulus does not fit its population")
    expect(all(type(unit) is str for unit in run.units.values()), "a unit is no text")


def _history(model: Model, dt: float) -> int:
    """Count the rows of past input, which takes equations that can be compiled."""
    if isinstance(model, StoredModel):
        varied = [np.shape(values) for _, values, _ in model._varied()]
        shape, step = model.shape, model.default_dt
        fits = _is_shape(shape) and all(broadcasts(own, shape) for own in varied)
        expect(fits, "its model's parameters do not fit its population")
        expect(is_amount(step) and step, "its model has no step")
        t_ref: Any = model._system.t_ref
        fits = isinstance(t_ref, float | np.ndarray) and is_within(t_ref, 0, math.inf)
        expect(fits, "its model's refractory period is impossible")
        model._check_shapes(model._system)
    with model._unwarned():
        return model._stepped(dt).history


def check_run(run: Result) -> None:
    """Check all that needs no more of the model than its names and its sites."""
    cable = isinstance(run, CableResult)
    expect(
        isinstance(run.model, CableCell if cable else Model)
        and isinstance(run.stimulus, dict if cable else Stimulus)
        and isinstance(run.recorder, Recorder)
        and type(run.initial) is type(run.state) is (CableState if cable else State)
        and isinstance(run._crossings, Spikes),
        "its parts are not those of a run",
    )
    first, last = run.initial, run.state
    for state in first, last:
        check_state(state)
    before, after = ((x.shape, list(x), quantities(x)) for x in (first, last))
    expect(before == after, "its first and last state are of different cells")
    expect(first.seed == last.seed and is_seed(run.seed), "its seeds disagree")
    steps = last._clock.step - first._clock.step
    fits = steps >= 0 and first._clock._replace(step=last._clock.step) == last._clock
    expect(fits, "its first and last state are not on one clock")
    methods = (CableGroup if cable else PointGroup).methods
    # A network gives its sources methods of their own.
    asked = methods if run._network_seed is not None else [run.method]
    fits = first._asked == last._asked and last._asked[1] in (None, *asked)
    expect(run.method in methods and fits, "its methods disagree")
    sites: Shape = ()
    detectors: Shape = ()
    if isinstance(run, CableResult):
        _check_cable_states(run, steps)
        locations, sites = recorded_locations(run.model, run.recorder)
        detectors = (1 + len(locations),)
    else:
        expect(run.recorder.at is None, "it records sites of a cell that has none")
    _check_spikes(run._crossings, run, steps, (*run.shape, *detectors))
    _check_traces(run, steps, sites)


def check_state(state: Any) -> None:
    """Check a state by itself."""
    expect(isinstance(state, State), "it lacks a state")
    misfit = "its state does not fit its population"
    expect(_is_shape(state.shape), misfit)
    cells = math.prod(state.shape)
    for x in state._arrays.values():
        expect(is_array(x, np.float64, *np.shape(x)[:-1], cells), misfit)
    dt, step, origin, earlier = state._clock
    expect(
        is_amount(dt)
        and dt > 0
        and is_amount(origin)
        and is_count(step, 0, 100 * MOST_STEPS)
        and is_count(earlier, 0, 100 * MOST_STEPS)
        and is_amount(state.t)
        and (origin > 0) == (earlier > 0),
        "its clock shows an impossible time",
    )
    expect(state._asked[0] in (None, dt), "its steps disagree")
    expect(is_seed(state.seed), "its seed is impossible")


def quantities(state: State) -> set[Any]:
    """Describe a state's arrays, apart from their cells and the numbers of regions."""
    regions = state._labels.get("regions", ())
    return {
        (re.sub(r"^region(\d+)", lambda m: str(regions[int(m[1])]), name), x.shape[:-1])
        for name, x in state._arrays.items()
    }


def check_point_state(
    state: State, model: Model, stimulus: Stimulus, history: int
) -> None:
    """Check that a point model's state has all that it should, and no more."""
    check_units(terms := stimulus._terms(), model)
    noises = sum(term.shape == "coloured" for term in terms)
    names = [*(f"state.{name}" for name in model.states), "refractory_until", "due"]
    wanted = {("history", (history,)), ("noise", (noises,)), *((n, ()) for n in names)}
    fits = tuple(state) == model.states and quantities(state) == wanted
    expect(fits and not state._labels, "its state does not fit its model and stimulus")
    until, due = state._arrays["refractory_until"], state._arrays["due"]
    expect(not np.isnan(until).any(), "a refractory period has no end")
    expect(np.isin(due, (0, 1)).all(), "a spike is neither due nor not")


def _check_cable_state(state: State, cell: CableCell) -> None:
    labels = state._labels
    kinds, noises = labels["input_kinds"], labels["input_noises"]
    last, misfit = cell._mesh.locations[-1], "its state does not fit its cell"
    expect(len(labels) == 9 and labels["mesh"] == cell._mesh.checksum, misfit)
    expect(set(labels["regions"]) <= {x.extent for x in cell._regions}, misfit)
    for name in "between", "watched", "input_locations":
        expect(is_array(labels[name], np.float64, None), misfit)
        expect(is_within(labels[name], 0, last), misfit)
    for x in kinds:
        expect(isinstance(x, Synapse | None) or x in ("electrode", "clamp"), misfit)
    expect(len(kinds) == len(noises) == len(labels["input_locations"]), misfit)
    expect(len(kinds) == len(labels["input_marks"]), misfit)
    expect(all(map(is_count, (*noises, *labels["input_marks"]))), misfit)
    counts = {
        "state.v": len(cell.areas),
        "v_between": len(labels["between"]),
        "last_over_threshold": len(labels["watched"]),
        "noise": sum(noises),
        **dict.fromkeys(INPUT_QUANTITIES, len(kinds)),
    }
    for region in cell._regions:
        for name in region.model.states[1:]:
            counts[f"{region.extent}.{name}"] = len(region.nodes)
    expect(quantities(state) == {(name, (n,)) for name, n in counts.items()}, misfit)


def _check_cable_states(run: CableResult, steps: int) -> None:
    first, last = run.initial, run.state
    for state in first, last:
        _check_cable_state(state, run.model)
    lags = first._labels["lag"], last._labels["lag"]
    alike = same(first._labels | {"lag": 0}, last._labels | {"lag": 0})
    expect(alike, "its first and last state are of different cells")
    # The gates are half a step behind, once any step has been taken.
    clock = first._clock
    lag = clock.dt / 2 if clock.step else lags[0] if clock.origin else 0.0
    fits = is_amount(lag) and lags == (lag, clock.dt / 2 if steps else lag)
    expect(fits, "its gates are not on its clock")


def _check_spikes(spikes: Spikes, run: Result, steps: int, shape: Shape) -> None:
    times = spikes.times
    expect(
        _is_shape(spikes.shape)
        and spikes.shape == shape
        and is_array(times, np.float64, None)
        and is_array(spikes.cells, np.signedinteger, len(times))
        and is_within(spikes.cells, 0, math.prod(shape) - 1),
        "its spikes do not fit its population",
    )
    start, end = run.initial.t, run.state.t
    expect(
        is_amount(spikes.duration)
        and math.isclose(spikes.duration, steps * run.dt, rel_tol=2e-9)
        and spikes.start == start,
        f"its start or duration does not fit its clock, from {start:g} to {end:g} ms",
    )
    slack = 1e-3 * run.dt + 1e-12 * end
    fits = is_within(times, start - slack, end + slack)
    expect(fits and np.all(times[:-1] <= times[1:]), "its spikes do not fit its times")


def _check_traces(run: Result, steps: int, sites: Shape) -> None:
    recorder, known = run.recorder, (*run.model.variables, *run._synaptic)
    fits = run.variables == recorder.variables and all(name in known for name in run)
    expect(fits, "its traces are not those that it recorded")
    samples = -(-steps // recorder._stride(run.dt)) + 1
    chosen = recorder._flat_cells(run.shape)
    shape = samples, *sites, *(run.shape if chosen is None else chosen.shape)
    for name in run:
        fits = np.shape(run[name])[:1] == (samples,)
        expect(fits, "its traces do not fit its times")
        fits = is_array(run[name], np.float64, *shape)
        expect(fits, "its traces do not fit its recorded cells")


def check_drawn(wiring: Wiring) -> None:
    """Check the values that stand in for a function of the connections."""
    for drawn in wiring.weight, wiring.delay:
        if isinstance(drawn, DrawnValues):
            expect(
                are_rows(drawn.starts, drawn.targets, wiring.ends[:2])
                and is_array(drawn.values, np.float64, len(drawn.targets)),
                "its weights or delays do not fit their connections",
            )


def check_history(run: History) -> None:
    """Check the run of an automaton."""
    steps, states, model = run.steps, run.states, run.model
    expect(isinstance(model, Discrete), "its model is no automaton")
    expect(is_seed(run.seed), "its seed is impossible")
    expect(is_array(steps, np.integer, None) and len(steps), "it has no steps")
    every = int(steps[1]) if len(steps) > 1 else 1
    even = every > 0 and np.array_equal(steps, every * np.arange(len(steps)))
    expect(even, "its steps are not evenly spaced from 0")
    shape, logic = np.shape(states)[1:], model._logic()
    fits = is_array(states, np.integer, len(steps), *shape) and shape and states.size
    expect(fits, "its states do not fit its steps")
    size = math.prod(shape)
    grid = model.rule.grid if isinstance(model.rule, Lattice) else shape
    expect(
        np.isin(states, logic.labels).all()
        and np.shape(logic.threshold) in ((), shape, (size,))
        and (len(shape) == 1 or shape == grid),
        "its states do not fit its model",
    )
    check_drawn(Wiring(Ends(size, size, True), model.rule, model.weight))
