"""The integrate-and-fire family under a step, with one member written by hand."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc


class AbsoluteIF(nc.CustomModel):
    """The general form ``c dv/dt = g f(v) + I``, with a kink in f at -60 mV."""

    c: float = 100.0
    g: float = 10.0

    def initial(self):
        return {"v": -75.0}

    def derivatives(self, s, current):
        return {"v": (self.g * (np.abs(s.v + 60) - 15) + current) / self.c}

    def threshold(self, s):
        return s.v + 30

    def reset(self, s):
        return {"v": -75.0}


cases = {
    "perfect": (nc.PerfectIF(), 100),
    "leaky": (nc.LIF(), 230),
    "exponential": (nc.ExponentialIF(), 700),
    "quadratic": (nc.QuadraticIF(), 1.5),
    "any f(v), as a CustomModel": (AbsoluteIF(), 200),
    "spike response, with a moving threshold": (nc.SRM(threshold_jump=10), 350),
}
figure, axes = plt.subplots(3, 2, figsize=(10, 7), sharex=True, layout="constrained")
for ax, (title, (cell, current)) in zip(axes.flat, cases.items(), strict=True):
    record = [name for name in ("v", "threshold") if name in cell.variables]
    step = nc.Step(current, start=20, stop=120)
    run = nc.simulate(cell, step, duration=160, dt=0.01, record=record)
    for name, style in zip(record, ("-", "--"), strict=False):
        ax.plot(run.t, run[name], style, linewidth=1)
    ax.axvspan(20, 120, color="0.94", zorder=0)
    ax.set(title=title, ylabel="v" if title == "quadratic" else "v (mV)")
figure.supxlabel("time (ms)", fontsize="medium")
save(figure, "integrate_and_fire")
