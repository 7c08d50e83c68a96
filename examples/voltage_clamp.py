"""The squid axon under voltage clamp: currents, I-V curves and gating."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc

steps = np.arange(-90, 61, 10)
clamp = nc.analysis.voltage_clamp(nc.HodgkinHuxley(), steps, hold=-65, duration=10)

figure, (top, bottom) = plt.subplots(2, 3, figsize=(12, 6), layout="constrained")
for ax, current in zip(top, ("total", "i_na", "i_k"), strict=True):
    clamp.plot(ax, current=current)
clamp.plot_iv(bottom[0], peak=True)
clamp.plot_gates(bottom[1])
clamp.plot_gates(bottom[2], tau=True)
save(figure, "voltage_clamp")
