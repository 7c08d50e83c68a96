"""Phase lines and phase planes."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from neurocy._values import as_flag
from neurocy.analysis import Equilibrium, PhaseLine, PhasePlane
from neurocy.plotting._axes import add_legend, label, literal, prepare


def _mark(ax: Axes, x: float, y: float, equilibrium: Equilibrium) -> None:
    half = equilibrium.kind.startswith("saddle")
    ax.plot(
        x,
        y,
        "o",
        color="black",
        markerfacecolor="black" if equilibrium.stable or half else "white",
        markerfacecoloralt="white",
        fillstyle="left" if half else "full",
        markersize=7,
        zorder=5,
        label=equilibrium.kind,
    )


def plot_line(line: PhaseLine, ax: Axes | None) -> Axes:
    """Draw a phase line."""
    (name,) = line.variables
    unit = line.units[name]
    ax = prepare(ax, label(name, unit), label(f"d{name}/dt", f"{unit or 1}/ms"))
    ax.axhline(0, color="0.6", linewidth=0.8)
    ax.plot(line.values, line.flow, color="C0")
    places = [equilibrium.state[name] for equilibrium in line.equilibria]
    for place, equilibrium in zip(places, line.equilibria, strict=True):
        _mark(ax, place, 0, equilibrium)
    ends = np.array([line.values[0], *places, line.values[-1]])
    for middle in (ends[1:] + ends[:-1]) / 2:
        rising = np.interp(middle, line.values, line.flow) > 0
        ax.plot(middle, 0, ">" if rising else "<", color="0.35")
    ax.set_xlim(line.bounds[name])
    add_legend(ax)
    return ax


def plot_plane(plane: PhasePlane, ax: Axes | None, legend: bool) -> Axes:
    """Draw a phase plane."""
    x, y = plane.variables
    ax = prepare(ax, label(x, plane.units[x]), label(y, plane.units[y]))
    size = np.ptp([plane.bounds[x], plane.bounds[y]], axis=1)
    with np.errstate(all="ignore"):
        speeds = np.linalg.norm(plane.flow / size, axis=-1)
        arrows = 0.03 * plane.flow / speeds[..., None]
    ax.quiver(
        *np.moveaxis(plane.grid, -1, 0),
        *np.moveaxis(np.ma.masked_invalid(arrows), -1, 0),
        angles="xy",
        scale_units="xy",
        scale=1,
        pivot="mid",
        color="0.8",
        width=0.003,
    )

    def draw(curves: list[Any], name: str, **style: Any) -> None:
        for curve in curves:
            ax.plot(*curve.T, label=literal(name), **style)

    for name, colour in (x, "C0"), (y, "C1"):
        draw(plane.nullclines[name], f"d{name}/dt = 0", color=colour)
    draw(plane.separatrices["unstable"], "unstable manifold", color="C4", lw=1, ls="--")
    draw(plane.separatrices["stable"], "stable manifold", color="C2", lw=1)
    dot_at_start = dict(marker=".", markevery=[0])
    draw(plane.trajectories, "trajectory", color="0.35", lw=0.8, **dot_at_start)
    for cycle in plane.cycles:
        name = "stable cycle" if cycle.stable else "unstable cycle"
        loop = np.column_stack([cycle.states[x], cycle.states[y]])
        draw([loop], name, color="C3", lw=2, ls="-" if cycle.stable else "--")
    for equilibrium in plane.equilibria:
        _mark(ax, equilibrium.state[x], equilibrium.state[y], equilibrium)
    ax.set(xlim=plane.bounds[x], ylim=plane.bounds[y])
    if as_flag(legend, "legend"):
        add_legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
