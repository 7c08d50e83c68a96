"""The figure of a run."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from neurocy._checks import Floats
from neurocy._running.results.network import NetworkResult
from neurocy._running.results.result import Result
from neurocy._running.selection import Recorder
from neurocy._running.simulation import simulate
from neurocy.analysis._bins import Bins
from neurocy.models import Passive
from neurocy.plotting._axes import add_legend, check_axes, label, literal

FEW = 10  # cells that can be told apart as lines
MOST_PIXELS = 2000
_MOST_POINTS = 200_000
BESIDE: dict[str, Any] = dict(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)

Panel = tuple[Callable[[Axes], None], float]  # how to draw it, and its height in inches


def plot_run(run: Result, ax: Axes | None) -> Axes:
    """Draw all panels in a new figure, or the main one into `ax`."""
    return stack(_panels(run), run, ax)


def plot_network(run: NetworkResult, ax: Axes | None) -> Axes:
    """Draw one raster of all populations, above their mean rates."""
    parts = {name: run[name] for name in run}
    cells = sum(math.prod(part.shape) for part in parts.values())

    def raster(ax: Axes) -> None:
        first, middles = 0, []
        for index, part in enumerate(parts.values()):
            _ticks(part, ax, first, cells, f"C{index}")
            middles.append(first + (math.prod(part.shape) - 1) / 2)
            first += math.prod(part.shape)
        ax.set_yticks(middles, [literal(name) for name in parts])
        ax.set(ylabel=f"{cells:,} cells", ylim=(-0.5, cells - 0.5))

    def rates(ax: Axes) -> None:
        drawn = [
            ax.stairs(*_mean_rate(part), color=f"C{index}", label=literal(name))
            for index, (name, part) in enumerate(parts.items())
        ]
        ax.set_ylabel("mean rate\n(Hz)")
        add_legend(ax, drawn, fontsize=None, **BESIDE)

    return stack([(raster, 3.2), (rates, 1.3)], next(iter(parts.values())), ax)


def stack(panels: list[Panel], run: Result, ax: Axes | None) -> Axes:
    """Draw panels above each other on one time axis, or the first into `ax`."""
    if ax is None:
        heights = [height for _, height in panels]
        _, grid = plt.subplots(
            len(panels),
            sharex=True,
            squeeze=False,
            figsize=(8, 0.6 + sum(heights)),
            height_ratios=heights,
            layout="constrained",
        )
        axes: list[Axes] = list(grid[:, 0])
        axes[0].figure.align_ylabels(axes)
    else:
        axes = [check_axes(ax)]
    for panel, (draw, _) in zip(axes, panels, strict=False):
        draw(panel)
        panel.spines[["top", "right"]].set_visible(False)
        if run.duration:
            panel.set_xlim(run.initial.t, run.state.t)
    axes[-1].set_xlabel("time (ms)")
    return axes[0]


def _panels(run: Result) -> list[Panel]:
    cells, units = math.prod(run.shape), run.units
    groups: dict[str, list[str]] = {}
    for name in run.variables:
        # One cell's variables share a panel if they share a unit.
        alone = cells > 1 or name in ("v", "stimulus")
        groups.setdefault(name if alone else f"[{units[name]}]", []).append(name)
    panels: list[Panel] = []
    if cells > FEW or not groups:
        height = 2.8 if cells > FEW else 0.6 + 0.2 * cells
        panels.append((partial(_raster, run), height))
    if cells > FEW:
        panels.append((partial(_rate, run), 1.2))
    for names in groups.values():
        height = 1.0 if names == ["stimulus"] else 1.7 if panels else 2.6
        panels.append((partial(_traces, run, names), height))
    if cells <= FEW and "stimulus" not in groups:
        panels.append((partial(_stimulus, run), 1.0))
    return panels


def _label(name: str, unit: str) -> str:
    return label(name, unit, "\n" if len(name) > 4 else " ")


def _ticks(run: Result, ax: Axes, first: int, cells: int, color: str) -> None:
    """Mark a population's spikes from row `first` on, in a raster of so many cells."""
    spikes = run.spikes
    sparse = len(spikes.times) * cells < 20_000 * math.prod(run.shape)
    ax.plot(
        spikes.times,
        spikes.cells + first,
        "|",
        markersize=min(max(160 / cells, 0.8), 10),
        markeredgewidth=0.8 if sparse else 0.3,
        color=color,
        rasterized=len(spikes.times) > 20_000,
    )


def _raster(run: Result, ax: Axes) -> None:
    cells = math.prod(run.shape)
    _ticks(run, ax, 0, cells, "black")
    ax.set(ylabel="cell", ylim=(-0.5, cells - 0.5))
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))


def _mean_rate(run: Result) -> tuple[Floats, Floats]:
    times = run.spikes.times
    bins = int(min(max(len(times) / 20, 10), 200))
    # Whole steps, or spikes on the grid would fill some bins more than others.
    duration = run.duration or run.dt
    width = run.dt * max(round(duration / run.dt / bins), 1)
    whole = Bins(run.initial.t, duration, width, closed=True)
    return whole.count(times) * 1000.0 / (math.prod(run.shape) * width), whole.edges


def _rate(run: Result, ax: Axes) -> None:
    ax.stairs(*_mean_rate(run), fill=True, color="0.55")
    ax.set_ylabel("mean rate\n(Hz)")


def _traces(run: Result, names: list[str], ax: Axes) -> None:
    unit = run.units[names[0]]
    cells = run.recorder._recorded_cells(run.shape).reshape(-1)
    columns = {name: run[name].reshape(len(run.t), -1) for name in names}
    if len(cells) > FEW:
        _image(run, columns[names[0]], _label(names[0], unit), ax)
        ax.set_ylabel("cell" if run.recorder.cells is None else "recorded cell")
        return
    lines = []
    for name, values in columns.items():
        for cell, trace in zip(cells, values.T, strict=True):
            title = f"cell {cell}" if run.shape and len(names) == 1 else name
            (line,) = ax.plot(run.t, trace, linewidth=1.1, label=literal(title))
            lines.append(line)
            if name == "v":
                # Models that reset draw no spike of their own.
                times, colour = run.spikes[int(cell)], line.get_color()
                heights, top = np.full(len(times), 0.98), ax.get_xaxis_transform()
                ax.plot(times, heights, "|", color=colour, transform=top)
                ax.margins(y=0.09)
    ax.set_ylabel(_label(names[0], unit) if len(names) == 1 else literal(unit))
    if len(names) > 1 or (len(cells) > 1 and names[0] == run.variables[0]):
        add_legend(ax, lines, **BESIDE)


def _image(run: Result, values: Floats, title: str, ax: Axes) -> None:
    by_time, by_cell = (-(-size // MOST_PIXELS) for size in values.shape)
    extent = run.t[0], max(run.t[-1], run.t[0] + run.dt), -0.5, values.shape[1] - 0.5
    pixels = values[::by_time, ::by_cell].T
    image = ax.imshow(pixels, aspect="auto", origin="lower", extent=extent)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.01, 0, 0.02, 1)), label=title)


class _Probe(Passive):
    """A cell that takes a stimulus in any unit."""

    current_unit = ""


def _stimulus(run: Result, ax: Axes) -> None:
    """Draw the stimulus, noise and all, by playing it again from the run's start."""
    steps = round(run.duration / run.dt)
    replay = simulate(
        _Probe(),
        run.stimulus,
        duration=run.duration,
        dt=run.dt,
        method="exponential",
        record=Recorder("stimulus", every=max(steps // _MOST_POINTS, 1) * run.dt),
        initial=run.initial._of_stimulus(),
    )
    currents = replay["stimulus"].reshape(len(replay.t), -1)
    if (currents == currents[:, :1]).all():
        ax.plot(replay.t, currents[:, 0], linewidth=1.0, color="0.3")
    else:
        ax.plot(replay.t, currents, linewidth=1.0)
    ax.set_ylabel(_label("stimulus", run.model.current_unit))
