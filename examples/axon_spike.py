"""A spike travelling along the squid's giant axon, at 18.5 °C."""

import matplotlib.pyplot as plt
from _figures import save

import neurocy as nc

axon = nc.Morphology.cylinder(length=50_000, diameter=476, region="axon")
cell = nc.CableCell(axon, nc.HodgkinHuxley(temperature=18.5), r_axial=35.4)
shock = nc.Step(1e7, start=0.5, stop=0.7)
run = nc.simulate(cell, shock, duration=5, record=nc.Recorder("v", at="all"))

figure, (image, lines) = plt.subplots(
    2, figsize=(8, 5.5), sharex=True, layout="constrained"
)
run.plot_path(image).set_xlabel("")
picks = [len(run.sites) * k // 4 for k in (1, 2, 3)]
for k in picks:
    lines.plot(run.t, run["v"][:, k], label=f"{run.distances[k] / 1000:.1f} mm")
first, _, last = (run.spikes_at(run.sites[k]).times[0] for k in picks)
speed = (run.distances[picks[2]] - run.distances[picks[0]]) / (last - first) / 1000
image.set_title(f"{speed:.1f} m/s; Hodgkin and Huxley computed 18.8")
lines.set(xlabel="time (ms)", ylabel="v (mV)")
lines.legend(frameon=False)
lines.spines[["top", "right"]].set_visible(False)
save(figure, "axon_spike")
