"""Numbers as text, with either decimal mark and with grouped thousands."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ '\u2019]\d{3})+([.,]\d*)?")  # 1 250, 1'250
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1.250, 1,250
# A point that cannot be between thousands.
SURE_POINT = re.compile(r"\.(?!\d{3}(?![\deE]))|(?<!\d)0?\.|\d{4}\.")


def is_number(field: str) -> bool:
    """Tell whether a field has the form of a number, with whichever mark."""
    return bool(_NUMBER.fullmatch(field) or _SPACED.fullmatch(field))


def to_float(text: str, decimal: str) -> float:
    """Read a number; NaN if it is none with this decimal mark."""
    grouping = "," if decimal == "." else "."
    if grouping in text:
        if not _GROUPED[decimal].fullmatch(text):
            return math.nan
        text = text.replace(grouping, "")
    elif _SPACED.fullmatch(text):
        text = re.sub(r"[^-\d.,]", "", text)
    try:
        return math.nan if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return math.nan


class Marks:
    """What some fields, each with its line and column, show of the decimal mark.

    Attributes
    ----------
    sure : dict
        For each mark, the first line and field that can be read with it alone.
    either : dict
        For each mark, the first line and field like 1.250 or 1,250.
    """

    def __init__(self, fields: Iterable[tuple[int, int, str]]) -> None:
        self.sure: dict[str, tuple[int, str]] = {}
        self.either: dict[str, tuple[int, str]] = {}
        self._bare: set[int] = set()
        self._padded: set[int] = set()
        for number, column, text in fields:
            if "." not in text and "," not in text:
                if text.lstrip("+-0").isdecimal():
                    self._bare.add(column)
            elif _EITHER.fullmatch(text):
                self.either.setdefault(text[-4], (number, text))
                if text.endswith("0"):
                    self._padded.add(column)
            else:
                mark = "," if text.rfind(",") > text.rfind(".") else "."
                if text.count(mark) > 1:  # it groups the thousands
                    mark = "." if mark == "," else ","
                if mark not in self.sure and not math.isnan(to_float(text, mark)):
                    self.sure[mark] = number, text

    @property
    def look_grouped(self) -> bool:
        """Whether a column is like 500 and 1.250, as no format of decimals has it."""
        return bool(self._bare & self._padded)
