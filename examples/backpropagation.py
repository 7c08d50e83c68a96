"""Synaptic potentials add up to a spike, which runs back into the dendrites."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc

shape = nc.Morphology.sphere(diameter=20)
shape = shape.add_branch(shape.soma, length=150, diameter=(4, 3))
for parent in range(1, 16):
    level = int(np.log2(parent)) + 1
    for length in 150, 90:
        shape = shape.add_branch(parent, length=length, diameter=3 * 0.66**level)
shape = shape.add_branch(shape.at(0, 0), length=300, diameter=1.5, region="axon")


def dendrite(distance: np.ndarray) -> nc.HodgkinHuxley:
    return nc.HodgkinHuxley(g_na=120 * np.exp(-distance / 250))


cell = nc.CableCell(shape, {"dendrite": dendrite, "default": nc.HodgkinHuxley()})
volley = nc.SynapticInput(nc.ExponentialSynapse(2, e=0), [2, 20, 21, 22], weight=8)
run = nc.simulate(
    cell, {shape.at(1, 0.3): volley}, duration=35, record=nc.Recorder("v", at="all")
)

figure, axes = plt.subplot_mosaic("ab;ac", figsize=(11, 5), layout="constrained")
tip = shape.tips()[0]
run.plot_morphology(axes["a"], t=run.spikes.times[0] + 0.7)
run.plot_path(axes["b"], to=tip).set(xlabel="", xlim=(0, 35))
sites = [shape.toward(tip, distance) for distance in (0, 250, 500, 750)]
few = nc.simulate(cell, run.stimulus, duration=35, record=nc.Recorder("v", at=sites))
few.plot(axes["c"])
save(figure, "backpropagation")
