"""Races against the peers, and their chart."""

import argparse
import contextlib
import os
import traceback
from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.figure import Figure

from benchmarks.processes import ROOT, Contender, interpreter_with
from benchmarks.verdicts import DISAGREES, FAILED, MISSED, Row
from benchmarks.workloads import WORKLOADS, Workload, mean_cv

_PATIENCE = 25  # seconds of further turns for the fastest peer
HEADER = ("Workload", "Simulator", "Seconds", "Spikes", "neurocy is faster by")
# Plain Python and NumPy run only where each is the straightforward choice.
CONTENDERS = {
    "hh_population": ["numpy", "numba", "brian2", "brainpy"],
    "hh_single": ["python", "numba", "brian2", "brainpy"],
    "lif_population": ["numpy", "brian2", "brainpy", "nest"],
    "izhikevich_population": ["numpy", "brian2", "brainpy"],
    "custom_hh": ["numpy", "numba", "brian2", "brainpy"],
    "custom_hh_single": ["python", "numba", "brian2", "brainpy"],
    "hh_axon": ["arbor", "neuron"],
    "hh_reconstruction": ["arbor", "neuron"],
}


Outcome = tuple[float, list[np.ndarray]]  # seconds, and each cell's spike times


def _summary(workload: Workload, trains: list[np.ndarray]) -> str:
    spikes = sum(map(len, trains))
    if not workload.network:
        return f"{spikes:,}"
    rate = 1000 * spikes / workload.cells / workload.duration
    return f"{rate:.1f} Hz, CV {mean_cv(trains):.2f}"


def _compete(
    name: str, workload: Workload, options: argparse.Namespace
) -> dict[str, Outcome | str]:
    """Give each contender's time and spikes, or else why it has none."""
    outcomes: dict[str, Outcome | str] = {}
    running: dict[str, Contender] = {}

    def attempt(entry: str, action: Callable[[Contender], None]) -> None:
        try:
            if entry in running:
                action(running[entry])
        except Exception:
            traceback.print_exc()
            del running[entry]
            outcomes[entry] = FAILED

    def turns(*entries: str) -> None:
        for entry in entries:
            attempt(entry, lambda contender: contender.take_turn())

    with contextlib.ExitStack() as stack:
        for entry in "neurocy", *CONTENDERS.get(name, ["brian2"]):
            outcomes[entry] = "not installed"
            module = "math" if entry == "python" else entry
            if interpreter := interpreter_with(module, options.peers):
                running[entry] = Contender(interpreter, entry, workload)
                stack.callback(running[entry].close)
                turns(entry)
        # By turns, so that all meet the machine in the same moods.
        turns(*running)
        if "neurocy" in running:
            times = {entry: contender.seconds for entry, contender in running.items()}
            rival = min(times, key=lambda entry: (entry == "neurocy", times[entry]))
            for _ in range(min(options.repeats, int(_PATIENCE / times[rival]))):
                turns("neurocy", rival)
        for entry in list(running):
            attempt(entry, lambda contender: contender.finish())
        return outcomes | {
            entry: (c.seconds, c.trains()) for entry, c in running.items()
        }


def race(
    name: str, options: argparse.Namespace, leads: dict[str, tuple[str, float]]
) -> Iterator[Row]:
    """Give a table's rows, and enter the fastest peer and its ratio in `leads`."""
    workload = WORKLOADS[name]
    if workload.model == "reconstruction":
        if not options.swc:
            yield name, "", "", "", "needs --swc"
            return
        workload = workload._replace(file=os.path.abspath(options.swc))
    outcomes, ratios = _compete(name, workload, options), {}
    ours = outcomes["neurocy"]
    for entry, outcome in outcomes.items():
        first = name if entry == "neurocy" else ""
        if isinstance(outcome, str):
            yield first, entry, "", "", outcome
            continue
        (seconds, trains), verdict = outcome, ""
        if entry != "neurocy" and not isinstance(ours, str):
            verdict = DISAGREES
            if workload.agrees(ours[1], trains):
                ratios[entry] = seconds / ours[0]
                verdict = f"{ratios[entry]:.2f}×"
        yield first, entry, f"{seconds:.4f}", _summary(workload, trains), verdict
    if ratios:
        leads[name] = fastest, ratio = min(ratios.items(), key=lambda item: item[1])
        verdict = f"**{ratio:.2f}×**"
        if workload.must_reach:
            verdict += (
                f" (must reach {workload.must_reach:g}×, goal {workload.goal:g}×)"
            )
        if not ratio >= workload.must_reach:
            verdict = f"{MISSED}: {verdict}"
        yield "", f"fastest: {fastest}", "", "", verdict


def draw(leads: dict[str, tuple[str, float]]) -> None:
    figure = Figure(figsize=(7, 1 + 0.3 * len(leads)), layout="constrained")
    ax = figure.subplots()
    bars = ax.barh(list(leads), [ratio for _, ratio in leads.values()])
    ax.bar_label(bars, [f" {ratio:.1f}× {peer}" for peer, ratio in leads.values()])
    ax.axvline(1, color="0.3", linewidth=1)
    ax.set(xlabel="times faster than the fastest of the others")
    ax.margins(x=0.2)
    ax.invert_yaxis()
    ax.spines[["top", "right"]].set_visible(False)
    (ROOT / "figures").mkdir(exist_ok=True)
    figure.savefig(ROOT / "figures" / "races.png", dpi=110)
