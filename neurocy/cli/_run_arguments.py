"""The arguments of ``neurocy run``."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from neurocy._checks import Numbers
from neurocy._running.groups.point import PointGroup

_MOST_VALUES = 10**7


def _numbers(text: str) -> Numbers:
    try:
        if ":" in text:
            low, high, count = text.split(":")
            if not 0 < int(count) <= _MOST_VALUES:
                raise ValueError
            with np.errstate(all="ignore"):  # the model refuses what is not finite
                return np.linspace(float(low), float(high), int(count))
        if "," in text:
            return np.array([float(item) for item in text.split(",")])
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number, a list such as 1,2.5,4 or a range "
            f"LOW:HIGH:COUNT of 1 to {_MOST_VALUES:,} values"
        ) from None


def _assignment(text: str) -> tuple[str, Numbers | bool]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    flag = {"true": True, "false": False}.get(value.lower())
    return name.strip(), _numbers(value) if flag is None else flag


def _column(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.usage = "%(prog)s MODEL [options]"
    parser.epilog = (
        "A VALUE or an AMPLITUDE may be a list such as 1,2.5,4 or a range "
        "LOW:HIGH:COUNT. Every combination is then run."
    )
    parser.add_argument("model", metavar="MODEL", help="one of `neurocy models`")

    add = parser.add_argument_group("the model").add_argument
    add("--preset", metavar="NAME", help="a published set of parameters")
    several: dict[str, Any] = dict(nargs="+", action="extend", default=[])
    for flag, meaning in ("--set", "parameters"), ("--initial", "starting states"):
        add(flag, type=_assignment, **several, metavar="NAME=VALUE", help=meaning)

    add = parser.add_argument_group(
        "the stimulus", "By default the preset's own, if it has one, and else none."
    ).add_argument
    add("--step", type=_numbers, metavar="AMPLITUDE", help="in the model's unit")
    add("--start", type=float, metavar="MS", help="of the step (default: 0)")
    add("--stop", type=float, metavar="MS", help="of the step (default: never)")
    add("--stimulus", metavar="FILE", help="text, ATF, ABF or NWB; adds to a step")

    add = parser.add_argument_group("what a stimulus file leaves open").add_argument
    add("--column", type=_column, action="append", help="a name or a 0-based index")
    add("--unit", help="of the current, such as pA or nA")
    add("--time-unit", metavar="UNIT", help="s, ms or us")
    add("--sample-interval", type=float, metavar="MS", help="in place of its times")
    add("--decimal", metavar="MARK", help="'.' or ','")
    add("--area", type=float, metavar="UM2", help="of the membrane, to get a density")

    add = parser.add_argument_group("the run").add_argument
    add("--duration", type=float, metavar="MS", help="default: the file's or preset's")
    add("--dt", type=float, metavar="MS", help="the time step")
    add("--method", help=", ".join(PointGroup.methods))
    add("--record", nargs="*", metavar="NAME", help="default: v; empty for spikes only")
    add("--every", type=float, metavar="MS", help="the interval between samples")
    add("--seed", type=int, metavar="N", help="default: one is drawn, and shown")
    add("--threads", type=int, metavar="N", help="default: as many as pay")

    add = parser.add_argument_group("files to write").add_argument
    meaning = "the result as .npz, .csv or .nwb; may be repeated"
    add("-o", "--output", action="append", default=[], metavar="FILE", help=meaning)
    add("--figure", metavar="FILE", help="its picture, as .png, .pdf, .svg, ...")
