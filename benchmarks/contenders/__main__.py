"""Serve one contender on one workload: each line of input asks for one more turn."""

import importlib
import json
import os
import sys
import tempfile
from contextlib import chdir

import numpy as np

from benchmarks.workloads import Workload

TURN_SECONDS = 0.5

contender, fields, output = sys.argv[1:]
answers = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)  # peers print greetings
workload = Workload(*json.loads(fields))
module = importlib.import_module(f"benchmarks.contenders.with_{contender}")
with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
    # Peers make no difference between their own models and their users'.
    model = workload.model if contender == "neurocy" else workload.model.split("_")[-1]
    run = getattr(module, model)(workload)
    for _ in sys.stdin:
        times = []
        while sum(times) < TURN_SECONDS and len(times) < 10:
            seconds, spikes = run()
            times.append(seconds)
        np.savez(output, times=spikes[0], cells=spikes[1])
        print(min(times), file=answers, flush=True)
