"""Cutting lines into fields, and finding a table's header among those above it."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import islice, zip_longest

from neurocy.io.recordings._numerals import is_number
from neurocy.io.recordings._units import parse_unit, split_heading, states_unit

_COMMENT_MARKS = ("#", "%", "//", "```")
_MOST_LINES = 20  # between the header and the numbers
# Words, a unit in brackets, and whatever divides or scales that.
_UP_TO_A_UNIT = re.compile(
    r"[^()\[\]\s/,;][^()\[\]]{0,80}[(\[][^()\[\]]*[)\]]"
    r"(?:\s*(?:/|per\s|[x*×]\s*(?=\d))\s*\S+(?!\S|\s*[(\[]))?"
)


def split(line: str, separator: str) -> list[str]:
    """Cut a line into fields, without the empty ones at its end."""
    if '"' in line and len(line) < csv.field_size_limit():
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        fields = line.split(None if separator == " " else separator)
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def is_comment(line: str) -> bool:
    """Tell whether a line begins with the mark of a comment."""
    # Spreadsheets write errors such as #N/A, and those are not to be passed over.
    return line.lstrip().startswith(_COMMENT_MARKS) and not re.match(
        r"\s*#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|NULL!|#+\s*([,;\t]\s*[-\d]))", line
    )


def _looks_like_unit(field: str) -> bool:
    short = len(field.strip("()[]")) <= 3 or "/" in field
    return short or field.startswith(("(", "[", "per ")) or bool(parse_unit(field))


def _tells_unit(field: str) -> bool:
    return states_unit(field) or field.startswith(("/", "per "))


def _joined(name: str, unit: str) -> str:
    unit = unit.strip("()[]")
    repeated = states_unit(name) and split_heading(name)[1] == unit
    return name if repeated or not unit.strip("-") else f"{name} ({unit})"


def _is_time(field: str) -> bool:
    return split_heading(field)[0].casefold() in ("t", "time")


def _other_splits(text: str) -> Iterator[list[str]]:
    """Cut a header in the ways that people type it, whatever parts the numbers."""
    yield re.split(r"\s{2,}|\s*[,;\t|]\s*", text.strip())
    if not re.search(r"\w", _UP_TO_A_UNIT.sub("", text)):
        yield _UP_TO_A_UNIT.findall(text)
    yield re.split(r"(?<!\sin)(?<!\sper)(?<!/)\s+(?![(\[/\s]|in\s|per\s)", text.strip())


class Header:
    """Fits lines of text to columns, of which the first `needed` hold all numbers."""

    def __init__(self, separator: str, width: int, needed: int) -> None:
        self._separator, self._width, self._needed = separator, width, needed

    def _fields(self, text: str) -> list[str]:
        row = split(text, self._separator)
        if self._separator != " ":
            return row
        # A space before a unit parts no columns, though the count may fit by chance.
        bracketed = [field.startswith(("(", "[")) for field in row]
        torn = "in" in row[1:-1] or (any(bracketed) and row[0][:1].isalpha())
        if len(row) == self._width and not torn:
            return row
        if self._width == 1:
            return [text.strip()]
        return next((a for a in _other_splits(text) if len(a) == self._width), [])

    def is_plain(self, line: str) -> bool:
        """Tell whether a line is a header beyond doubt."""
        row = self._fields(line)
        if len(row) != self._width or any(map(is_number, row)):
            return False
        return any(map(states_unit, row)) or _is_time(row[0])

    def _fitted(self, text: str) -> list[str] | None:
        row = self._fields(text)
        if len(row) >= self._width:
            return row
        # Columns may lack a unit. Without their separators, only notes at the end can.
        row = split(text, self._separator)
        placed = self._needed <= len(row) < self._width or (
            self._separator != " " and text.count(self._separator) >= self._width - 1
        )
        of_units = all(parse_unit(f.strip("()[]")) or f in "-" for f in row)
        return row + [""] * (self._width - len(row)) if placed and of_units else None

    def _loosely_fitted(self, text: str) -> list[str] | None:
        """Fit a header that has other separators, or no headings for the notes."""
        own = [] if self._separator == " " else split(text, self._separator)
        if own and text.count(self._separator) >= self._width - 1:
            own += [""] * (self._width - len(own))
        for row in own, *(split(text, s) for s in "\t;,|"), *_other_splits(text):
            fits = self._needed <= len(row) <= self._width
            # Any title can be cut so as to fit, so this one must look the part.
            if fits and (_is_time(row[0]) or sum(map(states_unit, row)) > 1):
                return row + [""] * (self._width - len(row))
        return None

    def find(self, lines: list[str], end: int) -> tuple[list[str], list[int]]:
        """Return the headings among the first `end` lines, and the lines' numbers."""
        worded = (n for n in range(end, 0, -1) if re.search(r"\w", lines[n - 1]))
        above = {
            n: lines[n - 1].lstrip("#%/ ") if is_comment(lines[n - 1]) else lines[n - 1]
            for n in islice(worded, _MOST_LINES)
        }
        for fit in self._fitted, self._loosely_fitted:
            if rows := {n: row for n, text in above.items() if (row := fit(text))}:
                break
        else:
            return [""] * self._width, []
        # Remarks may fit the columns by chance, so one that states a unit comes first.
        telling = (n for n, row in rows.items() if any(map(_tells_unit, row)))
        nearest = next(telling, max(rows))
        units, over = rows[nearest], max((n for n in rows if n < nearest), default=0)
        if over and all(map(_looks_like_unit, units)):
            pairs = zip_longest(rows[over], units, fillvalue="")
            return [_joined(*pair) for pair in pairs], [over, nearest]
        if len(units) > 1 and all(map(parse_unit, units)):  # among units, A is one
            units = ["A (A)" if unit == "A" else unit for unit in units]
        return units, [nearest]
