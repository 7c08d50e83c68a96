"""The figure of an automaton's run."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from neurocy.automata import History
from neurocy.plotting._axes import prepare


def plot_history(history: History, ax: Axes | None) -> Axes:
    """Draw the last state of a plane, and otherwise all units over time."""
    states, last = history.states, history.steps[-1]
    if states.ndim == 3:
        ax = prepare(ax, "column", "row")
        ax.set_title(f"step {last}")
        image = ax.imshow(states[-1], interpolation="nearest")
    else:
        ax = prepare(ax, "step", "unit")
        units = states.reshape(len(states), -1).T
        half = max(last, 1) / max(len(states) - 1, 1) / 2
        extent = -half, last + half, -0.5, len(units) - 0.5
        image = ax.imshow(units, aspect="auto", origin="lower", extent=extent)
    image.set_clim(states.min(), states.max())
    ax.figure.colorbar(image, ax=ax, label="state", ticks=MaxNLocator(integer=True))
    return ax
