"""What Python tells the kernels of cable cells; layout.pxd explains the fields."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from neurocy._core.links.records import Receptor, Response
    from neurocy._core.point.population import Population, _Column, _Floats, _Integers

_Indices: TypeAlias = Any  # an array of int32


class Tree(NamedTuple):
    """A tree, cut into chains."""

    widths: _Indices
    heads: _Indices
    tails: _Indices
    parents: _Indices


class Region(NamedTuple):
    """One membrane on some nodes."""

    patches: int
    nodes: _Indices
    runs: _Indices
    weights: _Floats
    equations: list[Population]
    quantity: str
    steepest: float
    coupled: bool
    limiting: _Indices
    states: int
    shown: _Indices


class Input(NamedTuple):
    """An electrode, a clamp or a synapse."""

    source: str
    node: int
    shown: int
    weight: _Column = 0.0
    stimulus: Population | None = None
    carried_row: int = 0
    start: float = 0.0
    stop: float = 0.0
    kind: int = 0
    times: _Floats | None = None
    floor: float = 0.0


class Probes(NamedTuple):
    """For each location, two values and the share of the second."""

    near: _Indices
    far: _Indices
    share: _Floats


class Sampling(NamedTuple):
    """What to record, and where to look for spikes."""

    probes: list[Probes]
    traces: list[_Floats]
    columns: _Integers
    every: int
    detectors: Probes
    thresholds: _Floats


class CableLayout(NamedTuple):
    """A population of one morphology."""

    tree: Tree
    second_order: bool
    capacitance: _Floats
    links: _Floats
    regions: list[Region]
    inputs: list[Input]
    kinds: list[tuple[Response, Receptor]]
    sampling: Sampling
    carried_rows: _Indices
    rows: int  # of the carried state
    size: int  # of a thread's values
    input_states: int
    injected: int
    spiking: int
    first_step: int
    first_lag: float
