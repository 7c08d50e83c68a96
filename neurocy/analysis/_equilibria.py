"""Finding and classifying equilibria."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from neurocy._checks import Floats
from neurocy.analysis._dynamics._field import Field, as_bounds
from neurocy.analysis._dynamics._lines import on_a_line, settled, slide
from neurocy.analysis._dynamics._scales import REACH
from neurocy.models import Model

Bounds = Mapping[str, tuple[float, float]]

_SAME = 1e-6  # points closer than this share of the scale are one


@dataclass(frozen=True, eq=False, kw_only=True)
class Equilibrium:
    """A state at which nothing changes.

    `equilibria` returns it; it is not constructed directly.

    Attributes
    ----------
    state : dict
        Every state's value; ``simulate(initial=...)`` accepts it.
    eigenvalues : ndarray
        Of the Jacobian in 1/ms, by falling real part. A state that is frozen or
        constant has none, and neither has a conserved sum.
    stable : bool
    kind : str
        ``"stable node"``, ``"stable focus"``, ``"unstable node"``, ``"unstable
        focus"``, ``"saddle"`` or ``"saddle focus"``. Where an eigenvalue has no real
        part, it is ``"saddle-node"`` or ``"center"``.
    """

    state: dict[str, float]
    eigenvalues: Any
    stable: bool
    kind: str


def checked_slopes(jacobian: Floats) -> Floats:
    """Refuse a Jacobian at an equilibrium that linear algebra would fail on."""
    if not np.isfinite(jacobian).all():
        raise ValueError(
            "The model's derivatives are not finite around an equilibrium; look for a "
            "parameter that is 0 or far out of scale"
        )
    return jacobian


def sorted_eigenvalues(jacobian: Floats) -> Any:
    """Return the eigenvalues as complex numbers, by falling real part."""
    return np.sort_complex(np.linalg.eigvals(checked_slopes(jacobian)))[::-1]


def classify(field: Field, point: Floats) -> Equilibrium:
    """Describe the equilibrium at a point."""
    jacobian = field.linearise(point)[1]
    values = sorted_eigenvalues(jacobian)
    # An eigenvalue is zero if a move within the point's own precision could make it so.
    nearby = point + 0.1 * _SAME * field.scale
    drift = np.abs(sorted_eigenvalues(field.linearise(nearby)[1]).real - values.real)
    neutral = np.abs(values.real) <= drift + 1e-9 * np.abs(values.imag)
    turning = np.abs(values.imag) > 1e-6 * np.abs(values)
    growing = values.real > 0
    if neutral.any():
        kind = "center" if turning[neutral].all() else "saddle-node"
    elif not growing.any():
        kind = "stable focus" if turning.any() else "stable node"
    elif growing.all():
        kind = "unstable focus" if turning.any() else "unstable node"
    else:
        kind = "saddle focus" if turning[0] else "saddle"
    state, stable = field.state(point), kind.startswith("stable")
    return Equilibrium(state=state, eigenvalues=values, stable=stable, kind=kind)


def newton(field: Field, points: Floats, first: int = 0) -> Floats:
    """Zero the rates of the states from `first` on; points that fail become NaN."""
    points, size = points.copy(), len(field.names) - first
    active = np.arange(len(points) if size else 0)
    floor, scale = field.low[first:], field.scale[first:]
    for attempt in range(40):
        if not len(active):
            return points
        way = np.zeros_like(points[active])
        if first and not attempt:  # a held v may give rates that hide a small step
            speeds = np.abs(field.rates(points[active])[:, first:])
            way[:, first:] = 1e-3 * field.model.default_dt * speeds
        rates, jacobians = field.linearise(points[active], way)
        rates = rates[:, first:] / scale
        jacobians = jacobians[:, first:, first:] * scale / scale[:, None]
        usable = np.isfinite(np.linalg.slogdet(jacobians)[1])
        jacobians[~usable], rates[~usable] = np.eye(size), np.nan
        step = np.linalg.solve(jacobians, rates[..., None])[..., 0] * scale
        old = points[active, first:]
        # A concentration must not be thrown below zero, where its logarithm fails.
        room = field.room(points[active], np.pad(-step, [(0, 0), (first, 0)]))
        points[active, first:] = np.maximum(
            old - step * np.minimum(0.99 * room, 1)[:, None],
            np.where(old > floor, old - 0.99 * (old - floor), floor),
        )
        small = np.abs(step) <= 1e-10 * (scale + np.abs(old))
        small &= way[:, first:] <= scale
        active = active[~small.all(1) & np.isfinite(step).all(1)]
    points[active] = np.nan
    return points


def clamped_states(field: Field, levels: Floats) -> Floats:
    """Hold the first state at each level, and return where the others come to rest."""
    points = np.tile(field.start, (len(levels), 1))
    points[:, 0] = levels
    return newton(field, points, first=1)


def _up_to_edges(field: Field, levels: Floats) -> tuple[Floats, Floats]:
    """Return the levels, with more of them where a tied pool runs out; and the curve.

    The pool's Nernst potential takes every value there, in next to no span of v.
    """
    curve = clamped_states(field, levels)
    for _ in range(6 if field.tied else 0):
        valid = np.isfinite(field.rates(curve)[:, 0]) & field.possible(curve)
        edges = np.flatnonzero(np.diff(valid))[:8]
        more = np.linspace(levels[edges], levels[edges + 1], 33)[1:-1].reshape(-1)
        levels, order = np.unique(np.append(levels, more), return_index=True)
        curve = np.vstack([curve, clamped_states(field, more)])[order]
    return levels, curve


def _along_the_curve(field: Field, levels: Floats) -> list[Floats]:
    """Find the zeros of the first rate, with the other states at rest."""

    def point(level: float) -> Floats:
        near = curve[np.searchsorted(levels, level).clip(max=len(levels) - 1)].copy()
        near[0] = level
        result: Floats = newton(field, near[None], first=1)[0]
        return result

    def rate(level: float, sign: float = 1.0) -> float:
        return sign * float(field.rates(point(level))[0])

    levels, curve = _up_to_edges(field, levels)
    rates, jacobians = field.linearise(curve)
    rates = rates[:, 0]
    if not rates.any():
        raise ValueError(f"Every value of {field.names[0]} is an equilibrium")
    # Along a line of equilibria the rate is rounding noise, with thousands of zeros.
    flat = np.abs(rates) <= 1e-13 * np.abs(jacobians[:, 0] * curve).sum(1)
    size = np.abs(rates)
    crossings = np.sign(rates[:-1]) * np.sign(rates[1:]) < 0
    noisy, found = flat[:-1] & flat[1:], []
    if len(zeros := np.flatnonzero(crossings & noisy)) > 3:
        some = (slide(field, x) for x in curve[zeros[[0, len(zeros) // 2, -1]]])
        found, crossings = [x[0] for x in some if x], crossings & ~noisy
    # Where the other states can rest in several places, the curve leaps between them.
    moves = np.abs(np.diff(curve, axis=0))
    leaps = (moves > 0.3 * (field.scale + np.abs(curve[1:]))).any(1)
    brackets = [levels[i : i + 2] for i in np.flatnonzero(crossings & ~leaps)]
    # A pair of zeros within one interval shows as a dip towards zero.
    left, middle, right = size[:-2], size[1:-1], size[2:]
    deep = 4 * middle < 3 * np.maximum(left, right)
    dips = (middle < left) & (middle <= right) & deep
    smooth = ~(crossings | leaps | noisy)
    for i in np.flatnonzero(dips & smooth[:-1] & smooth[1:]):
        ends, sign = (levels[i], levels[i + 2]), np.sign(rates[i])
        # From the middle, because the search's precision is relative to its argument.
        least = minimize_scalar(
            lambda x, origin, sign: rate(origin + x, sign),
            args=(levels[i + 1], sign),
            bounds=ends - levels[i + 1],
            options={"xatol": 1e-9 * np.ptp(ends)},
        )
        bottom = levels[i + 1] + least.x
        if abs(least.fun) <= 1e-10 * max(size[i], size[i + 2]):
            found.append(point(bottom))
        elif least.fun < 0:
            brackets += [np.array([ends[0], bottom]), np.array([bottom, ends[1]])]
    for low, high in brackets:
        values = rate(low), rate(high)
        if np.sign(values).prod() <= 0:
            try:
                level = brentq(rate, low, high, xtol=1e-16 * field.scale[0])
            except ValueError:  # it met a NaN
                continue
            # A pole or a jump changes the sign too.
            if abs(rate(level)) <= 1e-6 * max(map(abs, values)):
                found.append(point(level))
    return found


def _from_scattered_starts(field: Field, bounds: Bounds) -> Floats:
    """Run Newton from all over, for equations that have no single curve to follow."""
    if len(field.names) == 1:
        return np.empty((0, len(field.names)))
    low = np.maximum(field.start - 3 * field.scale, field.low)
    high = np.minimum(field.start + 3 * field.scale, field.high)
    for j, name in enumerate(field.names):
        if name in bounds:
            low[j], high[j] = bounds[name]
    return newton(field, np.random.default_rng(0).uniform(low, high, (200, len(low))))


def _levels(field: Field, bounds: Bounds) -> tuple[Floats, tuple[float, float]]:
    """Return the values of the first state to look at, and the span that counts."""
    if field.names[0] in bounds:
        low, high = bounds[field.names[0]]
        beyond = 1e-3 * (high - low)
        return np.linspace(low - beyond, high + beyond, 2001), (low, high)
    # Steps of 0.3%, which are even only very near 0.
    even, reach = 1e-3 * field.scale[0], max(field.reach, REACH)
    extent = np.arcsinh(1.01 * reach / even)
    levels = even * np.sinh(np.linspace(-extent, extent, 2 * round(303 * extent)))
    return levels, (-reach, reach)


def _within(field: Field, bounds: Bounds, point: Floats) -> bool:
    """Tell whether the cell can be at a point, and its moving states are in bounds."""
    states, sizes = field.named(point), field.sizes
    for name, (low, high) in bounds.items():
        if name in states:
            margin = _SAME * (sizes[name] + abs(x := states[name][0]))
            if not low - margin <= x <= high + margin:
                return False
    return bool(field.possible(point))


def _search(field: Field, bounds: Bounds) -> tuple[list[Floats], list[Floats]]:
    """Return the isolated equilibria, and any found among whole lines of them."""
    levels, span = _levels(field, bounds)
    limits = {**bounds, field.names[0]: span}
    points: list[Floats] = []
    lines: list[Floats] = []
    with np.errstate(all="ignore"):
        found = _along_the_curve(field, levels)
        bracketed = len(found)
        found += list(_from_scattered_starts(field, bounds))
        # Newton's method fails on a line of equilibria, so it may have found none.
        if (near := slide(field, field.start)) and on_a_line(field, near[0]):
            found.append(near[0])
        for k, point in enumerate(found):
            if not np.isfinite(point).all():
                continue
            # Only rounding makes two of a zero that lies between two levels.
            share = 0.1 if k < bracketed else 1
            margin = _SAME * (field.scale * share + np.abs(point))
            new = all((np.abs(point - x) > margin).any() for x in points + lines)
            if new and _within(field, limits, point):
                (lines if on_a_line(field, point) else points).append(point)
    return sorted(points, key=tuple), lines


def find_points(field: Field, bounds: Bounds) -> list[Floats]:
    """Return all isolated equilibria within the bounds, ordered by the first state."""
    points, lines = _search(field, bounds)
    if lines:
        ends = np.array([np.min(lines, 0), np.max(lines, 0)])
        j = np.argmax(np.ptp(ends, axis=0) / field.scale)
        low, high = (f"{end:.3g}" for end in ends[:, j])
        place = f"around {low}" if low == high else f"from about {low} to {high}"
        warnings.warn(
            f"At a current of {field.current:g}, there is a whole line of equilibria, "
            f"to within rounding, with {field.names[j]} {place}. These are not listed.",
            RuntimeWarning,
            stacklevel=3,
        )
    return points


def equilibria(
    model: Model,
    current: float = 0.0,
    *,
    bounds: Bounds | None = None,
    frozen: Mapping[str, float] | None = None,
) -> list[Equilibrium]:
    """Find all equilibria of one cell under a constant current.

    The search follows the curve on which all states but v are at rest, and looks into
    every dip of dv/dt along it, so close pairs near a fold are found. Newton's method
    from scattered starts covers equations that have no such curve, or several. A state
    whose derivative is always zero stays at its starting value, and so does any
    weighted sum of states that the equations conserve.

    Parameters
    ----------
    model : Model
    current : float
        In the model's current unit.
    bounds : mapping, optional
        ``(low, high)`` by state. By default v is searched from -1000 to 1000, and
        further if its size calls for that; with a reset, only below threshold.
    frozen : mapping, optional
        States to hold at the given values.

    Returns
    -------
    list of Equilibrium
        By rising v.

    Examples
    --------
    >>> import neurocy as nc
    >>> [(round(e.state["v"], 2), e.kind) for e in equilibria(nc.INapIK())]
    [(-65.95, 'stable node'), (-56.14, 'saddle'), (-27.28, 'unstable focus')]
    """
    field = Field(model, current, frozen)
    return [classify(field, x) for x in find_points(field, as_bounds(bounds, model))]


def resting_state(
    model: Model,
    current: float = 0.0,
    *,
    bounds: Bounds | None = None,
    frozen: Mapping[str, float] | None = None,
) -> dict[str, float]:
    """Return the stable equilibrium with the lowest v, for ``simulate(initial=...)``.

    Conserved sums of states have their starting values. If the equilibria still form a
    whole line, it is the one at which the cell settles from its start.

    Parameters
    ----------
    model : Model
    current : float
        In the model's current unit.
    bounds, frozen : mapping, optional
        As for `equilibria`.

    Raises
    ------
    ValueError
        If the cell has no stable equilibrium at this current.
    """
    field, limits = Field(model, current, frozen), as_bounds(bounds, model)
    points, lines = _search(field, limits)
    found = [classify(field, point) for point in points]
    for equilibrium in found:
        if equilibrium.stable:
            return equilibrium.state
    if lines and (end := settled(field)) is not None and _within(field, limits, end):
        values = sorted_eigenvalues(field.linearise(end)[1])
        if values[0].real <= 1e-7 * np.abs(values).max():
            return field.state(end)
    line = ["a whole line, on which it does not settle"] if lines else []
    kinds = ", ".join([equilibrium.kind for equilibrium in found] + line) or "none"
    raise ValueError(
        f"{type(model).__name__} has no resting state at a current of {current:g}. Its "
        f"equilibria there: {kinds}."
    )
