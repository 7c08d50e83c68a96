"""How networks and their runs are stored."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from neurocy._checks import Floats, Integers, Shape
from neurocy._running.results.network import NetworkResult, NetworkState
from neurocy._running.results.result import Result
from neurocy.io.archive._encoding import Kind
from neurocy.io.archive._run_kinds import attributes
from neurocy.network._network import Network
from neurocy.network._sources import SpikeTimes
from neurocy.network._wiring import Connections

_Fields = Mapping[str, Any]


def _network_fields(network: Network) -> _Fields:
    return {
        "populations": [p._arguments() for p in network.populations.values()],
        "projections": [p._arguments() for p in network.projections],
    }


def _network(populations: Sequence[_Fields], projections: Sequence[_Fields]) -> Network:
    network = Network()
    for arguments in populations:
        network.add(**arguments)
    for arguments in projections:
        network.connect(**arguments)
    return network


def _state_fields(state: NetworkState | None) -> _Fields | None:
    if state is None:
        return None
    own = {"populations": state._groups, "links": state._links, "seed": state.seed}
    return own | {"wiring_seed": state._wiring_seed}


def _state(fields: _Fields, network: Network) -> NetworkState:
    names = "populations", "links", "seed", "wiring_seed"
    return NetworkState(network, *(fields[name] for name in names))


def _result_fields(run: NetworkResult) -> _Fields:
    return {
        "model": run.model,
        "populations": {name: run[name] for name in run},
        "connections": [run._connections.get(p._label) for p in run.model.projections],
        "initial": _state_fields(run.initial),
        "state": _state_fields(run.state),
    }


def network_result(
    model: Network,
    populations: dict[str, Result],
    connections: Sequence[Connections | None],
    initial: _Fields | None,
    state: _Fields,
) -> NetworkResult:
    """Put a network's result together from its fields."""
    # Checked here, as the result overwrites them. Early files lack them.
    if {part._network_seed for part in populations.values()} - {None, state["seed"]}:
        raise ValueError("its seeds disagree")
    pairs = zip(model.projections, connections, strict=True)
    made = {projection._label: own for projection, own in pairs if own is not None}
    start = None if initial is None else _state(initial, model)
    return NetworkResult(model, populations, made, start, _state(state, model))


def _trains_fields(source: SpikeTimes) -> _Fields:
    """Join the trains, as thousands of small arrays would make a slow file."""
    counts = np.array([len(train) for train in source.times])
    return {"times": np.concatenate(source.times), "counts": counts}


def _trains(times: Floats, counts: Integers) -> SpikeTimes:
    if counts.ndim != 1 or counts.min() < 0 or (counts.sum(),) != times.shape:
        raise ValueError("its spike times do not fit their counts")
    return SpikeTimes(tuple(np.split(times, np.cumsum(counts)[:-1])))


def _matrix(data: Floats, indices: Integers, indptr: Integers, shape: Shape) -> Any:
    matrix = sparse.csr_array((data, indices, indptr), shape=shape)
    matrix.check_format()
    return matrix


_CONNECTIONS = attributes("starts", "targets", "weights", "delays", "shape", "checksum")
_MATRIX = attributes("data", "indices", "indptr", "shape")
KINDS = [
    Kind("Network", Network, _network_fields, _network),
    Kind("NetworkResult", NetworkResult, _result_fields, network_result),
    Kind("SpikeTimes", SpikeTimes, _trains_fields, _trains),
    Kind("Connections", Connections, _CONNECTIONS, Connections),
    Kind("sparse", sparse.csr_array, _MATRIX, _matrix),
]
