"""A Hodgkin-Huxley cell fires for as long as a square pulse lasts."""

from _figures import save

import neurocy as nc

run = nc.simulate(nc.HodgkinHuxley(), nc.Step(6.5, start=60, stop=190), duration=250)
print(run)
print("spikes at", run.spikes.times.round(3), "ms")
save(run.plot().figure, "hh_pulse")
