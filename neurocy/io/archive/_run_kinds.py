"""How results, states and spikes are stored."""

from __future__ import annotations

from typing import Any

from neurocy._checks import Floats, Shape
from neurocy._running.clock import Clock
from neurocy._running.results.cable import CableResult, CableState
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy._running.snapshot import State
from neurocy.automata import History
from neurocy.io.archive._encoding import Kind


def _state_fields(state: State) -> dict[str, Any]:
    return {
        "shape": state.shape,
        **state._clock._asdict(),
        "seed": state.seed,
        "asked_dt": state._asked[0],
        "asked_method": state._asked[1],
        "arrays": state._arrays,
        "labels": state._labels,
    }


def state_kind(cls: type[State]) -> Kind:
    """Store the snapshot of a group."""

    def build(
        arrays: dict[str, Floats],
        labels: dict[str, Any],
        shape: Shape,
        seed: int,
        asked_dt: float | None,
        asked_method: str | None,
        **clock: Any,
    ) -> State:
        asked = asked_dt, asked_method
        return cls(shape, arrays, labels, Clock(**clock), seed, asked)

    return Kind(cls.__name__, cls, _state_fields, build)


def _run_fields(run: Result) -> dict[str, Any]:
    own = attributes("model", "stimulus", "recorder", "method", "initial", "state")(run)
    return dict(own, spikes=run._crossings, traces=run._traces)


def _result_fields(run: Result) -> dict[str, Any]:
    own = {"synaptic_units": run._synaptic, "network_seed": run._network_seed}
    return _run_fields(run) | own


def _result(synaptic_units: dict[str, str], **fields: Any) -> Result:
    return Result(**fields, synaptic=synaptic_units)


def _cable_result(spikes: Spikes, **fields: Any) -> CableResult:
    return CableResult(**fields, crossings=spikes)


def attributes(*names: str) -> Any:
    """Make the `fields` of a type whose public attributes are all there is to it."""
    return lambda value: {name: getattr(value, name) for name in names}


_SPIKES = attributes("times", "cells", "shape", "start", "duration")
_SLICE = attributes("start", "stop", "step")
KINDS = [
    Kind("Result", Result, _result_fields, _result),
    Kind("CableResult", CableResult, _run_fields, _cable_result),
    state_kind(State),
    state_kind(CableState),
    Kind("Spikes", Spikes, _SPIKES, Spikes),
    Kind("History", History, attributes("steps", "states", "seed", "model"), History),
    Kind("slice", slice, _SLICE, lambda start, stop, step: slice(start, stop, step)),
]
