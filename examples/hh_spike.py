"""Gates, conductances and currents during one spike, in the voltages of 1952."""

from _figures import save

import neurocy as nc

run = nc.simulate(
    nc.HodgkinHuxley.preset("historical"),
    nc.Step(10, start=10, stop=15),
    duration=40,
    record=["v", "m", "h", "n", "g_na", "g_k", "i_na", "i_k", "i_leak"],
)
save(run.plot().figure, "hh_spike")
