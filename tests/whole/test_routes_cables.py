"""One compartment acts as a point, and a synapse on it as one in a network."""

from inspect import signature

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from membranes import squid
from numpy.testing import assert_allclose
from routes import (
    ENTRIES,
    around,
    assert_follows,
    lone,
    once,
    run_of,
    sampled,
    seeds,
    stimuli,
    strengths,
)

import neurocy as nc
from neurocy import channels

SOMA = nc.Morphology.sphere(diameter=20)
PICO = SOMA.area / 100  # pA for 1 µA/cm²
MARKOV = nc.Scheme(
    {
        ("c", "o"): lambda v: 2 * np.exp(v / 20),
        ("o", "c"): 0.5,
        ("o", "i"): 0.2,
        ("i", "c"): 0.01,
    },
    open="o",
)
PUBLISHED = {make.__name__: make for make in map(vars(channels).get, channels.__all__)}


def with_channels(**more):
    return squid().replace(channels={**squid().channels, **more})


MEMBRANES = {
    "HodgkinHuxley": nc.HodgkinHuxley(),
    "warm": nc.HodgkinHuxley(temperature=15, c=1.3),
    "Membrane": squid(),
    "passive": nc.Membrane(channels={"leak": channels.leak()}, v_threshold=-40),
    "Markov": with_channels(x=nc.Channel(g=5, e=-80, scheme=MARKOV)),
    "calcium": with_channels(
        ca=channels.ca_l(), bk=channels.k_c(), sk=channels.k_ahp(g=1)
    ),
}
membranes = pytest.mark.parametrize("membrane", MEMBRANES.values(), ids=MEMBRANES)
SQUID = ENTRIES["Membrane"]


def compare(membrane, stimulus, why, duration=10, **options):
    options |= dict(duration=duration, dt=0.005)
    point = nc.simulate(membrane, stimulus, **options)
    cable = nc.simulate(nc.CableCell(SOMA, membrane), PICO * stimulus, **options)
    assert_follows(sampled(cable), sampled(point), SQUID, 3e-3, why)
    return point, cable


@membranes
@once
@given(stimuli(), strengths, seeds)
def test_one_compartment_is_a_point(membrane, stimuli, strength, seed):
    for kind, stimulus in stimuli.items():
        compare(membrane, 10 * strength * stimulus, kind, seed=seed)


@pytest.mark.parametrize("name", PUBLISHED)
@once
@given(strengths, around(-70, -80, -60))
def test_every_channel_is_the_same_on_a_cable(name, strength, start):
    make = PUBLISHED[name]
    membrane = with_channels(
        x=make(g=1) if "g" in signature(make).parameters else make()
    )
    variables = [v for v in membrane.variables if v != "stimulus"]
    step = nc.Step(20 * strength, start=0.537)
    point, cable = compare(
        membrane, step, name, 4, record=variables, initial={"v": start}
    )
    for variable in variables:
        size = np.abs(point[variable]).max()
        assert_allclose(
            cable[variable], point[variable], atol=0.01 * size, err_msg=variable
        )


SYNAPSES = [
    *(
        s
        for e in (None, 0)
        for s in (
            nc.ExponentialSynapse(2, e=e),
            nc.AlphaSynapse(1, e=e, unit_area=True),
            nc.DoubleExponentialSynapse(0.5, 3, e=e),
        )
    ),
    nc.AMPA(),
    nc.GABA_A(),
    nc.NMDA(),
    nc.GABA_B(k_d=0.01),
]


@pytest.mark.parametrize("synapse", SYNAPSES, ids=repr)
@once
@given(
    st.just([0, 40, 40, 300]) | st.lists(st.integers(-100, 400), max_size=5),
    around(1, 0.1, 3),
    st.sampled_from(list(MEMBRANES)),
)
def test_a_synapse_acts_on_a_cable_as_in_a_network(synapse, steps, weight, name):
    membrane, times = MEMBRANES[name], 1.01 + 0.01 * np.array(steps)
    weight *= 10 if synapse.e is None else 0.5
    net = lone(membrane, 8)
    net.add("in", nc.SpikeTimes([times - 0.005]))
    net.connect("in", "cell", synapse, weight=[[weight]])
    point = run_of(net, duration=10, dt=0.005)
    inputs = {
        SOMA.soma: [8 * PICO, nc.SynapticInput(synapse, times, weight=weight * PICO)]
    }
    cable = nc.simulate(nc.CableCell(SOMA, membrane), inputs, duration=10, dt=0.005)
    assert_follows(sampled(cable), sampled(point), SQUID, 3e-3)
