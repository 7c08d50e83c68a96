"""What Python tells the kernels of a link; the structs are in the .pxd files here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from neurocy._core.point.population import _Floats, _Integers

_Pairs = Sequence[Sequence[float]]


class Response(NamedTuple):
    """How a target's states x and y act and move in one step."""

    states: int = 0
    jumps: bool = False
    gain: float = 1.0
    after: _Pairs = ((0.0, 0.0),) * 2
    current: _Pairs = ((0.0, 0.0),) * 3
    conductance: _Pairs = ((0.0, 0.0),) * 3
    shown: Sequence[float] = (0.0, 0.0)
    magnesium: float = 0.0


class Receptor(NamedTuple):
    """How transmitter opens channels."""

    binding: float = 0.0
    unbinding: float = 0.0
    production: float = 0.0
    removal: float = 0.0
    half_open: float = 0.0
    transmitter: float = 0.0
    pulse: float = 0.0
    v_half: float = 0.0
    steepness: float = 0.0


class Release(NamedTuple):
    """Short-term plasticity, and release in quanta."""

    use: float = 0.0
    tau_rec: float = 0.0
    tau_fac: float = 0.0
    tau_in: float = 0.0
    sites: float = 0.0
    chance: float = 0.0
    quantum: float = 0.0


class Routes(NamedTuple):
    """Connections by source, with their delays."""

    starts: _Integers
    targets: Any
    ticks: Any  # None where all delays are alike
    steps_per_tick: float
    shortest: int  # in steps
    longest: int


class Learning(NamedTuple):
    """A rule's parameters, its traces, and the connections by target."""

    rule: Any  # an STDP
    pre: _Floats
    post: _Floats
    incoming: _Integers
    incoming_starts: _Integers


class Spiking(NamedTuple):
    """What only a link that carries spikes has."""

    release: Release
    resources: _Floats | None
    learning: Learning | None
    in_transit: _Floats  # a row for each: source, step, number and strength
    sent: int


class Graded(NamedTuple):
    """What only a link that carries levels has."""

    receptor: Receptor
    senders: _Floats
    levels: _Floats  # a ring of recent steps
    ahead: _Floats  # two rows, by turns


class LinkLayout(NamedTuple):
    """One link. The kernels change its arrays as they run."""

    carrier: str
    source: int
    target: int
    seed: int
    response: Response
    states: _Floats
    weights: float | _Floats
    trace: _Floats | None = None
    routes: Routes | None = None
    spiking: Spiking | None = None
    graded: Graded | None = None
