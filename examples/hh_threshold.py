"""All or none: pulses of 1 ms around the threshold, in the voltages of 1952."""

import matplotlib.pyplot as plt
from _figures import save

import neurocy as nc

amplitudes = [4, 6.5, 7, 10, 20]
run = nc.simulate(
    nc.HodgkinHuxley.preset("historical"),
    nc.Step(amplitudes, start=10, stop=11),
    duration=40,
)
print("spike counts:", run.spikes.counts)

figure, ax = plt.subplots(figsize=(7, 3.6), layout="constrained")
ax.axvspan(10, 11, color="0.9")
ax.plot(run.t, run["v"], label=[f"{each:g} µA/cm²" for each in amplitudes])
ax.set(xlabel="time (ms)", ylabel="v above rest (mV)")
ax.legend(frameon=False)
save(figure, "hh_threshold")
