"""Race neurocy against plain Python, NumPy and whichever peers are installed."""

import argparse
import itertools
import sys
from collections.abc import Iterable, Sequence

import neurocy as nc
from benchmarks import accuracy, costs, limits, races, verdicts
from benchmarks.verdicts import Row, guarded, is_fault
from benchmarks.workloads import WORKLOADS


def table(header: Row, widths: Sequence[int], rows: Iterable[Row]) -> list[str]:
    """Print a Markdown table as its rows arrive, and return what went wrong."""
    faults, subject = [], ""
    print()
    for row in itertools.chain([header, tuple("-" * w for w in widths)], rows):
        cells = (text.ljust(width) for text, width in zip(row, widths, strict=True))
        print(f"| {' | '.join(cells)} |", flush=True)
        subject = row[0] or subject
        if is_fault(row):
            details = ", ".join(filter(None, row[1:-1]))
            faults.append(f"{subject}: {row[-1]}{f' ({details})' * bool(details)}")
    return faults


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    checks = {
        "first_result": lambda: limits.first_result(options.peers),
        "equal_accuracy": lambda: accuracy.race(options.peers),
        "overhead": limits.overhead,
        "threads": limits.threads,
        "growth": limits.growth,
        "traces_and_noise": limits.traces_and_noise,
        "analysis": limits.analysis,
        "large_network": limits.large_network,
    }
    known = [*WORKLOADS, *checks, "costs"]
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(known)}")
    parser.add_argument("--peers", help="the Python of an environment with the peers")
    parser.add_argument("--repeats", type=int, default=12, help="for the two fastest")
    parser.add_argument("--swc", help="the file for hh_reconstruction")
    options = parser.parse_args(arguments)
    if wrong := set(options.names) - set(known):
        parser.error(f"unknown: {', '.join(wrong)}")
    names = options.names or known

    print(f"neurocy {nc.__version__}, {nc.cpu_path()} path")
    faults: list[str] = []
    leads: dict[str, tuple[str, float]] = {}
    if raced := [name for name in names if name in WORKLOADS]:
        width = len(races.HEADER)
        parts = (guarded(n, races.race(n, options, leads), width) for n in raced)
        rows = itertools.chain.from_iterable(parts)
        faults += table(races.HEADER, (24, 18, 8, 8, 8), rows)
    if wanted := [name for name in names if name in checks]:
        rows = (row for name in wanted for row in guarded(name, checks[name]()))
        faults += table(verdicts.HEADER, (44, 46, 12, 7), rows)
    if "costs" in names:
        faults += table(costs.HEADER, (24, 18, 8, 8, 8, 8), costs.rows())
    if faults:
        print("\nThese did not pass:", *faults, sep="\n  ", file=sys.stderr)
    if leads:
        races.draw(leads)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
