"""Use an installed neurocy as a pipeline would, and check its answers."""

import importlib.resources
import sys
import tempfile
from pathlib import Path

import numpy as np

import neurocy as nc


class Leaky(nc.CustomModel):
    tau: float = 10.0

    def initial(self):
        return {"v": 0.0}

    def derivatives(self, s, current):
        return {"v": (current - s.v) / self.tau}

    def threshold(self, s):
        return s.v - 15

    def reset(self, s):
        return {"v": 0.0}


package = importlib.resources.files("neurocy")
assert "site-packages" in str(package), package
assert (package / "py.typed").is_file()
assert (package / "_core" / "point" / "population.pyi").is_file()

run = nc.simulate(nc.HodgkinHuxley(e_leak=-54.387), 10, duration=100)
np.testing.assert_allclose(run.spikes.times[[0, -1]], [1.9010, 90.0177], atol=2e-4)

with tempfile.TemporaryDirectory() as folder:
    nc.simulate(Leaky(tau=[5, 10]), 20, duration=50).save(Path(folder, "run.npz"))
    run = nc.load(Path(folder, "run.npz"))
    np.testing.assert_allclose(np.diff(run.spikes[1]), 10 * np.log(4), rtol=1e-6)

leak = nc.Membrane(channels={"leak": nc.channels.leak(g=0.025, e=-65)})
cell = nc.CableCell(nc.Morphology.cylinder(length=1000, diameter=1), leak)
rise = nc.simulate(cell, 100, duration=800, dt=1)["v"][-1] + 65
np.testing.assert_allclose([rise, cell.input_resistance() / 10], 167.181, atol=0.01)

net = nc.Network()
net.add("cells", nc.LIF(), size=200, stimulus=nc.WhiteNoise(mean=250, sigma=100))
net.connect("cells", "cells", nc.DeltaSynapse(), nc.Random(0.1), weight=-1, delay=1)
one, two = (nc.simulate(net, duration=200, seed=1, threads=n) for n in (1, 2))
assert len(one["cells"].spikes.times)
assert one.state == two.state

version = ".".join(map(str, sys.version_info[:2]))
print(f"ok: Python {version}, NumPy {np.__version__}, {nc.cpu_path()} path")
