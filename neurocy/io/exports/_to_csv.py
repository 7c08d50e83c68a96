"""Traces and spikes as comma-separated text."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from neurocy._checks import unknown
from neurocy._running.results.cable import CableResult
from neurocy._running.results.result import Result
from neurocy.io._atomic import replacing
from neurocy.io.exports._exporting import (
    Trace,
    ascii_unit,
    joined,
    site_labels,
    traces,
    trains,
)

_HEADINGS = {"time": "time (ms)", "distance": "distance (um)"}
_BATCH = 1 << 18  # numbers that are turned into text at once
_TRUTH_OR_DATE = re.compile(
    r"true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ ./-]?\d+",
    re.IGNORECASE,
)


def _text(name: str) -> str:
    """Keep a name from being read as a formula, a number, a date or a truth value."""
    safe = name[0].isalpha() and not _TRUTH_OR_DATE.fullmatch(name)
    name = name if safe else f"'{name}"
    # A spreadsheet that expects another separator would begin a new cell there.
    return re.sub(r"([;\t\r\n])(?=[\s\"]*[=+@-])", r"\1'", name)


def _headings(population: str, run: Result, trace: Trace) -> Iterator[str]:
    stem = f"{population}.{trace.name}" if population else trace.name
    unit = f" ({ascii_unit(trace.unit)})" if trace.unit else ""
    sites = [] if run.recorder.at is None else trace.sites["site"].flat
    for site in [f" at {site}" for site in sites] or [""]:
        for cell in trace.cells.flat:
            index = f"[{cell}]" if trace.cells.ndim else ""
            yield _text(f"{stem}{index}{site}{unit}")


def _trace_rows(parts: Mapping[str, Result]) -> Iterator[list[Any]]:
    found = [(n, run, trace) for n, run in parts.items() for trace in traces(run)]
    headings = [text for item in found for text in _headings(*item)]
    yield ["time (ms)", *headings]
    # Populations may be sampled at different times; a gap is left empty.
    times = np.unique(np.concatenate([r.t for r in parts.values() if r.variables]))
    rows = max(1, _BATCH // len(headings))
    for first in range(0, len(times), rows):
        now = times[first : first + rows]
        blocks = [np.array([float(f"{t:.15g}") for t in now], object)[:, None]]
        for _, run, trace in found:
            places = np.searchsorted(run.t, now).clip(max=len(run.t) - 1)
            blocks.append(trace.table(places).astype(object))
            blocks[-1][run.t[places] != now] = None
        yield from np.hstack(blocks).tolist()


def _spike_rows(parts: Mapping[str, Result]) -> Iterator[tuple[Any, ...]]:
    found = []
    for name, run in parts.items():
        own = trains(run)
        if run.recorder.at is None:  # no site was asked for, so numbers alone will do
            own = own._replace(sites={})
        found.append({"time": own.spikes.times} | own.labels(own.spikes.cells))
        if name:
            population = np.array([_text(name)], object)
            found[-1]["population"] = population.repeat(len(own.spikes.times))
    columns = joined(found)
    yield tuple(_HEADINGS.get(key, key) for key in columns)
    order = np.argsort(columns["time"], kind="stable")
    for first in range(0, len(order), _BATCH):
        batch = order[first : first + _BATCH]
        yield from zip(*(c[batch].tolist() for c in columns.values()), strict=True)


def _site_rows(parts: Mapping[str, Result]) -> Iterator[tuple[Any, ...]]:
    columns = site_labels(parts[""])
    yield tuple(_HEADINGS.get(key, key) for key in columns)
    yield from zip(*(np.ravel(c).tolist() for c in columns.values()), strict=True)


_TABLES = {"traces": _trace_rows, "spikes": _spike_rows, "sites": _site_rows}


def write_csv(parts: Mapping[str, Result], path: object, table: object) -> None:
    """Write one of the tables of a run's populations."""
    recorded = any(run.variables for run in parts.values())
    if table is None:
        table = "traces" if recorded else "spikes"
    if not isinstance(table, str) or table not in _TABLES:
        raise ValueError(unknown("table", table, _TABLES))
    if table == "traces" and not recorded:
        raise ValueError("This run recorded no traces; pass table='spikes'")
    if table == "sites" and not isinstance(parts.get(""), CableResult):
        raise ValueError("table='sites' needs the run of a CableCell")
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", newline="") as file,
    ):
        csv.writer(file).writerows(_TABLES[table](parts))
