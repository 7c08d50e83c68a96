"""Phase portraits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from neurocy._checks import Floats, as_array, as_number, as_positive, unknown
from neurocy.analysis._cycles import Cycle, describe_cycle, find_cycles, kicks
from neurocy.analysis._dynamics._family import Family
from neurocy.analysis._dynamics._field import Field, as_bounds, one_cell
from neurocy.analysis._dynamics._paced import flow
from neurocy.analysis._equilibria import Bounds, Equilibrium, classify, find_points
from neurocy.analysis._nullclines import nullclines
from neurocy.models import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = 4000  # of the model's default dt, in a trajectory


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Portrait:
    """What a phase line and a phase plane share; they document its attributes."""

    variables: tuple[str, ...]
    bounds: dict[str, tuple[float, float]]
    frozen: dict[str, float]
    current: float
    units: dict[str, str]
    equilibria: list[Equilibrium]

    def __repr__(self) -> str:
        kinds = ", ".join(e.kind for e in self.equilibria) or "no equilibria"
        return f"<{type(self).__name__} of {', '.join(self.variables)}: {kinds}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PhaseLine(Portrait):
    """The flow of a single state.

    `phase_plane` returns it; it is not constructed directly.

    Attributes
    ----------
    variables, bounds, frozen, current, units, equilibria
        As in `PhasePlane`.
    values, flow : ndarray
        The state, and its derivative per ms.
    """

    values: Floats
    flow: Floats

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the derivative, the direction of flow and the equilibria."""
        from neurocy.plotting._portraits import plot_line

        return plot_line(self, ax)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PhasePlane(Portrait):
    """The flow of two states. Every curve is an array with a row per point.

    `phase_plane` returns it; it is not constructed directly.

    Attributes
    ----------
    variables : tuple of str
        The states along the axes.
    bounds : dict
        Their ``(low, high)``.
    frozen : dict
        The values at which the other states are held.
    current : float
        In the model's current unit.
    units : dict
        Of the variables.
    equilibria : list of Equilibrium
    grid, flow : ndarray
        Points as (row, column, 2), and the derivatives there per ms.
    nullclines : dict
        For each variable, the separate branches on which its derivative is zero.
    trajectories : list of ndarray
        A row of NaN marks each reset.
    cycles : list of Cycle
    separatrices : dict
        The saddles' ``"stable"`` and ``"unstable"`` manifolds, each from its saddle
        out.
    """

    grid: Floats
    flow: Floats
    nullclines: dict[str, list[Floats]]
    trajectories: list[Floats]
    cycles: list[Cycle]
    separatrices: dict[str, list[Floats]]

    def plot(self, ax: Axes | None = None, *, legend: bool = True) -> Axes:
        """Draw the portrait: filled and solid for stable, open and dashed for not."""
        from neurocy.plotting._portraits import plot_plane

        return plot_plane(self, ax, legend)


def phase_plane(
    model: Model,
    current: float = 0.0,
    *,
    variables: Sequence[str] | None = None,
    frozen: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    initial: Sequence[Mapping[str, float]] | None = None,
    duration: float | None = None,
) -> PhasePlane | PhaseLine:
    """Compute the phase portrait of one cell under a constant current.

    Parameters
    ----------
    model : Model
    current : float
        In the model's current unit.
    variables : sequence of str, optional
        One or two states for the axes; by default the first two that are not frozen.
    frozen : mapping, optional
        Values for the other states; by default those at which the model starts. One
        that makes up a conserved sum with those on the axes follows them instead.
    bounds : mapping, optional
        ``(low, high)`` by variable; by default enough for the equilibria and a spike.
    initial : sequence of mappings, optional
        Where trajectories begin; by default two, below and above threshold.
    duration : float, optional
        Of the trajectories in ms; by default 4000 of the model's steps.

    Returns
    -------
    PhasePlane or PhaseLine
        The latter for one variable. Limit cycles are found by simulating forwards and
        backwards from around the equilibria; a model with a reset gets none.
    """
    field, axes = _free_plane(model, current, variables, frozen)
    # Where the two axes have a conserved sum, the cell stays on a line of the plane.
    proper = Field(model, current, field.fixed) if len(axes) == 2 else field
    proper = proper if len(proper.names) < len(axes) else field
    given = as_bounds(bounds, model)
    usual = _STEPS * model.default_dt
    span = usual if duration is None else as_positive(duration, "duration")
    with np.errstate(all="ignore"):
        points = find_points(proper, given if len(given) == len(axes) else {})
        found = [classify(proper, point) for point in points]
        points = [np.array([e.state[name] for name in field.names]) for e in found]
        probes = kicks(field, points)
        paths = np.empty((0, 0, len(axes)))
        if len(probes):
            paths = flow(field, probes, span)[1]
        may_cycle = len(proper.names) == 2 and not field.resets
        cycles = _cycles(field, points, probes) if may_cycle else []
        loops = [np.column_stack([c.states[n] for n in field.names]) for c in cycles]
        box = _box(field, given, points, paths, loops)
        shown = [((box[:, 0] <= x) & (x <= box[:, 1])).all() for x in points]
        points, found = list(compress(points, shown)), list(compress(found, shown))
        stable = [x for x, e in zip(points, found, strict=True) if e.stable]
        saddles = [x for x, e in zip(points, found, strict=True) if e.kind == "saddle"]
        common: dict[str, Any] = dict(
            variables=axes,
            bounds={n: tuple(box[field.names.index(n)].tolist()) for n in axes},
            frozen=field.fixed,
            current=field.current,
            units={name: model.units[name] for name in axes},
            equilibria=found,
        )
        if len(axes) == 1:
            values = np.linspace(box[0, 0], box[0, 1], 501)
            rates = field.rates(values[:, None])[:, 0]
            return PhaseLine(**common, values=values, flow=rates)
        order = [field.names.index(name) for name in axes]

        def arranged(curves: Mapping[str, list[Floats]]) -> dict[str, list[Floats]]:
            return {key: [c[:, order] for c in group] for key, group in curves.items()}

        ticks = [np.linspace(box[j, 0], box[j, 1], 41)[1::2] for j in order]
        grid = np.stack(np.meshgrid(*ticks), axis=-1)
        trajectories = _trajectories(field, box, stable, initial, span)
        return PhasePlane(
            **common,
            grid=grid,
            flow=field.rates(grid[..., order])[..., order],
            nullclines=arranged(nullclines(field, box)),
            trajectories=[curve[:, order] for curve in trajectories],
            cycles=cycles,
            separatrices=arranged(_separatrices(field, box, saddles, span)),
        )


def _free_plane(
    model: Model,
    current: float,
    variables: Sequence[str] | None,
    frozen: Mapping[str, float] | None,
) -> tuple[Field, tuple[str, ...]]:
    """Freeze all states but those along the axes."""
    field = Field(one_cell(model), current, frozen)
    axes = (field.names + field.tied)[:2]
    if variables is not None:
        axes = tuple(as_array(variables, "variables").reshape(-1).tolist())
    for name in axes:
        if name not in field.moving:
            raise ValueError(unknown("free state", name, field.moving))
    if not 1 <= len(axes) == len(set(axes)) <= 2:
        raise ValueError(f"variables must name one or two different states, got {axes}")
    others = {n: x for n, x in field.state(field.start).items() if n not in axes}
    # A state that only makes up a conserved sum of those on the axes follows them.
    field, following = Field(model, current, frozen, keep=axes), set(others)
    while True:
        following &= set(field.tied)
        held = {name: x for name, x in others.items() if name not in following}
        field = Field(model, current, held, keep=axes)
        if following == set(field.tied):
            return field, axes


def _cycles(field: Field, points: list[Floats], probes: Floats) -> list[Cycle]:
    now = field.current
    family = Family(field.model, "current", (now, now), 0.0, field.fixed, field.names)
    found = find_cycles(family, 0.0, probes)
    # In a plane, an unstable cycle attracts once time is reversed.
    inside = [x + 0.01 * field.scale for x in points if classify(field, x).stable]
    found += find_cycles(family, 0.0, np.array(inside), backwards=True)
    cycles = {}
    for orbits, position in found:
        cycle = describe_cycle(orbits, position.point)
        cycles[f"{cycle.period:.4g}", cycle.stable] = cycle
    return list(cycles.values())


def _box(
    field: Field,
    given: Bounds,
    points: list[Floats],
    paths: Floats,
    loops: list[Floats],
) -> Floats:
    """Choose (low, high) for each free state, around all that there is to see."""
    near = (np.abs(paths - field.start) < 10 * field.scale).all(axis=(0, 2))
    seen = np.vstack([field.start, *points, *loops])
    lowest = seen[:, 0].min() - 0.1 * field.scale[0]
    near &= paths[:1, :, 0].min(0, initial=np.inf) > lowest
    seen = np.vstack([seen, *np.moveaxis(paths[:, near], 1, 0)])
    low, high = seen.min(0), seen.max(0)
    wide = high - low > 0.01 * field.scale
    margin = np.where(wide, 0.1 * (high - low), 0.3 * field.scale)
    floor, ceiling = field.low - 0.4 * margin, field.high + 0.4 * margin
    box = np.clip([low - margin, high + margin], floor, ceiling).T
    return np.array([given.get(n, x) for n, x in zip(field.names, box, strict=True)])


def _follow(
    field: Field, starts: Floats, box: Floats, duration: float, backwards: bool = False
) -> list[Floats]:
    """Return the paths from some points, up to where they stop far outside the box."""
    if not len(starts):
        return []
    fence = box + np.outer(np.ptp(box, axis=1), [-3, 3])
    if field.resets and not backwards:  # an upswing may leave the box and be reset
        fence = fence + np.outer(field.scale, [-10, 10])
    run, paths = flow(field, starts, duration, backwards=backwards, box=fence)
    curves = []
    for path, spikes in zip(np.moveaxis(paths, 1, 0), run.spikes, strict=True):
        (moving,) = np.nonzero(np.diff(path, axis=0).any(1))
        resets = np.searchsorted(run.t, spikes if field.resets else spikes[:0])
        end = moving[-1] + 2 + len(resets) if len(moving) else 1
        curves.append(np.insert(path, resets, np.nan, axis=0)[:end])
    return curves


def _trajectories(
    field: Field,
    box: Floats,
    stable: list[Floats],
    initial: Sequence[Mapping[str, float]] | None,
    duration: float,
) -> list[Floats]:
    if initial is None:
        origin = stable[0] if stable else field.start
        rows = origin + np.outer([-0.06, 0.3], [np.ptp(box[0]), 0])
        return _follow(field, rows[field.possible(rows)], box, duration)
    several = isinstance(initial, Iterable) and not isinstance(initial, Mapping)
    chosen = []
    for start in initial if several else [initial]:
        values = field.model._checked_states(start, "initial")
        if extra := values.keys() - set(field.names):
            raise ValueError(
                f"initial names {', '.join(extra)}, which is frozen or "
                "follows from a conserved sum"
            )
        state = field.model.initial_state(field.fixed | values)
        chosen.append([as_number(state[name], "initial") for name in field.names])
    return _follow(field, np.array(chosen), box, duration)


def _separatrices(
    field: Field, box: Floats, saddles: list[Floats], duration: float
) -> dict[str, list[Floats]]:
    size = np.ptp(box, axis=1)
    curves: dict[str, list[Floats]] = {"stable": [], "unstable": []}
    for point in saddles:
        values, vectors = np.linalg.eig(field.linearise(point)[1])
        for value, vector in zip(values, vectors.T, strict=True):
            nudge = 1e-4 * vector / np.abs(vector / size).max()
            # Leaving takes nine time constants, however slow those are.
            span = duration + min(12 / abs(value), 20 * duration)
            kind = "stable" if value < 0 else "unstable"
            starts = point + np.outer([1, -1], nudge)
            for path in _follow(field, starts, box, span, backwards=value < 0):
                curves[kind].append(np.vstack([point, path]))
    return curves
