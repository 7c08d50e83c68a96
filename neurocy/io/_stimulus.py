"""Reading a current from a file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from neurocy._checks import Floats, as_positive, brief
from neurocy.stimuli import Waveform

if TYPE_CHECKING:
    from neurocy.io._table import Table


def read_stimulus(
    path: str | os.PathLike[str],
    *,
    column: str | int | Sequence[str | int] | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
    dt: float | None = None,
    decimal: str | None = None,
) -> Waveform:
    """Read a current from delimited text of up to 1 GB.

    Columns may be separated by commas, semicolons, tabs, bars or spaces, under titles,
    comments and a header. Units are taken from headings such as ``I (nA)`` or
    ``time_s``. Whatever the file leaves open must be given; nothing is guessed.

    Parameters
    ----------
    path : str or path-like
    column : str, int or a sequence of them, optional
        The current's heading or 0-based index; several become sweeps. Not needed if
        only one column can be the current.
    unit : str, optional
        The current's unit, such as ``"pA"``, ``"nA"``, ``"A"`` or ``"uA/cm2"``. It
        overrides the file's.
    time_unit : str, optional
        ``"s"``, ``"ms"`` or ``"us"``. It overrides the file's. Times are in the column
        so headed, or else in the first.
    dt : float, optional
        The interval between samples in ms, used in place of any column of times.
    decimal : {".", ","}, optional
        The decimal mark, for the rare file that does not show it.

    Returns
    -------
    Waveform
        In pA where the unit is known (µA/cm² for a density), and otherwise with the
        file's numbers as they stand.

    Raises
    ------
    ValueError
        Naming the line of a gap or a non-number, or the argument that settles a doubt.
    """
    # Imported here to keep `import neurocy` quick.
    from neurocy.io._columns import Headings
    from neurocy.io._table import Table
    from neurocy.io._text import read_lines

    source = os.fsdecode(path)
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {brief(decimal)}")
    if dt is not None and time_unit is not None:
        raise ValueError("Pass dt, which is in ms, or time_unit for a column; not both")
    dt = None if dt is None else as_positive(dt, "dt")
    table = Table(read_lines(source), source, decimal)
    headings = Headings(table.names, table.numeric, source)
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
    several = column is not None and np.ndim(column) > 0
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
