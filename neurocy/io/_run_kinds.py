"""How results, states and spikes are stored."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from neurocy._checks import Floats, Shape
from neurocy._running.clock import Clock
from neurocy._running.results.cable import CableResult, CableState
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy._running.snapshot import State
from neurocy.automata import History
from neurocy.io._encoding import Kind


def _moment(state: State) -> dict[str, Any]:
    return {
        "shape": state.shape,
        **state._clock._asdict(),
        "seed": state.seed,
        "asked_dt": state._asked[0],
        "asked_method": state._asked[1],
    }


def _arguments(
    rows: Floats,
    *,
    shape: Shape,
    seed: int,
    asked_dt: float | None,
    asked_method: str | None,
    **clock: Any,
) -> tuple[Shape, Floats, Clock, int, tuple[float | None, str | None]]:
    """Turn a state's rows and `_moment` into the last arguments of its class."""
    return shape, rows, Clock(**clock), seed, (asked_dt, asked_method)


def _state_fields(state: State) -> dict[str, Any]:
    count = len(state._names)
    noise = count + 1 + state._history
    return _moment(state) | {
        "names": state._names,
        "values": state._rows[:count],
        "refractory_until": state._rows[count],
        "history": state._rows[count + 1 : noise],
        "noise": state._rows[noise:],
    }


def _state(
    names: tuple[str, ...],
    values: Floats,
    refractory_until: Floats,
    history: Floats,
    noise: Floats,
    **moment: Any,
) -> State:
    # Stacking would hide which rows belong to which part.
    shapes = [part.shape for part in (values, history, noise)]
    if len(values) != len(names) or {s[1:] for s in shapes} != {refractory_until.shape}:
        raise ValueError("its state does not fit its model")
    rows = np.vstack(
        [values, refractory_until, history, noise], dtype=float, casting="no"
    )
    return State(names, len(history), *_arguments(rows, **moment))


def _cable_state_fields(state: CableState) -> dict[str, Any]:
    own = {"parts": state._parts, "lag": state._lag, "values": state._rows}
    return _moment(state) | own


def _cable_state(
    parts: Mapping[str, int], lag: float, values: Floats, **moment: Any
) -> CableState:
    if len(values) != sum(parts.values()):
        raise ValueError("its state does not fit its cell")
    return CableState(parts, lag, *_arguments(values, **moment))


def _run_fields(run: Result) -> dict[str, Any]:
    own = attributes("model", "stimulus", "recorder", "method", "initial", "state")(run)
    return dict(own, spikes=run._crossings, traces=run._traces)


def _result_fields(run: Result) -> dict[str, Any]:
    own = {"synaptic_units": run._synaptic, "network_seed": run._network_seed}
    return _run_fields(run) | own


def attributes(*names: str) -> Any:
    """Make the `fields` of a type whose public attributes are all there is to it."""
    return lambda value: {name: getattr(value, name) for name in names}


KINDS = [
    Kind(
        "Result",
        Result,
        _result_fields,
        lambda synaptic_units, **f: Result(**f, synaptic=synaptic_units),
    ),
    Kind(
        "CableResult",
        CableResult,
        _run_fields,
        lambda spikes, **fields: CableResult(**fields, crossings=spikes),
    ),
    Kind("State", State, _state_fields, _state),
    Kind("CableState", CableState, _cable_state_fields, _cable_state),
    Kind(
        "Spikes",
        Spikes,
        attributes("times", "cells", "shape", "start", "duration"),
        Spikes,
    ),
    Kind("History", History, attributes("steps", "states", "seed", "model"), History),
    Kind(
        "slice",
        slice,
        attributes("start", "stop", "step"),
        lambda start, stop, step: slice(start, stop, step),
    ),
]
