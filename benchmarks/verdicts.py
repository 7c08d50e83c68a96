"""Holding measurements against their limits, so that no miss and no crash is lost."""

import sys
import traceback
from collections.abc import Iterable, Iterator

# Its last cell begins with one of these if a row makes the command fail.
FAULTS = MISSED, DISAGREES, FAILED = "MISSED", "DISAGREES", "FAILED"
HEADER = "Check", "Measured", "Limit", "Verdict"

Row = tuple[str, ...]


def noted(what: str, measured: str) -> Row:
    """Make the row of a measurement that has no limit."""
    return what, measured, "", ""


def judged(what: str, measured: str, limit: str, holds: bool) -> Row:
    return what, measured, limit, "met" if holds else MISSED


def is_fault(row: Row) -> bool:
    return row[-1].startswith(FAULTS)


def guarded(what: str, rows: Iterable[Row], width: int = len(HEADER)) -> Iterator[Row]:
    """Give a generator's rows; a crash becomes one more, so that the rest can run."""
    try:
        yield from rows
    except Exception:
        traceback.print_exc(file=sys.stderr)
        yield what, *[""] * (width - 2), FAILED
