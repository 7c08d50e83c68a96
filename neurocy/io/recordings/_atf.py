"""The Axon Text File: a table under records, one of which names its signals."""

import re

_SIGNATURE = re.compile(r'\s*"?ATF"?[\s,;|]+"?\d', re.IGNORECASE)


def strip_records(lines: list[str], source: str) -> dict[int, str] | None:
    """Blank the records of an ATF file in place, so that lines keep their numbers.

    Returns
    -------
    dict or None
        The records by the numbers of their lines; None for other text.
    """
    filled = (j for j, line in enumerate(lines) if re.search(r"\w", line))
    first = next(filled, None)
    if first is None or not _SIGNATURE.match(lines[first]):
        return None
    second = next(filled, first)
    counts = re.fullmatch(r'[\s"]*(\d{1,9})[\s",;|]+\d+[\s",;|]*', lines[second])
    if not counts:
        raise ValueError(
            f"{source}, line {second + 1}: an ATF file gives its numbers of records "
            "and of columns here"
        )
    # Blank lines are not counted, but records that are empty quotes are.
    below = (j for j in range(second + 1, len(lines)) if lines[j].strip(" \t,;|"))
    records = [j for _, j in zip(range(int(counts[1])), below, strict=False)]
    header = next(below, None)
    if header is None or not re.match(r'[\s"]*[^\W\d]', lines[header]):
        raise ValueError(
            f"{source}, line {second + 1}: the column titles do not follow after the "
            f"{counts[1]} records that this line announces"
        )
    stripped = {j + 1: lines[j] for j in records}
    for j in first, second, *records:
        lines[j] = ""
    return stripped


def signals_record(records: dict[int, str]) -> str:
    """Return the record that names each column's signal; empty if there is none."""
    named = (text for text in records.values() if re.match(r'(?i)[\s"]*signals=', text))
    return next(named, "")


def group_traces(record: list[str], titles: list[str]) -> dict[str, list[int]]:
    """Map each signal to the columns that are its sweeps.

    Without a record of the signals, columns titled "Trace #n" are the sweeps of one,
    provided that no number comes twice.
    """
    signals: dict[str, list[int]] = {}
    if len(record) == len(titles):
        for j, name in enumerate(record[1:], 1):
            signals.setdefault(name, []).append(j)
        return signals
    numbers = [re.match(r"(?i)trace #\d+", title) for title in titles[1:]]
    if len({found[0] for found in numbers if found}) == len(numbers) > 0:
        signals["Trace"] = list(range(1, len(titles)))
    return signals
