"""What to record, and the memory for it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from neurocy._checks import (
    Floats,
    Integers,
    Shape,
    as_array,
    as_list,
    as_positive,
    brief,
    frozen,
    unknown,
)
from neurocy._resources import require_memory
from neurocy._running.clock import count_steps
from neurocy._values import Value, setting


def _as_names(variables: object, name: str) -> tuple[str, ...]:
    names = [variables] if isinstance(variables, str) else variables
    if isinstance(names, Iterable):
        names = as_list(names, name)
        if all(isinstance(item, str) for item in names):
            return tuple(dict.fromkeys(map(str, names)))
    raise TypeError(
        "The variables to record must be a name, several names, or () for spikes "
        f"only, got {brief(variables)}"
    )


def _as_cells(cells: Any, name: str) -> Any:
    if isinstance(cells, slice):
        return cells
    chosen = as_array(cells, name).copy()
    if chosen.size == 0 or chosen.dtype.kind not in "iub":
        raise TypeError(
            f"{name} must be flat indices, a slice or a boolean mask, and not empty; "
            f"got {brief(cells)}"
        )
    return frozen(chosen)


def _as_sites(sites: Any, name: str) -> Any:
    several = isinstance(sites, Iterable) and not isinstance(sites, str)
    return tuple(as_list(sites, name)) if several else sites


class Recorder(Value):
    """Which variables to record, how often, and from which cells.

    Spikes are recorded from all cells regardless.

    Parameters
    ----------
    variables : str or sequence of str
        From the model's `variables`.
    every : float, optional
        The interval between samples in ms, a multiple of `dt`; by default each step.
        The start and the end of the run are always sampled.
    cells : int, array_like or slice, optional
        Flat indices into the population, or a boolean mask of its shape. Traces then
        have a column per chosen cell, in the order given.
    at : Site, sequence of Site or "all", optional
        Where to record a `CableCell`; by default at the soma. Several sites, or all
        compartments, give traces an axis after the time.
    """

    variables: tuple[str, ...] = setting(_as_names, kw_only=False)
    every: float | None = setting(as_positive, default=None, kw_only=False)
    cells: Any = setting(_as_cells, default=None, kw_only=False)
    at: Any = setting(_as_sites, default=None, kw_only=False)

    def __init__(
        self,
        variables: str | Iterable[str],
        every: float | None = None,
        cells: Any = None,
        at: Any = None,
    ) -> None:
        Value.__init__(self, variables, every, cells, at)

    def _stride(self, dt: float) -> int:
        """Return the number of steps between samples."""
        return count_steps(self.every, dt, "every") if self.every else 1

    def _recorded_cells(self, shape: Shape) -> Integers:
        """Return the recorded cells' flat indices, with the axes of a trace's cells."""
        chosen = self._flat_cells(shape)
        return np.arange(math.prod(shape)).reshape(shape) if chosen is None else chosen

    def _flat_cells(self, shape: Shape) -> Integers | None:
        """Resolve `cells` for a population; None stands for all."""
        size, cells = math.prod(shape), self.cells
        if cells is None:
            return None
        if isinstance(cells, slice):
            cells = np.arange(*cells.indices(size))
        elif cells.dtype == bool:
            if cells.shape not in (shape, (size,)):
                raise ValueError(
                    f"Recorder's mask has shape {cells.shape}, the population {shape}"
                )
            cells = np.flatnonzero(cells)
        if cells.size == 0:
            raise ValueError("Recorder's cells select no cell")
        for index in int(cells.min()), int(cells.max()):
            if not -size <= index < size:
                raise ValueError(
                    f"Recorder's cells include {index}, but the population has {size}"
                )
        flat: Integers = np.asarray(cells.astype(np.int64) % size)
        return flat


VOLTAGE_ONLY = Recorder("v")


class Selection:
    """A recorder that is resolved for one group, and then its samples.

    `sites` is the axis that a cable cell's sites give a trace; point cells have None.

    Attributes
    ----------
    cells : ndarray or None
        The flat indices that the kernels record, ascending; None for all.
    arrays : dict
        Once allocated, each variable with the axes (sample, site, cell).
    detectors : tuple of int
        The axis that spikes have besides the cells': the soma, then each site.
    """

    def __init__(
        self,
        recorder: Recorder,
        model: object,
        known: Collection[str],
        shape: Shape,
        steps: int,
        dt: float,
        sites: Shape | None = None,
    ) -> None:
        for name in recorder.variables:
            if name not in known:
                what = f"{type(model).__name__} variable"
                raise ValueError(unknown(what, name, known))
        self.variables, self.every = recorder.variables, recorder._stride(dt)
        self._sites, self._steps = sites, steps
        self._site_count = math.prod(sites or ())
        self.detectors = () if sites is None else (1 + self._site_count,)
        self.chosen = self.cells = recorder._flat_cells(shape)
        self._shape, self._order = shape, None
        if self.chosen is not None:
            self.cells, order = np.unique(self.chosen, return_inverse=True)
            self._shape = self.chosen.shape
            if not np.array_equal(self.cells, self.chosen.reshape(-1)):
                self._order = order.reshape(-1)

    def samples(self, steps: int) -> int:
        """Count the samples of so many steps."""
        return -(-steps // self.every) + 1

    def cell_bytes(self) -> int:
        """Return the memory for one recorded cell."""
        return 8 * self.samples(self._steps) * self._site_count * len(self.variables)

    def allocate(self) -> dict[str, Floats]:
        """Make the `arrays`."""
        count, samples = math.prod(self._shape), self.samples(self._steps)
        width = count if self.cells is None else len(self.cells)
        # Putting the cells in their order takes a copy.
        size = self.cell_bytes() * (width + count * (self._order is not None))
        if size > 1e5:
            cable = self._sites is not None
            require_memory(
                size,
                f"Recording {', '.join(self.variables)} "
                + f"at {self._site_count:,} sites " * cable
                + f"from {count:,} cells at {samples:,} times",
                "Record less with record=nc.Recorder(variables, every=..., "
                f"{'at=..., ' * cable}cells=...), or spikes only with record=().",
            )
        shape = samples, self._site_count, width
        self.arrays = {name: np.empty(shape) for name in self.variables}
        return self.arrays

    def traces(self, steps: int) -> dict[str, Floats]:
        """Return the traces of a run that took so many steps."""
        samples = self.samples(steps)
        shape, traces = (samples, *(self._sites or ()), *self._shape), {}
        for name, whole in self.arrays.items():
            trace = whole[:samples]
            trace = trace if self._order is None else trace.take(self._order, -1)
            traces[name] = trace.reshape(shape)
        return traces
