"""Units of time and current as labs write them."""

import re
from typing import NamedTuple


class Unit(NamedTuple):
    """A unit, as a multiple of the one that neurocy uses."""

    base: str
    factor: float


def _prefixed(
    base: str, symbols: str, words: str, factors: dict[tuple[str, str], float]
) -> dict[str, Unit]:
    return {
        name: Unit(base, factor)
        for (letter, prefix), factor in factors.items()
        for name in [letter + symbol for symbol in symbols.split()]
        + [prefix + word for word in words.split()]
    }


CURRENT_UNITS = ("pA", "µA/cm²")
_UNITS = {
    **_prefixed(
        "ms",
        "s sec secs",
        "second seconds",
        {("", ""): 1e3, ("m", "milli"): 1.0, ("u", "micro"): 1e-3},
    ),
    **_prefixed(
        "pA",
        "a",
        "amp amps ampere amperes",
        {
            ("", ""): 1e12,
            ("m", "milli"): 1e9,
            ("u", "micro"): 1e6,
            ("n", "nano"): 1e3,
            ("p", "pico"): 1.0,
            ("f", "femto"): 1e-3,
        },
    ),
    **_prefixed("mV", "v", "volt volts", {("", ""): 1e3, ("m", "milli"): 1.0}),
    "min": Unit("ms", 6e4),
    "na/cm2": Unit("µA/cm²", 1e-3),
    "ua/cm2": Unit("µA/cm²", 1.0),
    "ma/cm2": Unit("µA/cm²", 1e3),
    "a/m2": Unit("µA/cm²", 100.0),
    "amperes/meter2": Unit("µA/cm²", 100.0),
}
# Alone or after a name, these mean something else as often as a unit: "amps" for
# amplitudes, "trace_a", "i_na" for the sodium current.
_DOUBTFUL = ("a", "amp", "amps", "min", "v", "s", "na")


def parse_unit(text: str) -> Unit | None:
    """Recognise a unit, in any letter case."""
    plain = text.casefold().replace("μ", "u").replace("²", "2")
    return _UNITS.get(re.sub(r"[\s^]", "", plain))


def parse_current_unit(text: str) -> Unit | None:
    """Recognise a unit of current or of current density."""
    unit = parse_unit(text)
    return unit if unit and unit.base in CURRENT_UNITS else None


def split_heading(heading: str) -> tuple[str, str | None]:
    """Split "I (nA)", "time_s" or "t/ms" into a name and the unit's text, if any."""
    brackets = list(re.finditer(r"\s*[(\[{]([^()\[\]{}]*)[)\]}]", heading))
    for bracket in brackets:
        if parse_unit(bracket[1]):
            return heading[: bracket.start()], bracket[1]
    if heading.casefold() not in _DOUBTFUL[:-2] and parse_unit(heading):
        return "", heading
    for found in re.finditer(r"[\s_/.,-]+(?:in[\s_]+)?([^\W_]+(?:/c?m\^?2)?)", heading):
        name, unit = heading[: found.start()], found[1]
        plain_name = re.fullmatch(r"t|time\w*|current|stim\w*", name.casefold())
        last = found.end() == len(heading)
        sure = unit.casefold() not in _DOUBTFUL or unit == "nA" or (plain_name and last)
        if sure and parse_unit(unit):
            return name, unit
    if brackets and brackets[-1].end() == len(heading):
        return heading[: brackets[-1].start()], brackets[-1][1]
    return heading, None


def states_unit(heading: str) -> bool:
    """Tell whether a heading holds a known unit."""
    return parse_unit(split_heading(heading)[1] or "") is not None
