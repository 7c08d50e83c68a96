"""Tables of numbers in delimited text."""

from __future__ import annotations

import csv
import math
import re
from collections import Counter
from itertools import islice

import numpy as np

from neurocy._checks import Floats
from neurocy.io._units import states_unit

_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ '\u2019]\d{3})+([.,]\d*)?")  # 1 250, 1'250
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_COMMENT_MARKS = ("#", "%", "//", "```")
_MISSING = ("nan", "inf", "na", "n/a", "#n/a", "null", "none", "?")
_LARGEST = 1e290  # leaves room for a change of units
_SAMPLE = 200  # lines from which the layout is judged


def _split(line: str, separator: str) -> list[str]:
    if '"' in line and len(line) < csv.field_size_limit():
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        fields = line.split(None if separator == " " else separator)
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None or _is_spaced(field)


def _is_spaced(field: str) -> bool:
    return _SPACED.fullmatch(field) is not None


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


def _is_comment(line: str) -> bool:
    # Spreadsheets write errors such as #N/A, and those are not to be passed over.
    return line.lstrip().startswith(_COMMENT_MARKS) and not re.match(
        r"\s*#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|NULL!|#+\s*([,;\t]\s*[-\d]))", line
    )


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
        _join_broken_notes(lines)
        filled = [
            number
            for number, line in enumerate(lines, 1)
            if not (_is_blank(line) or _is_comment(line))
        ]
        with_digits = (n for n in reversed(filled) if re.search(r"\d", lines[n - 1]))
        tail = [lines[n - 1] for n in islice(with_digits, _SAMPLE)]
        self._separator = self._find_separator(tail, filled)
        rows = [_split(line, self._separator) for line in tail]
        rows = [row for row in rows if any(map(_is_number, row))]
        if not rows:
            raise ValueError(f"{source} holds no rows of numbers")
        self._width = Counter(map(len, rows)).most_common(1)[0][0]
        self.numeric = [
            j
            for j in range(self._width)
            if 2 * sum(j < len(row) and _is_number(row[j]) for row in rows) >= len(rows)
        ]
        first = next((i for i, n in enumerate(filled) if self._is_data(n)), 0)
        # A damaged first row must be reported, and not pass for a header.
        while first and self._is_damaged(*filled[max(first - 2, 0) : first][::-1]):
            first -= 1
        self.line_numbers = filled[first:]
        if not self._is_data(filled[first]):
            row = self._fields(filled[first])
            wanted = (row[j] for j in self.numeric if j < len(row))
            odd = next((field for field in wanted if not _is_number(field)), None)
            problem = (
                f"{odd[:40]!r} is not a finite number" if odd else "a value is missing"
            )
            raise self.error(
                filled[first], f"{problem}. If this is a title, put # before it"
            )
        self.names = self._find_names(self.line_numbers[0])
        self._width = len(self.names)

    def split(self, line: str) -> list[str]:
        """Cut a line into fields at the table's separator."""
        return _split(line, self._separator)

    def _fields(self, number: int) -> list[str]:
        return _split(self._lines[number - 1], self._separator)

    def _is_data(self, number: int) -> bool:
        row = self._fields(number)
        return all(j < len(row) and _is_number(row[j]) for j in self.numeric)

    def _is_damaged(self, number: int, above: int | None = None) -> bool:
        row = self._fields(number)
        numbers = sum(map(_is_number, row))
        missing = row[0].lower().lstrip("+-") in _MISSING and len(row) == self._width
        # Titles hold a number too at times, but begin with a word and top the header.
        titled = row[0][:1].isalpha() and not (above and self._is_header(above))
        like_data = numbers > titled or row[0][:1].isdigit() or missing
        return like_data and len(row) <= self._width

    def _is_header(self, number: int) -> bool:
        row = self._heading_fields(self._lines[number - 1])
        telling = any(map(states_unit, row)) or row[0].casefold() in ("t", "time")
        return telling and len(row) == self._width and not any(map(_is_number, row))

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

    def _find_names(self, first_row: int) -> list[str]:
        """Find the header among the lines above the numbers, with its units."""
        rows: list[list[str]] = []
        above = reversed(self._lines[: first_row - 1])
        for line in islice((line for line in above if re.search(r"\w", line)), 20):
            row = self._heading_fields(
                line.lstrip("#%/ ") if _is_comment(line) else line
            )
            if len(row) == self._width or (
                self._separator != " " and len(row) > self._width
            ):
                rows.append(row)
        if not rows:
            return [""] * self._width
        # Remarks may fit the columns by chance, so one that states a unit comes first.
        telling = (i for i, row in enumerate(rows) if any(map(states_unit, row)))
        nearest = next(telling, 0)
        if nearest + 1 == len(rows) or not all(map(_looks_like_unit, rows[nearest])):
            return rows[nearest]
        return [
            f"{name} ({unit.strip('()[]')})" if unit.strip("-") else name
            for name, unit in zip(rows[nearest + 1], rows[nearest], strict=False)
        ]

    def _heading_fields(self, text: str) -> list[str]:
        row = _split(text, self._separator)
        if self._separator == " " and len(row) != self._width:
            if self._width == 1:
                return [text.strip()]
            attempts = (
                re.split(r"\s{2,}|\s*[,;\t]\s*", text.strip()),
                re.findall(r"[^()\[\]\s][^()\[\]]*[(\[][^()\[\]]*[)\]]", text),
                re.split(r"\s+(?![(\[\s])", text.strip()),
            )
            return next((a for a in attempts if len(a) == self._width), row)
        return row

    def refuse_empty_rows(self) -> None:
        """Raise at a row of empty fields, which is a gap where there are no times."""
        for number in range(self.line_numbers[0], self.line_numbers[-1]):
            if self._lines[number - 1].strip() and _is_blank(self._lines[number - 1]):
                raise self.error(number, "a value is missing")

    def columns(self, indices: list[int]) -> Floats:
        """Return the numbers in some columns, a row of the result for each."""
        if (plain := self._plain_numbers()) is not None:
            return plain.T[indices]
        fields: list[list[str]] = [[] for _ in indices]
        for number in self.line_numbers:
            row = self._fields(number)
            short = self._separator == " " and len(row) <= self.numeric[-1]
            if short or len(row) > self._width:
                raise self.error(number, f"{len(row)} fields, not {self._width}")
            for texts, j in zip(fields, indices, strict=True):
                texts.append(row[j] if j < len(row) else "")
        decimal = self._decimal or self._find_decimal(fields)
        return np.array([self._parse(texts, decimal) for texts in fields])

    def _plain_numbers(self) -> Floats | None:
        """Read a table of nothing but plain numbers, which NumPy does much faster."""
        if self._decimal == ",":
            return None
        rows = (self._lines[number - 1] for number in self.line_numbers)
        try:
            table = np.loadtxt(
                rows,
                delimiter=self._separator.strip(" ") or None,
                comments=None,
                ndmin=2,
            )
        except ValueError:
            return None
        sound = table.shape == (len(self.line_numbers), self._width)
        return table if sound and (np.abs(table) < _LARGEST).all() else None

    def _find_decimal(self, fields: list[list[str]]) -> str:
        marked = [
            (number, text)
            for texts in fields
            for number, text in zip(self.line_numbers, texts, strict=True)
            if "," in text and _is_number(text)
        ]
        if not marked:
            return "."
        dotted = [text for texts in fields for text in texts if "." in text]
        fits = {
            ".": all(_GROUPED["."].fullmatch(text) for _, text in marked),
            ",": all(_GROUPED[","].fullmatch(text) for text in dotted),
        }
        if fits["."] != fits[","]:
            return "." if fits["."] else ","
        number, text = marked[0]
        problem = "may have a decimal comma or a thousands separator"
        if not fits["."]:
            problem = f"has a decimal comma, but {dotted[0]!r} has a point"
        raise self.error(number, f"{text!r} {problem}. Pass decimal=',' or decimal='.'")

    def _parse(self, texts: list[str], decimal: str) -> list[float]:
        grouping = "," if decimal == "." else "."
        values = []
        for number, text in zip(self.line_numbers, texts, strict=True):
            plain = text
            if _is_spaced(text):
                plain = re.sub(r"[^-\d.,]", "", text)
            if grouping in text:
                grouped = _GROUPED[decimal].fullmatch(text)
                plain = text.replace(grouping, "") if grouped else "?"
            try:
                value = math.nan if "_" in plain else float(plain.replace(",", "."))
            except ValueError:
                value = math.nan
            if not abs(value) < _LARGEST:
                fault = "too large" if math.isfinite(value) else "not a finite number"
                problem = f"{text[:40]!r} is {fault}"
                raise self.error(number, problem if text else "a value is missing")
            values.append(value)
        return values

    def error(self, number: int, problem: str) -> ValueError:
        """Build the error for a problem on one line of the file."""
        return ValueError(f"{self._source}, line {number}: {problem}")


def _looks_like_unit(field: str) -> bool:
    return len(field.strip("()[]")) <= 3 or "/" in field or field[0] in "(["
