"""Which columns of a table are the time and the current, and in which units."""

from __future__ import annotations

import re
from typing import Any
from unicodedata import normalize

import numpy as np

from neurocy._checks import as_integer, brief, unknown
from neurocy.io._units import Unit, parse_unit, split_heading

_TIME = re.compile(r"t|(.*[ _])?time(s|[ _]?stamps?)?")
_CURRENT = re.compile(r"i|i[ _]?(m|inj|ext|app|stim|cmd)|amps|.*current.*|stim.*")
_VOLTAGE = re.compile(r"v|v[ _]?m|.*(voltage|potential).*")
_CURRENT_UNITS = ("pA", "µA/cm²")


def _given(text: object, name: str, bases: tuple[str, ...], examples: str) -> Unit:
    unit = parse_unit(text) if isinstance(text, str) else None
    if unit is None or unit.base not in bases:
        raise ValueError(f"{name} must be a unit such as {examples}, got {brief(text)}")
    return unit


class Headings:
    """What the headings of a table say about its columns."""

    def __init__(self, headings: list[str], numeric: list[int], source: str) -> None:
        self._headings, self._numeric, self._source = headings, numeric, source
        parts = [split_heading(" ".join(heading.split())) for heading in headings]
        self._names = [name.casefold() for name, _ in parts]
        self._stated = [unit for _, unit in parts]
        self._units = [parse_unit(unit or "") for unit in self._stated]

    def _like(self, pattern: re.Pattern[str], *bases: str) -> list[int]:
        """List the columns with one of these units, or with none and such a name."""
        return [
            j
            for j, (name, unit) in enumerate(zip(self._names, self._units, strict=True))
            if (unit.base in bases if unit else pattern.fullmatch(name))
        ]

    def _label(self, j: int) -> str:
        return f"{j} ({self._headings[j]!r})" if self._headings[j] else str(j)

    def time_column(self, *, needed: bool) -> int | None:
        """Find the column of times; unless it is `needed`, only by its heading."""
        named = self._like(_TIME, "ms")
        named = [j for j in named if _TIME.fullmatch(self._names[j])] or named
        if named or not needed:
            return named[0] if named else None
        other = self._like(_CURRENT, *_CURRENT_UNITS) + self._like(_VOLTAGE, "mV")
        if len(self._numeric) < 2 or self._numeric[0] in other:
            raise ValueError(
                f"{self._source} has no column of times. Pass dt=, the interval "
                "between samples in ms."
            )
        return self._numeric[0]

    def time_factor(self, j: int, time_unit: str | None) -> float:
        """Return the factor that turns column j into ms."""
        if time_unit is not None:
            return _given(time_unit, "time_unit", ("ms",), "'s' or 'ms'").factor
        if unit := self._units[j]:
            return unit.factor
        raise ValueError(
            f"{self._source} does not state the unit of its times, in column "
            f"{self._label(j)}. Pass time_unit='s' or 'ms', or dt= in ms."
        )

    def current_columns(self, column: Any, time: int | None) -> list[int]:
        """Resolve the `column` argument."""
        if column is not None:
            chosen = [self._find(c) for c in (column if np.ndim(column) else [column])]
            if not chosen:
                raise ValueError("column is an empty sequence")
            if time in chosen:
                raise ValueError(
                    f"Column {self._label(time)} of {self._source} holds the times. "
                    "column counts from 0; if the file has no times, pass dt= in ms."
                )
            return chosen
        others = [j for j in self._numeric if j != time]
        candidates = self._like(_CURRENT, *_CURRENT_UNITS) or others
        if len(candidates) != 1:
            raise ValueError(
                f"{self._source} does not say which column is the current. Pass "
                f"column= with one of: {', '.join(map(self._label, others)) or 'none'}."
            )
        return candidates

    def _find(self, column: object) -> int:
        if not isinstance(column, str):
            return as_integer(column, "column", 0, len(self._headings) - 1)
        if not any(self._headings):
            raise ValueError(f"{self._source} has no header; give column as an index")
        wanted = " ".join(normalize("NFKC", column).casefold().split())
        whole = [" ".join(heading.casefold().split()) for heading in self._headings]
        for names in whole, self._names:
            if names.count(wanted) > 1:
                raise ValueError(f"Several columns are named {column!r}; give an index")
            if wanted in names:
                return names.index(wanted)
        raise ValueError(unknown("column", column, self._headings))

    def current_unit(
        self, columns: list[int], unit: str | None
    ) -> tuple[str | None, list[float]]:
        """Return the waveform's unit, and each column's factor to it."""
        if unit is not None:
            given = _given(unit, "unit", _CURRENT_UNITS, "'pA', 'nA' or 'uA/cm2'")
            return given.base, [given.factor] * len(columns)
        voltages = self._like(_VOLTAGE, "mV")
        units = [self._units[j] for j in columns]
        for j, found in zip(columns, units, strict=True):
            foreign = found.base not in _CURRENT_UNITS if found else self._stated[j]
            if foreign or j in voltages:
                raise ValueError(
                    f"Column {self._label(j)} of {self._source} is not in a known unit "
                    "of current. Choose another with column=, or pass unit=."
                )
        bases = {found.base if found else None for found in units}
        if len(bases) > 1:
            raise ValueError(
                "The columns do not all state a unit of one kind; pass unit="
            )
        return bases.pop(), [found.factor if found else 1.0 for found in units]
