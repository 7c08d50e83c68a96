"""The Hodgkin-Huxley gates: their curves, the standard fits, and a step to 0 mV."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

from neurocy import biophysics, rates

# After the exact curves come the parameters of a Boltzmann and a Gaussian near them.
gates = {
    "m": (rates.m_inf, rates.tau_m, (-40, 9), (0.04, 0.46, -38, 30)),
    "h": (rates.h_inf, rates.tau_h, (-62, -7), (1.2, 7.4, -67, 20)),
    "n": (rates.n_inf, rates.tau_n, (-53, 15), (1.1, 4.7, -79, 50)),
}
v, t = np.linspace(-145, 15, 641), np.linspace(-1, 8, 451)
figure, (left, middle, right) = plt.subplots(
    1, 3, figsize=(11, 3.4), layout="constrained"
)
for name, (steady, tau, (half, slope), (base, rise, peak, width)) in gates.items():
    (line,) = left.plot(v, steady(v), label=name)
    middle.plot(v, tau(v), color=line.get_color())
    right.plot(
        t, biophysics.relaxation(t, initial=steady(-65), final=steady(0), tau=tau(0))
    )

    dashed = dict(color=line.get_color(), linestyle="--", linewidth=1)
    bell = rates.gaussian(base=base, amplitude=rise, peak=peak, width=width)
    left.plot(v, rates.boltzmann(half=half, slope=slope)(v), **dashed)
    middle.plot(v, bell(v), **dashed)
left.set(xlabel="v (mV)", ylabel="steady state", title="dashed: Boltzmann")
middle.set(xlabel="v (mV)", ylabel="time constant (ms)", title="dashed: Gaussian")
right.set(xlabel="time (ms)", ylabel="gate", title="from -65 to 0 mV")
left.legend(frameon=False)
save(figure, "hh_gating")
