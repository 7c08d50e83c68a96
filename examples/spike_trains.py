"""A histogram over trials, bursts, and the exponent that shows those to be chaotic."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc
from neurocy import analysis

figure, axes = plt.subplots(1, 3, figsize=(12, 3.2), layout="constrained")
stimulus = nc.Step(150, start=100, stop=400) + nc.WhiteNoise(
    mean=np.full(500, 150), sigma=100
)
trials = nc.simulate(nc.AdaptiveIF(), stimulus, duration=500, record=(), seed=1)
analysis.psth(trials, width=5).plot(axes[0]).set_title(
    f"CV {analysis.cv(trials).mean():.2f}, Fano factor "
    f"{analysis.fano_factor(trials):.2f}"
)

cell = nc.HindmarshRose()
run = nc.simulate(cell, nc.Constant(np.linspace(2, 3.25, 6)), duration=1500, record=())
analysis.bursts(run, max_interval=35).plot(axes[1]).set_title("bursts, I = 2 to 3.25")
exponent = analysis.lyapunov_exponent(cell, 3.25)
exponent.plot(axes[2]).set_title(
    f"I = 3.25: {exponent.value:.3f} ± {exponent.error:.3f}"
)
save(figure, "spike_trains")
