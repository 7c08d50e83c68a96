"""A million Hodgkin-Huxley parameter sets of 100 ms each, in under 1 GB.

Run it with ``python -m benchmarks.million``. Each cell's voltage is recorded at every
step, 32 GB in all, and reduced to two features chunk by chunk.
"""

import argparse
import resource
import sys
import time

import numpy as np

import neurocy as nc

DURATION = 100.0
LIMIT = 1e9  # bytes


def features(run: nc.Result) -> dict[str, np.ndarray]:
    return {"rate": run.spikes.rates, "peak": run["v"].max(axis=0)}


def peak_memory() -> int:
    """Return the most bytes that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=1_000_000)
    parser.add_argument("--threads", type=int, help="by default all")
    options = parser.parse_args()

    draw = np.random.default_rng(1).uniform
    cells = nc.HodgkinHuxley(
        g_na=draw(80, 160, options.cells),
        g_k=draw(24, 48, options.cells),
        g_leak=draw(0.2, 0.4, options.cells),
    )
    current = nc.Constant(draw(0, 20, options.cells))
    began = time.perf_counter()
    found = nc.sweep(
        cells, current, duration=DURATION, reduce=features, threads=options.threads
    )
    seconds, memory = time.perf_counter() - began, peak_memory()

    each = seconds / (options.cells * DURATION / cells.default_dt)
    print(f"{options.cells:,} cells for {DURATION:g} ms, on the {nc.cpu_path()} path")
    print(f"time         {seconds:.1f} s, {each * 1e9:.1f} ns per cell and step")
    print(f"peak memory  {memory / 1e6:.0f} MB")
    print(f"mean rate    {found['rate'].mean():.2f} Hz")
    if memory >= LIMIT:
        sys.exit("The peak memory is not under 1 GB")


if __name__ == "__main__":
    main()
