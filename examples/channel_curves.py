"""The steady opening of the published channels, each relative to its own largest."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc
from neurocy import channels as ch


def draw(ax, x, channels, **state):
    for name, channel in channels.items():
        cell = nc.Membrane(channels={"x": channel})
        # Gates start at their steady state, so no time need pass.
        run = nc.simulate(cell, duration=0, initial=state, record="open_x")
        ax.plot(x, run["open_x"][0] / run["open_x"].max(), label=name)
    ax.legend(frameon=False)


by_voltage = {
    "sodium": {"fast": ch.na_fast(), "slow": ch.na_slow(g=1)},
    "calcium": {"L": ch.ca_l(), "T": ch.ca_t(), "N": ch.ca_n(), "P": ch.ca_p()},
    "potassium": {"DR": ch.k_dr(), "A": ch.k_a(), "D": ch.k_d(), "M": ch.k_m()},
    "opened by hyperpolarisation": {
        "h, Q": ch.h(),
        "f": ch.f(g=1),
        "K(IR)": ch.k_ir(),
        "Cl(V)": ch.cl_v(g=1),
    },
}
figure, axes = plt.subplots(2, 3, figsize=(12, 6.5), sharey=True, layout="constrained")
*others, calcium, ligands = axes.flat
v = np.linspace(-130, 50, 181)
for ax, (title, channels) in zip(others, by_voltage.items(), strict=True):
    draw(ax, v, channels, v=v)
    ax.set(title=title, xlabel="v (mV)")

ca, mm = np.logspace(-5, -1, 161), np.logspace(-3, 2.3, 161)
draw(calcium, ca, {"K(C)": ch.k_c(), "K(AHP)": ch.k_ahp(g=1)}, v=-60, ca=ca)
draw(calcium, ca, {"Cl(Ca)": ch.cl_ca()}, ca=ca)
calcium.set(title="opened by calcium, at -60 mV", xlabel="calcium (mM)", xscale="log")
draw(ligands, mm, {"K(ATP)": ch.k_atp(g=1, atp=mm)})
draw(ligands, mm, {"K(Na)": ch.k_na()}, na=mm)
ligands.set(title="other ligands", xlabel="ATP or sodium (mM)", xscale="log")
figure.supylabel("relative opening", fontsize="medium")
save(figure, "channel_curves")
