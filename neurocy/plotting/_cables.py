"""Figures of morphologies and of their runs."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from neurocy._checks import Floats, as_integer, as_number, is_among, require, unknown
from neurocy._running.results.cable import CableResult
from neurocy.cable._cones import Cones
from neurocy.cable._morphology import Morphology, Site
from neurocy.plotting._axes import add_legend, label, literal, prepare
from neurocy.plotting._runs import BESIDE, FEW, MOST_PIXELS, Panel, stack


def _points(shape: Morphology) -> Floats:
    """Return x and y of every sample; branches that have none fan out by their tips."""
    cones, count = shape._cones, len(shape.parents)
    xy = np.zeros((len(shape.positions), 2))
    known = 0 if shape.points is None else len(shape.points)
    if shape.points is not None:
        xy[:known] = shape.points[:, :2]
    tips = np.zeros(count)
    for branch in reversed(range(1, count)):
        tips[shape.parents[branch]] += max(tips[branch], 1)
    # Each branch has a sector of directions, which its children share.
    low, width = np.full(count, -0.4 * np.pi), np.full(count, 0.8 * np.pi)
    if shape.soma_fraction:
        low[0], width[0] = -np.pi / max(tips[0], 1), 2 * np.pi
    for branch in np.flatnonzero(cones.firsts >= known).tolist():
        parent, start = shape.parents[branch], np.zeros(2)
        if branch:
            width[branch] = width[parent] * max(tips[branch], 1) / tips[parent]
            low[branch] = low[parent]
            low[parent] += width[branch]
            location = 2 * parent + shape.attachments[branch]
            along = slice(cones.firsts[parent], cones.lasts[parent] + 1)
            samples = cones.locations[along]
            start = np.array([np.interp(location, samples, x) for x in xy[along].T])
        angle = low[branch] + width[branch] / 2 if branch else 0.0
        if width[branch] > 0.8 * np.pi and branch:
            low[branch], width[branch] = angle - 0.4 * np.pi, 0.8 * np.pi
        own = slice(cones.firsts[branch], cones.lasts[branch] + 1)
        xy[own] = start + np.outer(shape.positions[own], [np.cos(angle), np.sin(angle)])
    return xy


def _draw(shape: Morphology, ax: Axes | None, cuts: Floats) -> tuple[Axes, Any, Floats]:
    """Draw a line between each two samples or cuts, and return their middles."""
    cones = shape._cones
    locations = np.union1d(cones.locations, cuts)
    *xy, diameters = (
        np.interp(locations, cones.locations, row)
        for row in (*_points(shape).T, shape.diameters)
    )
    points, inside = np.transpose(xy), locations[:-1] % 2 != 1
    ax = prepare(ax, "x (µm)", "y (µm)")
    span = max(np.ptp(points, axis=0).max(), diameters.max())
    widths = np.clip(250 * diameters / span, 0.9, 14)[:-1][inside]
    segments = np.stack([points[:-1], points[1:]], 1)[inside]
    lines = LineCollection(list(segments), linewidths=widths, capstyle="round")
    ax.add_collection(lines)
    ax.add_patch(Circle(tuple(points[0]), 0.05 * span, visible=False))  # a margin
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    return ax, lines, ((locations[:-1] + locations[1:]) / 2)[inside]


def plot_morphology(shape: Morphology, ax: Axes | None) -> Axes:
    """Draw a cell with a colour for each region."""
    ax, lines, middles = _draw(shape, ax, np.empty(0))
    colours = {name: f"C{k}" for k, name in enumerate(dict.fromkeys(shape.regions))}
    lines.set_color([colours[shape.regions[b]] for b in Cones.split(middles)[0]])
    handles = [Line2D([], [], color=c, label=literal(n)) for n, c in colours.items()]
    add_legend(ax, handles, frameon=False)
    return ax


def _column(run: CableResult, cell: int) -> int:
    """Find where a cell of the population was recorded."""
    cell = as_integer(cell, "cell", 0, math.prod(run.shape) - 1)
    chosen = run.recorder._flat_cells(run.shape)
    if chosen is not None and cell not in chosen:
        raise ValueError(f"Cell {cell} was not recorded; pass cell={chosen.flat[0]}")
    return cell if chosen is None else int(np.argmax(chosen == cell))


def plot_snapshot(
    run: CableResult, ax: Axes | None, t: float | None, variable: str, cell: int
) -> Axes:
    """Draw a cell coloured by a variable at one time."""
    mesh = run.model._mesh
    if not is_among(variable, run.model.variables):
        raise KeyError(unknown("variable", variable, run.model.variables))
    if t is None and variable == "v":
        cell = as_integer(cell, "cell", 0, math.prod(run.shape) - 1)
        t, values = run.state.t, run.state._arrays["state.v"][:, cell]
    elif isinstance(run.recorder.at, str):
        t = run.state.t if t is None else as_number(t, "t")
        rule = f"from {run.initial.t:g} to {run.state.t:g} ms"
        require(run.initial.t <= t <= run.state.t, t, "t", rule)
        row = np.abs(run.t - t).argmin()
        t, values = run.t[row], run._by_site(variable)[row, :, _column(run, cell)]
    else:
        raise ValueError(f"This needs record=nc.Recorder({variable!r}, at='all')")
    ax, lines, middles = _draw(mesh.shape, ax, mesh.locations)
    shown = np.interp(middles, mesh.locations, values[mesh.nodes])
    lines.set(array=shown, cmap="viridis")
    ax.figure.colorbar(lines, ax=ax, label=label(variable, run.model.units[variable]))
    ax.set_title(f"{t:g} ms", fontsize="medium")
    return ax


def plot_path(
    run: CableResult, ax: Axes | None, to: Site | None, variable: str, cell: int
) -> Axes:
    """Draw a variable over time and distance, for the recorded sites on one path."""
    shape, locations, distances = run.model.morphology, run._locations, run.distances
    end = locations[distances.argmax()] if to is None else shape._locations([to])[0]
    reach = np.full(len(shape.parents), -1.0)  # the path's last location in each branch
    while end >= 2:
        branch = int(end // 2)
        reach[branch], end = end, 2 * shape.parents[branch] + shape.attachments[branch]
    low, reach[0] = sorted((end, shape.soma_fraction))
    high = reach[Cones.split(locations)[0]]
    (on_path,) = np.nonzero((low <= locations) & (locations <= high))
    path, first = np.unique(distances[on_path], return_index=True)
    if len(path) < 2:
        raise ValueError(
            "Fewer than two recorded sites are on this path; simulate with "
            f"record=nc.Recorder({variable!r}, at='all')"
        )
    rows = slice(None, None, -(-len(run.t) // MOST_PIXELS))
    columns = slice(None, None, -(-len(path) // MOST_PIXELS))
    values = run._by_site(variable)[rows, on_path[first][columns], _column(run, cell)]
    ax = prepare(ax, "time (ms)", "distance (µm)")
    image = ax.pcolormesh(run.t[rows], path[columns], values.T, rasterized=True)
    title = label(variable, run.units[variable])
    ax.figure.colorbar(image, cax=ax.inset_axes((1.01, 0, 0.02, 1)), label=title)
    return ax


def plot_traces(run: CableResult, ax: Axes | None) -> Axes:
    """Draw a panel for each variable, or the spikes if there is none."""
    cells = run.recorder._recorded_cells(run.shape).reshape(-1)

    def lines(name: str, ax: Axes) -> None:
        if len(run._locations) > FEW and run.recorder.at == "all":
            plot_path(run, ax, None, name, int(cells[0])).set_xlabel("")
            return
        values, distances = run._by_site(name)[:, :, :FEW], run.distances
        for k, site in enumerate(run.sites):
            drawn = ax.plot(run.t, values[:, k], linewidth=1.1)
            for cell, line in zip(cells, drawn, strict=False):
                if values.shape[1] == 1:
                    line.set_label(f"cell {cell}")
                else:
                    line.set_color(f"C{k}")
            if values.shape[1] > 1:
                drawn[0].set_label(f"branch {site.branch}, {distances[k]:.0f} µm")
        ax.set_ylabel(label(name, run.units[name]))
        if values[0].size > 1 and values.shape[1] <= FEW and name == run.variables[0]:
            ax.legend(fontsize="small", **BESIDE)

    def raster(ax: Axes) -> None:
        ax.plot(run.spikes.times, run.spikes.cells, "k|")
        ax.set(ylabel="cell", ylim=(-0.5, math.prod(run.shape) - 0.5))

    panels: list[Panel] = [(partial(lines, name), 2.2) for name in run.variables]
    return stack(panels or [(raster, 2.0)], run, ax)
