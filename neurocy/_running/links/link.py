"""A projection in the terms of the kernels; see Link in _core/circuit.pxd."""

from __future__ import annotations

from typing import Any, NoReturn

import numpy as np

from neurocy._checks import Floats
from neurocy._core.base.runtime import delay_steps
from neurocy._core.point.population import BLOCK_CELLS
from neurocy._core.schedule.together import LONGEST_EPOCH, Together
from neurocy._resources import require_memory
from neurocy.network._projection import Projection
from neurocy.network._rules import FixedInDegree, Random
from neurocy.network._wiring import TICKS_PER_MS, Connections, from_matrix
from neurocy.synapses._base import response

# What a continued run takes over.
_CARRIED = ("states", "senders", "levels", "flights", "resources", "pre", "post")

# What to say if a continued run adds plasticity, or removes it; by what that carries.
_FULL = "use=1 and tau_rec=1e-9, under which each spike has its full weight."
_PLASTICITY = {
    "pre": (
        "STDP was added. To start STDP later, begin with amounts of 0.",
        "STDP was removed. To stop STDP, set its amounts to 0.",
    ),
    "resources": (
        f"TsodyksMarkram was added. To start it later, begin with {_FULL}",
        f"TsodyksMarkram was removed. To stop it, set {_FULL}",
    ),
}

Link = dict[str, Any]


def _rows(count: int, cells: int) -> Floats:
    """Make rows of whole blocks on cache lines of their own, which threads need."""
    width = -(-cells // BLOCK_CELLS) * BLOCK_CELLS
    raw = np.zeros(count * width + 8)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + count * width].reshape(count, width)


def junctions(projection: Projection, made: Connections) -> list[Connections]:
    """Return gap junctions in both directions; as one list within a population."""
    forth = made.matrix(made.weights)
    if projection.source is not projection.target:
        return [made, from_matrix(forth.T)]
    from scipy import sparse

    wiring = projection._wiring
    assert wiring is not None
    drawn, picked = callable(wiring.weight), isinstance(wiring.rule, FixedInDegree)
    if isinstance(wiring.rule, Random) or (drawn and not picked):
        forth = sparse.triu(forth, format="csr")  # each pair is drawn once
    both = forth.maximum(forth.T)
    if not drawn and (np.abs(both - forth) * forth > 1e-12 * both * both).nnz:
        raise ValueError(
            f"Gap junctions within {projection.target.name!r} have different weights "
            "at [i, j] and [j, i]. Give a symmetric matrix, or one triangle of it."
        )
    return [from_matrix(sparse.triu(both, 1) + sparse.tril(both, -1))]


def total_weights(made: Connections) -> Floats:
    """Sum the weights onto each target."""
    weights = np.broadcast_to(made.weights, made.targets.shape)
    return np.bincount(made.targets, weights, made.shape[1]).astype(float)


def make_link(
    projection: Projection, made: Connections | None, dt: float, staged: bool
) -> Link:
    """Lay out a link with no past; the caller adds its ends, seed and trace."""
    synapse, carrier = projection.synapse, projection._carrier
    silent = projection.target._sends_only
    link: Link = dict(
        carrier=carrier,
        response=response() if silent else synapse._response(dt, staged),
        states=_rows(2, projection.target.size if made is None else made.shape[1]),
    )
    if made is None:
        return link | dict(weights=projection._weight)

    per_tick = 1 / (TICKS_PER_MS * dt)
    alike = isinstance(made.delays, int) or not len(made.delays)
    ticks = (
        [np.min(made.delays), np.max(made.delays)] if np.size(made.delays) else [0, 0]
    )
    shortest, longest = (delay_steps(int(n), per_tick) for n in ticks)
    link |= dict(
        starts=made.starts,
        targets=made.targets,
        weights=made.weights,
        ticks=None if alike else made.delays,
        steps_per_tick=per_tick,
        delays=(shortest, longest),
    )
    if carrier == "spikes":
        return link | _for_spikes(projection, made)
    depth = longest + LONGEST_EPOCH + 1
    require_memory(
        8 * depth * (made.shape[0] + BLOCK_CELLS),
        f"The delay of {projection!r}",
        "Use a shorter delay or a longer dt.",
    )
    return link | dict(
        receptor=synapse._receptor(dt),
        senders=_rows(3, made.shape[0]),
        levels=_rows(depth, made.shape[0]),
    )


def _for_spikes(projection: Projection, made: Connections) -> Link:
    release = dict.fromkeys(
        ("use", "tau_rec", "tau_fac", "tau_in", "sites", "chance", "quantum"), 0.0
    )
    link: Link = dict(
        release=release, flights=np.empty((0, 4)), sent=0, routes=made.checksum
    )
    sources, targets = made.shape
    if quantal := projection._release:
        release |= dict(sites=quantal.n, chance=quantal.p, quantum=quantal.q)
    if projection._short_term:
        release |= projection._short_term._arguments()
        link["resources"] = np.tile([0.0, 1.0, 0.0, 0.0], (sources, 1))
    if projection._learning:
        degrees = np.bincount(made.targets, minlength=targets)
        link |= dict(
            learning=projection._learning._arguments(),
            weights=np.array(np.broadcast_to(made.weights, made.targets.shape)),
            pre=np.zeros((len(made.targets), 2)),
            post=np.zeros((targets, 2)),
            incoming=np.argsort(made.targets, kind="stable").astype(np.int64),
            incoming_starts=np.append(0, np.cumsum(degrees)).astype(np.int64),
        )
    return link


def follow_voltage(link: Link, v: Floats) -> None:
    """Start a link that follows its sources' voltages, as if they had been steady."""
    link["senders"][2, : len(v)] = v
    if link["carrier"] == "voltage":
        link["levels"][:, : len(v)] = v


def _scale(link: Link) -> float:
    """Give the factor from a link's states to what they mean."""
    return float(max(link["response"]["shown"])) or 1.0


def carried_by(link: Link, circuit: Together, index: int) -> Link:
    """Take what a later run needs from a link that has run."""
    carried = {key: link[key] for key in _CARRIED if key in link}
    carried["scale"] = _scale(link)
    if "flights" in link:
        carried["sent"], flights = circuit.under_way(index)
        carried["flights"] = np.array(flights, float).reshape(-1, 4)
        carried["routes"] = link["routes"]
    return carried | ({"weights": link["weights"]} if "learning" in link else {})


def resume(link: Link, carried: Link, projection: Projection) -> None:
    """Copy an earlier run's state into a fresh link."""

    def refuse(change: str) -> NoReturn:
        raise ValueError(f"{projection!r} cannot continue from initial: {change}")

    for key, (added, removed) in _PLASTICITY.items():
        if (key in link) != (key in carried):
            change = added if key in link else removed
            refuse(f"its plasticity is of another kind, as {change}")
    bound = "weights" in carried or len(carried.get("flights", ()))
    if bound and link["routes"] != carried["routes"]:
        refuse(
            "it has other pairs or delays than its learned weights or spikes in transit"
        )
    if "levels" in link and link["levels"].shape != carried["levels"].shape:
        refuse("its longest delay has changed")
    if (rule := projection._learning) and not np.all(
        (rule.w_min <= carried["weights"]) & (carried["weights"] <= rule.w_max)
    ):
        refuse("the learned weights are not within w_min and w_max")
    for key, old in carried.items():
        if key in ("flights", "sent"):
            link[key] = old
        elif isinstance(old, np.ndarray):
            link[key][:] = old
    link["states"] *= carried["scale"] / _scale(link)
