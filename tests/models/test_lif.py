import numpy as np
import pytest
from helpers import METHODS, capacitor
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import neurocy as nc

pytestmark = pytest.mark.kernels


def unit_cell(**changes):
    """Time constant 10 ms, rest and reset 0, threshold 15; 1 pA gives 1 mV."""
    return nc.LIF(c=10, g_leak=1, e_leak=0, v_reset=0, v_threshold=15, **changes)


@given(
    st.floats(201, 5000),
    st.floats(-90, -56),
    st.floats(0, 5),
    st.sampled_from([0.01, 0.1, 1.0, 20.0]),
)
def test_exponential_method_gives_the_closed_form(current, v_reset, t_ref, dt):
    cell = nc.LIF(v_reset=v_reset, t_ref=t_ref)
    run = nc.simulate(cell, current, duration=200, dt=dt, method="exponential")
    target = -75 + current / 10
    first = 10 * np.log((target + 75) / (target + 55))
    period = t_ref + 10 * np.log((target - v_reset) / (target + 55))
    assert_allclose(run.spikes.times, np.arange(first, 200, period), atol=1e-8)


def test_default_is_exact_and_silent_at_rheobase():
    run = nc.simulate(nc.LIF(), nc.Constant([130, 200, 300]), duration=5000)
    assert run.spikes.counts[:2].tolist() == [0, 0]
    assert_allclose(run["v"][:, 0], -62 - 13 * np.exp(-run.t / 10), atol=1e-11)
    assert_allclose(run.spikes.intervals, 2 + 10 * np.log(3), atol=1e-10)


@given(
    st.floats(250, 3000),
    st.floats(-80, -60),
    st.floats(0.3, 6),
    st.sampled_from(METHODS),
)
def test_v_is_held_at_reset_and_no_interval_is_shorter(mean, v_reset, t_ref, method):
    cell = nc.LIF(v_reset=v_reset, t_ref=t_ref)
    noise = nc.WhiteNoise(mean=mean, sigma=300)
    run = nc.simulate(cell, noise, duration=100, method=method, seed=1)
    assert run.spikes.intervals.min() > t_ref
    assert run["v"].max() < -55
    since = run.t[:, None] - run.spikes.times
    held = ((since > 0) & (since < t_ref)).any(axis=1)
    assert (run["v"][held] == v_reset).all()
    assert (run["v"][~held][1:] != v_reset).all()


def test_refractory_period_does_not_flicker():
    run = nc.simulate(unit_cell(t_ref=0.3), 20, duration=10_000, dt=0.1)
    assert_allclose(run.spikes.intervals, 0.3 + 10 * np.log(4), atol=1e-9)


@pytest.mark.parametrize("method", ["exponential", "rk4", "adaptive"])
@pytest.mark.parametrize(
    ("drive", "t_ref", "rate"), [(20, 2, 63.040), (1000, 0, 6616.5)]
)
def test_rate_is_not_limited_by_dt(drive, t_ref, rate, method):
    run = nc.simulate(unit_cell(t_ref=t_ref), drive, duration=500, dt=1, method=method)
    assert_allclose(1000 / run.spikes.intervals, rate, rtol=2e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("g_leak", [0, 1e-18])
def test_without_conductance_the_charge_adds_up(g_leak, method):
    run = nc.simulate(capacitor(g_leak=g_leak), 100, duration=10, dt=0.1, method=method)
    assert run.state["v"] == pytest.approx(10, abs=1e-12)


def test_a_cell_that_starts_above_threshold_fires_at_once():
    run = nc.simulate(nc.LIF(), duration=5, initial={"v": [-54.99999, -55, -55.1]})
    assert run.spikes.times.tolist() == [0, 0]
    assert run.spikes.cells.tolist() == [0, 1]


def test_a_time_constant_far_below_dt():
    cell = nc.LIF(c=0.001, t_ref=1)
    stimulus = nc.Ramp(300, stop=30)
    run = nc.simulate(cell, stimulus, duration=20.5)
    # v follows its equilibrium, which is right to within the time constant of 0.1 µs.
    assert_allclose(run.spikes.times, [20], atol=2e-4)
    assert_allclose(run["v"][:200], -75 + run.t[:200], atol=2e-4)
