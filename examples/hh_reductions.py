"""Hodgkin-Huxley in four, three and two dimensions, and why m and h can go."""

import matplotlib.pyplot as plt
from _figures import save

import neurocy as nc

figure, (left, middle, right) = plt.subplots(
    1, 3, figsize=(12, 3.4), width_ratios=(5, 2, 2), layout="constrained"
)
for label, model in [
    ("four states", nc.HodgkinHuxley),
    ("three: m = m_inf(v)", nc.HodgkinHuxley3D),
    ("two: also h = 0.8 - n", nc.HodgkinHuxley2D),
]:
    run = nc.simulate(
        model(), nc.Step(10, start=5), duration=50, record=["v", "m", "h", "n"]
    )
    left.plot(run.t, run["v"], label=label)
    middle.plot(nc.rates.m_inf(run["v"]), run["m"])
    right.plot(run["n"], run["h"])
left.set(xlabel="time (ms)", ylabel="v (mV)")
middle.set(xlabel="m_inf(v)", ylabel="m")
right.set(xlabel="n", ylabel="h")
figure.legend(loc="outside upper center", ncols=3, frameon=False)
save(figure, "hh_reductions")
