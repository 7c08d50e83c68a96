"""Four published networks: 200 cells of each, and the mean rate of all."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save
from _networks import brunel, coba, cobahh, cuba

import neurocy as nc

figure, axes = plt.subplots(
    2, 4, figsize=(13, 5), sharex=True, height_ratios=(3, 1), layout="constrained"
)
builders = {"COBA": coba, "CUBA": cuba, "COBAHH": cobahh, "Brunel": brunel}
for (raster, rate), (name, build) in zip(axes.T, builders.items(), strict=True):
    spikes = nc.simulate(build(), duration=300, dt=0.1, method="exponential", seed=1)[
        "exc"
    ].spikes
    shown = spikes.cells < 200
    raster.plot(spikes.times[shown], spikes.cells[shown], "k|", markersize=1.5)
    raster.set(title=f"{name}, {spikes.rates.mean():.1f} Hz", ylabel="cell")
    counts, edges = np.histogram(spikes.times, np.arange(0, 301, 2))
    rate.stairs(500 * counts / spikes.shape[0], edges, fill=True, color="0.5")
    rate.set(xlabel="time (ms)", ylabel="rate (Hz)")
save(figure, "network_activity")
