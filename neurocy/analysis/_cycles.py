"""Finding limit cycles by simulation, and confirming them by collocation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from neurocy._checks import Floats
from neurocy.analysis._diagrams._collocation import Orbits, node_phases
from neurocy.analysis._diagrams._continuation import Position, correct
from neurocy.analysis._dynamics._family import Family
from neurocy.analysis._dynamics._field import Field
from neurocy.analysis._dynamics._paced import flow

TINY_ORBIT = 1e-4  # of the scale; anything smaller is taken for an equilibrium
_FIRST_STEPS, _DOUBLINGS = 4000, 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Cycle:
    """A periodic orbit.

    `phase_plane` and `bifurcations` return it; it is not constructed directly.

    Attributes
    ----------
    t : ndarray
        Times over one period in ms, denser where the orbit is fast.
    states : dict
        The values at those times of each state that moves, its extremes among them.
    period : float
        In ms.
    multipliers : ndarray
        The Floquet multipliers but the trivial one, largest first.
    stable : bool
    """

    t: Floats
    states: dict[str, Floats]
    period: float
    multipliers: Any
    stable: bool

    def __repr__(self) -> str:
        kind = "stable" if self.stable else "unstable"
        return f"<{kind} Cycle of {self.period:.6g} ms>"


def describe_cycle(orbits: Orbits, point: Floats) -> Cycle:
    """Put a point of the collocation problem into the model's units."""
    phases = np.sort(np.append(orbits.outline(point)[0], orbits.extremes(point)))
    phases = phases[np.diff(phases, append=np.inf) > 1e-14]
    period, multipliers = float(np.exp(point[-2])), orbits.multipliers(point)
    return Cycle(
        t=phases * period,
        states=orbits.family.named(orbits.sample(point, phases), point[-1]),
        period=period,
        multipliers=multipliers,
        stable=bool(abs(multipliers[0]) < 1),
    )


def kicks(field: Field, equilibria: Sequence[Floats]) -> Floats:
    """Return starts near each equilibrium, and further off along the first state."""
    sizes = np.array([-0.4, -0.02, 0.02, 0.15, 0.5]) * field.scale[0]
    starts = np.repeat([*equilibria[:8], field.start], len(sizes), axis=0)
    starts[:, 0] += np.resize(sizes, len(starts))
    return starts[field.possible(starts)]  # type: ignore[no-any-return]


def _last_loop(t: Floats, path: Floats, scale: Floats) -> tuple[Floats, Floats] | None:
    """Cut the last period out of a path, if it nearly closes."""
    late = path[len(path) // 2 :]
    v, level = path[:, 0], (late[:, 0].min() + late[:, 0].max()) / 2
    (before,) = np.nonzero((v[:-1] < level) & (v[1:] >= level))
    if len(before) < 3:
        return None
    share = (level - v[before]) / (v[before + 1] - v[before])
    times = t[before] + share * (t[before + 1] - t[before])
    states = path[before] + share[:, None] * (path[before + 1] - path[before])
    swings = np.ptp(late, axis=0) + 1e-12 * scale
    gaps = (np.abs(states[:-1] - states[-1]) / swings).max(1)
    (close,) = np.nonzero(gaps < 0.01)
    if not len(close):
        return None
    keep = slice(before[close[-1]] + 1, before[-1] + 1)
    ends = close[-1], -1
    loop_t = np.concatenate([[times[ends[0]]], t[keep], [times[-1]]])
    return loop_t - loop_t[0], np.vstack([states[ends[0]], path[keep], states[-1]])


def _confirm(
    family: Family, share: float, t: Floats, loop: Floats
) -> tuple[Orbits, Position] | None:
    """Solve for the periodic orbit near a simulated loop."""
    loop, phases = loop / family.scale, t / t[-1]
    travel = np.abs(np.diff(loop, axis=0)).max(1)
    length = np.append(0, np.cumsum(travel / travel.sum() + 0.5 * np.diff(phases)))
    count = int(np.clip(20 * travel.sum() / np.ptp(loop, axis=0).max(), 60, 500))
    mesh = np.interp(np.linspace(0, length[-1], count + 1), length, phases)
    states = [np.interp(node_phases(mesh), phases, column) for column in loop.T]
    point = np.append(np.transpose(states), [np.log(t[-1]), share])
    orbits = Orbits(family, mesh, point)
    position = Position(point, np.zeros_like(point))
    for _ in range(2):
        point = position.point
        solved = correct(orbits, point, np.eye(1, len(point), len(point) - 1)[0])
        if solved is None or orbits.amplitude(solved.point) < TINY_ORBIT:
            return None
        position = orbits.rebase(solved)
    return orbits, position


def alike(period: float, extent: Floats, other_period: float, other: Floats) -> bool:
    """Tell whether two orbits match in period and in the extremes of their states."""
    size = np.ptp(extent, axis=0).max()
    close = np.abs(extent - other).max() < 0.03 * size
    return bool(close and abs(period / other_period - 1) < 0.03)


def find_cycles(
    family: Family, share: float, starts: Floats, *, backwards: bool = False
) -> list[tuple[Orbits, Position]]:
    """Return the periodic orbits that the starts are drawn to."""
    field, found = family.at(share), []
    seen: list[tuple[float, Floats]] = []
    duration = _FIRST_STEPS * field.model.default_dt
    for _ in range(_DOUBLINGS + 1):
        if not len(starts):
            break
        run, paths = flow(field, starts, duration, backwards=backwards)
        unsettled = []
        for path in np.moveaxis(paths, 1, 0):
            swings = np.ptp(path[len(path) // 2 :], axis=0) / family.scale
            if swings.max() < TINY_ORBIT:
                continue
            if not (closed := _last_loop(run.t, path, family.scale)):
                unsettled.append(path[-1])
                continue
            t, loop = closed
            extent = np.array([loop.min(0), loop.max(0)]) / family.scale
            if any(alike(t[-1], extent, *other) for other in seen):
                continue
            t, loop = (t[-1] - t[::-1], loop[::-1]) if backwards else closed
            if not (orbit := _confirm(family, share, t, loop)):
                unsettled.append(path[-1])
                continue
            states = orbit[0].outline(orbit[1].point)[1]
            exact = np.exp(orbit[1].point[-2]), np.array([states.min(0), states.max(0)])
            if not any(alike(*exact, *other) for other in seen):
                found.append(orbit)
            seen.append(exact)
        starts, duration = np.array(unsettled), 2 * duration
    return found
