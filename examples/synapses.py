"""The time courses of synapses, and their short-term plasticity."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc

DECAY, BURST = nc.ExponentialSynapse(3, e=0), np.arange(10, 110, 10)
TRAIN = np.arange(10, 400, 50)
panels = {
    "linear, one spike": (
        30,
        [2],
        {
            "exponential": (DECAY, None),
            "alpha": (nc.AlphaSynapse(3, e=0), None),
            "double exponential": (nc.DoubleExponentialSynapse(1, 8, e=0), None),
        },
    ),
    "fast receptors, one spike": (
        30,
        [2],
        {"AMPA": (nc.AMPA(), None), "GABA A": (nc.GABA_A(), None)},
    ),
    "slow receptors, a burst": (
        600,
        BURST,
        {
            "NMDA at -40 mV": (nc.NMDA(), None),
            "NMDA without Mg": (nc.NMDA(mg=0), None),
            "GABA B": (nc.GABA_B(), None),
        },
    ),
    "short-term plasticity, 20 Hz": (
        400,
        TRAIN,
        {
            "depressing": (DECAY, nc.TsodyksMarkram()),
            "facilitating": (
                DECAY,
                nc.TsodyksMarkram(use=0.03, tau_rec=130, tau_fac=530),
            ),
        },
    ),
}
figure, axes = plt.subplots(2, 2, figsize=(10, 6), layout="constrained")
for ax, (title, (duration, times, kinds)) in zip(
    axes.flat, panels.items(), strict=True
):
    for name, (synapse, plasticity) in kinds.items():
        net = nc.Network()
        source = net.add("in", nc.SpikeTimes([times]))
        cell = net.add("cell", nc.Passive(c=1e9, e_leak=-40))  # as good as clamped
        net.connect(source, cell, synapse, weight=[[1]], plasticity=plasticity)
        run = nc.simulate(net, duration=duration, record={"cell": "g_in"})["cell"]
        ax.plot(run.t, run["g_in"], label=name)
    ax.set(title=title, xlabel="time (ms)", ylabel="g (nS)")
    ax.legend(frameon=False)
save(figure, "synapses")
