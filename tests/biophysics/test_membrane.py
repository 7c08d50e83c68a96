import pickle

import numpy as np
import pytest
import reference
from helpers import METHODS
from membranes import clamped, squid
from numpy.testing import assert_allclose

import neurocy as nc
from neurocy import biophysics, rates


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("temperature", [6.3, 16.3])
def test_channels_add_up_to_hodgkin_huxley(method, temperature):
    options = dict(duration=100, dt=0.01, method=method, initial={"v": -70})
    names = ["v", "i_na", "i_k", "i_leak", "g_na", "g_k"]
    built = nc.simulate(
        squid(temperature=temperature), 15, record=[*names, "na.h"], **options
    )
    fixed = nc.simulate(
        nc.HodgkinHuxley(temperature=temperature), 15, record=[*names, "h"], **options
    )
    for name in names:
        assert_allclose(built[name], fixed[name], atol=1e-5)
    assert_allclose(built["na.h"], fixed["h"], atol=1e-8)


def test_gates_from_lambdas_pickle_compare_and_can_be_called():
    def make(k):
        gate = nc.Gate(
            "n",
            power=4,
            alpha=lambda u: 0.01 * (u + 55) / (1 - np.exp(-(u + 55) / k)),
            beta=0.1,
        )
        return nc.Membrane(channels={"k": nc.Channel(g=36, e=-77, gates=[gate])})

    twin = pickle.loads(pickle.dumps(make(10)))
    assert twin == make(10) != make(11)
    assert twin.channels["k"].gates[0].alpha(-55) == pytest.approx(0.1)
    assert make(np.array([9.0, 10.0])).shape == (2,)
    assert "Gate('n', power=4" in repr(twin)


def test_the_ready_forms_and_the_three_kinds_of_gate():
    steady = rates.boltzmann(half=-40, slope=[15, -7])
    tau = rates.gaussian(base=1, amplitude=5, peak=-50, width=20)
    x_inf, tau_x = 1 / (1 + np.exp(-10 / np.array([15, -7]))), 1 + 5 * np.exp(-1)
    assert_allclose(steady(-30), x_inf)
    assert tau(-30) == pytest.approx(tau_x)
    gates = [
        nc.Gate("a", power=2, inf=steady),
        nc.Gate("b", inf=steady, tau=tau, floor=0.25),
        nc.Gate(
            "c",
            alpha=lambda v: steady(v) / tau(v),
            beta=lambda v: (1 - steady(v)) / tau(v),
        ),
    ]
    channel = nc.Channel(g=2, e=10, gates=gates, q10=2, temperature=20)
    cell = clamped(channel, -30, temperature=30)
    run = nc.simulate(
        cell, duration=5, initial={"x.b": 0, "x.c": 0}, record=cell.variables
    )
    rise = x_inf * -np.expm1(-2 * run.t[:, None] / tau_x)
    assert_allclose(run["x.b"], rise, atol=1e-8)
    assert_allclose(run["x.c"], rise, atol=1e-8)
    assert_allclose(
        run["i_x"], 2 * x_inf**2 * (0.25 + 0.75 * rise) * rise * -40, atol=1e-6
    )


def test_a_pool_gates_channels_and_moves_its_reversal():
    cell = nc.Membrane(
        channels={
            "cal": nc.Channel(
                g=0.02,
                ion="ca",
                gates=nc.Gate("m", inf=rates.boltzmann(half=-40, slope=6)),
            ),
            "ghk": nc.Channel(permeability=1e-7, ion="ca"),
            "sk": nc.Channel(
                g=1, e=-90, gates=nc.Gate("z", inf=lambda ca: ca / (ca + 0.01), tau=4)
            ),
            "leak": nc.channels.leak(g=0.1, e=-60),
        },
        pools={"ca": nc.Pool.calcium(tau=30, free=0.5)},
        temperature=37,
    )

    def rhs(y, current):
        v, z, ca = y
        x = 2 * v / 26.726659
        calcium = 0.02 * (v - 13.3633296 * np.log(2 / ca)) / (1 + np.exp((-40 - v) / 6))
        calcium += 1e-7 * 2 * 96485.33 * x * (ca - 2 * np.exp(-x)) / (1 - np.exp(-x))
        return [
            current - calcium - z * (v + 90) - 0.1 * (v + 60),
            (ca / (ca + 0.01) - z) / 4,
            -0.5 * 10 * calcium / (2 * 96485.33 * 0.1) + (2e-4 - ca) / 30,
        ]

    run = nc.simulate(cell, 8, duration=100, record=["ca", "e_cal"])
    _, end = reference.solve(rhs, [-65, 2 / 102, 2e-4], 8, 100)
    assert_allclose(list(run.state.values()), end, rtol=1e-5)
    assert run["ca"].max() > 10 * 2e-4
    expected = biophysics.nernst(inside=run["ca"], outside=2, valence=2, temperature=37)
    assert_allclose(run["e_cal"], expected)


def test_the_sodium_pump_balances_a_steady_influx():
    cell = clamped(
        nc.Channel(g=0.01, e=50, ion="na"), -50, pools={"na": nc.Pool.sodium()}
    )
    na = nc.simulate(cell, duration=40_000, dt=10, record=()).state["na"]
    pumped = 0.018 * (na**3 / (na**3 + 15**3) - 9.5**3 / (9.5**3 + 15**3))
    assert pumped == pytest.approx(0.01 * 0.15, rel=1e-3)


def gated(**kinetics):
    return nc.Membrane(
        channels={"x": nc.Channel(g=1, e=0, gates=nc.Gate("m", **kinetics))}
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: nc.Gate("m", alpha=1), "needs alpha and beta"),
        (lambda: nc.Gate("m", inf=1, power=0), "power"),
        (lambda: nc.Gate("m", inf=lambda v: 1 if v > 0 else 0), r"np\.where"),
        (lambda: nc.Channel(g=-1, e=0), "g must be at least 0"),
        (lambda: nc.Channel(g=1), "needs e"),
        (lambda: nc.Channel(g=1, e=0, q10=3), "temperature"),
        (lambda: nc.Channel(g=1, e=0, count=5), "scheme or gates"),
        (lambda: nc.channels.hh_k().replace(count=2.5), "whole number"),
        (lambda: nc.Membrane(channels=[nc.channels.leak()]), "dict"),
        (lambda: nc.Membrane(channels={"k": nc.channels.hh_k}), "Channel objects"),
        (lambda: nc.Membrane(channels={"x": nc.Channel(g=1, ion="ca")}), "temperature"),
        (lambda: gated(inf=lambda v, atp: atp), r"pools=\{'atp'"),
        (
            lambda: nc.simulate(gated(inf=0.5, tau=lambda v: v), duration=1),
            "tau above 0",
        ),
        (lambda: nc.simulate(gated(inf=2, tau=1), duration=1), "inf from 0 to 1"),
        (lambda: nc.Pool.calcium(inside=0), "inside must be above 0"),
        (lambda: nc.Pool.calcium(valence=0), "valence"),
        (lambda: nc.Scheme({("a", "b"): 1}, open="c"), "open stage 'c'"),
        (
            lambda: nc.Scheme({("a", "b"): -1}, open="b"),
            "from a to b must be at least 0",
        ),
        (lambda: rates.boltzmann(half=0, slope=0), "slope"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_a_near_miss_of_a_pools_name_is_not_taken_for_the_voltage():
    for make in (
        lambda: gated(inf=lambda cai: cai),
        lambda: nc.Membrane(channels={"x": nc.Channel(g=1, e=120, ion="Ca")}),
    ):
        with pytest.raises(ValueError, match="Did you mean 'ca'"):
            make()


def test_a_gate_that_leaves_its_range_is_an_error():
    with pytest.raises(nc.InstabilityError, match="inf from 0 to 1"):
        nc.simulate(gated(inf=lambda v: (v + 80) / 20, tau=1), duration=50)


def test_an_outward_current_does_not_empty_the_calcium_pool():
    cell = clamped(nc.Channel(g=1, e=40, ion="ca"), 80, pools={"ca": nc.Pool.calcium()})
    assert nc.simulate(cell, duration=50).state["ca"] == 2e-4
