"""The unit of length that the comments of an SWC file state."""

from __future__ import annotations

import re
from collections.abc import Iterator

# In µm. NFKC has turned the micro sign into a mu.
_SYMBOLS = {"nm": 1e-3, "um": 1.0, "μm": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6, "å": 1e-4}
_PREFIXES = {"nano": 1e-3, "micro": 1.0, "milli": 1e3, "centi": 1e4, "": 1e6}
_UNIT = re.compile(
    r"(?<![^\W\d_])(?:(?P<count>\d{0,20}+\.?\d{0,20}+(?<=\d)(?:e[-+]?\d\d?)?)[ -]*+)?"
    r"(?:(?P<symbol>[nuμmc]?m|å)|(?P<prefix>nano|micro|milli|centi|)-?met(?:er|re)s?"
    r"|(?P<short>nano|micro|milli)ns?|[aå]ngstr[oö]ms?)(?![^\W_])"
)
# What each word speaks of: x, y, z, the radius, or all that nothing else speaks of.
_SUBJECTS = {
    word: axes
    for axes, words in {
        "x": "x",
        "y": "y",
        "z": "z",
        "xyz": "xyz coordinate coordinates coords position positions",
        "r": "r radius radii diameter diameters",
        "*": "unit units scale dimensions values length lengths",
    }.items()
    for word in words.split()
}
_FILLERS = re.compile(
    "all|and|are|as|columns?|data|distances?|expressed|file|for|given|id|in|index|is|"
    "label|measured|measurements?|n|no|nodes?|note|number|of|p|parent|physical|pid|"
    "points?|pointno|samples?|space|spatial|stored|structure|swc|t|the|this|type|used"
)
_JSON = re.compile(r"""["']units?["']:\s*["']([^"']*)["']""")
_PROSE = re.compile(
    r"^((?:all )?(?:coordinates|dimensions|values))[a-z ]{0,24}(?= in )"
)
_DOUBT = re.compile(r"\b(not|were|was|origin|convert|before|from|pixel|voxel|times)")
_ABOUT_UNITS = re.compile(r"unit|coord|scale|voxel|pixel")
_IN_PIXELS = re.compile(
    r"(units?\W+|(coord|radi|\bz\b|xyz).{0,40}\bin )(pixel|voxel|px\b)"
)
# Concentrations, paths, and forms of dates.
_NO_LENGTH = re.compile(r"\b[mnu]M\b|[\\/]\S*[\\/]\S*|(yy|dd|hh)[-:/.]mm")


def _size(unit: re.Match[str]) -> float:
    prefix = unit["short"] or unit["prefix"]
    size = _SYMBOLS[unit["symbol"] or "å"] if prefix is None else _PREFIXES[prefix]
    return (float(unit["count"] or 1) or 1.0) * size


def _subjects(text: str) -> str | None:
    """Tell what some words speak of, or None if they may say anything else."""
    words = [x for x in re.findall(r"[^\W_]+", text) if not _FILLERS.fullmatch(x)]
    if not all(word in _SUBJECTS for word in words):
        return None
    found = "".join(_SUBJECTS[word] for word in words)
    return found.replace("*", "") or found


def _statements(comment: str) -> Iterator[tuple[str, float]]:
    """Read a comment that does nothing but give units; prose may say anything."""
    text = comment.lower().strip("# \t")
    if entry := _JSON.search(text):
        text = f"units: {entry[1]}"
    if _DOUBT.search(text):
        return
    text = _PROSE.sub(r"\1", text)
    if not (units := list(_UNIT.finditer(text))):
        return
    starts = [0, *(unit.end() for unit in units)]
    leads = (text[a : unit.start()] for a, unit in zip(starts, units, strict=False))
    subjects = list(map(_subjects, leads))
    rest = _subjects(re.sub(r"\([^\d()]*\)|\[[^\d\[]*\]", "", text[starts[-1] :]))
    sizes = set(map(_size, units))
    mixed = len(sizes) > 1 and (rest or "" in subjects)
    if None in subjects or rest is None or mixed:
        return
    for unit in units:
        # "radius: 2 um" is a measurement, and a lone letter may be anything.
        unclear = unit["count"] or unit["symbol"] in ("m", "å")
        if unclear and not re.search(r"unit|\bin\s*$", text[: unit.start()]):
            return
    if not any(subjects) and not rest and units[0][0] not in comment:
        return  # someone's initials
    for subject, unit in zip(subjects, units, strict=True):
        for axis in f"{subject}{rest}" or "*":
            yield axis, _size(unit)


def _hints(comment: str) -> bool:
    """Tell whether a comment may mean that the file is not in µm."""
    plain = _NO_LENGTH.sub(" ", comment)
    text = plain.lower()
    about_units = _ABOUT_UNITS.search(text) and "thick" not in text
    for unit in _UNIT.finditer(text):
        symbol = unit["symbol"]
        if symbol and (len(symbol) == 1 or symbol not in plain) and not about_units:
            continue  # someone's initials
        # With a number it is a measurement, such as a wavelength.
        measured = unit["count"] and not about_units
        if _size(unit) != float(unit["count"] or 1) and not measured:
            return True
    return bool(_IN_PIXELS.search(text))


def stated_scales(comments: list[str]) -> tuple[list[float], str | None]:
    """Return the µm in a unit of x, y, z and the radius, and any comment in doubt."""
    sizes: dict[str, float] = {}
    doubt = last = None
    for comment in comments:
        for axis, size in _statements(comment):
            last = comment
            if sizes.setdefault(axis, size) != size:
                doubt = doubt or comment
    whole = sizes.get("*")
    if whole is None and sizes.keys() >= set("xyz"):
        whole = sizes["x"]
    if whole is not None:
        if any(sizes.get(axis, whole) != whole for axis in "xyz" if "*" in sizes):
            doubt = doubt or last
        return [sizes.get(axis, whole) for axis in "xyzr"], doubt
    if set(sizes.values()) - {1.0}:  # the other columns may be in that unit too
        return [1.0] * 4, last
    return [1.0] * 4, next(filter(_hints, comments), None)
