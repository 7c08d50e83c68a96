"""Run one contender on one workload, and save its best time and its spikes."""

import importlib
import json
import sys
import tempfile
from contextlib import chdir

import numpy as np

from benchmarks.workloads import Workload

contender, fields, repeats, output = sys.argv[1:]
workload = Workload(*json.loads(fields))
module = importlib.import_module(f"benchmarks.contenders.with_{contender}")
with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
    # Peers make no difference between their own models and their users'.
    model = workload.model if contender == "neurocy" else workload.model.split("_")[-1]
    run = getattr(module, model)(workload)
    times = []
    # Short runs are repeated more, since they suffer more from a noisy machine.
    while len(times) < int(repeats) or (sum(times) < 2 and len(times) < 30):
        seconds, spikes = run()
        times.append(seconds)
np.savez(output, seconds=min(times), times=spikes[0], cells=spikes[1])
