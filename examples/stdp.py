"""Additive STDP drives weights to their bounds; multiplicative STDP gathers them."""

import matplotlib.pyplot as plt
from _figures import save
from _networks import song

import neurocy as nc

figure, axes = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for ax, kind in zip(axes, ["additive", "multiplicative"], strict=True):
    net, projection = song(kind == "multiplicative")
    for duration, style in (0, "step"), (100_000, "bar"):
        run = nc.simulate(net, duration=duration, method="exponential", seed=1)
        weights = run.weights(projection).data
        ax.hist(
            weights,
            25,
            range=(0, 0.1),
            histtype=style,
            label=f"after {duration // 1000} s",
        )
    ax.set(title=kind, xlabel="weight (nS)", ylabel="synapses")
    ax.legend(frameon=False)
save(figure, "stdp")
