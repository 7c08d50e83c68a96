"""A leaky integrate-and-fire cell below and above its rheobase of 200 pA."""

import numpy as np
from _figures import save

import neurocy as nc

cell = nc.LIF(t_ref=4)
run = nc.simulate(cell, nc.Step([130, 260], start=150, stop=350), duration=500)
print("spike counts:", run.spikes.counts)
print("intervals:", np.unique(run.spikes.intervals.round(6)), "ms")
print("in theory:", round(4 + 10 * np.log(260 / (260 - 200)), 6), "ms")
save(run.plot().figure, "lif_rheobase")
