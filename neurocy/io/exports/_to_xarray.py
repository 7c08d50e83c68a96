"""A run as labelled arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from neurocy._checks import Floats
from neurocy._running.results.result import Result
from neurocy._values import Value
from neurocy.cable._regions import Graded
from neurocy.io._extras import import_extra
from neurocy.io.exports._exporting import (
    description,
    free_name,
    site_labels,
    traces,
    trains,
)

xr = import_extra("xarray", "to_xarray")

_ATTRIBUTES = {"distance": {"units": "µm"}}


def _axes(stem: str, count: int) -> tuple[str, ...]:
    return (stem,) if count == 1 else tuple(f"{stem}_{k}" for k in range(count))


def _varied(value: Any, place: str) -> Iterator[tuple[str, Floats, str]]:
    """Find the parameters that differ between cells, however deep, and their units."""
    if isinstance(value, Graded):  # its arrays run along the cell
        return
    if isinstance(value, Value) and value.shape:
        for name, array, unit in value._varied():
            yield f"{place}_{name}", array, unit
        value = value._arguments()
    if isinstance(value, Mapping | tuple):
        items = value.items() if isinstance(value, Mapping) else enumerate(value)
        for key, item in items:
            yield from _varied(item, f"{place}_{key}")


def _coordinates(run: Result, cells: tuple[str, ...]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    varied = *_varied(run.model, "model"), *_varied(run.stimulus, "stimulus")
    for name, array, unit in varied:
        own = zip(cells[::-1], array.shape[::-1], run.shape[::-1], strict=False)
        axes = {axis: size for axis, size, whole in [*own][::-1] if size == whole}
        values = array.reshape(tuple(axes.values()))
        attributes = {"units": unit} if unit else {}
        found[free_name(name, found)] = tuple(axes), values, attributes
    return found


def _spikes(run: Result, sites: tuple[str, ...], cells: tuple[str, ...]) -> Any:
    """List all spikes, and count them by cell and by recorded site."""
    own = trains(run)
    data: dict[str, Any] = {"spike_time": ("spike", own.spikes.times, {"units": "ms"})}
    for key, values in own.labels(own.spikes.cells).items():
        data[f"spike_{key}"] = "spike", values, _ATTRIBUTES.get(key, {})
    note = {"comment": "At the soma"} if own.sites else {}
    data["spike_count"] = cells, run.spikes.counts, note
    data["rate"] = cells, run.spikes.rates, {"units": "Hz"} | note
    if own.sites:
        chosen = slice(1, None) if sites else 1  # the soma comes before them
        counts = np.moveaxis(run._crossings.counts, -1, 0)[chosen]
        rates = np.moveaxis(run._crossings.rates, -1, 0)[chosen]
        data["site_spike_count"] = (*sites, *cells), counts
        data["site_rate"] = (*sites, *cells), rates, {"units": "Hz"}
    return data


def _dataset(run: Result, seed: int) -> Any:
    cells, sites = _axes("cell", len(run.shape)), _axes("site", 0)
    coordinates = _coordinates(run, cells)
    for key, values in site_labels(run).items():
        sites = _axes("site", values.ndim)
        coordinates[key] = sites, values, _ATTRIBUTES.get(key, {})
    data, recorded = _spikes(run, sites, cells), []
    for trace in traces(run):
        coordinates["time"] = "time", run.t, {"units": "ms"}
        columns = cells
        if run.recorder.cells is not None:
            columns = _axes("recorded_cell", trace.cells.ndim)
            coordinates["recorded_cell"] = columns, trace.cells
        recorded.append((trace, ("time", *sites, *columns)))
    for trace, axes in recorded:
        name = free_name(trace.name, {*data, *coordinates, *cells, *axes, "spike"})
        data[name] = axes, trace.values, {"units": trace.unit} if trace.unit else {}
    # As text, since not every kind of netCDF has integers of 64 bits.
    return xr.Dataset(data, coordinates, description(run) | {"seed": str(seed)})


def as_xarray(parts: Mapping[str, Result], seed: int) -> Any:
    """Make a dataset, or for a network a tree of them."""
    if "" in parts:
        return _dataset(parts[""], seed)
    if not hasattr(xr, "DataTree"):
        raise ImportError(
            "to_xarray of a network needs xarray 2024.10 or later. Install it with: "
            "pip install --upgrade xarray"
        )
    children: dict[str, Any] = {}
    for name, run in parts.items():
        children[free_name(name, children)] = xr.DataTree(_dataset(run, seed))
    return xr.DataTree(children=children)
