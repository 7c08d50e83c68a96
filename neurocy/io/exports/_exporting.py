"""What the exports share: the layout of traces and spikes, and a run's description."""

from __future__ import annotations

import math
from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np

from neurocy._checks import Floats, Integers
from neurocy._running.results.cable import CableResult, recorded_locations
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy.cable._morphology import Site

Labels = dict[str, Any]  # arrays of one shape, by name


def _site_name(site: Site) -> str:
    return f"branch {site.branch} at {site.fraction:.9g}"


def site_labels(run: Result) -> Labels:
    """Give the recorded sites' names and distances, with the axes that traces have."""
    if not isinstance(run, CableResult):
        return {}
    axes = recorded_locations(run.model, run.recorder)[1]
    return {
        "site": np.reshape([*map(_site_name, run.sites)], axes),
        "distance": run.distances.reshape(axes),
    }


class Trace(NamedTuple):
    """A recorded variable. Its axes are time, any of `sites`, and those of `cells`."""

    name: str
    unit: str
    values: Floats
    sites: Labels
    cells: Integers  # flat indices into the population

    def table(self, rows: slice | Integers = slice(None)) -> Floats:
        """Give the values with a column per site and cell."""
        values = self.values[rows]  # first, since reshaping may copy
        return values.reshape(len(values), -1)

    def columns(self) -> Labels:
        """Give the cell of each column of `table`, and its site if there are any."""
        cells = np.tile(self.cells.reshape(-1), self.values[0].size // self.cells.size)
        sites = {key: np.repeat(x, self.cells.size) for key, x in self.sites.items()}
        return {"cell": cells} | sites


def traces(run: Result) -> list[Trace]:
    """Describe each recorded variable."""
    sites, cells = site_labels(run), run.recorder._recorded_cells(run.shape)
    return [Trace(n, unit, run[n], sites, cells) for n, unit in run.units.items()]


class Trains(NamedTuple):
    """All the spikes of a run: a train per cell, and for a cable per site and cell."""

    spikes: Spikes  # its cells are the trains
    size: int  # of the population
    sites: Labels

    def labels(self, numbers: Integers | None = None) -> Labels:
        """Give the cell, and any site, of all trains or of those with these numbers."""
        if numbers is None:
            numbers = np.arange(math.prod(self.spikes.shape))
        sites, cells = np.divmod(numbers, self.size)
        return {"cell": cells} | {key: x[sites] for key, x in self.sites.items()}


def trains(run: Result) -> Trains:
    """Give each site's spikes once, and the soma's first: train i is then cell i's."""
    size = math.prod(run.shape)
    if not isinstance(run, CableResult):
        return Trains(run.spikes, size, {})
    found, recorded = run._crossings, site_labels(run)
    names = np.append(_site_name(run.model.morphology.soma), recorded["site"])
    distances = np.append(0.0, recorded["distance"])
    distinct = np.sort(np.unique(names, return_index=True)[1])
    cells, sites = np.divmod(found.cells, len(names))
    kept = np.isin(sites, distinct)
    numbers = np.searchsorted(distinct, sites[kept]) * size + cells[kept]
    shape = len(distinct), size
    spikes = Spikes(found.times[kept], numbers, shape, found.start, found.duration)
    labels = {"site": names[distinct], "distance": distances[distinct]}
    return Trains(spikes, size, labels)


def joined(labels: list[Labels]) -> Labels:
    """Put the labels of several populations end to end."""
    keys = dict.fromkeys(key for own in labels for key in own)
    return {key: np.concatenate([own[key] for own in labels]) for key in keys}


def sampling_interval(run: Result) -> float | None:
    """Give the ms between samples, or None if the last one comes early."""
    every = run.recorder._stride(run.dt)
    steps = run.state._clock.step - run.initial._clock.step
    return None if steps % every else every * run.dt


def span(run: Result) -> tuple[float, float]:
    """Give the run's start and end in ms; no rounding leaves a spike outside."""
    times, start, end = run._crossings.times, run.initial.t, run.state.t
    return float(times.min(initial=start)), float(times.max(initial=end))


def description(run: Result) -> dict[str, str | float]:
    """Say what was simulated, and how."""
    return {
        "model": repr(run.model),
        "stimulus": repr(run.stimulus),
        "method": run.method,
        "dt": run.dt,
        "duration": run.duration,
    }


def ascii_unit(unit: str) -> str:
    """Spell a unit for programs that may guess a file's encoding wrongly."""
    return unit.replace("µ", "u").replace("²", "^2")


def free_name(name: str, taken: Container[str]) -> str:
    """Make a name fit for a node of HDF5 or xarray, beside others."""
    name = name.replace("/", "_").replace(":", "_")
    while name in taken or not name.strip("."):
        name += "_"
    return name
