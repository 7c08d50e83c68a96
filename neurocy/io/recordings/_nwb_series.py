"""The signals in a Neurodata Without Borders file, read through PyNWB."""

from __future__ import annotations

import contextlib
import functools
import math
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from neurocy._checks import Floats
from neurocy.io._extras import import_extra
from neurocy.io.recordings._signals import Signal, Sweep, reading, require_room
from neurocy.io.recordings._units import parse_current_unit, parse_unit


@contextlib.contextmanager
def nwb_signals(source: str) -> Iterator[list[Signal]]:
    """Give the series of a file, which stays open meanwhile.

    Stimuli come first, then templates and acquired series, and last each electrode,
    which stands for all the currents that were injected through it.
    """
    pynwb = import_extra("pynwb", "Reading NWB files")
    kind = pynwb.TimeSeries
    with contextlib.ExitStack() as stack:
        # PyNWB warns of departures from the standard, which a reader cannot mend.
        with reading(source, "NWB"), warnings.catch_warnings(action="ignore"):
            content = stack.enter_context(pynwb.NWBHDF5IO(source, "r")).read()
            groups = content.stimulus, content.stimulus_template, content.acquisition
            stimuli, templates, acquired = (
                sorted((s for s in group.values() if isinstance(s, kind)), key=_order)
                for group in groups
            )
            signals = _signals(stimuli, templates + acquired, source)
        yield signals


def _signals(stimuli: list[Any], others: list[Any], source: str) -> list[Signal]:
    def signal(name: str, series: list[Any], *, offered: bool) -> Signal:
        read = functools.partial(_read, series, source)
        return Signal(name, _unit(series[0]), read, offered)

    injected: dict[str, list[Any]] = {}
    for series in stimuli:
        if hasattr(series, "electrode") and parse_current_unit(_unit(series)):
            injected.setdefault(series.electrode.name, []).append(series)
    return [
        *(signal(s.name, [s], offered=not hasattr(s, "electrode")) for s in stimuli),
        *(signal(s.name, [s], offered=False) for s in others),
        *(signal(name, series, offered=True) for name, series in injected.items()),
    ]


def _order(series: Any) -> tuple[int, str]:
    """Sort by sweep number, and then by name with "2" before "10"."""
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(20), series.name)
    return int(getattr(series, "sweep_number", None) or 0), padded


def _stated_unit(dataset: Any, default: str | None) -> str:
    # PyNWB reports seconds, and amperes for patch clamp, whatever the file says.
    unit = getattr(dataset, "attrs", {}).get("unit", default)
    return unit.decode(errors="replace") if isinstance(unit, bytes) else str(unit or "")


def _unit(series: Any) -> str:
    return _stated_unit(series.data, series.unit)


def _decimal(number: Any) -> float:
    """Return a number as it was typed: 1e-12 in float32 is otherwise 9.99999996e-13."""
    return float(str(number))


def _read(chosen: list[Any], source: str) -> list[Sweep]:
    shapes = [np.shape(series.data) or (1,) for series in chosen]
    stamps = sum(np.size(series.timestamps) for series in chosen)
    length = max(stamps, *(shape[0] for shape in shapes))
    require_room(length, sum(map(math.prod, shapes)) / max(length, 1), source)
    sweeps = []
    for series in chosen:
        if np.ndim(series.data) not in (1, 2):
            raise ValueError(
                f"{series.name!r} in {source} has the shape {np.shape(series.data)}; a "
                "current has one axis for time and at most one for sweeps"
            )
        with reading(source, "NWB"):
            values = np.asarray(series.data, float) * _decimal(series.conversion)
            values += _decimal(series.offset)
            if (factors := getattr(series, "channel_conversion", None)) is not None:
                values *= factors
            sampling, unit = _sampling(series), _unit(series)
        rows = np.atleast_2d(values.T)
        sweeps += [Sweep(repr(series.name), row, unit, sampling) for row in rows]
    return sweeps


def _sampling(series: Any) -> float | Floats | None:
    if series.timestamps is None:
        return float(np.divide(1000, _decimal(series.rate)))
    unit = parse_unit(_stated_unit(series.timestamps, None) or "s")
    if not (unit and unit.base == "ms"):
        return None
    stamps = np.asarray(series.timestamps, float)
    times: Floats = unit.factor * (stamps - stamps[:1])
    return times
