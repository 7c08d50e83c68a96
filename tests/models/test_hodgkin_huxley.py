import numpy as np
import pytest
import reference
from helpers import METHODS
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import neurocy as nc

SPIKES_AT_10 = [1.9010, 16.8226, 31.4718, 46.1090, 60.7453, 75.3815, 90.0177]
CELL = nc.HodgkinHuxley(e_leak=-54.387)


def test_reference_spike_times():
    assert_allclose(
        nc.simulate(CELL, 10, duration=100).spikes.times, SPIKES_AT_10, atol=1e-4
    )


@pytest.mark.parametrize(
    ("current", "temperature"), [(6.3, 6.3), (10, 6.3), (50, 6.3), (20, 18.5)]
)
def test_default_settings_follow_scipy_for_a_second(current, temperature):
    expected, _ = reference.solve(
        lambda y, i: reference.hh(y, i, temperature),
        reference.HH_REST,
        current,
        1000,
        tolerance=1e-10,
    )
    cell = nc.HodgkinHuxley(temperature=temperature)
    assert len(expected) > 50
    assert_allclose(
        nc.simulate(cell, current, duration=1000).spikes.times, expected, atol=0.002
    )


@pytest.mark.parametrize("dt", [None, 0.5])
@pytest.mark.parametrize(
    ("amplitude", "stop", "temperature"),
    [(-100, 30, 6.3), (-400, 30, 6.3), (1000, 5.1, 37)],
)
def test_stiff_protocols(amplitude, stop, temperature, dt):
    expected, end = reference.solve(
        lambda y, i: reference.hh(y, i, temperature),
        reference.HH_REST,
        lambda t: amplitude * (5 <= t < stop),
        70,
        edges=(5, stop),
        method="Radau",
        tolerance=1e-8,
    )
    cell = nc.HodgkinHuxley(temperature=temperature)
    run = nc.simulate(cell, nc.Step(amplitude, start=5, stop=stop), duration=70, dt=dt)
    assert len(expected) == 1
    assert_allclose(run.spikes.times, expected, atol=0.001)
    assert_allclose(list(run.state.values()), end, atol=1e-3)


def test_rests_at_body_temperature():
    run = nc.simulate(nc.HodgkinHuxley(temperature=37), duration=200)
    assert_allclose(run["v"], -65, atol=0.01)


def test_historical_voltages_are_the_same_model_shifted():
    absolute = nc.simulate(nc.HodgkinHuxley(), 10, duration=50, method="rk4")
    old = nc.simulate(
        nc.HodgkinHuxley.preset("historical"), 10, duration=50, method="rk4"
    )
    assert_allclose(old["v"], absolute["v"] + 65, atol=1e-7)
    assert_allclose(old.spikes.times, absolute.spikes.times, atol=1e-9)


def test_recorded_currents_and_conductances():
    run = nc.simulate(CELL, nc.Step(10, start=2), duration=20, record=CELL.variables)
    v, m, h, n = (run[name] for name in CELL.states)
    assert_allclose(run["g_na"], 120 * m**3 * h)
    assert_allclose(run["g_k"], 36 * n**4)
    assert_allclose(run["i_na"], run["g_na"] * (v - 50))
    assert_allclose(run["i_k"], run["g_k"] * (v + 77))
    assert_allclose(run["i_leak"], 0.3 * (v + 54.387))
    assert_allclose(run["stimulus"], 10 * (run.t >= 2))


@given(st.floats(-120, 60), st.floats(0, 1), st.floats(-20, 20))
def test_rhs_is_the_textbook_one(v, gate, current):
    y = [v, gate, 1 - gate, gate / 2]
    rates = nc.HodgkinHuxley(temperature=20).rhs(
        dict(zip("vmhn", y, strict=True)), current
    )
    assert_allclose(
        list(rates.values()), reference.hh(y, current, 20), rtol=1e-9, atol=1e-9
    )


@given(st.floats(-10, 5), st.floats(30, 45), st.sampled_from(METHODS))
def test_rest_is_a_steady_state(current, g_k, method):
    cell = nc.HodgkinHuxley(g_k=g_k)
    rest = brentq(
        lambda v: cell.rhs(cell.initial_state({"v": v}), current)["v"],
        -120,
        -55,
        xtol=1e-13,
    )
    run = nc.simulate(cell, current, duration=20, initial={"v": rest}, method=method)
    assert_allclose(run["v"], rest, atol=1e-8)


@given(st.floats(-150, 100) | st.sampled_from([-40.0, -55.0]), st.floats(0, 1))
def test_clamped_gates_relax_to_their_steady_state(v, start):
    clamped = nc.HodgkinHuxley(g_na=0, g_k=0, g_leak=0)
    initial = {"v": v, "m": start, "h": start, "n": start}
    run = nc.simulate(clamped, duration=10, initial=initial, record=["m", "h", "n"])
    for name, (alpha, beta) in zip("mhn", reference.squid_rates(v + 65), strict=True):
        steady = alpha / (alpha + beta)
        expected = steady + (start - steady) * np.exp(-run.t * (alpha + beta))
        # Error control allows a shift in time, so fast gates may be further off.
        assert_allclose(run[name], expected, atol=1e-5 * (1 + alpha + beta))


@given(
    st.floats(-200, 500),
    st.floats(0, 40),
    st.sampled_from([None, "exponential"]),
    st.floats(-100, 50),
)
def test_gates_stay_between_zero_and_one(current, temperature, method, v):
    run = nc.simulate(
        nc.HodgkinHuxley(temperature=temperature),
        nc.Step(current, stop=10),
        duration=25,
        method=method,
        initial={"v": v},
        record=["m", "h", "n"],
    )
    gates = np.array([run[name] for name in "mhn"])
    assert gates.min() >= 0
    assert gates.max() <= 1


@pytest.mark.parametrize(("method", "dt"), [("rk4", 0.05), ("euler", 0.025)])
def test_a_spike_counts_once_even_if_the_run_is_split_inside_it(method, dt):
    first = nc.simulate(CELL, 10, duration=2.3, dt=dt, method=method)
    second = nc.simulate(CELL, 10, duration=97.7, initial=first.state)
    assert first.state["v"] > 0
    assert (first.spikes.counts, second.spikes.counts) == (1, 6)


@pytest.mark.parametrize(
    ("method", "dt", "seventh"),
    [
        ("exponential", 0.025, 91.203),
        ("exponential", 0.1, 94.789),
        ("euler", 0.025, 89.996),
    ],
)
def test_first_order_methods_do_what_their_names_say(method, dt, seventh):
    run = nc.simulate(CELL, 10, duration=100, dt=dt, method=method)
    assert run.spikes.times[6] == pytest.approx(seventh, abs=0.005)
