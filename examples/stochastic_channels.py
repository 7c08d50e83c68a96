"""Few channels fire on their own; many approach Hodgkin and Huxley's equations."""

import matplotlib.pyplot as plt
from _figures import save

import neurocy as nc

stimulus = nc.Step(10, start=50)
smooth = nc.simulate(nc.HodgkinHuxley(), stimulus, duration=120)

figure, axes = plt.subplots(3, figsize=(8, 6), sharex=True, layout="constrained")
for ax, um2 in zip(axes, (5, 200, 100_000), strict=True):
    cell = nc.Membrane(
        channels={
            "na": nc.channels.hh_na().replace(count=60 * um2),
            "k": nc.channels.hh_k().replace(count=18 * um2),
            "leak": nc.channels.leak(),
        }
    )
    ax.plot(smooth.t, smooth["v"], color="0.75", linewidth=3)
    nc.simulate(cell, stimulus, duration=120, seed=1).plot(ax)
    ax.set_title(f"{um2:,} µm², with {60 * um2:,} sodium channels", fontsize="medium")
    ax.label_outer()
save(figure, "stochastic_channels")
