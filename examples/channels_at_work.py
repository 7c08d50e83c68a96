"""What single channels add to a spiking membrane: each cell with and without one."""

import matplotlib.pyplot as plt
from _figures import save

import neurocy as nc
from neurocy import channels

SPIKING = {
    "na": channels.na_fast(),
    "k": channels.k_dr(),
    "leak": channels.leak(g=0.05, e=-70),
}
BUFFERED = {"ca": nc.Pool.calcium(free=0.05, tau=80, inside=1e-4)}

# The channel, what else the cell has, and the stimulus.
CASES = {
    "Ca(T): rebound burst": (
        channels.ca_t(g=0.7),
        {},
        nc.Step(-1.5, start=50, stop=350),
    ),
    "h: sag": (channels.h(g=0.1), {}, nc.Step(-1.5, start=50, stop=450)),
    "K(A): delayed firing": (channels.k_a(g=10), {}, nc.Step(2.75, start=50, stop=450)),
    "K(M): adaptation": (channels.k_m(g=0.2), {}, nc.Step(3, start=50, stop=450)),
    "K(AHP): adaptation": (
        channels.k_ahp(g=0.1),
        {"ca_l": channels.ca_l(g=0.02)},
        nc.Step(2, start=50, stop=450),
    ),
}

figure, rows = plt.subplots(
    len(CASES), 2, figsize=(10, 9), sharex=True, sharey="row", layout="constrained"
)
for axes, (title, (channel, others, stimulus)) in zip(rows, CASES.items(), strict=True):
    for ax, extra in zip(axes, ({"added": channel}, {}), strict=True):
        cell = nc.Membrane(channels=SPIKING | others | extra, pools=BUFFERED)
        rest = nc.simulate(cell, duration=3000, record=()).state
        run = nc.simulate(cell, stimulus, duration=500, initial=dict(rest))
        run.plot(ax).set(title=title if extra else "without it", xlabel="")
figure.supxlabel("time (ms)", fontsize="medium")
save(figure, "channels_at_work")
