"""A current in delimited text or ATF."""

from __future__ import annotations

from typing import Any

import numpy as np

from neurocy._checks import Floats
from neurocy.io._atf import group_traces, strip_records
from neurocy.io._columns import Headings
from neurocy.io._table import Table
from neurocy.io._text import read_lines
from neurocy.stimuli import Waveform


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
    record = strip_records(lines, source)
    table = Table(lines, source, decimal)
    signals = {} if record is None else group_traces(table.split(record), table.names)
    headings = Headings(table.names, table.numeric, source, signals)
    time = headings.time_column(needed=dt is None)
    currents = headings.current_columns(column, time)
    base, factors = headings.current_unit(currents, unit)

    times = None
    if time is None or dt is not None:
        table.refuse_empty_rows()
        values = table.columns(currents)
    else:
        to_ms = headings.time_factor(time, time_unit)
        both = table.columns([time, *currents])
        times, values = _increasing(both[0], table) * to_ms, both[1:]
    samples = np.transpose(values) * factors
    several = len(currents) > 1 or isinstance(column, list)
    return Waveform(
        samples if several else samples[:, 0], times=times, dt=dt, unit=base
    )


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
