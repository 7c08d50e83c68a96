"""Small networks for the tests."""

import sys
from pathlib import Path

import numpy as np

import neurocy as nc

sys.path.append(str(Path(__file__).parent.parent / "examples"))

INTEGRATOR = nc.Passive(c=100, g_leak=0, e_leak=0)


def pair(trains, cell, synapse, weight, delay=1.0, size=None, **options):
    """Send given spikes to a cell; return the network and the projection."""
    net = nc.Network()
    net.add("in", nc.SpikeTimes(trains))
    net.add("cell", cell, size=size)
    rule = None if np.shape(weight) else nc.AllToAll()
    made = net.connect(
        "in", "cell", synapse, rule, weight=weight, delay=delay, **options
    )
    return net, made


def trace(net, name, duration, dt=0.1, **options):
    """Return the times and the first cell's values of one variable."""
    run = nc.simulate(net, duration=duration, dt=dt, record={"cell": name}, **options)
    return run["cell"].t, run["cell"][name][:, 0]
