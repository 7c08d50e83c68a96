"""Finding and classifying equilibria."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from neurocy._checks import Floats
from neurocy.analysis._field import Field, as_bounds
from neurocy.models import Model

Bounds = Mapping[str, tuple[float, float]]

REACH = 1000.0  # how far from zero the first state is searched, unless bounded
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
        Of the Jacobian in 1/ms, by falling real part.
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
    return Equilibrium(
        state=field.state(point),
        eigenvalues=values,
        stable=kind.startswith("stable"),
        kind=kind,
    )


def newton(field: Field, points: Floats, first: int = 0, rounds: int = 40) -> Floats:
    """Zero the rates of the states from `first` on; points that fail become NaN."""
    points, size = points.copy(), len(field.names) - first
    active = np.arange(len(points) if size else 0)
    floor = field.low[first:]
    for _ in range(rounds):
        if not len(active):
            return points
        rates, jacobians = field.linearise(points[active])
        rates, jacobians = rates[:, first:], jacobians[:, first:, first:]
        usable = np.isfinite(np.linalg.slogdet(jacobians)[1])
        jacobians[~usable], rates[~usable] = np.eye(size), np.nan
        step = np.linalg.solve(jacobians, rates[..., None])[..., 0]
        old = points[active, first:]
        # A concentration must not be thrown below zero, where its logarithm fails.
        points[active, first:] = np.maximum(
            old - step, np.where(old > floor, old - 0.99 * (old - floor), floor)
        )
        small = np.abs(step) <= 1e-10 * (field.scale[first:] + np.abs(old))
        active = active[~small.all(1) & np.isfinite(step).all(1)]
    points[active] = np.nan
    return points


def clamped_states(field: Field, levels: Floats) -> Floats:
    """Hold the first state at each level, and return where the others come to rest."""
    points = np.tile(field.start, (len(levels), 1))
    points[:, 0] = levels
    return newton(field, points, first=1)


def _along_the_curve(field: Field, levels: Floats) -> list[Floats]:
    """Find the zeros of the first rate, with the other states at rest."""

    def point(level: float) -> Floats:
        near = curve[np.searchsorted(levels, level).clip(max=len(levels) - 1)].copy()
        near[0] = level
        result: Floats = newton(field, near[None], first=1)[0]
        return result

    def rate(level: float, sign: float = 1.0) -> float:
        return sign * float(field.rates(point(level))[0])

    curve = clamped_states(field, levels)
    rates = field.rates(curve)[:, 0]
    if not rates.any():
        raise ValueError(f"Every value of {field.names[0]} is an equilibrium")
    size = np.abs(rates)
    crossings = np.sign(rates[:-1]) * np.sign(rates[1:]) < 0
    # Where the other states can rest in several places, the curve leaps between them.
    leaps = (
        np.abs(np.diff(curve, axis=0)) > 0.3 * (field.scale + np.abs(curve[1:]))
    ).any(1)
    brackets = [levels[i : i + 2] for i in np.flatnonzero(crossings & ~leaps)]
    # A pair of zeros within one interval shows as a dip towards zero.
    left, middle, right = size[:-2], size[1:-1], size[2:]
    dips = (
        (middle < left) & (middle <= right) & (4 * middle < 3 * np.maximum(left, right))
    )
    found = []
    for i in np.flatnonzero(
        dips & ~(crossings | leaps)[:-1] & ~(crossings | leaps)[1:]
    ):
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
        if values[0] * values[1] <= 0:
            try:
                level = brentq(rate, low, high, xtol=1e-14)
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
    spans = np.array(
        [
            bounds.get(name, (max(x - 3 * scale, low), min(x + 3 * scale, high)))
            for name, x, scale, low, high in zip(
                field.names,
                field.start,
                field.scale,
                field.low,
                field.high,
                strict=True,
            )
        ]
    )
    return newton(
        field,
        np.random.default_rng(0).uniform(spans[:, 0], spans[:, 1], (200, len(spans))),
    )


def _isolated(field: Field, points: list[Floats]) -> list[Floats]:
    """Drop the points that only rounding singles out of a line of equilibria."""
    if not points:
        return points
    levels = np.array(points)[:, 0]
    beside = np.array([points, points])
    beside[:, :, 0] += np.outer([-0.01, 0.01], field.scale[0] + np.abs(levels))
    beside = newton(field, np.concatenate(list(beside)), first=1)
    rates, jacobians = field.linearise(beside)
    rounding = 1e-13 * np.abs(jacobians[:, 0] * beside).sum(1)
    flat = (np.abs(rates[:, 0]) <= rounding).reshape(2, -1).all(0)
    if flat.any():
        warnings.warn(
            f"At a current of {field.current:g}, every {field.names[0]} from about "
            f"{levels[flat].min():.3g} to {levels[flat].max():.3g} is an equilibrium "
            "to within rounding. These are not listed.",
            RuntimeWarning,
            stacklevel=4,
        )
    return [point for point, drop in zip(points, flat, strict=True) if not drop]


def find_points(field: Field, bounds: Bounds) -> list[Floats]:
    """Return all equilibria within the bounds, ordered by the first state."""
    if field.names[0] in bounds:
        low, high = bounds[field.names[0]]
        levels = np.linspace(low, high, 2001) + np.linspace(-1, 1, 2001) * 1e-3 * (
            high - low
        )
    else:
        # Steps of 0.3%, since nothing says what the model's unit is.
        low, high = -REACH, REACH
        levels = 0.1 * np.sinh(np.linspace(-1, 1, 6000) * np.arcsinh(10.1 * REACH))
    with np.errstate(all="ignore"):
        candidates = _along_the_curve(field, levels)
        scattered = _from_scattered_starts(field, bounds)
    points: list[Floats] = []
    spans = np.array([bounds.get(name, (-np.inf, np.inf)) for name in field.names])
    spans[0] = low, high
    for point in [*candidates, *scattered[np.isfinite(scattered).all(1)]]:
        margin = _SAME * (field.scale + np.abs(point))
        within = (point >= spans[:, 0] - margin) & (point <= spans[:, 1] + margin)
        new = all((np.abs(point - other) > margin).any() for other in points)
        if new and within.all() and field.possible(point):
            points.append(point)
    with np.errstate(all="ignore"):
        return sorted(_isolated(field, points), key=tuple)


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
    whose derivative is always zero stays at its starting value.

    Parameters
    ----------
    model : Model
    current : float
        In the model's current unit.
    bounds : mapping, optional
        ``(low, high)`` by state. By default v is searched from -1000 to 1000; in a
        model with a reset, only below threshold.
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
    found = equilibria(model, current, bounds=bounds, frozen=frozen)
    for equilibrium in found:
        if equilibrium.stable:
            return equilibrium.state
    kinds = ", ".join(equilibrium.kind for equilibrium in found) or "none"
    raise ValueError(
        f"{type(model).__name__} has no resting state at a current of {current:g}. Its "
        f"equilibria there: {kinds}."
    )
