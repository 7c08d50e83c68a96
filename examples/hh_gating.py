"""Steady states and time constants of the three Hodgkin-Huxley gates."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

from neurocy import rates

v = np.linspace(-145, 15, 641)
figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
for name, steady, tau in [
    ("m", rates.m_inf, rates.tau_m),
    ("h", rates.h_inf, rates.tau_h),
    ("n", rates.n_inf, rates.tau_n),
]:
    left.plot(v, steady(v), label=name)
    right.plot(v, tau(v))
left.set(xlabel="v (mV)", ylabel="steady state")
right.set(xlabel="v (mV)", ylabel="time constant (ms)")
left.legend(frameon=False)
save(figure, "hh_gating")
