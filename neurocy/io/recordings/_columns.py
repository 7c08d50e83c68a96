"""Which columns are the time and the current, and in which units."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from unicodedata import normalize

from neurocy._checks import as_integer, brief, unknown
from neurocy.io.recordings._units import (
    CURRENT_UNITS,
    Unit,
    mentioned_currents,
    parse_unit,
    split_heading,
)

_TIME = re.compile(r"t|(.*[ _])?time(s|[ _]?stamps?)?")
_CURRENT = re.compile(r"i|i[ _]?(m|inj|ext|app|stim|cmd)|amps|.*current.*|stim.*")
_VOLTAGE = re.compile(r"v|v[ _]?m|.*(voltage|potential).*")
# A remark that is about the unit of the current, and holds nothing else.
_DECLARATION = re.compile(
    r"(?i)\W*((the )?(i|currents?|stimulus|values|(current )?units?)"
    r"( is| are)?( in\b)?[\s:=]*)?[(\[]?(?P<unit>[^()\[\]]+?)[)\]]?\W*"
)
_MOST_CHOICES = 16


def _given(text: object, name: str, bases: tuple[str, ...], examples: str) -> Unit:
    unit = parse_unit(text) if isinstance(text, str) else None
    if unit is None or unit.base not in bases:
        raise ValueError(f"{name} must be a unit such as {examples}, got {brief(text)}")
    return unit


def given_current_unit(unit: object) -> Unit:
    """Resolve the `unit` argument."""
    return _given(unit, "unit", CURRENT_UNITS, "'pA', 'nA' or 'uA/cm2'")


def common_unit(units: Sequence[Unit | None]) -> tuple[str | None, list[float]]:
    """Return the waveform's unit, and each sweep's factor to it."""
    bases = {unit.base if unit else None for unit in units}
    if len(bases) > 1:
        raise ValueError("The columns do not all state a unit of one kind; pass unit=")
    return bases.pop(), [unit.factor if unit else 1.0 for unit in units]


def as_list(column: Any) -> list[Any]:
    """Return the one or several columns that were asked for."""
    return column if isinstance(column, list) else [column]


def _plain(name: str) -> str:
    return " ".join(normalize("NFKC", name).casefold().split())


def find_column(column: object, *spellings: list[str]) -> int:
    """Find a column by its index, or by its name in one of several lists of names."""
    if not isinstance(column, str):
        return as_integer(column, "column", 0, len(spellings[0]) - 1)
    wanted = _plain(column)
    for names in spellings:
        found = [j for j, name in enumerate(names) if _plain(name) == wanted]
        if len(found) > 1:
            indices = ", ".join(map(str, found))
            raise ValueError(f"Columns {indices} are named {column!r}; give an index")
        if found:
            return found[0]
    raise ValueError(unknown("column", column, spellings[0]))


def which_current(choices: list[str], source: str) -> ValueError:
    """Build the error for a file in which no one column must be the current."""
    if not choices:
        return ValueError(
            f"{source} has no numbers beside its times. If those are the current, "
            "change their heading."
        )
    if len(choices) > _MOST_CHOICES:
        choices = [*choices[: _MOST_CHOICES - 2], "...", choices[-1]]
    return ValueError(
        f"{source} does not say which column is the current. Pass column= with one "
        f"of: {', '.join(choices)}."
    )


def not_a_current(label: str, source: str) -> ValueError:
    """Build the error for a column whose unit is of something else."""
    return ValueError(
        f"Column {label} of {source} is not in a known unit of current. Choose another "
        "with column=, or pass unit=."
    )


def _declares_unit(text: str) -> bool:
    found = _DECLARATION.fullmatch(text.strip()) if len(text) < 100 else None
    return bool(found and parse_unit(found["unit"]))


class Headings:
    """What the headings of a table say about its columns.

    `signals` maps the name of a signal to the columns that are its sweeps.
    """

    def __init__(
        self,
        headings: list[str],
        numeric: list[int],
        source: str,
        signals: Mapping[str, list[int]],
    ) -> None:
        self._headings, self._numeric, self._source = headings, numeric, source
        self._signals = signals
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
        other = self._like(_CURRENT, *CURRENT_UNITS) + self._like(_VOLTAGE, "mV")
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
            chosen = [j for each in as_list(column) for j in self._find(each)]
            if time in chosen:
                raise ValueError(
                    f"Column {self._label(time)} of {self._source} holds the times. "
                    "column counts from 0; if the file has no times, pass dt= in ms."
                )
            return chosen
        others = [j for j in self._numeric if j != time]
        candidates = self._like(_CURRENT, *CURRENT_UNITS) or others
        if len(candidates) == 1 or candidates in self._signals.values():
            return candidates
        choices = [
            f"{name!r} ({self._stated[columns[0]] or 'no unit'})"
            for name, columns in self._signals.items()
        ]
        raise which_current(choices or list(map(self._label, others)), self._source)

    def _find(self, column: object) -> list[int]:
        if isinstance(column, str):
            if not any(self._headings):
                raise ValueError(
                    f"{self._source} has no header; give column as an index"
                )
            for name, columns in self._signals.items():
                if _plain(name) == _plain(column):
                    return columns
        return [find_column(column, self._headings, self._names)]

    def current_unit(
        self, columns: list[int], unit: str | None
    ) -> tuple[str | None, list[float]]:
        """Return the waveform's unit, and each column's factor to it."""
        if unit is not None:
            return common_unit([given_current_unit(unit)] * len(columns))
        voltages = self._like(_VOLTAGE, "mV")
        units = [self._units[j] for j in columns]
        for j, found in zip(columns, units, strict=True):
            foreign = found.base not in CURRENT_UNITS if found else self._stated[j]
            unread = not found and mentioned_currents(self._headings[j])
            if foreign or unread or j in voltages:
                raise not_a_current(self._label(j), self._source)
        return common_unit(units)

    def remarked_unit(
        self, remarks: Iterable[tuple[int, str]], time: int | None
    ) -> Unit | None:
        """Find the unit of a current whose heading has none in the rest of the file."""
        first: dict[Unit | None, tuple[int, str]] = {}
        declared = False
        seen: set[str] = set()  # a column of units repeats itself
        for number, text in remarks:
            if text not in seen and (units := mentioned_currents(text)):
                seen.add(text)
                first = dict.fromkeys(units, (number, text)) | first
                parts = re.split(r"[,;\t|]", text)
                declared = declared or any(map(_declares_unit, parts))
        if not first:
            return None
        unit, (number, text) = first.popitem()
        alone = len(set(self._numeric) - {time}) == 1
        # To take the numbers for pA changes none of them.
        if unit and not first and ((declared and alone) or unit == ("pA", 1)):
            return unit
        raise ValueError(
            f"{self._source}, line {number}: {text.strip()[:60]!r} has a unit of "
            "current, but the column's heading has none. Pass unit= with the column's."
        )

    def may_be_amperes(self, j: int) -> bool:
        """Tell whether a heading ends like "I_A", which may be a name or a unit."""
        return bool(re.search(r"(^|[\W_])(a|amps?)$", self._names[j]))
