"""``neurocy run``."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

import neurocy as nc
from neurocy.cli._models import find_model
from neurocy.cli._run_arguments import add_arguments
from neurocy.cli._run_files import plan_files

__all__ = ["SUMMARY", "add_arguments", "execute"]

SUMMARY = "Simulate a model, and write its result and figure."
_MOST_SPIKES_SHOWN = 20
# The option that stands for each argument of read_stimulus.
_FILE_OPTIONS = {
    "column": "column",
    "unit": "unit",
    "time_unit": "time_unit",
    "dt": "sample_interval",
    "decimal": "decimal",
}


def execute(options: argparse.Namespace) -> None:
    """Simulate, print a summary, and write the files."""
    kind = find_model(options.model)
    _require_with(options, "step", ["start", "stop"])
    _require_with(options, "stimulus", [*_FILE_OPTIONS.values(), "area"])
    files = plan_files(options.output, options.figure, options.stimulus)
    waveform = None if options.stimulus is None else _read(options, kind)
    parameters, initial, step = _crossed(
        [dict(options.set), dict(options.initial), {"amplitude": options.step}],
        len(waveform.shape) if waveform else 0,
    )
    if options.preset is None:
        model = kind(**parameters)
    else:
        model = kind.preset(options.preset, **parameters)

    stimulus, duration, start = _protocol(options, kind, step["amplitude"], waveform)
    run = nc.simulate(
        model,
        stimulus,
        duration=duration,
        dt=options.dt,
        method=options.method,
        record=nc.Recorder(_recorded(options), every=options.every),
        initial=start | initial,
        seed=options.seed,
        threads=options.threads,
    )
    # Files first, so that they are written even if nobody reads the summary.
    for path, write in files:
        write(run, path)
    print(run)
    if run.shape == () and len(times := run.spikes.times):
        shown = [f"{time:.3f}" for time in times[:_MOST_SPIKES_SHOWN]]
        print("spike times (ms):", *shown, *["..."] * (len(times) > len(shown)))
    for path, _ in files:
        print("wrote", path)


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _require_with(
    options: argparse.Namespace, main: str, others: Iterable[str]
) -> None:
    for other in others:
        if getattr(options, other) is not None and getattr(options, main) is None:
            raise ValueError(f"{_flag(other)} has no effect without {_flag(main)}")


def _recorded(options: argparse.Namespace) -> list[str]:
    if options.record is not None:
        return [name for word in options.record for name in word.split(",")]
    # Traces that no file gets would only take memory.
    return ["v"] if options.output or options.figure else []


def _read(options: argparse.Namespace, kind: type[nc.Model]) -> nc.Waveform:
    given = {name: getattr(options, option) for name, option in _FILE_OPTIONS.items()}
    if options.column and len(options.column) == 1:
        (given["column"],) = options.column
    try:
        waveform = nc.read_stimulus(options.stimulus, **given)
    except ValueError as error:
        raise ValueError(_with_flags(str(error))) from None
    if options.area is not None:
        if kind.current_unit == "pA":
            raise ValueError(f"{kind.__name__} takes pA, so leave out --area")
        return waveform.per_area(options.area)
    if (waveform.unit, kind.current_unit) == ("pA", "µA/cm²"):
        raise ValueError(
            f"{options.stimulus} is in pA, but {kind.__name__} takes µA/cm². Pass "
            "--area with the membrane's area in µm²."
        )
    return waveform


def _with_flags(message: str) -> str:
    """Reword the reader's advice: "Pass dt= in ms" names an option here."""
    for argument, option in _FILE_OPTIONS.items():
        message = re.sub(rf"(?<= ){argument}=(?=')", f"{_flag(option)} ", message)
        as_advice = rf"(?<= ){argument}=|^{argument}(?= must)"
        message = re.sub(as_advice, _flag(option), message)
    return message


def _crossed(groups: list[dict[str, Any]], taken: int) -> list[dict[str, Any]]:
    """Give each array an axis of its own, in order, ahead of `taken` others."""
    arrays = sum(np.ndim(value) for group in groups for value in group.values())
    behind = iter(reversed(range(taken, taken + arrays)))
    return [
        {
            name: value.reshape(-1, *[1] * next(behind)) if np.ndim(value) else value
            for name, value in group.items()
        }
        for group in groups
    ]


def _protocol(
    options: argparse.Namespace,
    kind: type[nc.Model],
    amplitude: Any,
    waveform: nc.Waveform | None,
) -> tuple[nc.Stimulus | float, float, dict[str, Any]]:
    """Return the stimulus, the duration and the starting states."""
    stimulus: nc.Stimulus | None = waveform
    duration, start = waveform.stop if waveform else math.inf, {}
    if amplitude is not None:
        given = {name: getattr(options, name) for name in ("start", "stop")}
        step = nc.Step(amplitude, **{n: t for n, t in given.items() if t is not None})
        stimulus = step if waveform is None else waveform + step
    if stimulus is None and options.preset in kind._protocols():
        stimulus, duration, initial, _ = kind.protocol(options.preset)
        start = dict(initial or {})
    if options.duration is not None:
        duration = options.duration
    elif duration == math.inf:
        raise ValueError("Pass --duration, the time to simulate in ms")
    return 0.0 if stimulus is None else stimulus, duration, start
