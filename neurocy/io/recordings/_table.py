"""Tables of numbers in delimited text."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from neurocy._checks import Floats, warn
from neurocy.io._text import require_room_for_text
from neurocy.io.recordings._header import Header, is_comment, split
from neurocy.io.recordings._numerals import SURE_POINT, Marks, is_number, to_float

_MISSING = ("nan", "inf", "na", "n/a", "#n/a", "null", "none", "?")
_LARGEST = 1e290  # leaves room for a change of units
_SAMPLE = 200  # lines from which the layout is judged
_BYTES_PER_LINE = 64  # for its number, in two lists


def _join_broken_notes(lines: list[str]) -> None:
    """Bring a quoted field with line breaks onto its first line, in place."""
    for j, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(^|[\t,;|])"[^"]*$', line):
            for k in range(j + 1, min(j + _SAMPLE, len(lines))):
                if re.match(r"\s*[-+.]?\d", lines[k]):
                    break  # a stray quote must not swallow rows of numbers
                if lines[k].count('"') % 2:
                    lines[j : k + 1] = [" ".join(lines[j : k + 1])] + [""] * (k - j)
                    break


def _is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"')


class Table:
    """Rows of numbers, perhaps under titles, a header and a row of units.

    Attributes
    ----------
    names : list of str
        Each column's heading; empty where there is none.
    numeric : list of int
        The columns that hold numbers.
    line_numbers : list of int
        Where each row stands in the file.
    """

    def __init__(self, lines: list[str], source: str, decimal: str | None) -> None:
        self._lines, self._source, self._decimal = lines, source, decimal
        require_room_for_text(_BYTES_PER_LINE * len(lines), source)
        _join_broken_notes(lines)
        filled = [
            number
            for number, line in enumerate(lines, 1)
            if not (_is_blank(line) or is_comment(line))
        ]
        with_digits = (n for n in reversed(filled) if re.search(r"\d", lines[n - 1]))
        tail = [lines[n - 1] for n in islice(with_digits, _SAMPLE)]
        self._separator = self._find_separator(tail, filled)
        rows = [split(line, self._separator) for line in tail]
        rows = [row for row in rows if any(map(is_number, row))]
        if not rows:
            raise ValueError(f"{source} holds no rows of numbers")
        self._width = Counter(map(len, rows)).most_common(1)[0][0]
        self.numeric = [
            j
            for j in range(self._width)
            if 2 * sum(j < len(row) and is_number(row[j]) for row in rows) >= len(rows)
        ]
        needed = max(self.numeric, default=0) + 1
        self._header = Header(self._separator, self._width, needed)
        first = next((i for i, n in enumerate(filled) if self._is_data(n)), 0)
        # A damaged first row must be reported, and not pass for a header.
        while first and self._is_damaged(*filled[max(first - 2, 0) : first][::-1]):
            first -= 1
        self.line_numbers = filled[first:]
        if not self._is_data(filled[first]):
            row = self._fields(filled[first])
            wanted = (row[j] for j in self.numeric if j < len(row))
            odd = next((field for field in wanted if not is_number(field)), None)
            problem = "a value is missing"
            if odd:
                problem = f"{odd[:40]!r} is not a finite number"
            advice = "If this is a title, put # before it"
            raise self.error(filled[first], f"{problem}. {advice}")
        self.names, self._named = self._header.find(lines, filled[first] - 1)
        self._pass_column_numbers()
        self._beyond = self.names[self._width :]
        self._width = len(self.names)

    def split(self, line: str) -> list[str]:
        """Cut a line into fields at the table's separator."""
        return split(line, self._separator)

    def _fields(self, number: int) -> list[str]:
        return split(self._lines[number - 1], self._separator)

    def _is_data(self, number: int) -> bool:
        row = self._fields(number)
        return all(j < len(row) and is_number(row[j]) for j in self.numeric)

    def _is_damaged(self, number: int, above: int | None = None) -> bool:
        row = self._fields(number)
        numbers = sum(map(is_number, row))
        missing = row[0].lower().lstrip("+-") in _MISSING and len(row) == self._width
        # Titles hold a number too at times, but begin with a word and top the header.
        headed = above and self._header.is_plain(self._lines[above - 1])
        titled = row[0][:1].isalpha() and not headed
        like_data = numbers > titled or row[0][:1].isdigit() or missing
        return like_data and len(row) <= self._width

    def _pass_column_numbers(self) -> None:
        """Drop a first row of 0, 1, ... that heads the columns; warn if it may."""
        rows = map(self._fields, self.line_numbers[:_SAMPLE])
        top, *below = ([row[j] for j in self.numeric if j < len(row)] for row in rows)
        counted = ([str(j + start) for j in self.numeric] for start in (0, 1))
        columns = list(zip(*below, strict=False))
        if len(top) < 2 or top not in counted or not columns:
            return
        # What writes zero as 0.0 has not written the row above as numbers.
        sure = re.fullmatch(r"-?0[.,]0+([eE][+-]?0+)?", below[0][0])
        headed = any(not is_comment(self._lines[n - 1]) for n in self._named)
        if sure and not headed:
            del self.line_numbers[0]
            return
        marked = any(all(re.search(r"[.,]|\de", f) for f in c) for c in columns)
        times = [to_float(field, ".") for field in columns[0]]
        restarts = times[0] <= int(top[0]) and all(a < b for a, b in pairwise(times))
        if sure or (not headed and (marked or restarts)):
            problem = (
                f"{', '.join(top[:3])}{', ...' * (len(top) > 3)} is read as a sample, "
                "but may number the columns. If so, put # before it; if not, put a "
                "header above it"
            )
            warn(str(self.error(self.line_numbers[0], problem)))

    def _find_separator(self, tail: list[str], filled: list[int]) -> str:
        def most(pattern: str) -> bool:
            bare = (re.sub(r'"[^"]*"', "0", line.strip()) for line in tail)
            return 2 * sum(bool(re.search(pattern, line)) for line in bare) > len(tail)

        for separator in "\t;|":
            if most(re.escape(separator)):
                return separator
        if self._decimal == "," or not most(","):
            return " "
        comma_number = r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?"
        if most(rf"^{comma_number}( +{comma_number})+$"):
            return " "
        pairs = [line for line in tail if re.fullmatch(comma_number, line.strip())]
        doubtful = not any(re.search(r"\d\.|,\s*[-+]|\d, ", line) for line in tail)
        if self._decimal is None and doubtful and 2 * len(pairs) > len(tail):
            # "1,5" is two columns or one; only a header can tell.
            top = (self._lines[n - 1] for n in filled[:_SAMPLE])
            words = [line for line in top if not re.match(r"\s*[-+\d]", line)]
            if not (words and "," in words[-1]):
                raise ValueError(
                    f"In {self._source}, {pairs[-1].strip()!r} may be two columns or "
                    "one number. Pass decimal='.' for two, or decimal=',' for one."
                )
        return ","

    def remarks(self) -> Iterator[tuple[int, str]]:
        """Yield all text that is neither number nor a column's heading, by line."""
        rows = iter(self.line_numbers)
        row = next(rows)
        notes = [j for j in range(self._width) if j not in self.numeric]
        for number, line in enumerate(self._lines, 1):
            if number == row:
                row = next(rows, 0)
                fields = self._fields(number) if notes else []
                yield from ((number, fields[j]) for j in notes if j < len(fields))
            elif number not in self._named:
                yield number, line
        yield from ((self._named[-1], heading) for heading in self._beyond)

    def refuse_empty_rows(self) -> None:
        """Raise at a row of empty fields, which is a gap where there are no times."""
        for number in range(self.line_numbers[0], self.line_numbers[-1]):
            if self._lines[number - 1].strip() and _is_blank(self._lines[number - 1]):
                raise self.error(number, "a value is missing")

    def columns(self, indices: list[int]) -> Floats:
        """Return the numbers in some columns, a row of the result for each."""
        # NumPy's table as it grows, a copy to check it, and the columns.
        per_row = 18 * self._width + 8 * len(indices)
        require_room_for_text(per_row * len(self.line_numbers), self._source)
        if (plain := self._plain_numbers()) is not None:
            return plain.T[indices]
        decimal = self._decimal or self._find_decimal(indices)
        values = (self._parse(n, text, decimal) for n, _, text in self._cells(indices))
        count = len(indices) * len(self.line_numbers)
        return np.fromiter(values, float, count).reshape(-1, len(indices)).T

    def _cells(self, indices: list[int]) -> Iterator[tuple[int, int, str]]:
        """Yield the fields of some columns row by row, after their line and column."""
        for number in self.line_numbers:
            row = self._fields(number)
            short = self._separator == " " and len(row) <= self.numeric[-1]
            if short or len(row) > self._width:
                raise self.error(number, f"{len(row)} fields, not {self._width}")
            for j in indices:
                yield number, j, row[j] if j < len(row) else ""

    def _rows(self) -> Iterator[str]:
        return (self._lines[number - 1] for number in self.line_numbers)

    def _plain_numbers(self) -> Floats | None:
        """Read a table of nothing but plain numbers, which NumPy does much faster."""
        if self._decimal == ",":
            return None
        if (
            self._decimal is None
            and self._separator != ","
            and not any(map(SURE_POINT.search, self._rows()))
            and any("." in row for row in self._rows())
        ):
            return None
        rows, delimiter = self._rows(), self._separator.strip(" ") or None
        try:
            table = np.loadtxt(rows, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        sound = table.shape == (len(self.line_numbers), self._width)
        return table if sound and (np.abs(table) < _LARGEST).all() else None

    def _find_decimal(self, indices: list[int]) -> str:
        """Find the mark of some columns; if they leave it open, the others show it."""
        own = marks = Marks(self._cells(indices))
        if own.either and not own.sure:
            marks = Marks(self._cells(sorted({*self.numeric, *indices})))
        if len(marks.sure) == 1:
            return next(iter(marks.sure))
        if marks.sure:
            number, text = marks.sure[","]
            problem = f"has a decimal comma, but {marks.sure['.'][1]!r} has a point"
        elif "," in marks.either:
            number, text = marks.either[","]
            problem = "may have a decimal comma or a thousands separator"
        elif marks.look_grouped and self._separator != ",":
            number, text = own.either["."]
            problem = "may have a decimal point or a thousands separator"
        else:
            return "."
        raise self.error(number, f"{text!r} {problem}. Pass decimal=',' or decimal='.'")

    def _parse(self, number: int, text: str, decimal: str) -> float:
        value = to_float(text, decimal)
        if not abs(value) < _LARGEST:
            fault = "too large" if math.isfinite(value) else "not a finite number"
            problem = f"{text[:40]!r} is {fault}"
            raise self.error(number, problem if text else "a value is missing")
        return value

    def error(self, number: int, problem: str) -> ValueError:
        """Build the error for a problem on one line of the file."""
        return ValueError(f"{self._source}, line {number}: {problem}")
