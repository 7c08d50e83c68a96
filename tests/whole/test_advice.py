"""An error offers only what is accepted, and its advice works when it is followed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from wired import INTEGRATOR, pair

import neurocy as nc

JUMP = nc.DeltaSynapse()
SINGLE = {
    "p": nc.Random,
    "tau": nc.AlphaSynapse,
    "duration": lambda x: nc.simulate(nc.LIF(), duration=x),
    "valence": lambda x: nc.Pool.calcium(valence=x),
}


@pytest.mark.parametrize("name", SINGLE)
@pytest.mark.parametrize(
    "value", [lambda s, t: 0.1, np.full((2, 2), 0.1), "1", [], [[1], [1, 2]], [np.nan]]
)
def test_a_single_number_is_asked_for_as_such(name, value):
    with pytest.raises(TypeError, match=f"{name} must be a single number"):
        SINGLE[name](value)


def private(synapse, **options):
    net = nc.Network()
    net.connect(nc.Poisson(5), net.add("a", nc.LIF()), synapse, weight=1, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nc.simulate(nc.LIF(), "1", duration=1), "number or a stimulus"),
        (lambda: nc.Waveform("1", dt=1), "must be an array"),
        (lambda: nc.SampledKernel("1", dt=1), "must be an array"),
        (lambda: nc.SpikeTimes([["1"]]), "must be a list of times"),
        (lambda: nc.Pool.calcium(pump="1"), "must be a function"),
        (lambda: nc.automata.Automaton(table="1"), "must be a matrix"),
        (lambda: nc.Channel(permeability=1e-5), "needs an ion"),
        (lambda: nc.FixedInDegree(2.0), r"is a float; use int"),
        (lambda: nc.Poisson(5, 100), "takes only rate"),
        (lambda: nc.DeltaSynapse(1), "takes nothing"),
        (lambda: private(nc.GapJunction()), "a Poisson has none"),
        (lambda: private(nc.AMPA(), release=nc.Quantal(1, 1)), "AMPA takes neither"),
        (lambda: pair([1.0], nc.LIF(), nc.GapJunction(), 1), "'in' has none"),
        (lambda: pair([1.0], nc.LIF(), JUMP, 1, [1, 2, 3], 2), r"needs \(1, 2\)\.$"),
        (lambda: pair([1.0], nc.LIF(), JUMP, 1, [1, 2], 2), r"Give delay\[None\] for"),
    ],
)
def test_only_what_is_accepted_is_offered(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize(
    ("rule", "idle", "advice"),
    [
        (
            nc.STDP(a_plus=0.1, a_minus=0.1, w_max=9),
            dict(a_plus=0, a_minus=0),
            "amounts (of|to) 0",
        ),
        (nc.TsodyksMarkram(), dict(use=1, tau_rec=1e-9), "use=1 and tau_rec=1e-9"),
    ],
)
def test_starting_and_stopping_plasticity(rule, idle, advice):
    def run(plasticity, earlier=None):
        net, _ = pair([1, 2, 6, 7], INTEGRATOR, JUMP, 1.0, plasticity=plasticity)
        return nc.simulate(net, duration=5, initial=earlier and earlier.state)

    with pytest.raises(ValueError, match=f"was added. To start .*{advice}"):
        run(rule, run(None))
    with pytest.raises(ValueError, match=f"was removed. To stop .*{advice}"):
        run(None, run(rule))
    waiting, active = run(rule.replace(**idle)), run(rule)
    assert waiting["cell"].state["v"] == 2
    assert run(rule, waiting)["cell"].state["v"] > 2
    rested = run(rule.replace(**idle), active)
    assert_allclose(rested["cell"].state["v"] - active["cell"].state["v"], 2)


def test_what_to_record_is_given_in_the_form_that_a_network_takes():
    net, _ = pair([1.0], INTEGRATOR, JUMP, 1.0)
    with pytest.raises(KeyError, match=r"record=\{'cell': \['v'\]\}"):
        nc.simulate(net, duration=1)["cell"]["v"]


def test_the_stages_to_start_from_are_states():
    scheme = nc.Scheme({("c", "o"): 1, ("c", "i"): 1}, open="o")
    cell = nc.Membrane(channels={"x": nc.Channel(g=1, e=0, scheme=scheme)})
    with pytest.raises(ValueError, match=r"Give x\.o, x\.i with"):
        nc.simulate(cell, duration=1)
    run = nc.simulate(cell, duration=1, initial={"x.o": 0, "x.i": 0})
    assert run.state["x.o"] == pytest.approx((1 - np.exp(-2)) / 2)
