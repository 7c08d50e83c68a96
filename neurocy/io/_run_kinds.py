"""How results, states and spikes are stored."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from neurocy._checks import Floats, Integers, Shape
from neurocy.automata import History
from neurocy.io._encoding import Kind
from neurocy.running.clock import Clock
from neurocy.running.result import Result
from neurocy.running.spikes import Spikes
from neurocy.running.state import State


def state_fields(state: State) -> dict[str, Any]:
    """Take a state apart."""
    count, clock = len(state._names), state._clock
    noise = count + 1 + state._history
    return {
        "names": state._names,
        "shape": state.shape,
        "values": state._rows[:count],
        "refractory_until": state._rows[count],
        "history": state._rows[count + 1 : noise],
        "noise": state._rows[noise:],
        "dt": clock.dt,
        "step": clock.step,
        "origin": clock.origin,
        "earlier_steps": clock.earlier_steps,
        "seed": state.seed,
        "asked_dt": state._asked[0],
        "asked_method": state._asked[1],
    }


def state_arguments(
    *,
    names: tuple[str, ...],
    shape: Shape,
    values: Floats,
    refractory_until: Floats,
    history: Floats,
    noise: Floats,
    dt: float,
    step: int,
    origin: float,
    earlier_steps: int,
    seed: int,
    asked_dt: float | None,
    asked_method: str | None,
) -> tuple[Any, ...]:
    """Turn `state_fields` into the arguments of `State`."""
    if len(values) != len(names) or values.shape[1] % math.prod(shape):
        raise ValueError("its state does not fit its population")
    rows = np.vstack([values, refractory_until, history, noise], dtype=float)
    clock = Clock(dt, step, origin, earlier_steps)
    return names, len(history), shape, rows, clock, seed, (asked_dt, asked_method)


def result_fields(run: Result) -> dict[str, Any]:
    """Take a result apart; `build_result` puts it together."""
    return {
        "model": run.model,
        "stimulus": run.stimulus,
        "recorder": run.recorder,
        "method": run.method,
        "initial": run.initial,
        "state": run.state,
        "spikes": run.spikes,
        "traces": run._traces,
        "synaptic_units": run._synaptic,
    }


def build_result(
    cls: type[Result] = Result, /, *, synaptic_units: Mapping[str, str], **fields: Any
) -> Result:
    """Make a result, or one of a subclass, from `result_fields`."""
    run = cls(**fields, synaptic=synaptic_units)
    if any(len(run[name]) != len(run.t) for name in run):
        raise ValueError("its traces do not fit its times")
    return run


def _spikes(
    times: Floats, cells: Integers, shape: Shape, start: float, duration: float
) -> Spikes:
    if times.shape != cells.shape or np.any((cells < 0) | (cells >= math.prod(shape))):
        raise ValueError("its spikes do not fit its population")
    return Spikes(times, cells, shape, start, duration)


def attributes(*names: str) -> Any:
    """Make the `fields` of a type whose public attributes are all there is to it."""
    return lambda value: {name: getattr(value, name) for name in names}


KINDS = [
    Kind("Result", Result, result_fields, build_result),
    Kind("State", State, state_fields, lambda **f: State(*state_arguments(**f))),
    Kind(
        "Spikes",
        Spikes,
        attributes("times", "cells", "shape", "start", "duration"),
        _spikes,
    ),
    Kind("History", History, attributes("steps", "states", "seed", "model"), History),
    Kind(
        "slice",
        slice,
        attributes("start", "stop", "step"),
        lambda start, stop, step: slice(start, stop, step),
    ),
]
