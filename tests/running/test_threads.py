"""Calls from several Python threads, on shared objects, give the serial bits."""

import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from custom_models import MyAdEx
from helpers import python
from membranes import squid
from numpy.testing import assert_array_equal

import neurocy as nc

THREADS = 4
NOISE = nc.WhiteNoise(mean=np.linspace(5, 900, 70), sigma=1)


def drawn(sources, targets, rng):
    time.sleep(0.001)  # lets the other threads in, as any slow function would
    return rng.uniform(0.1, 1, len(sources))


def network(weight):
    net = nc.Network()
    net.add("cells", nc.LIF(), size=70, stimulus=NOISE)
    net.add("input", nc.SpikeTimes([[1.0], [2.0, 12.0]]))
    learning = nc.STDP(a_plus=0.01, a_minus=0.01, w_max=1)
    for source, synapse, rule in [
        ("cells", nc.ExponentialSynapse(5, e=0), learning),
        ("cells", nc.GapJunction(), None),
        ("input", nc.AMPA(), None),
    ]:
        options = dict(weight=weight, plasticity=rule)
        net.connect(source, "cells", synapse, nc.Random(0.3), **options)
    return net, 0.0, {"cells": "v"}


def cable():
    shape = nc.Morphology.sphere(diameter=20).add_branch(0, length=200, diameter=1)
    cell = nc.CableCell(shape, {"soma": squid(1000), "default": nc.HodgkinHuxley()})
    return cell, {shape.at(1, 0.3): nc.WhiteNoise(mean=[100, 200], sigma=5)}, "v"


JOBS = {
    "built-in": lambda: (nc.AdEx(), NOISE, "v"),
    "sampled": lambda: (nc.SRM(kappa=nc.SampledKernel([0.02, 0], dt=5)), NOISE, "v"),
    "Membrane": lambda: (squid(500), 0.02 * NOISE, "v"),
    "CustomModel": lambda: (MyAdEx(), NOISE, "v"),
    "Network": lambda: network(0.5),
    "Network with functions": lambda: network(drawn),
    "CableCell": cable,
}


def at_once(work):
    """Call `work(k)` on each of several threads, which take turns very often."""
    start, usual = threading.Barrier(THREADS), sys.getswitchinterval()

    def released(k):
        start.wait()
        return work(k)

    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(THREADS) as pool:
            return list(pool.map(released, range(THREADS)))
    finally:
        sys.setswitchinterval(usual)


def run(job, **options):
    model, stimulus, record = job
    return nc.simulate(model, stimulus, duration=10, record=record, **options)


def assert_alike(found, expected):
    assert found.state == expected.state
    if isinstance(found, nc.NetworkResult):
        found, expected = found["cells"], expected["cells"]
    assert_array_equal(found["v"], expected["v"])
    assert_array_equal(found.spikes.times, expected.spikes.times)


@pytest.mark.parametrize("make", JOBS.values(), ids=JOBS)
def test_a_shared_model_from_its_first_use(make):
    shared = make()
    for seed, found in enumerate(at_once(lambda k: run(shared, seed=k, threads=2))):
        expected = run(make(), seed=seed, threads=1)
        assert_alike(found, expected)
        # The result's model holds what functions gave this run, and not another.
        assert_alike(run((found.model, *shared[1:]), seed=seed), expected)


@pytest.mark.parametrize("make", JOBS.values(), ids=JOBS)
def test_a_shared_state(make):
    shared = make()
    state = run(shared, seed=9).state
    runs = at_once(lambda k: run(shared, initial=state, seed=k))
    untouched = run(make(), seed=9).state
    assert state == untouched
    for seed, found in enumerate(runs):
        assert_alike(found, run(make(), initial=untouched, seed=seed))


def test_analyses_and_automata_of_shared_models():
    cell, ring = squid(), nc.automata.Excitable(nc.Random(0.2), weight=drawn)

    def work(k):
        states = ring.run(np.arange(30) % 3, steps=5, seed=k).states
        return dict(nc.analysis.resting_state(cell, k)), states.tolist()

    assert at_once(work) == [work(k) for k in range(THREADS)]


def test_the_first_use_of_lazy_names():
    done = python(
        """
import sys, threading
from concurrent.futures import ThreadPoolExecutor
import neurocy as nc
sys.setswitchinterval(1e-5)
lazy = sorted(set(nc.__all__) - set(vars(nc)))
start = threading.Barrier(len(lazy))
def fetch(name):
    start.wait()
    return getattr(nc, name)
with ThreadPoolExecutor(len(lazy)) as pool:
    found = list(pool.map(fetch, lazy))
print(len(lazy) > 10 and all(x is getattr(nc, n) for n, x in zip(lazy, found)))
"""
    )
    assert done.stdout.strip() == "True", done.stderr
