"""Measures of spike trains."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from neurocy._checks import Floats, Integers, as_numbers, as_positive, require
from neurocy._running.results.network import NetworkResult
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy.analysis._bins import Bins, slack

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _as_spikes(spikes: Any) -> Spikes:
    """Accept a run, its spikes, or one cell's times."""
    if isinstance(spikes, Result | Spikes):
        return spikes.spikes if isinstance(spikes, Result) else spikes
    if isinstance(spikes, NetworkResult):
        first = next(iter(spikes))
        raise TypeError(f"spikes must be of one population, as in run[{first!r}]")
    empty = isinstance(spikes, list | tuple | np.ndarray) and len(spikes) == 0
    times = np.empty(0) if empty else np.asarray(as_numbers(spikes, "spikes"))
    if times.ndim != 1:
        raise ValueError(
            "spikes must be a run, its spikes, or one cell's times; got shape "
            f"{times.shape}"
        )
    require(np.abs(times) < 1e15, times, "Spike times", "within 1e15 ms of 0")
    require(np.diff(times, prepend=-np.inf) > 0, times, "Spike times", "increasing")
    start, end = float(times.min(initial=0.0)), float(times.max(initial=0.0))
    return Spikes(times, np.zeros(len(times), np.int64), (), start, end - start)


def _per_cell(spikes: Any, measure: Callable[[Floats], Any], name: str) -> Any:
    """Apply a measure of at least two intervals; cells with fewer are masked."""
    spikes = _as_spikes(spikes)
    values: Any = np.ma.MaskedArray(np.zeros(math.prod(spikes.shape)), mask=True)
    for cell, times in enumerate(spikes):
        if len(times) > 2:
            values[cell] = measure(np.diff(times))
        elif not spikes.shape:
            raise ValueError(f"{name} needs at least three spikes, got {len(times)}")
    return values.reshape(spikes.shape) if spikes.shape else float(values[0])


def intervals(spikes: Any) -> Floats:
    """Return the times in ms between successive spikes of a cell, cell after cell.

    Parameters
    ----------
    spikes : Result, Spikes or array_like
        A run, its spikes, or one cell's times in ms.
    """
    return _as_spikes(spikes).intervals


def cv(spikes: Any) -> Any:
    """Return the intervals' standard deviation divided by their mean.

    Parameters
    ----------
    spikes : Result, Spikes or array_like
        A run, its spikes, or one cell's times in ms.

    Returns
    -------
    float or masked array
        For a population, masked where a cell has under three spikes.
    """
    return _per_cell(spikes, lambda x: x.std() / x.mean(), "The CV")


def adaptation_index(spikes: Any) -> Any:
    """Return the mean of ``(next - this) / (next + this)`` over successive intervals.

    It is positive where firing slows down. Arguments and results are as for `cv`.

    References
    ----------
    Druckmann et al. (2007), Front Neurosci 1:7.
    """
    return _per_cell(
        spikes, lambda x: np.mean(np.diff(x) / (x[1:] + x[:-1])), "The adaptation index"
    )


def _bins(given: Any, spikes: Spikes, width: float) -> Bins:
    """Cut the run into whole bins from its start."""
    # Plain times end with a spike, which says nothing about the bin before it.
    closed = isinstance(given, Result | Spikes)
    return Bins(spikes.start, spikes.duration, width, closed=closed)


def fano_factor(spikes: Any, width: float | None = None) -> float:
    """Return the variance of spike counts divided by their mean; 1 for Poisson firing.

    Parameters
    ----------
    spikes : Result, Spikes or array_like
        The cells of a population count as trials. Plain times count from 0 to the last.
    width : float, optional
        Count in successive windows of this many ms, and not over the whole run. They
        are the bins of `psth`.
    """
    trains = _as_spikes(spikes)
    counts: Any = np.ravel(trains.counts)
    if width is not None:
        bins = _bins(spikes, trains, width)
        counts = np.concatenate([bins.count(times) for times in trains])
    if len(counts) < 2 or not counts.any():
        raise ValueError(
            "The Fano factor needs spikes, and several counts of them: a population, "
            "or a width that fits into the run more than once"
        )
    return float(counts.var(ddof=1) / counts.mean())


@dataclass(frozen=True, eq=False, kw_only=True)
class PSTH:
    """The mean rate over time.

    `psth` returns it; it is not constructed directly.

    Attributes
    ----------
    edges : ndarray
        Of the bins, in ms.
    rates : ndarray
        In Hz per cell.
    """

    edges: Floats
    rates: Floats

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the histogram."""
        from neurocy.plotting._curves import plot_psth

        return plot_psth(self, ax)


def psth(spikes: Any, width: float) -> PSTH:
    """Return the peri-stimulus time histogram, with the cells as trials.

    Parameters
    ----------
    spikes : Result, Spikes or array_like
    width : float
        Of a bin in ms. A last, partial bin is left out. A spike on an edge, to within
        rounding, is in the later bin; one at the very end of a run is in the last.
    """
    trains = _as_spikes(spikes)
    bins = _bins(spikes, trains, width)
    rates = bins.count(trains.times) * 1000.0 / (math.prod(trains.shape) * bins.width)
    return PSTH(edges=bins.edges, rates=rates)


@dataclass(frozen=True, eq=False, kw_only=True)
class Bursts:
    """Groups of spikes, cell after cell.

    `bursts` returns it; it is not constructed directly.

    Attributes
    ----------
    starts, stops : ndarray
        The times of each burst's first and last spike, in ms.
    sizes : ndarray
        Its number of spikes.
    cells : ndarray
        Its cell, as a flat index.
    """

    starts: Floats
    stops: Floats
    sizes: Integers
    cells: Integers

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each burst as a bar over time."""
        from neurocy.plotting._curves import plot_bursts

        return plot_bursts(self, ax)


def bursts(spikes: Any, max_interval: float) -> Bursts:
    """Find the runs of two or more spikes that follow each other closely.

    Parameters
    ----------
    spikes : Result, Spikes or array_like
    max_interval : float
        The longest interval within a burst, in ms.
    """
    longest, found = as_positive(max_interval, "max_interval"), []
    for cell, times in enumerate(_as_spikes(spikes)):
        close = np.diff(times) <= longest + slack(longest, 0, *times[:1], *times[-1:])
        edges = np.flatnonzero(np.diff(close, prepend=False, append=False))
        first, last = edges.reshape(-1, 2).T
        cells = np.full(len(first), cell)
        found.append((times[first], times[last], last - first + 1, cells))
    starts, stops, sizes, cells = map(np.concatenate, zip(*found, strict=True))
    return Bursts(starts=starts, stops=stops, sizes=sizes, cells=cells)
