"""Races against the peers, and their chart."""

import argparse
import contextlib
import os
import sys
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from benchmarks.processes import ROOT, Contender, interpreter_with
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


def _summary(workload: Workload, trains: list[np.ndarray]) -> str:
    spikes = sum(map(len, trains))
    if not workload.network:
        return f"{spikes:,}"
    rate = 1000 * spikes / workload.cells / workload.duration
    return f"{rate:.1f} Hz, CV {mean_cv(trains):.2f}"


def race(
    name: str, options: argparse.Namespace, leads: dict[str, tuple[str, float]]
) -> Iterator[tuple[str, ...]]:
    """Give a table's rows, and enter the fastest peer and its ratio in `leads`."""
    workload = WORKLOADS[name]
    if workload.model == "reconstruction":
        if not options.swc:
            yield name, "", "", "", "needs --swc"
            return
        workload = workload._replace(file=os.path.abspath(options.swc))
    with contextlib.ExitStack() as stack:
        entered, absent = {}, {}
        for entry in "neurocy", *CONTENDERS.get(name, ["brian2"]):
            module = "math" if entry == "python" else entry
            if not (interpreter := interpreter_with(module, options.peers)):
                absent[entry] = "not installed"
                continue
            contender = Contender(interpreter, entry, workload)
            stack.callback(contender.close)
            try:
                contender.take_turn()
                entered[entry] = contender
            except RuntimeError as error:
                if entry == "neurocy":
                    raise
                print(error, file=sys.stderr)
                absent[entry] = "FAILED"
        ours, ratios = entered.pop("neurocy"), {}
        # By turns, so that all meet the machine in the same moods.
        for contender in ours, *entered.values():
            contender.take_turn()
        rival = min(entered.values(), key=lambda c: c.seconds, default=ours)
        for _ in range(min(options.repeats, int(_PATIENCE / rival.seconds))):
            ours.take_turn()
            rival.take_turn()
        yield (
            name,
            "neurocy",
            f"{ours.seconds:.4f}",
            _summary(workload, ours.trains()),
            "",
        )
        for entry, contender in entered.items():
            trains, verdict = contender.trains(), "DISAGREES"
            if workload.agrees(ours.trains(), trains):
                ratios[entry] = contender.seconds / ours.seconds
                verdict = f"{ratios[entry]:.2f}×"
            yield (
                "",
                entry,
                f"{contender.seconds:.4f}",
                _summary(workload, trains),
                verdict,
            )
    yield from (("", entry, "", "", why) for entry, why in absent.items())
    if ratios:
        leads[name] = fastest, ratio = min(ratios.items(), key=lambda item: item[1])
        target = f" (must reach {workload.must_reach:g}×, goal {workload.goal:g}×)"
        verdict = f"**{ratio:.2f}×**{target if workload.must_reach else ''}"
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
