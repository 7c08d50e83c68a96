"""From the signals in a binary recording to one waveform."""

from __future__ import annotations

import contextlib
import errno
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from neurocy._checks import Floats
from neurocy._resources import require_memory
from neurocy.io.recordings._columns import (
    as_list,
    common_unit,
    find_column,
    given_current_unit,
    not_a_current,
    which_current,
)
from neurocy.io.recordings._units import (
    Unit,
    mentioned_currents,
    parse_current_unit,
    split_heading,
)
from neurocy.stimuli import Waveform

_BYTES_PER_SAMPLE = 26  # at the peak: as read, stacked, and in the waveform
_BYTES_PER_TIME = 36  # as made, in the waveform, and while their order is checked


class Sweep(NamedTuple):
    """One stretch of samples, as the file has it."""

    label: str
    values: Floats
    unit: str
    sampling: Any  # in ms: the interval, the times from 0, or None in an unknown unit


class Signal(NamedTuple):
    """What `column` can name. Its sweeps are read only if it is chosen."""

    name: str
    unit: str
    read: Callable[[], list[Sweep]]
    offered: bool = True  # may be taken without being named


@contextlib.contextmanager
def reading(source: str, kind: str) -> Iterator[None]:
    """Turn whatever another library raises at a damaged file into one clear error."""
    try:
        with np.errstate(all="ignore"):
            yield
    except Exception as error:
        for reason in error, error.__cause__:
            refused = isinstance(reason, OSError) and reason.errno == errno.ENOMEM
            if refused or isinstance(reason, MemoryError):  # no fault of the file
                raise MemoryError from error
        cause = " ".join(f"{error.__cause__ or error}".split())[:200]
        raise ValueError(
            f"{source} cannot be read as {kind}; it may be damaged or cut short "
            f"({cause or type(error).__name__})"
        ) from error


def require_room(length: int, sweeps: float, source: str) -> None:
    """Refuse to read more sweeps of a length than fit in memory."""
    remedy = "Choose fewer sweeps with column=, or export a part of the recording."
    size = int(length * (_BYTES_PER_SAMPLE * sweeps + _BYTES_PER_TIME))
    require_memory(size, f"The current in {source}", remedy)


def to_waveform(
    signals: list[Signal], source: str, column: Any, unit: str | None, dt: float | None
) -> Waveform:
    """Choose the current among the signals, and make its sweeps a population."""
    given = None if unit is None else given_current_unit(unit)
    units: list[Unit | None] = []
    sweeps: list[Sweep] = []
    for signal in _choose(signals, source, column):
        for sweep in signal.read():
            _check(sweep, source, timed=dt is None)
            stated = sweep.unit or _unit_in(signal.name)
            units.append(given or parse_current_unit(stated))
            if stated and units[-1] is None:
                raise not_a_current(f"{signal.name!r} ({stated})", source)
            sweeps.append(sweep if dt is None else sweep._replace(sampling=dt))
    if not sweeps:
        raise ValueError(f"The current in {source} has no samples")
    base, factors = common_unit(units)
    values, timing = _stack(sweeps, source)
    with np.errstate(over="ignore"):
        values *= factors
    several = len(sweeps) > 1 or isinstance(column, list)
    return Waveform(values if several else values[:, 0], unit=base, **timing)


def _unit_in(name: str) -> str:
    """Return the unit of current in a name such as "I_nA", known or not."""
    return (split_heading(name)[1] or name) if mentioned_currents(name) else ""


def _choose(signals: list[Signal], source: str, column: Any) -> list[Signal]:
    if not signals:
        raise ValueError(f"{source} holds no stimulus and no recorded signal")
    names = [signal.name for signal in signals]
    if column is not None:
        return [signals[find_column(each, names)] for each in as_list(column)]
    offered = [j for j, signal in enumerate(signals) if signal.offered]
    currents = [j for j in offered if parse_current_unit(signals[j].unit)]
    if len(currents or offered) != 1:
        choices = [
            f"{j} ({names[j]!r}, in {signals[j].unit or 'no unit'})"
            for j in currents or range(len(signals))
        ]
        raise which_current(choices, source)
    return [signals[(currents or offered)[0]]]


def _check(sweep: Sweep, source: str, *, timed: bool) -> None:
    where = f"{source}, {sweep.label}"
    if not len(sweep.values):
        raise ValueError(f"{where}: there are no samples")
    if not (finite := np.isfinite(sweep.values)).all():
        raise ValueError(f"{where}: sample {np.argmin(finite)} is not a finite number")
    times = sweep.sampling
    if not timed:
        return
    if times is None:
        raise ValueError(f"{where}: the unit of the times is unknown. Pass dt= in ms.")
    if isinstance(times, float):
        usable = 0 < times < math.inf
    else:
        fitting = times.shape == sweep.values.shape and np.isfinite(times).all()
        usable = bool(fitting and (np.diff(times) > 0).all())
    if not usable:
        raise ValueError(
            f"{where}: the samples do not have increasing times. Pass dt= in ms."
        )


def _stack(sweeps: list[Sweep], source: str) -> tuple[Floats, dict[str, Any]]:
    """Put sweeps side by side, with the arguments that time them.

    Each plays as it would alone: a sample holds until the next, and zero follows the
    last.
    """
    first = sweeps[0].sampling
    if isinstance(first, float) and all(
        np.array_equal(sweep.sampling, first) for sweep in sweeps
    ):
        longest = max(len(sweep.values) for sweep in sweeps)
        require_room(longest, len(sweeps), source)
        values = np.zeros((longest, len(sweeps)))
        for j, sweep in enumerate(sweeps):
            values[: len(sweep.values), j] = sweep.values
        return values, {"dt": first}

    require_room(sum(len(sweep.values) for sweep in sweeps), 0, source)
    edges = [_edges(sweep) for sweep in sweeps]
    merged = np.unique(np.concatenate(edges))
    times = merged[:-1]
    require_room(len(times), len(sweeps), source)
    held = [
        np.append(sweep.values, 0.0)[np.searchsorted(own, times, side="right") - 1]
        for sweep, own in zip(sweeps, edges, strict=True)
    ]
    return np.column_stack(held), {"times": times, "stop": merged[-1]}


def _edges(sweep: Sweep) -> Floats:
    """Return the time of each sample, and the end of the last."""
    argument = "dt" if isinstance(sweep.sampling, float) else "times"
    alone = Waveform(sweep.values, **{argument: sweep.sampling})
    # Rounded, so that an instant which two rates share is one instant.
    return np.append(alone.times, alone.stop).round(9)
