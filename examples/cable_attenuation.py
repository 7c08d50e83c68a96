"""A passive cable against theory, and a synaptic potential fading along it."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc

cable = nc.Morphology.cylinder(length=4000, diameter=1)
g, r_axial = np.array([0.025, 0.1, 0.1]), np.array([100, 100, 400])
leak = nc.Membrane(channels={"leak": nc.channels.leak(g=g, e=-65)})
cell = nc.CableCell(cable, leak, r_axial=r_axial)
x = np.arange(0, 2001, 100)
record = nc.Recorder("v", at=[cable.at(0, place / 4000) for place in x])
figure, (steady, brief) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")

rise = nc.simulate(cell, 10, duration=400, dt=0.2, record=record)["v"][-1] + 65
space_constants = 1000 * np.sqrt(0.025 / g * 100 / r_axial)  # 1000 µm for the first
for k, constant in enumerate(space_constants):
    theory = np.cosh((4000 - x) / constant) / np.cosh(4000 / constant)
    steady.plot(x, theory, color="0.6", label="theory" if k == 0 else None)
    name = f"{g[k]} mS/cm², {r_axial[k]} Ω·cm: λ = {constant:.0f} µm"
    steady.plot(x, rise[:, k] / rise[0, k], "o", markersize=4, label=name)
steady.set(
    xlabel="distance (µm)", ylabel="share of the rise at 0", title="steady current"
)

spike = nc.SynapticInput(nc.AlphaSynapse(tau=1, e=0), [2], weight=1)
run = nc.simulate(cell, spike, duration=40, record=record)
for k in 0, 1, 2, 4, 8:
    brief.plot(run.t, run["v"][:, k, 0], label=f"{x[k]} µm")
brief.set(xlabel="time (ms)", ylabel="v (mV)", title="one spike at a synapse")
for ax in steady, brief:
    ax.legend(frameon=False, fontsize="small")
    ax.spines[["top", "right"]].set_visible(False)
save(figure, "cable_attenuation")
