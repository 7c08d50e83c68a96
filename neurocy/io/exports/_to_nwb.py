"""A run as a Neurodata Without Borders file."""

from __future__ import annotations

import datetime
import uuid
from collections.abc import Mapping
from typing import Any

import numpy as np

import neurocy
from neurocy._running.results.result import Result
from neurocy.io._atomic import replacing
from neurocy.io._extras import import_extra
from neurocy.io.exports._exporting import (
    Trace,
    description,
    free_name,
    joined,
    sampling_interval,
    span,
    traces,
    trains,
)

pynwb = import_extra("pynwb", "to_nwb")
tables = import_extra("hdmf.common", "to_nwb")

_SI = {
    "": ("dimensionless", 1.0),
    "mV": ("volts", 1e-3),
    "pA": ("amperes", 1e-12),
    "nS": ("siemens", 1e-9),
    "µA/cm²": ("amperes/meter^2", 1e-2),
    "mS/cm²": ("siemens/meter^2", 10.0),
    "mM": ("moles/meter^3", 1.0),
    "Hz": ("hertz", 1.0),
    "ms": ("seconds", 1e-3),
}
_MEANINGS = {
    "cell": "The cell's flat index in its population",
    "site": "The place on the cell",
    "distance": "The path from the soma to the site, in micrometres",
    "population": "The population's name in the network",
    "spike_times": "The times of the spikes, in seconds",
    "obs_intervals": "The start and the end of the run, in seconds",
}
_LARGE = 20e9  # bytes; NWB's best practice has more compressed, which is slow


def _column(name: str, values: Any) -> Any:
    values = values.astype(object) if values.dtype.kind == "U" else values
    return tables.VectorData(name=name, description=_MEANINGS[name], data=values)


def _ragged(name: str, values: Any, counts: Any) -> list[Any]:
    column, ends = _column(name, values), np.cumsum(counts).astype(np.uint64)
    return [column, tables.VectorIndex(name=f"{name}_index", data=ends, target=column)]


def _units(parts: Mapping[str, Result]) -> Any:
    """Make the table from whole columns, as adding a row at a time is slow."""
    found = []
    for name, run in parts.items():
        own = trains(run)
        counts = np.ravel(own.spikes.counts)
        spans = np.tile(span(run), (len(counts), 1))
        found.append(dict(times=own.spikes._by_cell[0], counts=counts, spans=spans))
        found[-1] |= own.labels()
        if name:
            found[-1]["population"] = np.repeat(name, len(counts))
    labels = joined(found)
    times, counts, spans = map(labels.pop, ("times", "counts", "spans"))
    return pynwb.misc.Units(
        name="units",
        description="The simulated cells" + ", site by site" * ("site" in labels),
        id=np.arange(len(counts)),
        columns=[
            *_ragged("spike_times", times / 1000, counts),
            *_ragged("obs_intervals", spans / 1000, np.ones_like(counts)),
            *(_column(*column) for column in labels.items()),
        ],
        # The least difference between two spike times. They are located inside the
        # steps, so only the precision of a float sets it.
        resolution=float(np.spacing(max(spans.max(), run.dt) / 1000)),
    )


def _add_trace(file: Any, name: str, run: Result, trace: Trace) -> None:
    unit, conversion = _SI.get(trace.unit, (trace.unit, 1.0))
    timing: dict[str, Any] = {"timestamps": run.t / 1000}
    if (interval := sampling_interval(run)) is not None:
        timing = {"starting_time": run.initial.t / 1000, "rate": 1000 / interval}
    data = trace.values if trace.values.ndim == 1 else trace.table()
    legend = tables.DynamicTable(
        name=f"{name}_columns",
        description=f"What each column of {name} was recorded from",
        id=np.arange(data[0].size),
        columns=[_column(*column) for column in trace.columns().items()],
    )
    series = pynwb.TimeSeries(
        name=name,
        description=f"Simulated {trace.name}; its columns are listed in {legend.name}",
        data=pynwb.H5DataIO(data, compression="gzip") if data.nbytes > _LARGE else data,
        unit=unit,
        conversion=conversion,
        **timing,
    )
    file.add_analysis(legend)
    (file.add_stimulus if trace.name == "stimulus" else file.add_acquisition)(series)


def write_nwb(parts: Mapping[str, Result], seed: int, path: object) -> None:
    """Write the populations of a run."""
    notes = [f"seed: {seed}"] + [
        f"{population} {key}: {value}".strip()
        for population, run in parts.items()
        for key, value in description(run).items()
    ]
    file = pynwb.NWBFile(
        session_description=f"A simulation with neurocy {neurocy.__version__}",
        identifier=str(uuid.uuid4()),
        session_start_time=datetime.datetime.now(datetime.UTC),
        notes="\n".join(notes),
        units=_units(parts),
    )
    names: set[str] = set()
    for population, run in parts.items():
        for trace in traces(run):
            name = f"{population}.{trace.name}" if population else trace.name
            names.add(name := free_name(name.replace("\\", "_"), names))
            _add_trace(file, name, run, trace)
    with replacing(path) as draft, pynwb.NWBHDF5IO(str(draft), "w") as writer:
        writer.write(file)
