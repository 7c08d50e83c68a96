"""Groups of ten cells under one current, each from a starting voltage of its own."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc

jitter = np.random.default_rng(1).normal(size=10)
groups = {
    "Hodgkin-Huxley, 22 µA/cm²": (
        nc.HodgkinHuxley(v_threshold=20),
        {"v": -70 + jitter, "m": 0.5, "h": 0.6, "n": 0.32},
    ),
    "LIF, 22 pA": (nc.LIF.preset("brainpy"), {"v": -5 + jitter}),
}
figure, axes = plt.subplots(2, figsize=(9, 5), sharex=True, layout="constrained")
for ax, (title, (cell, initial)) in zip(axes, groups.items(), strict=True):
    run = nc.simulate(cell, 22, duration=200, initial=initial)
    print(title, "last spikes:", [round(float(own[-1]), 1) for own in run.spikes])
    ax.plot(run.t, run["v"], linewidth=0.7)
    ax.set(title=title, ylabel="v (mV)")
axes[-1].set_xlabel("time (ms)")
save(figure, "groups")
