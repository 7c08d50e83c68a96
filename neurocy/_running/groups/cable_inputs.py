"""Which input of a continued cable run goes on from which of the run before.

A snapshot knows an input by its location, its kind, and a digest of its numbers.
"""

from __future__ import annotations

import itertools
import zlib
from collections import defaultdict
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from neurocy._checks import Floats
from neurocy._running.snapshot import State
from neurocy._span import Span
from neurocy.cable._cones import Cones
from neurocy.cable._inputs import Input, SynapticInput, VoltageClamp
from neurocy.cable._morphology import Site
from neurocy.stimuli._base import Stimulus, Sum, Term
from neurocy.synapses._base import Synapse
from neurocy.synapses._kinetic import Kinetic
from neurocy.synapses._linear import Shaped

if TYPE_CHECKING:
    from neurocy._running.groups.cable_layout import Layout

# The fields of InputState in _core/cable/layout.pxd.
INPUT_QUANTITIES = "current", "x", "y", "bound", "protein", "transmitter_until"
_X, _Y, _BOUND, _PROTEIN, _UNTIL = range(1, 6)
_FADED = 1e-6  # nS, pA or share of the receptors
_NEVER = 1e6  # the cost of pairing synapses of different kinds
_MOST_SUMMANDS = 6  # whose every order is tried
_REMEDY = "To end a synapse, first continue without it for a duration of 0."


class _Entry(NamedTuple):
    """An input's part of a snapshot."""

    kind: Any
    location: float
    digest: int
    rows: Floats
    noise: Floats  # a row for each coloured noise
    item: Any  # the input itself, in the new run


def kind_of(item: Input) -> Synapse | str:
    """Return an input's synapse, or else say what it is."""
    if isinstance(item, SynapticInput):
        return item.synapse
    return "clamp" if isinstance(item, VoltageClamp) else "electrode"


def terms_of(item: Input) -> list[Term]:
    """Return what an electrode or a clamp plays."""
    if isinstance(item, SynapticInput):
        return []
    return (item.command if isinstance(item, VoltageClamp) else item)._terms()


def digest(item: Input) -> int:
    """Tell apart the inputs of one kind at one site."""
    numbers = [x for term in terms_of(item) for x in term[1:9] if x is not None]
    if isinstance(item, SynapticInput):
        numbers = [item.times, item.weight]
    mark = 0
    for part in numbers:
        mark = zlib.crc32(np.asarray(part, "<f8").tobytes(), mark)
    return mark


def carry_inputs(
    layout: Layout, earlier: State, new: dict[str, Floats], t: float
) -> None:
    """Fill the inputs' `new` quantities from those of a state at time `t`."""
    sites: dict[Any, tuple[list[_Entry], list[_Entry]]] = defaultdict(lambda: ([], []))
    runs = (earlier._arrays, earlier._labels), (new, layout.labels)
    for side, (arrays, labels) in enumerate(runs):
        rows = np.stack([arrays[name] for name in INPUT_QUANTITIES], axis=1)
        noises = np.split(arrays["noise"], np.cumsum(labels["input_noises"], dtype=int))
        locations = labels["input_locations"].clip(0, layout.mesh.locations[-1])
        # A fork is a location on each of its branches, so nodes are compared.
        nodes = layout.mesh.nodes[layout.mesh.nearest(locations)]
        for k in np.flatnonzero(layout.mesh.has_node_at(locations)):
            kind, mark = labels["input_kinds"][k], labels["input_marks"][k]
            item = layout.inputs[k] if side else None
            family = kind if isinstance(kind, str) else "synapse"
            entry = _Entry(kind, locations[k], mark, rows[k], noises[k], item)
            sites[nodes[k], family][side].append(entry)
    for (_, family), entries in sites.items():
        before, after = _carry_equal(*entries)
        if before and after and family == "synapse":
            _carry_synapses(before, after, layout.span, t)
        elif before and after:
            _carry_electrodes(before, after)
    for j, name in enumerate(INPUT_QUANTITIES):
        new[name][:] = rows[:, j]


def _carry_equal(
    before: list[_Entry], after: list[_Entry]
) -> tuple[list[_Entry], list[_Entry]]:
    """Continue the inputs that have not changed, and return the others."""
    waiting, changed = defaultdict(list), []
    for k, then in enumerate(before):
        waiting[then.kind, then.digest, len(then.noise)].append(k)
    for now in after:
        if equal := waiting[now.kind, now.digest, len(now.noise)]:
            then = before[equal.pop(0)]
            now.rows[:], now.noise[:] = then.rows, then.noise
        else:
            changed.append(now)
    return [before[k] for k in sorted(itertools.chain(*waiting.values()))], changed


def _carry_electrodes(before: list[_Entry], after: list[_Entry]) -> None:
    """Hand on the coloured noises: to the same summands, and then in their order."""
    alike = (sorted(x, key=lambda entry: -len(entry.noise)) for x in (before, after))
    for then, now in zip(*alike, strict=False):
        now.rows[:] = then.rows  # the last step's current, for the first sample
    summands: list[tuple[Input, list[Floats]]] = []
    for now in after:
        rows = iter(now.noise)
        if not isinstance(now.item, Stimulus):
            summands.append((now.item, list(rows)))
            continue
        for part in now.item._summands():
            count = sum(term.shape == "coloured" for term in part._terms())
            summands.append((part, list(itertools.islice(rows, count))))
    spare: list[Floats] = []
    for then in (then for then in before if len(then.noise)):
        same = _summands_of(then, [part for part, _ in summands])
        own = [row for k in same for row in summands[k][1]]
        if len(own) == len(then.noise):
            for row, value in zip(own, then.noise, strict=True):
                row[:] = value
            summands = [x for k, x in enumerate(summands) if k not in same]
        else:
            spare.extend(then.noise)
    others = (row for _, rows in summands for row in rows)
    for row, value in zip(others, spare, strict=False):
        row[:] = value


def _summands_of(then: _Entry, parts: list[Any]) -> tuple[int, ...]:
    """Find the stimuli, if there are any, of which an earlier electrode was the sum."""
    if then.kind == "electrode":
        for size in range(1, 2 if len(parts) > _MOST_SUMMANDS else len(parts) + 1):
            for order in itertools.permutations(range(len(parts)), size):
                if digest(Sum(tuple(parts[k] for k in order))) == then.digest:
                    return order
    return ()


def _family(synapse: Any) -> Any:
    """Name the synapses whose states mean the same."""
    if isinstance(synapse, Shaped):
        return len(synapse._taus()), synapse._conducts()
    return next((x for x in type(synapse).__mro__ if Kinetic in x.__bases__), None)


def _kinetics(synapse: Any) -> Floats:
    """Return the logarithms of two times or rates, by which synapses are alike."""
    if isinstance(synapse, Shaped):
        return np.log([synapse._taus()[0], synapse._taus()[-1]])
    return np.log([getattr(synapse, name, 1.0) for name in ("alpha", "beta")])


def _is_active(then: _Entry, t: float) -> bool:
    left = np.abs(then.rows[_X:_UNTIL]).max()
    return bool(left > _FADED or then.rows[_UNTIL].max() > t)


def _traces(then: _Entry, synapse: Any) -> tuple[float, float]:
    """Return what a state shows of the spikes so far, and of a receptor's weight."""
    if not isinstance(synapse, Kinetic):
        return then.rows[_X].mean(), np.nan
    bound, protein = then.rows[[_BOUND, _PROTEIN]].mean(1)
    half_open = synapse._receptor(1.0).half_open
    share = protein**4 / (protein**4 + half_open) if half_open else bound
    last = then.rows[_UNTIL, 0] - synapse.transmitter.duration  # type: ignore[union-attr]
    return last, then.rows[_X].mean() / share if share else np.nan


def _expected(item: SynapticInput, span: Span, t: float) -> tuple[float, float]:
    """Return the `_traces` that an input would have left, had it been there."""
    past, weight = item.times[item.times < t], float(np.mean(span.of(item.weight)))
    if isinstance(item.synapse, Shaped):
        weight *= item.synapse._response(1.0, False).gain
        return weight * np.exp((past - t) / item.synapse._taus()[0]).sum(), np.nan
    return past.max() if len(past) else np.nan, weight


def _costs(before: list[_Entry], after: list[_Entry], span: Span, t: float) -> Floats:
    """Count what would have changed, for each earlier synapse and each later one."""
    synapses, later = ([entry.kind for entry in x] for x in (before, after))

    def differ(a: list[Any], b: list[Any]) -> Any:
        codes: dict[Any, int] = {}
        rows, columns = ([codes.setdefault(x, len(codes)) for x in y] for y in (a, b))
        return np.not_equal.outer(rows, columns)

    def apart(describe: Any) -> Any:
        a, b = (np.array(list(map(describe, x))) for x in (synapses, later))
        return np.abs(a[:, None] - b).sum(-1)

    spikes = differ([x.digest for x in before], [x.digest for x in after])
    synapse = differ(synapses, later)
    kinetics = apart(_kinetics)
    reversal = apart(lambda x: [getattr(x, "e", None) or 0.0])
    shown = np.array(list(map(_traces, before, synapses)))
    expected = np.array([_expected(now.item, span, t) for now in after])
    unexplained = ~np.isclose(shown[:, None], expected, rtol=[1e-4, 1e-6], atol=0)
    distance = kinetics + reversal / 10
    costs = spikes * (1 + unexplained @ [0.3, 0.2])
    costs += synapse * (1 + 0.2 * distance / (1 + distance))
    # Where both kinds are in both runs, it is the spikes that have changed places.
    costs += synapse * np.outer(~synapse.all(1), ~synapse.all(0))
    other = differ(list(map(_family, synapses)), list(map(_family, later)))
    # With nothing in common, inhibition is no continuation of excitation.
    other |= spikes & (kinetics > 0) & (reversal > 0)
    return np.where(other, _NEVER, costs)


def _carry_synapses(
    before: list[_Entry], after: list[_Entry], span: Span, t: float
) -> None:
    """Pair the changed synapses of a site so that least has changed, and go on."""
    costs = _costs(before, after, span, t)
    pairs = {i: j for i, j in _cheapest(costs) if costs[i, j] < _NEVER}
    started = [after[j] for j in sorted(set(range(len(after))) - {*pairs.values()})]
    for i, then in enumerate(before):
        if i in pairs:
            after[pairs[i]].rows[:] = then.rows
            continue
        branch, fraction = Cones.split(np.array([then.location]))
        site, active = Site(branch[0], fraction[0]), _is_active(then, t)
        if started and active:
            raise ValueError(
                f"{then.kind} at {site} is still active in initial, and cannot go on "
                f"as {started[0].kind}, which is of another kind. {_REMEDY}"
            )
        for k, j in pairs.items():
            if (
                costs[i, j] <= costs[k, j] + 1e-12
                and (active or _is_active(before[k], t))
                and not np.array_equal(then.rows, before[k].rows)
            ):
                raise ValueError(
                    f"initial has more of {then.kind} at {site} than this run, whose "
                    "times or weights do not show which of them have ended. "
                    f"{_REMEDY} Then change the others."
                )


def _cheapest(costs: Floats) -> list[tuple[int, int]]:
    """Pair rows and columns at the lowest sum; in their order where costs are equal."""
    if 1 in costs.shape:
        return [divmod(int(costs.argmin()), costs.shape[1])]
    from scipy.optimize import linear_sum_assignment

    shift = np.subtract.outer(*map(np.arange, costs.shape)) / max(costs.shape)
    rows, columns = linear_sum_assignment(costs + 1e-5 * shift**2)
    return list(zip(rows.tolist(), columns.tolist(), strict=True))
