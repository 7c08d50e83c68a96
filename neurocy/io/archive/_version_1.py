"""The reader of format version 1, which release 0.1.0 wrote. It is frozen.

That version differs from the next in its states alone, which were the kernels' arrays.
"""

from __future__ import annotations

import ast
import math
import re
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from neurocy._checks import Floats
from neurocy._running.results.network import NetworkResult
from neurocy._running.snapshot import State
from neurocy._values import Value
from neurocy.io.archive import _kinds
from neurocy.io.archive._network_kinds import network_result
from neurocy.network._network import Network
from neurocy.network._projection import Projection
from neurocy.synapses._base import Synapse
from neurocy.synapses._kinetic import TransmitterPulse

_Fields = Mapping[str, Any]
_NOW = {kind.name: kind for kind in _kinds.KINDS}
_INPUT = re.compile(r"(?!noise of )(.+) at (\d[\d.e-]*) \| (\d+) #\d+")
_INPUT_ROWS = "current", "x", "y", "bound", "protein", "transmitter_until"
_LANES = 64
_SPARE_LEVELS = 17  # rows of a ring beyond the longest delay


def _state(
    names: tuple[str, ...],
    values: Floats,
    refractory_until: Floats,
    history: Floats,
    noise: Floats,
    **moment: Any,
) -> Any:
    if len(values) != len(names) or len(set(names)) != len(names):
        raise ValueError("its state does not fit its model")
    arrays = {f"state.{name}": row for name, row in zip(names, values, strict=True)}
    arrays |= dict(
        refractory_until=refractory_until,
        due=np.zeros_like(refractory_until),
        history=history,
        noise=noise,
    )
    return _NOW["State"].build(arrays, {}, **moment)


def _state_fields(state: State) -> _Fields:
    """Give a state as it was stored, for the digests of that release's sweeps."""
    fields = dict(_NOW["State"].fields(state))
    arrays, _ = fields.pop("arrays"), fields.pop("labels")
    fields |= dict(names=tuple(state), values=state._values())
    return fields | {n: arrays[n] for n in ("refractory_until", "history", "noise")}


def _classes(base: type[Value]) -> Iterator[type[Value]]:
    yield base
    for kind in base.__subclasses__():
        yield from _classes(kind)


def _from_repr(text: str) -> Any:
    """Rebuild a synapse, or return None. Nothing is executed: the text is a file's."""
    kinds = [*_classes(Synapse), *_classes(TransmitterPulse)]

    def build(node: ast.expr) -> Any:
        if not isinstance(node, ast.Call):
            return ast.literal_eval(node)
        kind = next(x for x in kinds if x.__name__ == ast.unparse(node.func))
        fields = dict(zip(kind._positional, map(build, node.args), strict=False))
        return kind._from_fields(
            fields | {str(k.arg): build(k.value) for k in node.keywords}
        )

    try:
        return build(ast.parse(text[:1000], mode="eval").body)
    except (SyntaxError, ValueError, TypeError, StopIteration, RecursionError):
        return None


def _cable_state(
    parts: Mapping[str, int], lag: float, values: Floats, **moment: Any
) -> Any:
    """Sort the parts, whose names say what they are, into quantities and labels."""
    if len(values) != sum(parts.values()) or min(parts.values()) < 0:
        raise ValueError("its state does not fit its cell")
    ends = list(accumulate(parts.values()))[:-1]
    rows = dict(zip(parts, np.split(values, ends), strict=True))
    nothing = values[:0]
    between = {
        float(n[5:]): x for n, x in rows.items() if re.fullmatch(r"v at [\d.e-]+", n)
    }
    arrays = {
        "state.v": rows["v"],
        "v_between": np.vstack([nothing, *between.values()]),
    }
    regions: dict[Any, int] = {}
    for name, part in rows.items():
        if match := re.fullmatch(r"(.+) on ([\d: ]+)", name, re.DOTALL):
            ranges = tuple(tuple(map(int, x.split(":"))) for x in match[2].split())
            arrays[f"region{regions.setdefault(ranges, len(regions))}.{match[1]}"] = (
                part
            )
    found = [match for match in map(_INPUT.fullmatch, rows) if match]
    kinds = [
        m[1] if m[1] in ("electrode", "clamp") else _from_repr(m[1]) for m in found
    ]
    inputs = np.array([rows[m[0]] for m in found]).reshape(
        len(found), 6, values.shape[1]
    )
    for own, kind in zip(inputs, kinds, strict=True):
        if isinstance(kind, Synapse):  # x and y lacked this factor
            own[1:3] *= kind._response(1.0, False).gain
    noises = [rows.get(f"noise of {match[0]}", nothing) for match in found]
    arrays |= zip(_INPUT_ROWS, inputs.transpose(1, 0, 2), strict=True)
    arrays |= dict(noise=np.vstack([nothing, *noises]), last_over_threshold=nothing)
    (mesh,) = (int(name[5:]) for name in rows if re.fullmatch(r"mesh \d+", name))
    labels = dict(
        mesh=mesh,
        regions=tuple(regions),
        between=np.array(list(between), float),
        watched=np.empty(0),
        input_locations=np.array([float(match[2]) for match in found]),
        input_kinds=tuple(kinds),
        input_marks=tuple(int(match[3]) for match in found),
        input_noises=tuple(map(len, noises)),
        lag=lag,
    )
    return _NOW["CableState"].build(arrays, labels, **moment)


def laid_out_as(state: State, like: State) -> State:
    """Give a chunk's cable state the names and labels that its sweep has now."""
    then, now = state._labels["regions"], like._labels["regions"]
    arrays = {
        re.sub(r"(?<=^region)\d+", lambda k: str(now.index(then[int(k[0])])), name): x
        for name, x in state._arrays.items()
    }
    key = "last_over_threshold"
    arrays[key] = np.full_like(like._arrays[key], -np.inf)
    return state._replace(
        _arrays={name: arrays[name] for name in like._arrays},
        _labels=like._labels | {"lag": state._labels["lag"]},
    )


def _with_due(state: State, masks: Any) -> State:
    """Take in a bit per cell, 64 to a word, that a jump has left about to spike."""
    cells, lanes = math.prod(state.shape), np.arange(_LANES, dtype=np.uint64)
    bits = (masks[:, None] >> lanes & np.uint64(1)).reshape(-1)
    if len(masks) != -(-cells // _LANES) or bits[cells:].any():
        raise ValueError("its state does not fit its population")
    return state._replace(_arrays=state._arrays | {"due": bits[:cells].astype(float)})


def _link(old: _Fields, projection: Projection, back: bool, state: State) -> _Fields:
    """Name a link's quantities; it goes `back` in the second half of a junction."""
    dt, step, origin, _ = state._clock
    sources, targets = (projection.source.size, projection.target.size)[
        :: -1 if back else 1
    ]
    carrier, new = projection._carrier, {}
    if projection.variable:
        shown = projection.synapse._response(dt, False).shown
        x, y = old["synapse_states"][:, :targets] * old["state_scale"]
        new = dict(rise=x, synaptic=y) if shown[1] else dict(synaptic=x)
    if "senders" in old:
        bound, protein, third = old["senders"][:, :sources]
        recent = step - np.arange(len(old["levels"]) - _SPARE_LEVELS)
        levels = old["levels"][recent % len(old["levels"]), :sources]
        if carrier == "voltage":
            new |= dict(foreseen_v=levels[0], source_v=third, levels=levels)
        elif carrier == "sigmoid":
            new |= dict(bound=bound, protein=protein, source_v=third, levels=levels)
            new["next_level"] = levels[0]
        else:
            new |= dict(bound=bound, protein=protein, levels=levels)
            new["transmitter_until"] = np.where(
                third > step, origin + third * dt, -np.inf
            )
    for key, names in (
        ("resources", ("use", "ready", "active", "last_spike")),
        ("pre_traces", ("pre_trace", "last_arrival")),
        ("post_traces", ("post_trace", "last_target_spike")),
    ):
        new |= zip(names, old[key].T, strict=True) if key in old else ()
    new |= {"weights": old["weights"]} if "weights" in old else {}
    if "in_transit" in old:
        if np.any(old["in_transit"][:, :3] % 1):
            raise ValueError("its spikes in transit are impossible")
        cells, steps, numbers, strengths = old["in_transit"].T
        new |= dict(
            transit_sources=cells.astype(np.int64),
            transit_times=origin + steps * dt,
            transit_numbers=numbers.astype(np.int64),
            transit_strengths=strengths,
            spikes_sent=old["spikes_sent"],
            checksum=old["checksum"],
        )
    return new


def _network_state(old: _Fields, network: Network) -> _Fields:
    pairs = zip(old["populations"], old["lifted"], strict=True)
    groups = tuple(_with_due(state, masks) for state, masks in pairs)
    ways = [
        (p, back)
        for p in network.projections
        for back in (False, True)
        if not back or (p._carrier == "voltage" and p.source is not p.target)
    ]
    links = zip(old["links"], ways, strict=True)
    named = tuple(_link(link, *way, groups[0]) for link, way in links)
    return {**old, "populations": groups, "links": named}


def _network_result(
    model: Network, populations: _Fields, initial: Any, state: Any, **others: Any
) -> NetworkResult:
    initial, state = (x and _network_state(x, model) for x in (initial, state))
    for index, part in enumerate(populations.values()):
        for name, whole in ("initial", initial), ("state", state):
            if whole:
                own, due = vars(part)[name], whole["populations"][index]._arrays["due"]
                vars(part)[name] = own._replace(_arrays=own._arrays | {"due": due})
    return network_result(
        model, dict(populations), initial=initial, state=state, **others
    )


_THEN = {
    "State": _NOW["State"]._replace(fields=_state_fields, build=_state),
    "CableState": _NOW["CableState"]._replace(build=_cable_state),
    "NetworkResult": _NOW["NetworkResult"]._replace(build=_network_result),
}
KINDS = list((_NOW | _THEN).values())
