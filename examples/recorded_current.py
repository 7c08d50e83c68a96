"""A current from a lab's text file drives a cell.

The file is made here, in the form that acquisition programs export.
"""

import tempfile
from pathlib import Path

import numpy as np
from _figures import save

import neurocy as nc

seconds = np.arange(0, 1, 0.00025)
jitter = np.random.default_rng(0).normal(0, 0.02, len(seconds))
nanoamperes = 0.25 * ((seconds >= 0.2) & (seconds < 0.8)) + jitter

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "sweep.csv")
    table = np.column_stack([seconds, nanoamperes])
    np.savetxt(path, table, delimiter=",", header="Time (s),I (nA)", comments="")
    current = nc.read_stimulus(path)

print(current)
run = nc.simulate(nc.LIF(), current, duration=current.stop)
save(run.plot().figure, "recorded_current")
