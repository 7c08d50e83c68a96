"""Race neurocy against plain Python, NumPy and whichever peers are installed."""

import argparse
import os
import sys
from collections.abc import Iterable, Iterator

import numpy as np

import neurocy as nc
from benchmarks import accuracy, costs, limits
from benchmarks.processes import compete, interpreter_with
from benchmarks.workloads import WORKLOADS, mean_cv

# Plain Python and NumPy run only where each is the straightforward choice.
CONTENDERS = {
    "hh_population": ["numpy", "numba", "brian2", "brainpy"],
    "hh_single": ["python", "numba", "brian2", "brainpy"],
    "lif_population": ["numpy", "brian2", "brainpy", "nest"],
    "izhikevich_population": ["numpy", "brian2", "brainpy"],
    "custom_hh": ["numpy", "numba", "brian2", "brainpy"],
    "custom_hh_single": ["python"],
    "hh_axon": ["arbor", "neuron"],
    "hh_reconstruction": ["arbor", "neuron"],
}


def race(name: str, options: argparse.Namespace) -> Iterator[tuple[str, ...]]:
    workload, peers, repeats = WORKLOADS[name], options.peers, options.repeats
    if workload.model == "reconstruction":
        if not options.swc:
            yield name, "", "", "", "needs --swc"
            return
        workload = workload._replace(file=os.path.abspath(options.swc))

    def summary(trains: list[np.ndarray]) -> str:
        spikes = sum(map(len, trains))
        if not workload.network:
            return f"{spikes:,}"
        rate = 1000 * spikes / workload.cells / workload.duration
        return f"{rate:.1f} Hz, CV {mean_cv(trains):.2f}"

    ours, our_trains = compete(sys.executable, "neurocy", workload, repeats)
    yield name, "neurocy", f"{ours:.4f}", summary(our_trains), ""
    ratios = {}
    for contender in CONTENDERS.get(name, ["brian2"]):
        module = "math" if contender == "python" else contender
        if not (interpreter := interpreter_with(module, peers)):
            yield "", contender, "", "", "not installed"
            continue
        try:
            seconds, trains = compete(interpreter, contender, workload, repeats)
        except RuntimeError as error:
            print(error, file=sys.stderr)
            yield "", contender, "", "", "FAILED"
            continue
        verdict = "DISAGREES"
        if workload.agrees(our_trains, trains):
            ratios[contender] = seconds / ours
            verdict = f"{ratios[contender]:.1f}×"
        yield "", contender, f"{seconds:.4f}", summary(trains), verdict
    if ratios and workload.must_reach:
        fastest = min(ratios, key=ratios.__getitem__)
        target = f"must reach {workload.must_reach:g}×, goal {workload.goal:g}×"
        yield (
            "",
            f"fastest: {fastest}",
            "",
            "",
            f"**{ratios[fastest]:.1f}×** ({target})",
        )


def table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> bool:
    """Print a Markdown table as its rows arrive; tell whether all went well."""
    widths = (44, 46, 12) if len(header) == 3 else (24, 18, *[8] * (len(header) - 2))
    good = True
    print()
    for part in [header, tuple("-" * width for width in widths)], rows:
        for row in part:
            cells = (text.ljust(width) for text, width in zip(row, widths, strict=True))
            print(f"| {' | '.join(cells)} |", flush=True)
            good &= row[-1] not in ("FAILED", "DISAGREES")
    return good


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    checks = {
        "first_result": lambda: limits.first_result(options.peers),
        "equal_accuracy": lambda: accuracy.race(options.peers),
        "overhead": limits.overhead,
        "threads": limits.threads,
        "growth": limits.growth,
        "analysis": limits.analysis,
        "large_network": limits.large_network,
    }
    known = [*WORKLOADS, *checks, "costs"]
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(known)}")
    parser.add_argument("--peers", help="the Python of an environment with the peers")
    parser.add_argument("--repeats", type=int, default=3, help="the least number")
    parser.add_argument("--swc", help="the file for hh_reconstruction")
    options = parser.parse_args()
    if wrong := set(options.names) - set(known):
        parser.error(f"unknown: {', '.join(wrong)}")
    names = options.names or known

    print(f"neurocy {nc.__version__}, {nc.cpu_path()} path")
    good = True
    if races := [name for name in names if name in WORKLOADS]:
        good = table(
            ("Workload", "Simulator", "Seconds", "Spikes", "neurocy is faster by"),
            (r for name in races for r in race(name, options)),
        )
    if wanted := [checks[name] for name in names if name in checks]:
        table(("Check", "Measured", "Limit"), (r for check in wanted for r in check()))
    if "costs" in names:
        table(costs.HEADER, costs.rows())
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())
