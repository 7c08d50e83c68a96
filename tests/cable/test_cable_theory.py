"""Cable cells against closed forms, published traces and SciPy."""

import numpy as np
import pytest
from cables import (
    AXON,
    R_INFINITE,
    at,
    ball_and_sticks,
    charging,
    passive,
    rall_tree,
    trees,
)
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import erf

import neurocy as nc

ENDS = AXON.at(0, 0), AXON.at(0, 1)
RALLPACK_3 = nc.HodgkinHuxley(g_leak=0.025, e_leak=-65)


def orders(errors):
    return np.log2(np.divide(errors[:-1], errors[1:]))


def test_a_long_cable_charges_as_the_error_function_and_decays_exponentially():
    shape = nc.Morphology.cylinder(length=12000, diameter=1)
    x = np.array([0, 503, 1000, 2777])
    sites = [shape.at(0, place / 12000) for place in x]
    run = nc.simulate(
        nc.CableCell(shape, passive()), 100, duration=600, dt=0.1, record=at(*sites)
    )
    rise = (run["v"] + 65) / (0.1 * R_INFINITE)
    assert_allclose(rise[10:, 0], erf(np.sqrt(run.t[10:] / 40)), atol=1e-4)
    assert_allclose(rise[-1], np.exp(-x / 1000), rtol=1e-4)


def test_a_sealed_cable_follows_its_series_and_settles():
    cell = nc.CableCell(AXON, passive(), max_length=10)
    run = nc.simulate(cell, 100, duration=800, record=at(*ENDS, every=4))
    for x in 0, 1:
        exact = -65 + 0.1 * R_INFINITE * charging(x, run.t[1:] / 40, 1)
        assert_allclose(run["v"][1:, x], exact, atol=0.005)
    assert_allclose(run["v"][-1], [102.181, 43.342], atol=0.003)
    exact = R_INFINITE / np.array([np.tanh(1), np.sinh(1)])
    assert_allclose(cell.transfer_resistance(ENDS[0], ENDS), exact, rtol=3e-5)


def test_a_source_between_nodes_has_the_exact_greens_function():
    cell, source = nc.CableCell(AXON, passive(), max_length=20), AXON.at(0, 0.3111)
    x = np.array([0.1234, 0.3111, 0.315, 0.9])
    sites = [AXON.at(0, place) for place in x]
    low, high = np.minimum(x, 0.3111), np.maximum(x, 0.3111)
    exact = R_INFINITE * np.cosh(low) * np.cosh(1 - high) / np.sinh(1)
    assert_allclose(cell.transfer_resistance(source, sites), exact, rtol=1e-4)
    run = nc.simulate(cell, {source: 10}, duration=800, dt=1, record=at(*sites))
    assert_allclose(run["v"][-1] + 65, 0.01 * exact, rtol=1e-4)


def test_a_tree_with_the_three_halves_rule_is_its_equivalent_cylinder():
    tree, cylinder = rall_tree(6), nc.Morphology.cylinder(length=192, diameter=16)
    traces = [
        nc.simulate(
            nc.CableCell(shape, passive(), max_length=4),
            100,
            duration=20,
            record=at(shape.soma, shape.tips()[-1]),
        )["v"]
        for shape in (tree, cylinder)
    ]
    assert_allclose(*traces, atol=1e-4)


@pytest.mark.parametrize(("name", "shape"), [("cable", AXON), ("branch", rall_tree())])
def test_rallpacks_1_and_2(real_data, name, shape):
    cell = nc.CableCell(shape, passive())
    record = at(shape.soma, shape.tips()[0], every=0.05)
    run = nc.simulate(cell, 100, duration=250, record=record)
    for column, end in enumerate("0x"):
        exact = 1000 * np.loadtxt(real_data / f"rallpack/ref_{name}.{end}")[:, 1]
        assert np.sqrt(np.mean((run["v"][:, column] - exact) ** 2)) < 1e-4 * np.ptp(
            exact
        )


def test_rallpack_3(real_data):
    cell = nc.CableCell(AXON, RALLPACK_3, max_length=2.5)
    run = nc.simulate(cell, 100, duration=250, dt=0.005, record=at(*ENDS, variables=()))
    for site, end in zip(ENDS, "0x", strict=True):
        t, v = 1000 * np.loadtxt(real_data / f"rallpack/ref_axon.{end}.genesis").T
        (k,) = np.nonzero((v[:-1] < 0) & (v[1:] >= 0))
        times = t[k] - v[k] * (t[k + 1] - t[k]) / (v[k + 1] - v[k])
        assert_allclose(run.spikes_at(site).times, times, atol=0.005)


def test_the_defaults_give_the_converged_spikes_of_rallpack_3():
    # From NEURON 9 without rate tables, extrapolated from 250 and 500 segments at 5
    # and 2.5 µs. After three spikes, the period is steady.
    later = 14.53151 * np.arange(15)
    near = [1.3064, 16.0043, 30.5456, *45.0780 + later]
    far = [4.0708, 18.6869, 33.2352, *47.7677 + later[:-1]]
    cell = nc.CableCell(AXON, RALLPACK_3)
    run = nc.simulate(cell, 100, duration=250, record=at(ENDS[1], variables=()))
    assert_allclose(run.spikes.times, near, rtol=0, atol=0.02)
    assert_allclose(run.spikes_at(ENDS[1]).times, far, rtol=0, atol=0.02)


@pytest.mark.parametrize(("method", "order"), [("implicit", 2), ("backward_euler", 1)])
def test_order_in_time(method, order):
    shape = ball_and_sticks()
    cell = nc.CableCell(shape, nc.HodgkinHuxley(), max_length=25)
    synapse = nc.SynapticInput(nc.AlphaSynapse(tau=1, e=0), [0.5], weight=3)
    inputs = {shape.soma: nc.Sine(600, frequency=60), shape.at(2, 0.43): synapse}
    record = at(*shape.tips(), variables=["v", "n"], every=0.1)

    def trace(dt):
        run = nc.simulate(cell, inputs, duration=6, dt=dt, method=method, record=record)
        assert run.spikes.counts == 1
        return np.hstack([run["v"], 1000 * run["n"]])

    traces = [trace(0.01 / 2**k) for k in range(4)]
    errors = np.abs(np.diff(traces, axis=0)).max((1, 2))
    assert_allclose(orders(errors), order, atol=0.1)


def test_order_in_space():
    def ends(length):
        shape = ball_and_sticks()
        cell = nc.CableCell(shape, nc.HodgkinHuxley(), max_length=length)
        record = at(shape.soma, *shape.tips())
        return nc.simulate(cell, {shape.at(2, 1): 200}, duration=5, record=record)["v"]

    traces = [ends(10 / 2**k) for k in range(4)]
    errors = np.abs(np.diff(traces, axis=0))[:, 40:].max((1, 2))
    assert_allclose(orders(errors), 2, atol=0.1)


@pytest.mark.parametrize("dt", [0.001, 0.025, 1.0])
@pytest.mark.parametrize("max_length", [0.5, 50])
def test_nothing_rings_after_a_step(dt, max_length):
    shape = ball_and_sticks()
    cell, site = (
        nc.CableCell(shape, passive(), max_length=max_length),
        shape.at(3, 0.77),
    )
    run = nc.simulate(cell, {site: 100}, duration=30 * dt, dt=dt, record=at(site))
    rises = np.diff(run["v"][:, 0])
    assert np.all(rises > 0)
    assert np.all(np.diff(rises) < 0)


@pytest.mark.parametrize("parts", [1, 2, 7, 20, 1000])
def test_a_cable_without_channels_stays_at_rest(parts):
    shape = nc.Morphology.cylinder(length=10, diameter=1)
    cell = nc.CableCell(shape, nc.Membrane(), max_length=10 / parts)
    run = nc.simulate(cell, duration=100, dt=0.025)
    assert len(cell.sites) == parts + 1
    assert_allclose(run.state["v"], -65, rtol=0, atol=1e-9)


def test_a_sphere_has_the_right_units():
    cell = nc.CableCell(nc.Morphology.sphere(diameter=20), passive(g=0.1))
    run = nc.simulate(cell, 100, duration=200)
    assert_allclose(run["v"] + 65, 79.5775 * -np.expm1(-run.t / 10), atol=0.002)
    same = cell.replace(
        **{name: getattr(cell, name) for name in ("r_axial", "membrane")}
    )
    assert same == cell


@given(trees(), st.floats(0, 1), st.sampled_from(["implicit", "backward_euler"]))
def test_charge_is_conserved(shape, fraction, method):
    cell = nc.CableCell(shape, {"default": nc.Membrane(c=2)}, max_length=15)
    inputs = {
        shape.at(-1, fraction): [
            nc.Step(50, start=0.33, stop=1.07),
            nc.Ramp(40, start=0.5, stop=1.5),
            nc.SynapticInput(nc.ExponentialSynapse(tau=0.1), [0.123, 0.4], weight=30),
        ]
    }
    run = nc.simulate(cell, inputs, duration=5, dt=0.05, method=method)
    assert cell.areas.sum() == pytest.approx(shape.area)
    charge = 0.02 * cell.areas @ (run.state["v"] + 65)
    assert charge == pytest.approx(50 * 0.74 + 20 + 6, rel=1e-8)


@given(trees(), st.floats(0, 1))
def test_the_solver_agrees_with_sparse_elimination(shape, fraction):
    membranes = {region: passive(g=len(region)) for region in shape.regions}
    cell, site = nc.CableCell(shape, membranes, max_length=3), shape.at(-1, fraction)
    run = nc.simulate(cell, {site: 1}, duration=1e9, dt=1e9, method="backward_euler")
    exact = cell.transfer_resistance(site, cell.sites) / 1000
    assert_allclose(run.state["v"] + 65, exact, rtol=1e-5, atol=1e-9)


def test_a_cone_has_its_own_area_and_resistance():
    cone = nc.Morphology.cylinder(length=1, diameter=(4, 0.4))
    assert cone.area == pytest.approx(14.2317, abs=1e-4)
    clamp = {cone.soma: nc.VoltageClamp(-65), cone.at(0, 1): 1000}
    run = nc.simulate(nc.CableCell(cone, nc.Membrane()), clamp, duration=1)
    assert np.ptp(run.state["v"]) == pytest.approx(1 / (np.pi * 2 * 0.2), rel=1e-6)


def calcium_cell():
    names = "na_fast", "k_dr", "ca_l", "k_ir", "leak"
    channels = {name: getattr(nc.channels, name)() for name in names}
    return nc.Membrane(channels=channels | {"k_ahp": nc.channels.k_ahp(g=1)})


def markov_cell():
    rates = {
        ("closed", "ready"): lambda v: 300 * np.exp(v / 60),
        ("ready", "closed"): 200.0,
        ("ready", "open"): lambda v: 4 * nc.rates.alpha_n(v) ** 2,
        ("open", "ready"): 0.4,
    }
    k = nc.Channel(g=20, e=-77, scheme=nc.Scheme(rates, open="open"))
    return nc.Membrane(channels={"na": nc.channels.hh_na(), "k": k})


@pytest.mark.parametrize("make", [nc.HodgkinHuxley, calcium_cell, markov_cell])
def test_a_small_sphere_converges_to_the_point_model(make):
    model, shape = make(), nc.Morphology.sphere(diameter=5)
    names = model.variables[:-1]
    record = nc.Recorder(names, every=0.1)
    exact = nc.simulate(model, 15, duration=12, dt=0.001, record=record)
    assert exact.spikes.counts
    cell, errors = nc.CableCell(shape, model, r_axial=0.01), []
    for dt in 0.0005, 0.00025:
        run = nc.simulate(cell, 0.15 * shape.area, duration=12, dt=dt, record=record)
        scales = [np.ptp(exact[name]) + 1e-6 for name in names]
        errors.append(
            max(
                np.abs(run[n] - exact[n]).max() / s
                for n, s in zip(names, scales, strict=True)
            )
        )
    assert errors[1] < 0.01
    assert orders(errors) == pytest.approx(2, abs=0.15)


def test_an_axon_agrees_with_scipy():
    count, middles = 21, np.r_[12.5, 50:951:50, 987.5]  # of the compartments
    model = nc.HodgkinHuxley(g_na=120 - 0.06 * middles)
    halves = np.r_[0.5, np.ones(count - 2), 0.5]

    def rates(_, x):
        v = x[:count]
        flux = np.diff(v, prepend=v[0], append=v[-1]) * 1e7 / (4 * 100 * 50**2)
        current = np.diff(flux) + np.eye(count)[0] * 100 * 100 / (np.pi * 50)
        state = dict(zip(model.states, x.reshape(4, -1), strict=True))
        return np.concatenate(list(model.rhs(state, current / halves).values()))

    start = np.concatenate(list(model.initial_state().values()))
    exact = solve_ivp(rates, (0, 4), start, "DOP853", rtol=1e-8, atol=1e-8).y[
        :count, -1
    ]
    cell = nc.CableCell(
        AXON, lambda x: nc.HodgkinHuxley(g_na=120 - 0.06 * x), max_length=50
    )
    run = nc.simulate(cell, 100, duration=4, dt=0.001)
    assert exact.max() > 0
    assert_allclose(run.state["v"], exact, atol=0.01)


@pytest.mark.parametrize("make", [nc.HodgkinHuxley, calcium_cell])
def test_the_input_resistance_of_an_active_cell_is_its_slope(make):
    shape = ball_and_sticks()
    cell = nc.CableCell(shape, {"axon": passive(), "default": make()}, max_length=50)
    run = nc.simulate(cell, nc.Constant([-0.1, 0.1]), duration=2000, dt=0.1)
    slope = np.diff(run["v"][-1])[0] / 0.2 * 1000
    assert cell.input_resistance() == pytest.approx(slope, rel=1e-3)
