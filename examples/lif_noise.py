"""Under white noise, firing is regular above rheobase and irregular below it."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc

regimes = {
    "mean-driven": nc.WhiteNoise(mean=250, sigma=16),
    "fluctuation-driven": nc.WhiteNoise(mean=160, sigma=95),
}
figure, axes = plt.subplots(
    2, 2, figsize=(9, 5), width_ratios=(2, 1), sharex="col", layout="constrained"
)
for (trace, histogram), (name, noise) in zip(axes, regimes.items(), strict=True):
    run = nc.simulate(nc.LIF(), noise, duration=500, seed=1)
    run.plot(trace)
    trace.set_title(f"{name}: mean {noise.mean:g} pA, sigma {noise.sigma:g} pA·√ms")

    more = nc.simulate(nc.LIF(), noise, duration=200_000, initial=run.state, record=())
    intervals = more.spikes.intervals
    histogram.hist(intervals, np.arange(0, 200, 2), density=True)
    histogram.set(xlabel="interval (ms)", ylabel="density (1/ms)")
    histogram.set_title(f"CV {intervals.std() / intervals.mean():.2f}")
save(figure, "lif_noise")
