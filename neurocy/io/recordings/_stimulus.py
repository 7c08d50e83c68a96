"""Reading a current from a file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from neurocy._checks import as_positive, brief, require_fits
from neurocy._resources import explaining_memory
from neurocy.stimuli import Waveform

_SIGNATURES = {b"ABF2": "abf", b"ABF ": "abf", b"\x89HDF": "nwb"}


def read_stimulus(
    path: str | os.PathLike[str],
    *,
    column: str | int | Sequence[str | int] | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
    dt: float | None = None,
    decimal: str | None = None,
) -> Waveform:
    """Read a current from delimited text, or from an ATF, ABF or NWB file.

    In text, columns may be separated by commas, semicolons, tabs, bars or spaces, under
    titles, comments and a header. Units are taken from headings such as ``I (nA)`` or
    ``time_s``. Whatever the file leaves open must be given; nothing is guessed.

    ABF needs the package neo, and NWB pynwb. Of an ABF file, the current is a recorded
    channel or the protocol's command, rebuilt from its epochs. Of an NWB file, it is
    all that was injected through one electrode. Text may have up to 1 GB, and the
    others as much as fits in memory.

    Parameters
    ----------
    path : str or path-like
    column : str, int or a sequence of them, optional
        The current's name or 0-based index; several become sweeps. It is a column of
        text, a signal of ATF, a channel or command of ABF, or a series or electrode of
        NWB. Not needed if only one can be the current.
    unit : str, optional
        The current's unit, such as ``"pA"``, ``"nA"``, ``"A"`` or ``"uA/cm2"``. It
        overrides the file's.
    time_unit : str, optional
        For text: ``"s"``, ``"ms"`` or ``"us"``. It overrides the file's. Times are in
        the column so headed, or else in the first.
    dt : float, optional
        The interval between samples in ms, used in place of the file's times.
    decimal : {".", ","}, optional
        For text: the decimal mark, in the rare file that does not show it.

    Returns
    -------
    Waveform
        In pA where the unit is known (µA/cm² for a density), and otherwise with the
        file's numbers as they stand. Several sweeps lie along a second axis, and so
        drive a population. Those of ABF and NWB all start at 0 ms, and one that is
        shorter than the others is followed by zeros.

    Raises
    ------
    ValueError
        Naming the place of a gap or a non-number, the argument that settles a doubt,
        the damage to a file, or the memory that it needs.
    ImportError
        Naming the package that the format needs.

    Warns
    -----
    UserWarning
        If the first row of a text without a header may number the columns.
    """
    # All that reads is imported here and below, to keep `import neurocy` quick.
    from neurocy.io._atomic import as_path
    from neurocy.io._text import SMALLER_FILE

    source = str(as_path(path, "path"))
    if not (decimal is None or (isinstance(decimal, str) and decimal in (".", ","))):
        raise ValueError(f"decimal must be '.' or ',', got {brief(decimal)}")
    if dt is not None and time_unit is not None:
        raise ValueError("Pass dt= in ms, or time_unit= for a column; not both")
    dt = None if dt is None else as_positive(dt, "dt")
    column = _one_or_a_list(column)

    kind = _binary_kind(source)
    if kind and (time_unit is not None or decimal is not None):
        raise ValueError(
            f"{source} is {kind.upper()}, but time_unit= and decimal= are for text. To "
            "override its sampling, pass dt= in ms."
        )
    with explaining_memory(f"Reading {source}", SMALLER_FILE):
        if kind is None:
            from neurocy.io.recordings._text_stimulus import read_text

            return read_text(source, column, unit, time_unit, dt, decimal)
        from neurocy.io.recordings._abf import abf_signals
        from neurocy.io.recordings._nwb_series import nwb_signals
        from neurocy.io.recordings._signals import to_waveform

        with (abf_signals if kind == "abf" else nwb_signals)(source) as signals:
            return to_waveform(signals, source, column, unit, dt)


def _one_or_a_list(column: Any) -> Any:
    require_fits(column, "column")
    if isinstance(column, np.ndarray):
        column = column.tolist()
    if isinstance(column, str) or not isinstance(column, Sequence):
        return column
    if not column:
        raise ValueError("column is an empty sequence")
    return list(column)


def _binary_kind(source: str) -> str | None:
    """Tell ABF and NWB by their first bytes, or where those are lost by their name."""
    from neurocy.io._text import file_size

    if not file_size(source):
        raise ValueError(f"{source} is empty")
    with open(source, "rb") as file:
        start = file.read(64)
    # A title in text may begin with "ABF ", but holds no zero bytes.
    if b"\0" in start and start[:4] in _SIGNATURES:
        return _SIGNATURES[start[:4]]
    suffix = os.path.splitext(source)[1][1:].lower()
    return suffix if suffix in _SIGNATURES.values() else None
