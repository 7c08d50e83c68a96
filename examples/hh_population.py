"""Parameters as arrays: firing rate over potassium conductance and current."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc

g_k, current = np.linspace(20, 50, 32), np.linspace(0, 20, 50)
cells = nc.HodgkinHuxley(g_k=g_k[:, None])
run = nc.simulate(cells, nc.Constant(current), duration=500, record=())
print(run)

figure, ax = plt.subplots(figsize=(6, 4), layout="constrained")
mesh = ax.pcolormesh(current, g_k, run.spikes.rates)
figure.colorbar(mesh, label="rate (Hz)")
ax.set(xlabel="stimulus (µA/cm²)", ylabel="g_k (mS/cm²)")
save(figure, "hh_population")
