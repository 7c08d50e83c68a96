"""Race neurocy against plain Python, NumPy and whichever peers are installed."""

import argparse
import sys
from collections.abc import Iterable

import neurocy as nc
from benchmarks import accuracy, costs, limits, races
from benchmarks.workloads import WORKLOADS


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
        "traces_and_noise": limits.traces_and_noise,
        "analysis": limits.analysis,
        "large_network": limits.large_network,
    }
    known = [*WORKLOADS, *checks, "costs"]
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(known)}")
    parser.add_argument("--peers", help="the Python of an environment with the peers")
    parser.add_argument("--repeats", type=int, default=12, help="for the two fastest")
    parser.add_argument("--swc", help="the file for hh_reconstruction")
    options = parser.parse_args()
    if wrong := set(options.names) - set(known):
        parser.error(f"unknown: {', '.join(wrong)}")
    names = options.names or known

    print(f"neurocy {nc.__version__}, {nc.cpu_path()} path")
    good = True
    if raced := [name for name in names if name in WORKLOADS]:
        leads: dict[str, tuple[str, float]] = {}
        rows = (row for name in raced for row in races.race(name, options, leads))
        good = table(races.HEADER, rows)
        races.draw(leads)
    if wanted := [checks[name] for name in names if name in checks]:
        table(("Check", "Measured", "Limit"), (r for check in wanted for r in check()))
    if "costs" in names:
        table(costs.HEADER, costs.rows())
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())
