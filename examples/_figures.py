"""What the examples share. Figures go to the folder given as argument, or figures/."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

import neurocy as nc


def save(figure: FigureBase, name: str) -> None:
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "figures")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}.png"
    figure.figure.savefig(path, dpi=110)
    print(f"wrote {path}")


def draw_voltage(run: nc.Result, ax: Axes, title: str) -> None:
    """Draw v, with each spike carried up to its peak, which falls between samples."""
    peak = getattr(run.model, "v_peak", -20.0)
    places = np.searchsorted(run.t, run.spikes.times)
    t = np.insert(run.t, places, run.spikes.times)
    ax.plot(t, np.insert(run["v"], places, peak), linewidth=0.9)
    ax.set_title(title.replace("_", " "), fontsize="medium")
    ax.set(xlabel="time (ms)", ylabel="v (mV)")
    ax.spines[["top", "right"]].set_visible(False)


def draw_protocols(panels: dict[str, tuple[type[nc.Model], str]]) -> Figure:
    """Run presets under their protocols; the grey line is the stimulus's shape."""
    rows = len(panels) // 4
    figure, axes = plt.subplots(rows, 4, figsize=(12, 2.3 * rows), layout="constrained")
    for ax, (title, (model, name)) in zip(axes.flat, panels.items(), strict=True):
        stimulus, duration, initial, _ = model.protocol(name)
        run = nc.simulate(
            model.preset(name),
            stimulus,
            duration=duration,
            initial=initial,
            record=["v", "stimulus"],
        )
        draw_voltage(run, ax, title)
        current = run["stimulus"][:-1]
        if np.ptp(current):
            shape = (current - current.min()) / np.ptp(current)
            ax.plot(run.t[:-1], run["v"].min() - 20 + 14 * shape, color="0.5", lw=0.9)
    return figure
