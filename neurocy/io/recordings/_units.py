"""Units of time and current as labs write them."""

import math
import re
from itertools import islice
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
        + [start + word for word in words.split() for start in (prefix, letter)]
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
}
# The power of ten that turns pA on the square of each length into µA/cm².
_PER_SQUARE = {
    **dict.fromkeys(["m", "meter", "metre"], -10),
    **dict.fromkeys(["cm", "centimeter", "centimetre"], -6),
    **dict.fromkeys(["mm", "millimeter", "millimetre"], -4),
    **dict.fromkeys(["um", "micrometer", "micrometre", "micron"], 2),
}
_DENSITY = re.compile(
    rf"(?P<current>{'|'.join(n for n, unit in _UNITS.items() if unit.base == 'pA')})"
    r"-?(?:(?P<per>/|per-?)|(?P<times>[*·⋅]))?(?P<square>sq|square)?"
    rf"(?P<length>{'|'.join(_PER_SQUARE)})s?(?(square)|(?P<minus>-)?(?:2|squared))"
)
# These mean something else as often as a unit: "amps" for amplitudes, "trace_a", "i_na"
# for the sodium current.
_DOUBTFUL_ALONE = ("a", "amp", "amps", "min", "v", "pamp", "namp", "mamp", "famp")
_DOUBTFUL = (*_DOUBTFUL_ALONE, "s", "na")
_WORD = re.compile(r"[^\W_]+")
_BRACKET = re.compile(r"[(\[{]((?:[^()\[\]{}]|[(\[{][^()\[\]{}]*[)\]}])*)[)\]}]")
_MOST_WORDS = 8  # in a unit
_LONGEST_HEADING = 1000  # a line of any length may be tried as one
# What makes another unit of the one before it: a divisor, a power, a factor, a unit.
_GOES_ON = re.compile(
    r"""(?ix) [\s_.,()\[\]{}-]* (?:
        (?: / | per(?![a-z]) ) (?! [\s_]* (?:cell|neuron|sweep|trial|trace|step) )
        | \^ | \*\* | [*·⋅×] [\s(+-]* \w | x (?: \s \d | _? (?: \d\d | 0\. | 1e ) )
        | 10\^ | 1e-?\d | (?: [cmuμ]m | (?-i: m ) ) -? [23] (?!\d)
        | (?: [pnuμ]f | ms | (?-i: s ) | sec | mv | k?hz | [kmg]?(?:ohm|ω) | [cmuμ]m
            | sq | square | squared ) (?! [a-z\d] | \s*= )
    )"""
)
_SCALED = re.compile(r"(?i)((?<![a-z])x|[*×])[\s_]*10+[\s_]*$|(10\^|1e)-?\d+[\s_]*$")
# As in "t (0.1 ms)". But "I (100 pA)" is more often the size of a step.
_MULTIPLE = re.compile(r"(?:10+|0[.,]0*1)\s*(?!pA)(\D+)")
# Prose is full of "Na", "PA" and "a", so there the letters' case counts.
_MENTION = re.compile(
    r"""(?x) (?: (?: (?<![A-Z]) | (?<=\bI) ) [pnuμµ] | (?<![A-Za-z]) [fm] ) A
        (?= per | [cmuμ]m | [^A-Za-z] | $ )
    | (?i: (?<![a-z]) (?: (?:femto|pico|nano|micro|milli) [ -]? amp (?:ere)? s?
        | amp[eè]res? | [fpnuμm]amps ) (?![a-z]) )
    | (?i: (?: (?<=[(\[]) | (?<=\bin\ ) | (?<=[:=]) | (?<=[:=]\ ) )
        (?: [fpnuμ]a | amps | (?-i:A) ) (?= \s* (?: [)\]/,;"] | $ ) ) )"""
)


def parse_unit(text: str) -> Unit | None:
    """Recognise a unit, in any letter case. All of the text must belong to it."""
    plain = text.casefold().replace("\\mu", "u").replace("μ", "u").replace("²", "2")
    plain = re.sub(r"[\s^$]|\*\*", "", re.sub("[⁻\u2212]", "-", plain))
    if plain in _UNITS:
        return _UNITS[plain]
    found = _DENSITY.fullmatch(re.sub(r"[_.()\[\]{}]", "", plain))
    if not found:
        return None
    power = round(math.log10(_UNITS[found["current"]].factor))
    if not (found["per"] or found["minus"]):
        # Names cannot hold a slash, so uA_cm2 is a density. But pA_m2 may be cell m2.
        if found["times"] or (found["length"] == "m" and power < 9):
            return None
    elif found["per"] and found["minus"]:
        return None
    return Unit("µA/cm²", 10.0 ** (power + _PER_SQUARE[found["length"]]))


def parse_current_unit(text: str) -> Unit | None:
    """Recognise a unit of current or of current density."""
    unit = parse_unit(text)
    return unit if unit and unit.base in CURRENT_UNITS else None


def _unit_end(text: str, start: int) -> int | None:
    """Find where the longest known unit that begins at `start` ends."""
    ends = [start + word.end() for word in _WORD.finditer(text[start : start + 60])]
    known = (end for end in reversed(ends[:_MOST_WORDS]) if parse_unit(text[start:end]))
    return next(known, None)


def _whole(text: str, start: int, end: int) -> str:
    """Return a unit's text; with all around it, if that makes it another unit."""
    if scale := _SCALED.search(text[max(start - 20, 0) : start].rstrip("([{")):
        return scale[0] + text[start:]
    return text[start:] if _GOES_ON.match(text, end) else text[start:end]


def split_heading(heading: str) -> tuple[str, str | None]:
    """Split "I (nA)", "time_s" or "t/ms" into a name and the unit's text, if any.

    That text is whole, so `parse_unit` does not take "pA/pF" for "pA".
    """
    heading = heading[:_LONGEST_HEADING]
    opened = (_BRACKET.match(heading, j) for j, c in enumerate(heading) if c in "([{")
    brackets = [bracket for bracket in opened if bracket]
    for bracket in brackets:
        name = heading[: bracket.start()].rstrip()
        if unit := parse_unit(inside := re.sub(r"^\s*(in\s+)?", "", bracket[1])):
            start = bracket.end(1) - len(inside)
            others = {parse_unit(other[1]) or unit for other in brackets} - {unit}
            if any(other.base == unit.base for other in others):
                return name, heading[start:]
            end = max(_unit_end(heading, start) or 0, bracket.end(1))
            return name, _whole(heading, start, end)
    for bracket in brackets:
        if (multiple := _MULTIPLE.fullmatch(bracket[1])) and parse_unit(multiple[1]):
            return heading[: bracket.start()].rstrip(), bracket[1]
    if heading.casefold() not in _DOUBTFUL_ALONE and parse_unit(heading):
        return "", heading
    for found in re.finditer(r"[\s_/.,:=<-]+(?:in[\s_]+)?(?=[^\W_])", heading):
        name, start = heading[: found.start()], found.end()
        if (stop := _unit_end(heading, start)) is None:
            continue
        text = heading[start:stop]
        plain_name = re.fullmatch(r"t|time\w*|current|stim\w*", name.casefold())
        announced = name in ("I", "i") and re.search("/|in", found[0])
        sure = (plain_name or announced) and stop == len(heading)
        clear = text.casefold() not in _DOUBTFUL or text == "nA"
        if sure or clear or _SCALED.search(name):
            divided = re.search(r"(?i)(?<![a-z])per$", name)
            return name, heading if divided else _whole(heading, start, stop)
    for bracket in brackets:
        if bracket.end() == len(heading):
            return heading[: bracket.start()].rstrip(), bracket[1]
    return heading, None


def states_unit(heading: str) -> bool:
    """Tell whether a heading holds a known unit."""
    return parse_unit(split_heading(heading)[1] or "") is not None


def mentioned_currents(text: str) -> list[Unit | None]:
    """List the units of current anywhere in a text; None for one that is unknown.

    An amount such as "50 pA" is left out: it fits numbers that stand as they are.
    """
    units = []
    for found in islice(_MENTION.finditer(text), _LONGEST_HEADING):
        start = min(found.start(), 20)
        near = text[found.start() - start : found.start() + 80]
        about = re.search(r"(?i)unit|curr|stim|amp|value|\bin?\b", near[:start])
        if found[0] in ("A", "NA") and not about:  # as in "cell: A" and "drug: NA"
            continue
        end = _unit_end(near, start)
        divisor = re.search(r"(?i)(/|(?<![a-z])per)[\s_]*$", near[:start])
        known = end and not divisor
        unit = parse_current_unit(_whole(near, start, end or 0)) if known else None
        amount = re.search(r"\d[ _]?$", near[:start])
        if not (amount and unit == _UNITS["pa"]):
            units.append(unit)
    return units
