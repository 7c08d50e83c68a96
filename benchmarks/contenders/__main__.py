"""Run one contender on one workload, and save its best time and its spike counts."""

import importlib
import json
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from benchmarks.workloads import WORKLOADS

contender, name, repeats, output = sys.argv[1:]
workload = WORKLOADS[name]
module = importlib.import_module(f"benchmarks.contenders.with_{contender}")
with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
    run = getattr(module, workload.model)(workload)
    times = []
    # Short runs are repeated more, since they suffer more from a noisy machine.
    while len(times) < int(repeats) or (sum(times) < 2 and len(times) < 30):
        seconds, counts = run()
        times.append(seconds)
Path(output).write_text(json.dumps([min(times), [int(count) for count in counts]]))
