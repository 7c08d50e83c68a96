"""Across a synapse: release by voltage, release in quanta, and the magnesium block."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc


def clamped(v):
    return nc.Passive(c=1e12, e_leak=v)


def conductance(source, target, synapse, duration, **connection):
    net = nc.Network()
    net.connect(net.add("pre", source), net.add("post", target), synapse, **connection)
    run = nc.simulate(net, duration=duration, record={"post": "g_pre"}, seed=1)
    return run["post"]["g_pre"]


figure, (release, quanta, block) = plt.subplots(
    1, 3, figsize=(12, 3.5), layout="constrained"
)
v, spike = np.linspace(-90, 50, 141), nc.SpikeTimes([[1.0]])

# Where the receptor has settled, alpha T (1 - s) = beta s gives the transmitter T.
ampa = nc.AMPA(transmitter=nc.TransmitterSigmoid())
s = conductance(clamped(v), clamped(v), ampa, 60, rule=nc.OneToOne(), weight=1)[-1]
release.plot(v, ampa.beta * s / (ampa.alpha * (1 - s)), label="transmitter (mM)")
release.plot(v, s, label="AMPA receptors open")
release.set(xlabel="presynaptic v (mV)", title="release")
release.legend(frameon=False)

trials, sites = clamped(np.zeros(2000)), nc.Quantal(10, 0.3, 0.5)
to_all = dict(rule=nc.AllToAll(), weight=1)
decay = nc.ExponentialSynapse(5, e=0)
peaks = conductance(spike, trials, decay, 2, release=sites, **to_all).max(axis=0)
quanta.hist(peaks, np.arange(-0.125, 5, 0.25))
quanta.set(xlabel="peak g (nS)", ylabel="trials")
quanta.set_title(f"n p q = {sites.n * sites.p * sites.q:g}, mean {peaks.mean():.2f}")

free = conductance(spike, clamped(v), nc.NMDA(mg=0), 5, **to_all)[-1]
for mg in 0.1, 1, 10:
    g = conductance(spike, clamped(v), nc.NMDA(mg=mg), 5, **to_all)[-1]
    block.plot(v, g / free, label=f"{mg:g} mM Mg")
block.set(xlabel="postsynaptic v (mV)", ylabel="share not blocked", title="NMDA")
block.legend(frameon=False)
save(figure, "transmission")
