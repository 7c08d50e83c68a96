"""What all figures share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from neurocy._checks import brief

_LEGEND: dict[str, Any] = dict(fontsize="small", framealpha=0.85, edgecolor="none")
_TEX = str.maketrans(
    {sign: rf"\{sign}" for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def literal(text: str) -> str:
    """Escape a user's words, so that Matplotlib shows them as they were typed."""
    if plt.rcParams["text.usetex"]:
        return text.translate(_TEX)
    return text.replace("$", r"\$") if plt.rcParams["text.parse_math"] else text


def label(name: str, unit: str, gap: str = " ") -> str:
    """Word an axis label, of which nothing is markup."""
    return literal(f"{name}{gap}({unit})" if unit else name)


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


def add_legend(ax: Axes, named: Sequence[Artist] = (), **options: Any) -> None:
    """Add a legend in which each label appears once.

    Matplotlib hides a label that begins with an underscore, but not those of `named`.
    """
    own = set(named)
    handles = [h for h in ax.get_legend_handles_labels()[0] if h not in own]
    if entries := {str(h.get_label()): h for h in (*handles, *named)}:
        # Before 3.10 it hides them even if they are passed, so they are set afterwards.
        legend = ax.legend(entries.values(), ["-"] * len(entries), **_LEGEND | options)
        for text, words in zip(legend.get_texts(), entries, strict=True):
            text.set_text(words)
