"""What all figures share."""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from neurocy._checks import brief


def label(name: str, unit: str, gap: str = " ") -> str:
    """Word an axis label."""
    return f"{name}{gap}({unit})" if unit else name


def check_axes(ax: object) -> Axes:
    """Refuse what cannot be drawn into."""
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Matplotlib Axes or None, got {brief(ax)}")
    return ax


def prepare(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """Label the axes, in a new figure if none are given."""
    if ax is None:
        _, ax = plt.subplots(figsize=(6, 4), layout="constrained")
    check_axes(ax).set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def add_legend(ax: Axes, **options: Any) -> None:
    """Add a legend in which each label appears once."""
    handles, labels = ax.get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        style: dict[str, Any] = dict(
            fontsize="small", framealpha=0.85, edgecolor="none"
        )
        ax.legend(entries.values(), entries.keys(), **style | options)
