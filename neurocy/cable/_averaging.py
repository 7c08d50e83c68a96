"""The membrane of each compartment, from a function of the distance.

Capacitances, conductances and permeabilities are means over the area, so their totals
do not depend on the grid. What describes a channel or its pool is a mean over the
channels, since it means nothing where there are none. For a reversal potential that
gives the exact current.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from neurocy._checks import Floats, warn
from neurocy._tape.formula import Formula
from neurocy._values import Value
from neurocy.biophysics._membrane import Membrane
from neurocy.cable._mesh import Mesh
from neurocy.cable._quadrature import BATCH, Points, points
from neurocy.models import HodgkinHuxley

Patch = HodgkinHuxley | Membrane
_Path = tuple[Any, ...]  # to an array in a model, such as ("channels", "na", "g")
_Arrays = dict[_Path, Floats]

_AT_THE_NODE = ("v_start",), ("v_threshold",)  # they are about its own voltage


def _children(value: Any) -> Mapping[Any, Any]:
    if isinstance(value, Formula):
        # Tracing may simplify for some constants and not for others; a key holds the
        # structure, so that the constants of different graphs are never mixed.
        steps = value._steps
        structure = hash(tuple(step[:2] for step in steps))
        return {(structure, k): step[2] for k, step in enumerate(steps)}
    if isinstance(value, Value):
        return value._arguments()
    if isinstance(value, tuple):
        return dict(enumerate(value))
    return value if isinstance(value, Mapping) else {}


def _arrays(value: Any, path: _Path = ()) -> Iterator[tuple[_Path, Floats]]:
    if isinstance(value, np.ndarray):
        yield path, value
    for key, child in _children(value).items():
        yield from _arrays(child, (*path, key))


def _replaced(value: Any, arrays: _Arrays, path: _Path = ()) -> Any:
    if not any(other[: len(path)] == path for other in arrays):
        return value
    if path in arrays:
        return arrays[path]
    new = {k: _replaced(x, arrays, (*path, k)) for k, x in _children(value).items()}
    if isinstance(value, Formula):
        steps = [(*s[:2], x) for s, x in zip(value._steps, new.values(), strict=True)]
        return Formula(value.arguments, tuple(steps))
    if isinstance(value, Value):
        return value._from_fields(new)
    return tuple(new.values()) if isinstance(value, tuple) else new


def _densities(model: Patch, path: _Path) -> list[_Path]:
    """Name the densities by which a parameter is weighted, besides the area."""
    if isinstance(model, HodgkinHuxley):
        if path[0] in ("v_rest", "temperature"):
            return [("g_na",), ("g_k",)]
        return [(f"g_{path[0][2:]}",)] if path[0].startswith("e_") else []
    if path[0] == "channels" and path[2] not in ("g", "permeability", "count"):
        names = [path[1]]
    elif path[0] == "pools":
        names = [name for name, x in model.channels.items() if x.ion == path[1]]
    elif path[0] == "temperature":
        names = [n for n, x in model.channels.items() if x.gates or x.scheme or x.ion]
    else:
        names = []
    return [
        ("channels", name, "permeability" if model.channels[name].g is None else "g")
        for name in names
    ]


def _at(value: Any, path: _Path) -> Any:
    for key in path:
        value = _children(value)[key]
    return value


def _is_whole(model: Patch, path: _Path) -> bool:
    """Tell a count, and the condition of an np.where among a gate's formulas."""
    owner = _at(model, path[:-1])
    if isinstance(owner, Formula):
        return any(s[0] == "select" and s[1][0] == path[-1][1] for s in owner._steps)
    return bool(path[-1] == "count")


def _mean(values: Floats, weights: Floats, starts: Any, otherwise: Floats) -> Floats:
    """Average runs of rows; those without weight or a mean are `otherwise`."""
    with np.errstate(all="ignore"):
        sums = np.add.reduceat(weights * values, starts)
        mean = sums / np.add.reduceat(weights, starts)
    # Rounding must neither change a constant nor leave a parameter's range.
    low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    return np.where(np.isfinite(mean), np.clip(mean, low, high), otherwise)


def _means(model: Patch, found: _Arrays, own: _Arrays, at: Points) -> _Arrays:
    """Average what was `found` on some patches, whose nodes have their `own`."""
    starts = np.flatnonzero(np.diff(at.patches, prepend=-1))
    means = dict(own)
    for path in own.keys() & found.keys() - set(_AT_THE_NODE):
        values, node = found[path], own[path]
        areas = at.areas.reshape(-1, *[1] * (values.ndim - 1))
        # A pool's equation has 1 / depth and 1 / tau, and both may be infinite.
        inverse = path[0] == "pools" and path[2] in ("depth", "tau")
        if inverse:
            values, node = 1 / values, 1 / node
        mean = _mean(values, areas, starts, node)
        densities = _densities(model, path)
        if not found.keys().isdisjoint(densities):
            density = sum(found[p] if p in found else _at(model, p) for p in densities)
            mean = _mean(values, areas * density, starts, mean)
        with np.errstate(divide="ignore"):
            mean = 1 / mean if inverse else mean
        means[path] = np.round(mean) if _is_whole(model, path) else mean
    return means


def averaged(
    function: Callable[[Floats], Patch],
    model: Patch,
    nodes: Floats,
    mesh: Mesh,
    patches: Any,
) -> Patch:
    """Turn the `model` that a function gave at the `nodes` into that of their patches.

    `nodes` are distances, with an axis of 1 for each of the population's. `patches` has
    each vertex's patch, or -1.
    """
    extremes = np.array([nodes.min(), nodes.max()])

    def graded(model: Patch, count: int) -> _Arrays:
        found = _arrays(model)
        return {p: x for p, x in found if (x.ndim, len(x)) == (nodes.ndim, count)}

    def sample(distances: Floats) -> _Arrays:
        # With the extremes in each call, a function may scale by the farthest.
        column = np.append(distances.clip(*extremes), extremes)
        found = graded(function(column.reshape(-1, *nodes.shape[1:])), len(column))
        return {path: x[:-2] for path, x in found.items() if path in own}

    if not (own := graded(model, len(nodes))):
        return model
    if not _depends_on_distance_alone(sample, nodes.ravel(), own):
        warn(
            "A membrane's function gave other values when it got the same distances "
            "again, so it is taken at the nodes and not summed over the compartments. "
            "Draw random numbers outside it, and treat each distance by itself."
        )
        return model
    cells = math.prod(model.shape[1:])
    at = points(mesh, patches, lambda distances: sample(distances).values(), cells)
    parts = []
    firsts = np.unique(at.patches[:: max(BATCH // cells, 1)])
    for first, stop in itertools.pairwise([*firsts, len(nodes)]):
        rows = slice(*np.searchsorted(at.patches, [first, stop]))
        some = Points(at.patches[rows], at.distances[rows], at.areas[rows])
        here = {path: x[first:stop] for path, x in own.items()}
        parts.append(_means(model, sample(some.distances), here, some))
    joined = {path: np.concatenate([part[path] for part in parts]) for path in own}
    result: Patch = _replaced(model, joined)
    return result


def _depends_on_distance_alone(
    sample: Callable[[Floats], _Arrays], nodes: Floats, own: _Arrays
) -> bool:
    """Tell a function of the distance from one that draws or lists its values."""
    try:
        again = sample(nodes[::-1])
    except (ValueError, IndexError):
        return False
    return bool(again) and all(
        np.allclose(x[::-1], own[path], 1e-6, 1e-300, equal_nan=True)
        for path, x in again.items()
    )
