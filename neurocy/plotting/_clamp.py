"""Figures of a voltage clamp."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from neurocy._checks import is_among, unknown
from neurocy._values import as_flag
from neurocy.analysis import Clamp
from neurocy.plotting._axes import add_legend, label, literal, prepare


def plot_family(clamp: Clamp, ax: Axes | None, current: str) -> Axes:
    """Draw one current for every step."""
    if not is_among(current, clamp.currents):
        raise ValueError(unknown("current", current, clamp.currents))
    name = "total current" if current == "total" else current
    ax = prepare(ax, "time (ms)", label(name, clamp.units["stimulus"]))
    scale = Normalize(clamp.voltages.min(), clamp.voltages.max())
    colours = ScalarMappable(scale, "viridis")
    shades = colours.to_rgba(clamp.voltages)
    for trace, shade in zip(clamp.currents[current].T, shades, strict=True):
        ax.plot(clamp.t, trace, color=shade, linewidth=1)
    ax.figure.colorbar(colours, ax=ax, label=label("step", clamp.units["v"]))
    return ax


def plot_iv(clamp: Clamp, ax: Axes | None, peak: bool) -> Axes:
    """Draw every current against the step's voltage."""
    name = "peak current" if as_flag(peak, "peak") else "final current"
    ax = prepare(ax, label("v", clamp.units["v"]), label(name, clamp.units["stimulus"]))
    ax.axhline(0, color="0.6", linewidth=0.8)
    order, lines = clamp.voltages.argsort(), []
    v = clamp.voltages[order]
    for name, values in (clamp.peak if peak else clamp.final).items():
        colour = "black" if name == "total" else None
        lines += ax.plot(v, values[order], ".-", color=colour, label=literal(name))
    add_legend(ax, lines)
    return ax


def plot_gates(clamp: Clamp, ax: Axes | None, tau: bool) -> Axes:
    """Draw the steady states or time constants of the states that have no unit."""
    name = "time constant (ms)" if as_flag(tau, "tau") else "steady state"
    ax = prepare(ax, label("v", clamp.units["v"]), name)
    order, lines = clamp.voltages.argsort(), []
    v = clamp.voltages[order]
    for name, values in (clamp.tau if tau else clamp.inf).items():
        if tau or not clamp.units[name]:
            lines += ax.plot(v, values[order], ".-", label=literal(name))
    add_legend(ax, lines)
    return ax
