"""A current in delimited text or ATF."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np

from neurocy._checks import Floats
from neurocy.io._text import read_lines
from neurocy.io.recordings._atf import group_traces, signals_record, strip_records
from neurocy.io.recordings._columns import Headings
from neurocy.io.recordings._signals import require_room
from neurocy.io.recordings._table import Table
from neurocy.stimuli import Waveform

_LARGEST_AMPERES = 1e-6  # far above a cell's current in A, and far below it in pA


def read_text(
    source: str,
    column: Any,
    unit: str | None,
    time_unit: str | None,
    dt: float | None,
    decimal: str | None,
) -> Waveform:
    """Do the work of `read_stimulus` for text."""
    lines = read_lines(source)
    records = strip_records(lines, source)
    table = Table(lines, source, decimal)
    signals = {}
    if records is not None:
        signals = group_traces(table.split(signals_record(records)), table.names)
    headings = Headings(table.names, table.numeric, source, signals)
    time = headings.time_column(needed=dt is None)
    currents = headings.current_columns(column, time)
    base, factors = headings.current_unit(currents, unit)
    if base is None:
        remarks = chain((records or {}).items(), table.remarks())
        if remarked := headings.remarked_unit(remarks, time):
            base, factors = remarked.base, [remarked.factor] * len(currents)

    times = None
    if time is None or dt is not None:
        table.refuse_empty_rows()
        values = table.columns(currents)
    else:
        to_ms = headings.time_factor(time, time_unit)
        both = table.columns([time, *currents])
        times, values = _increasing(both[0], table) * to_ms, both[1:]
    del lines, table
    require_room(values.shape[1], len(currents), source)
    if (
        base is None
        and any(map(headings.may_be_amperes, currents))
        and 0 < np.abs(values).max() < _LARGEST_AMPERES
    ):
        raise ValueError(
            f"The current in {source} may be in amperes, by its heading and its size. "
            "Pass unit='A', or another unit."
        )
    samples = np.transpose(values) * factors
    if len(currents) == 1 and not isinstance(column, list):
        samples = samples[:, 0]
    return Waveform(samples, times=times, dt=dt, unit=base)


def _increasing(times: Floats, table: Table) -> Floats:
    (late,) = np.nonzero(np.diff(times) <= 0)
    if len(late):
        row = late[0] + 1
        raise table.error(
            table.line_numbers[row],
            f"the time {times[row]:g} does not follow {times[row - 1]:g}. If the file "
            "has no times, or they are rounded, pass dt= in ms",
        )
    return times
