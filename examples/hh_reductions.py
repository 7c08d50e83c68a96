"""Hodgkin-Huxley in four, three and two dimensions, and why h + n can be fixed."""

import matplotlib.pyplot as plt
from _figures import save

import neurocy as nc

figure, (left, right) = plt.subplots(
    1, 2, figsize=(10, 3.4), width_ratios=(5, 2), layout="constrained"
)
for label, model in [
    ("four states", nc.HodgkinHuxley),
    ("three: m = m_inf(v)", nc.HodgkinHuxley3D),
    ("two: also h = 0.8 - n", nc.HodgkinHuxley2D),
]:
    run = nc.simulate(
        model(), nc.Step(10, start=5), duration=50, record=["v", "h", "n"]
    )
    left.plot(run.t, run["v"], label=label)
    right.plot(run["n"], run["h"])
left.set(xlabel="time (ms)", ylabel="v (mV)")
right.set(xlabel="n", ylabel="h")
figure.legend(loc="outside upper center", ncols=3, frameon=False)
save(figure, "hh_reductions")
