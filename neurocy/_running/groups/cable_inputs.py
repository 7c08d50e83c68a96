"""Which input of a continued cable run goes on from which of the run before.

A state knows an input only by the name of its part: ``kind at place | digest #count``,
where a synapse's kind is its repr. Files hold these names, so they cannot change.
"""

from __future__ import annotations

import ast
import functools
import itertools
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from neurocy._checks import Floats
from neurocy._span import Span
from neurocy._values import Value
from neurocy.cable._cones import Cones
from neurocy.cable._inputs import Input, SynapticInput
from neurocy.cable._morphology import Site
from neurocy.stimuli._base import Stimulus, Sum
from neurocy.synapses._base import Synapse
from neurocy.synapses._kinetic import Kinetic, TransmitterPulse
from neurocy.synapses._linear import Shaped

if TYPE_CHECKING:
    from neurocy._running.groups.cable_layout import CablePlan

_NAME = re.compile(r"(?!noise of )(.+) at (\d[\d.e-]*) \| (\d+) #\d+")
_X, _Y, _BOUND, _PROTEIN, _UNTIL = range(1, 6)  # rows of InputState in _core/cable.pxd
_FADED = 1e-6  # nS, pA or share of the receptors
_NEVER = 1e6  # the cost of pairing synapses of different kinds
_MOST_SUMMANDS = 6  # whose every order is tried
_REMEDY = "To end a synapse, first continue without it for a duration of 0."


class _Entry(NamedTuple):
    """An input's part of a state."""

    kind: str
    place: float
    digest: int
    rows: Floats
    noise: Floats  # a row for each coloured noise
    item: Any  # the input itself, in the new run


def digest(item: Input) -> int:
    """Tell apart the inputs of one kind at one site."""
    if isinstance(item, SynapticInput):
        return zlib.crc32(np.append(item.times, item.weight).astype("<f8").tobytes())
    return zlib.crc32(repr(item).encode())


def carry_inputs(
    layout: CablePlan, old: dict[str, Floats], new: dict[str, Floats], t: float
) -> None:
    """Fill the inputs' `new` parts from the `old` ones, which are those at time `t`."""
    sites: dict[Any, tuple[list[_Entry], list[_Entry]]] = defaultdict(lambda: ([], []))
    for side, parts in enumerate((old, new)):
        found = [match for match in map(_NAME.fullmatch, parts) if match]
        places = np.array([float(match[2]) for match in found])
        places = places.clip(0, layout.mesh.places[-1])
        # A fork is a place on each of its branches, so nodes are compared.
        nodes = layout.mesh.nodes[layout.mesh.nearest(places)]
        for k in np.flatnonzero(layout.mesh.has_node_at(places)):
            name, kind, mark = found[k].group(0, 1, 3)
            rows, item = parts[name], layout.inputs.get(name)
            noise = parts.get(f"noise of {name}", rows[:0])
            family = kind if kind in ("electrode", "clamp") else "synapse"
            entry = _Entry(kind, places[k], int(mark), rows, noise, item)
            sites[nodes[k], family][side].append(entry)
    for (_, family), entries in sites.items():
        before, after = _carry_equal(*entries)
        if before and after and family == "synapse":
            _carry_synapses(before, after, layout.span, t)
        elif before and after:
            _carry_electrodes(before, after)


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


def _scale(synapse: Synapse) -> float:
    """Give the factor from x and y to a conductance or a current."""
    return float(max(synapse._response(1.0, False)["shown"]))


def _is_active(then: _Entry, synapse: Any, t: float) -> bool:
    scale = _scale(synapse) if isinstance(synapse, Shaped) else 1.0
    left = scale * np.abs(then.rows[_X:_UNTIL]).max()
    return bool(left > _FADED or then.rows[_UNTIL].max() > t)


def _traces(then: _Entry, synapse: Any) -> tuple[float, float]:
    """Return what a state shows of the spikes so far, and of a receptor's weight."""
    if not isinstance(synapse, Kinetic):
        return then.rows[_X].mean(), np.nan
    bound, protein = then.rows[[_BOUND, _PROTEIN]].mean(1)
    half_open = synapse._receptor(1.0)["half_open"]
    share = protein**4 / (protein**4 + half_open) if half_open else bound
    last = then.rows[_UNTIL, 0] - synapse.transmitter.duration  # type: ignore[union-attr]
    return last, then.rows[_X].mean() / share if share else np.nan


def _expected(item: SynapticInput, span: Span, t: float) -> tuple[float, float]:
    """Return the `_traces` that an input would have left, had it been there."""
    past, weight = item.times[item.times < t], float(np.mean(span.of(item.weight)))
    if isinstance(item.synapse, Shaped):
        return weight * np.exp((past - t) / item.synapse._taus()[0]).sum(), np.nan
    return past.max() if len(past) else np.nan, weight


def _costs(
    before: list[_Entry], synapses: list[Any], after: list[_Entry], span: Span, t: float
) -> Floats:
    """Count what would have changed, for each earlier synapse and each later one."""
    later = [now.item.synapse for now in after]

    def differ(a: list[Any], b: list[Any]) -> Any:
        codes: dict[Any, int] = {}
        rows, columns = ([codes.setdefault(x, len(codes)) for x in y] for y in (a, b))
        return np.not_equal.outer(rows, columns)

    def apart(describe: Any) -> Any:
        a, b = (np.array(list(map(describe, x))) for x in (synapses, later))
        return np.abs(a[:, None] - b).sum(-1)

    spikes = differ([x.digest for x in before], [x.digest for x in after])
    synapse = differ([x.kind for x in before], [x.kind for x in after])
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
    known = {now.kind: now.item.synapse for now in after}
    rebuild = functools.cache(lambda kind: known.get(kind) or _from_repr(kind))
    synapses = [rebuild(then.kind) for then in before]
    costs = _costs(before, synapses, after, span, t)
    pairs = {i: j for i, j in _cheapest(costs) if costs[i, j] < _NEVER}
    started = [after[j] for j in sorted(set(range(len(after))) - {*pairs.values()})]
    for i, then in enumerate(before):
        if i in pairs:
            now = after[pairs[i]]
            now.rows[:] = then.rows
            now.rows[[_X, _Y]] *= _scale(synapses[i]) / _scale(now.item.synapse)
            continue
        branch, fraction = Cones.split(np.array([then.place]))
        site, active = Site(branch[0], fraction[0]), _is_active(then, synapses[i], t)
        if started and active:
            raise ValueError(
                f"{then.kind} at {site} is still active in initial, and cannot go on "
                f"as {started[0].kind}, which is of another kind. {_REMEDY}"
            )
        for k, j in pairs.items():
            if (
                costs[i, j] <= costs[k, j] + 1e-12
                and (active or _is_active(before[k], synapses[k], t))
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
