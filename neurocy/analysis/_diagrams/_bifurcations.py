"""Bifurcation diagrams."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Mapping

import numpy as np

from neurocy._checks import Floats, as_number
from neurocy._values import as_flag
from neurocy.analysis._cycles import describe_cycle, find_cycles, kicks
from neurocy.analysis._diagrams._cycle_branches import CycleCurve, from_hopf
from neurocy.analysis._diagrams._diagram import Bifurcation, Diagram
from neurocy.analysis._diagrams._equilibrium_branches import Curve, Special, distance
from neurocy.analysis._dynamics._family import Family
from neurocy.analysis._dynamics._field import as_span
from neurocy.analysis._dynamics._scales import REACH
from neurocy.analysis._equilibria import find_points
from neurocy.models import Model

# Where along the span branches are looked for; uneven, to miss round special values.
_SHARES = (0.0, 1.0, 0.503, 0.247, 0.761, 0.119, 0.383, 0.631, 0.887)
_SHARES_FOR_CYCLES = 5


def bifurcations(
    model: Model,
    parameter: str,
    span: tuple[float, float],
    *,
    current: float = 0.0,
    frozen: Mapping[str, float] | None = None,
    cycles: bool = True,
) -> Diagram:
    """Follow equilibria and periodic orbits as a parameter changes.

    Branches are followed around their folds by pseudo-arclength continuation, and
    orbits are solved for by collocation. Equilibria are sought at nine values of the
    parameter; cycles start from Hopf points and from simulations at five values. A
    branch that lies wholly between those values and has no Hopf point is missed.

    Period doublings, tori and branch points are not listed; they show as changes of
    stability. A model with a reset gets equilibria only.

    Parameters
    ----------
    model : Model
    parameter : str
        ``"current"``, a parameter of the model, one of a membrane's channels or pools
        such as ``"k.g"``, or a state named in `frozen`.
    span : tuple of float
        The parameter's lowest and highest value.
    current : float
        The constant current, where that is not the parameter.
    frozen : mapping, optional
        States to hold at the given values.
    cycles : bool
        Whether to follow periodic orbits. Without them no fold is known to be a
        ``"snic"``.

    Returns
    -------
    Diagram

    Warns
    -----
    RuntimeWarning
        If a branch cannot be followed to its end. The diagram keeps what was found, and
        its ``failures`` say where and why.

    References
    ----------
    Kuznetsov (2004), Elements of Applied Bifurcation Theory, 3rd edition.

    Examples
    --------
    >>> import neurocy as nc
    >>> bifurcations(nc.INapIK(), "current", (0, 10)).points
    [<snic at 4.51287>]
    """
    cycles = as_flag(cycles, "cycles")
    current = as_number(current, "current")
    family = Family(model, parameter, as_span(span, "span"), current, frozen)
    if parameter == "current" and current != 0:
        raise ValueError(
            "current is the parameter that varies, so it cannot be set too"
        )
    notes = []
    if family.field.resets:
        notes.append("The model has a reset, so only its equilibria are followed.")
    with np.errstate(all="ignore"):
        seeds = {share: _seeds(family, share) for share in _SHARES}
        if everywhere := [point for points in seeds.values() for point in points]:
            typical = np.median(np.abs(everywhere), axis=0)
            family.scale = np.maximum(family.scale, typical)
        curves = _follow_equilibria(family, seeds)
        specials = _distinct([s for curve in curves for s in curve.specials])
        wanted = cycles and len(family.scale) > 1 and not family.field.resets
        loops = _follow_cycles(family, seeds, specials) if wanted else []
        branches = [curve.branch() for curve in curves]

    failures = [text for curve in curves for text in curve.failures]
    failures += [text for loop in loops for text in loop.failures]
    for failure in failures:
        warnings.warn(failure, RuntimeWarning, stacklevel=2)
    return Diagram(
        parameter=parameter,
        span=family.span,
        points=_points(family, specials, loops),
        branches=branches,
        cycle_branches=list(filter(None, (loop.branch() for loop in loops))),
        failures=failures,
        notes=notes,
        units={name: model.units[name] for name in family.field.moving}
        | {parameter: family.unit},
    )


def _seeds(family: Family, share: float) -> list[Floats]:
    """Find the equilibria at one value, unless there the equations are degenerate."""
    field = family.at(share)
    try:
        return find_points(field, {}) if field.names == family.field.names else []
    except ValueError:
        return []


def _follow_equilibria(
    family: Family, seeds: Mapping[float, list[Floats]]
) -> list[Curve]:
    curves: list[Curve] = []
    # A branch that runs off to infinity is left before its rates overflow.
    farthest = [2 * abs(point[0]) for points in seeds.values() for point in points]
    usual = min(family.field.reach, max(REACH, 15 * family.field.scale[0]))
    reach = max([usual, *farthest])
    for share, points in seeds.items():
        for point in points:
            seed = np.append(point / family.scale, share)
            margin = 5e-4 * max(1.0, np.abs(seed).max())
            if all(distance(curve.points, seed) > margin for curve in curves):
                curves.append(Curve(family, seed, reach))
    return curves


def _distinct(specials: list[Special]) -> list[Special]:
    kept: list[Special] = []
    for special in specials:
        twins = (k for k in kept if k.bifurcation.kind == special.bifurcation.kind)
        if all(np.abs(twin.point - special.point).max() > 1e-6 for twin in twins):
            kept.append(special)
    return kept


def _follow_cycles(
    family: Family, seeds: Mapping[float, list[Floats]], specials: list[Special]
) -> list[CycleCurve]:
    loops: list[CycleCurve] = []
    for special in specials:
        visited = any(special is end for loop in loops for end in loop.reached)
        if special.bifurcation.kind == "hopf" and not visited:
            orbits, start = from_hopf(family, special)
            loops.append(CycleCurve(orbits, start, specials, both_ways=False))
    for share in _SHARES[:_SHARES_FOR_CYCLES]:
        if (field := family.at(share)).names != family.field.names:
            continue
        for orbits, start in find_cycles(family, share, kicks(field, seeds[share])):
            cycle = describe_cycle(orbits, start.point)
            if not any(loop.holds(share, cycle) for loop in loops):
                new = CycleCurve(orbits, start, specials, both_ways=True)
                # Every Hopf point's own branch has been followed already.
                ends = [end.bifurcation.kind for end in new.reached]
                if "hopf" not in ends or any(loop.failures for loop in loops):
                    loops.append(new)
    return loops


def _points(
    family: Family, specials: list[Special], loops: list[CycleCurve]
) -> list[Bifurcation]:
    ends = [end.bifurcation for loop in loops for end in loop.reached]
    points = [
        dataclasses.replace(point, kind="snic")
        if point.kind == "fold" and point in ends
        else point
        for point, _ in specials
    ]
    # Branches that were cut short may overlap.
    for point in (point for loop in loops for point in loop.found):
        if not any(_twins(family, point, other) for other in points):
            points.append(point)
    return sorted(points, key=lambda point: point.value)


def _twins(family: Family, a: Bifurcation, b: Bifurcation) -> bool:
    name, width = family.field.names[0], family.span[1] - family.span[0]
    first, second = ([p.period or 0, p.state[name] / family.scale[0]] for p in (a, b))
    close = np.isclose(a.value, b.value, rtol=1e-5, atol=1e-8 * width)
    return a.kind == b.kind and bool(close) and np.allclose(first, second, 0.02)
