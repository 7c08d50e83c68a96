"""Figures of one curve or a few."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from neurocy.analysis import PSTH, Bursts, FICurve, Lyapunov, PhaseResponse
from neurocy.plotting._axes import add_legend, label, prepare


def plot_fi(curve: FICurve, ax: Axes | None) -> Axes:
    """Draw an f-I curve."""
    ax = prepare(ax, label("current", curve.current_unit), "rate (Hz)")
    order = curve.currents.argsort()
    lines = [(curve.rates, ".-", None)]
    if curve.up is not None and curve.down is not None:
        lines = [(curve.up, ">-", "ramp up"), (curve.down, "<-", "ramp down")]  # type: ignore[list-item]
    for rates, style, name in lines:
        columns = rates[order].reshape(len(order), -1)
        ax.plot(curve.currents[order], columns, style, markersize=4, label=name)
    add_legend(ax)
    return ax


def plot_phase_response(response: PhaseResponse, ax: Axes | None) -> Axes:
    """Draw a phase response curve."""
    unit = f"ms/{response.v_unit}" if response.v_unit else "ms per unit of v"
    ax = prepare(ax, "phase (periods after a spike)", label("advance", unit))
    ax.axhline(0, color="0.6", linewidth=0.8)
    ax.plot(response.phases, response.sensitivity)
    ax.set_xlim(0, 1)
    return ax


def plot_lyapunov(exponent: Lyapunov, ax: Axes | None) -> Axes:
    """Draw a running estimate, without its wild beginning."""
    ax = prepare(ax, "time (ms)", "largest Lyapunov exponent (1/ms)")
    late = exponent.t >= exponent.t[-1] / 20
    ax.axhline(0, color="0.6", linewidth=0.8)
    ax.plot(exponent.t[late], exponent.running[late])
    return ax


def plot_psth(histogram: PSTH, ax: Axes | None) -> Axes:
    """Draw a peri-stimulus time histogram."""
    ax = prepare(ax, "time (ms)", "rate (Hz)")
    ax.stairs(histogram.rates, histogram.edges, fill=True, color="0.55")
    return ax


def plot_bursts(bursts: Bursts, ax: Axes | None) -> Axes:
    """Draw bursts as bars."""
    ax = prepare(ax, "time (ms)", "cell")
    ax.hlines(bursts.cells, bursts.starts, bursts.stops, linewidth=4)
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    return ax
