"""What the exports share: a trace's layout, and descriptions of the run."""

from __future__ import annotations

import math
from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np

from neurocy._checks import Floats, Integers, Shape
from neurocy._running.cable_result import CableResult
from neurocy._running.result import Result


class Trace(NamedTuple):
    """A recorded variable. Its axes are time, any for sites, and those of `cells`."""

    name: str
    unit: str
    values: Floats
    sites: Shape
    site_names: list[str]  # empty where there are no such axes
    cells: Integers  # flat indices into the population

    @property
    def table(self) -> Floats:
        """The values with a column per site and cell."""
        return self.values.reshape(len(self.values), -1)

    def columns(self) -> dict[str, Any]:
        """Give the cell of each column of `table`, and its site if there are any."""
        cells = {"cell": np.tile(self.cells.reshape(-1), math.prod(self.sites))}
        sites = np.repeat(self.site_names, self.cells.size)
        return cells | ({"site": sites} if self.sites else {})


def traces(run: Result) -> list[Trace]:
    """Describe each recorded variable."""
    found = []
    for name, unit in run.units.items():
        cells = run.recorder._recorded_cells(run.shape)
        sites = run[name].shape[1 : run[name].ndim - cells.ndim]
        names = run._site_names() if sites and isinstance(run, CableResult) else []
        found.append(Trace(name, unit, run[name], sites, names, cells))
    return found


def sampling_interval(run: Result) -> float | None:
    """Give the ms between samples, or None if the last one comes early."""
    every = run.recorder._stride(run.dt)
    steps = run.state._clock.step - run.initial._clock.step
    return None if steps % every else every * run.dt


def span(run: Result) -> tuple[float, float]:
    """Give the run's start and end in ms; no rounding leaves a spike outside."""
    times = run.spikes.times
    return float(times.min(initial=run.initial.t)), float(
        times.max(initial=run.state.t)
    )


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
