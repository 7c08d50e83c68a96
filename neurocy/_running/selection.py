"""What to record, and the memory for it."""

from __future__ import annotations

import math
from collections.abc import Iterable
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
from neurocy._core.point.population import Population
from neurocy._resources import require_memory
from neurocy._running.clock import count_steps
from neurocy._values import Value, setting
from neurocy.models import Model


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


def _as_interval(every: object, name: str) -> float | None:
    return None if every is None else as_positive(every, name)


def _as_cells(cells: Any, name: str) -> Any:
    if cells is None or isinstance(cells, slice):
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
    every: float | None = setting(_as_interval, default=None, kw_only=False)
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


class Traces:
    """The samples of one run, while the engine writes them."""

    def __init__(
        self,
        recorder: Recorder,
        model: Model,
        shape: Shape,
        steps: int,
        every: int,
        synaptic: Iterable[str],
    ) -> None:
        if recorder.at is not None:
            raise ValueError(
                "Recorder's at names sites of a morphology, and this is a point model. "
                "Choose cells of a population with cells=."
            )
        known = (*model.variables, *synaptic)
        for name in recorder.variables:
            if name not in known:
                raise ValueError(
                    unknown(f"{type(model).__name__} variable", name, known)
                )
        self._sources = [
            None
            if name in synaptic
            else -1
            if name == "stimulus"
            else known.index(name)
            for name in recorder.variables
        ]
        self._every = every
        self._cells = recorder._flat_cells(shape)
        self._shape = shape if self._cells is None else self._cells.shape
        rows, width = self._rows(steps), math.prod(self._shape)
        require_memory(
            8 * rows * width * len(self._sources),
            f"Recording {', '.join(recorder.variables)} from {width:,} cells at "
            f"{rows:,} times",
            "Record less with record=nc.Recorder(variables, every=..., cells=...), or "
            "spikes only with record=().",
        )
        self.arrays = {name: np.empty((rows, width)) for name in recorder.variables}

    def _rows(self, steps: int) -> int:
        return -(-steps // self._every) + 1

    def attach(self, population: Population, first_step: int) -> None:
        """Tell the engine where to write."""
        cells = columns = None
        if self._cells is not None:
            columns = np.argsort(self._cells, axis=None, kind="stable").astype(np.int64)
            cells = self._cells.reshape(-1)[columns]
        arrays = list(self.arrays.values())
        population.set_recording(
            self._sources, arrays, cells, columns, first_step, self._every
        )

    def finish(
        self, population: Population, carried: Floats, step: int, steps: int
    ) -> dict[str, Floats]:
        """Take the last sample, at `step`, after `steps` steps of this run."""
        rows = self._rows(steps)
        if self.arrays:
            population.sample(carried, step, rows - 1)
        return {
            name: array[:rows].reshape(rows, *self._shape)
            for name, array in self.arrays.items()
        }
