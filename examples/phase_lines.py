"""Systems of one state: the phase line above, and the time courses that it predicts."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc
from neurocy.analysis import phase_plane


class Linear(nc.CustomModel):
    rate: float = 0.1

    def initial(self):
        return {"v": 0.0}

    def derivatives(self, s, current):
        return {"v": self.rate * s.v + current}


# The model, its current, the range of v, and the time to follow it.
cases = {
    "passive membrane": (nc.Passive(), 0, (-100, -50), 40),
    "linear, positive rate": (Linear(), 0, (-25, 25), 20),
    "persistent sodium, I = 0": (nc.PersistentSodium(), 0, (-70, 50), 8),
    "persistent sodium, I = 60": (nc.PersistentSodium(), 60, (-70, 50), 8),
}
figure, axes = plt.subplots(2, 4, figsize=(14, 6), layout="constrained")
for (top, bottom), (title, case) in zip(axes.T, cases.items(), strict=True):
    cell, current, span, duration = case
    phase_plane(cell, current, bounds={"v": span}).plot(top).set_title(title)
    starts = {"v": np.linspace(*span, 21)}
    run = nc.simulate(cell, current, duration=duration, initial=starts)
    bottom.plot(run.t, run["v"], color="C0", linewidth=0.8)
    bottom.set(xlabel="time (ms)", ylabel="v (mV)", ylim=span)
save(figure, "phase_lines")
