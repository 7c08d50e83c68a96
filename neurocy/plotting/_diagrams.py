"""Bifurcation diagrams."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from neurocy._checks import Floats, is_among, unknown
from neurocy.analysis import Bifurcation, Diagram
from neurocy.plotting._axes import add_legend, label, prepare

_MARKS = {
    "fold": ("s", "fold"),
    "hopf": ("o", "Hopf"),
    "cycle_fold": ("D", "fold of cycles"),
    "snic": ("^", "saddle-node on a circle"),
    "homoclinic": ("*", "homoclinic"),
}
_OF_CYCLES = {"period": "ms", "frequency": "Hz"}


def _by_stability(
    ax: Axes, x: Floats, y: Floats, stable: Any, what: str, colour: str
) -> None:
    """Draw solid and dashed stretches, which meet at the first unstable point."""
    solid = stable[1:] | stable[:-1]
    cuts = [0, *(np.flatnonzero(np.diff(solid)) + 1), len(solid)]
    for first, last in zip(cuts, cuts[1:] if len(solid) else [], strict=False):
        ax.plot(
            x[first : last + 1],
            y[first : last + 1],
            "-" if solid[first] else "--",
            color=colour,
            linewidth=1.6 if solid[first] else 1.1,
            label=f"{'stable' if solid[first] else 'unstable'} {what}",
        )


def _mark(ax: Axes, point: Bifurcation, y: float) -> None:
    marker, name = _MARKS[point.kind]
    ax.plot(
        point.value,
        y,
        marker,
        color="black",
        markerfacecolor="white" if point.criticality == "subcritical" else "C1",
        markersize=10 if marker == "*" else 6,
        label=f"{point.criticality or ''} {name}".strip(),
        zorder=5,
    )


def plot_diagram(diagram: Diagram, ax: Axes | None, variable: str | None) -> Axes:
    """Draw one state, the period or the frequency against the parameter."""
    units = {n: u for n, u in diagram.units.items() if n != diagram.parameter}
    units |= _OF_CYCLES
    variable = next(iter(units)) if variable is None else variable
    if not is_among(variable, units):
        raise ValueError(unknown("variable", variable, units))
    parameter = label(diagram.parameter, diagram.units[diagram.parameter])
    ax = prepare(ax, parameter, label(variable, units[variable]))
    if variable in _OF_CYCLES:
        _draw_timing(ax, diagram, variable == "frequency")
    else:
        for branch in diagram.branches:
            y = branch.states[variable]
            _by_stability(ax, branch.values, y, branch.stable, "equilibrium", "black")
        for family in diagram.cycle_branches:
            for y in family.minimum[variable], family.maximum[variable]:
                _by_stability(ax, family.values, y, family.stable, "cycle", "C3")
        for point in diagram.points:
            _mark(ax, point, point.state[variable])
    ax.set_xlim(diagram.span)
    add_legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _draw_timing(ax: Axes, diagram: Diagram, as_rate: bool) -> None:
    for family in diagram.cycle_branches:
        y = 1000 / family.periods if as_rate else family.periods
        _by_stability(ax, family.values, y, family.stable, "cycle", "C3")
    for point in diagram.points:
        if point.period:
            _mark(ax, point, 1000 / point.period if as_rate else point.period)
        elif as_rate and point.kind != "fold":
            _mark(ax, point, 0.0)
