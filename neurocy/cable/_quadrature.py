"""Points and weights that sum a function of the distance over compartments."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from neurocy._checks import Floats, Integers
from neurocy._resources import require_memory
from neurocy.cable import _cones
from neurocy.cable._mesh import Mesh

# For n distances, some arrays whose first axis is n.
Profiles = Callable[[Floats], Iterable[Floats]]

BATCH = 2**20  # values of one array at a time
_SPACING = 0.1  # µm; a narrower band may lie between the distances that are tried
_FEWEST, _MOST = 2**17, 2**22  # values, and distances, of the first search
_PARTS = 16  # into which an interval is cut for a closer look
_LOOKS = 8  # these place a step within 1e-9 µm
_MOST_LOOKED_AT = 2**15  # intervals; more mean noise, which no closer look resolves
_ROUGH = 1e-5  # as a share of the values; single precision stays below it
_BEND = 1e-3  # between two knots: their distance times the relative change of slope
_BYTES_PER_PIECE = 350
_GAUSS = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18


class Points(NamedTuple):
    """Points on a membrane, sorted by patch. Every patch has some."""

    patches: Integers
    distances: Floats  # from the soma, in µm
    areas: Floats  # that they stand for, in µm²


def _ranges(starts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """List the members of some ranges, each with the number of its range."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (starts + counts - counts.cumsum())[owners]


def points(mesh: Mesh, patches: Integers, profiles: Profiles, cells: int) -> Points:
    """Cut the membrane into pieces on which all is smooth, and give each three points.

    `patches` has each vertex's patch or -1, and `cells` is the population's size.
    """
    shape, cones = mesh.shape, mesh.shape._cones
    middles = (mesh.locations[:-1] + mesh.locations[1:]) / 2
    # The ring at a repeated point gets a piece that is all but as thin.
    rings = cones.locations[1:][np.diff(cones.locations) == 0]
    beside = np.r_[rings - 1e-9, rings + 1e-9]
    cuts = np.unique(np.r_[mesh.locations, middles, cones.locations, beside])

    def pieces(cuts: Floats) -> tuple[Floats, Integers]:
        cuts = cuts[cuts % 2 <= 1]
        ends = np.array([cuts[:-1], cuts[1:]])[:, cuts[:-1] % 2 != 1]
        owners = patches[np.searchsorted(middles, ends[0], "right")]
        # Two nodes may be so close that rounding leaves one of them no piece.
        bare = np.flatnonzero(~np.isin(patches, owners))
        ends = np.c_[ends, np.tile(mesh.locations[bare], (2, 1))]
        owners = np.append(owners, patches[bare])
        order = np.argsort(owners, kind="stable")[np.sum(owners < 0) :]
        return ends[:, order], owners[order]

    ends, _ = pieces(cuts)
    reach = shape._distances(ends)
    near, far = np.sort(reach, 0)
    knots = _knots(profiles, near, far, cells)
    first = np.searchsorted(knots, near, "right")
    counts = np.maximum(np.searchsorted(knots, far) - first, 0)
    require_memory(
        _BYTES_PER_PIECE * (len(counts) + int(counts.sum())),
        "Summing the membrane's function over the compartments",
        "Make it smoother, or use longer compartments.",
    )
    split, inner = _ranges(first, counts)
    shares = (knots[inner] - reach[0, split]) / (reach[1] - reach[0])[split]
    added = ends[0, split] + shares * (ends[1] - ends[0])[split]

    ends, owners = pieces(np.union1d(cuts, added))
    locations = ends[0, :, None] + np.outer(ends[1] - ends[0], _GAUSS[0])
    weights = _GAUSS[1] * np.interp(locations, cones.locations, shape.diameters)
    below, above = cones.integral(_cones.area, ends)
    weights *= (np.maximum(above - below, 0) / weights.sum(1))[:, None]
    distances = shape._distances(locations.ravel())
    return Points(np.repeat(owners, 3), distances, weights.ravel())


def _knots(profiles: Profiles, near: Floats, far: Floats, cells: int) -> Floats:
    """Return rising distances, between which the profiles are close to polynomials.

    They depend on the distance alone, so one search serves all branches.
    """
    order = np.argsort(near)
    near, far = near[order], np.maximum.accumulate(far[order])
    gaps = np.flatnonzero(near[1:] > far[:-1])
    starts, stops = near[np.r_[0, gaps + 1]], far[np.r_[gaps, -1]]
    if not (length := float(np.sum(stops - starts))):
        return np.empty(0)
    samples = min(max(length / _SPACING, _FEWEST / cells), _MOST)
    counts = np.ceil((stops - starts) / length * samples / _PARTS).astype(np.int64)
    owners, steps = _ranges(np.zeros_like(counts), counts)
    shares = (steps[:, None] + np.arange(2)) / counts[owners, None]
    spans = starts[owners, None] + shares * (stops - starts)[owners, None]

    found, amounts = [], []
    for look in range(_LOOKS):
        grid = np.linspace(spans[:, 0], spans[:, 1], _PARTS + 1)
        count = min(-(-grid.size * cells // BATCH), len(spans))
        batches = np.array_split(grid, count, 1)
        bend, rough = np.concatenate([_judge(profiles, x) for x in batches], -1)
        closer = rough > _ROUGH
        spans = np.c_[grid[:-1][closer], grid[1:][closer]]
        found.append(grid[:-1][~closer])
        amounts.append((bend / np.maximum(np.diff(grid, axis=0), 1e-12))[~closer])
        if not 0 < len(spans) <= _MOST_LOOKED_AT or look == _LOOKS - 1:
            break
    marks = np.concatenate(found)
    order = np.argsort(marks)
    straight = _halved(marks[order], np.concatenate(amounts)[order].cumsum())
    return np.union1d(straight, spans)


def _halved(marks: Floats, turned: Floats) -> Floats:
    """Choose marks between which a slope, whose changes are summed, changes little."""
    chosen = np.array([0, len(marks) - 1] if len(marks) else [], np.int64)
    while True:
        bent = np.diff(marks[chosen]) * np.diff(turned[chosen]) > _BEND
        middles = (chosen[:-1] + chosen[1:])[bent & (np.diff(chosen) > 1)] // 2
        if not len(middles):
            return np.asarray(marks[chosen])
        chosen = np.union1d(chosen, middles)


def _judge(profiles: Profiles, grid: Floats) -> Floats:
    """Return the profiles' relative second and fourth differences in each interval."""
    bend = np.zeros((_PARTS - 1, grid.shape[1]))
    rough = np.zeros((_PARTS - 3, grid.shape[1]))
    for profile in profiles(grid.ravel()):
        x = np.where(np.isfinite(profile), profile, 0.0).reshape(*grid.shape, -1)
        size = np.abs(x).max(0)
        # The floor keeps rounding in a curve's far tail from counting as steps.
        x /= size + 1e-9 * size.max(0) + 1e-300
        x = np.diff(x, 2, 0)
        bend = np.maximum(bend, np.abs(x).max(-1))
        rough = np.maximum(rough, np.abs(np.diff(x, 2, 0)).max(-1))
    # A fourth difference spans four intervals, and a step may be in any.
    rough = np.pad(rough, [(3, 3), (0, 0)])
    rough = np.max([rough[k : k + _PARTS] for k in range(4)], 0)
    return np.array([np.r_[bend[:1], bend], rough])
