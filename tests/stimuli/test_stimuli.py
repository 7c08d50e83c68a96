import pickle

import numpy as np
import pytest
from helpers import METHODS, capacitor
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import neurocy as nc

pytestmark = pytest.mark.kernels


def played(stimulus, duration, **options):
    return nc.simulate(
        capacitor(), stimulus, duration=duration, record=["v", "stimulus"], **options
    )


def charge(stimulus, duration, **options):
    return 100 * played(stimulus, duration, **options).state["v"]


def window(t, start, stop):
    return (t >= start) & (t < stop)


@pytest.mark.parametrize(
    ("stimulus", "formula"),
    [
        (nc.Constant(3), lambda t: 3 + 0 * t),
        (nc.Step(3, start=2, stop=7), lambda t: 3 * window(t, 2, 7)),
        (nc.Ramp(5, start=2, stop=6, baseline=1), lambda t: (t - 1) * window(t, 2, 6)),
        (
            nc.Pulses(2, width=1, period=3, start=1, stop=7.5),
            lambda t: 2 * ((t - 1) % 3 < 1) * window(t, 1, 7.5),
        ),
        (
            nc.Pulses(2, width=2, times=[5, 1, 2], stop=6),
            lambda t: 2.0 * window(t, 1, 3) + 2 * window(t, 2, 4) + 2 * window(t, 5, 6),
        ),
        (
            nc.Sine(2, frequency=130, phase=-1, start=1),
            lambda t: 2 * np.sin(2 * np.pi * 0.13 * (t - 1) - 1) * (t >= 1),
        ),
        (
            nc.Chirp(2, start_frequency=10, stop_frequency=400, start=1, stop=9),
            lambda t: 2 * signal.chirp(t - 1, 0.01, 8, 0.4, phi=-90) * window(t, 1, 9),
        ),
        (
            nc.Waveform([1, 3, 2], times=[1, 2, 5]),
            lambda t: window(t, 1, 2) + 3 * window(t, 2, 5) + 2 * window(t, 5, 8),
        ),
        (
            nc.Waveform([1, 3, 2], times=[1, 2, 5], interpolate=True),
            lambda t: np.interp(t, [1, 2, 5], [1, 3, 2]) * window(t, 1, 8),
        ),
        (
            1 - 2 * (nc.Step(3, start=2) + 4) / 4 - nc.Step(1, stop=1),
            lambda t: -1 - 1.5 * (t >= 2) - (t < 1),
        ),
        (sum([nc.Step(1), nc.Step(2, start=5)]), lambda t: 1 + 2 * (t >= 5)),
    ],
)
def test_values_and_charge(stimulus, formula):
    run = played(stimulus, 10, dt=0.125)
    assert_allclose(run["stimulus"], formula(run.t), atol=1e-12)
    midpoints = np.arange(0.5, 100_000) / 10_000
    assert charge(stimulus, 10, dt=10 / 97) == pytest.approx(
        formula(midpoints).mean() * 10, abs=1e-5
    )
    assert pickle.loads(pickle.dumps(stimulus)) == stimulus


@pytest.mark.parametrize("method", METHODS)
def test_edges_on_the_grid_are_not_lost_to_rounding(method):
    run = played(nc.Step(100, start=0.3, stop=1.0), 2, dt=0.1, method=method)
    assert run.state["v"] == pytest.approx(0.7, abs=1e-13)
    assert_array_equal(np.flatnonzero(run["stimulus"]), np.arange(3, 10))


def test_step_k_reads_sample_k():
    run = played(nc.Waveform(np.arange(10_000), dt=0.1), 1000, dt=0.1)
    assert_array_equal(run["stimulus"], [*range(10_000), 0])


@pytest.mark.parametrize("dt", [0.001, 0.025, 0.7])
def test_a_waveform_keeps_its_own_times(dt):
    values = np.random.default_rng(0).normal(100, 500, 8000)
    total = charge(nc.Waveform(values, dt=0.0025), 28, dt=dt)
    assert total == pytest.approx(values.sum() * 0.0025, rel=1e-10)


@given(
    st.lists(st.tuples(st.floats(0, 5), st.floats(0, 5)), min_size=1, max_size=70),
    st.sampled_from(METHODS),
)
def test_each_cell_may_have_edges_of_its_own(spans, method):
    start, length = np.array(spans).T
    stimulus = nc.Step(1, start=start, stop=start + length) + nc.Step(1, start=0.33)
    assert_allclose(charge(stimulus, 10, method=method), length + 9.67, atol=1e-8)


@given(st.lists(st.floats(0.01, 3), min_size=1, max_size=9), st.floats(0.01, 1))
def test_pulse_trains_of_each_cell(periods, duty):
    period = np.array(periods)
    whole, part = np.divmod(10, period)
    expected = whole * duty * period + np.minimum(part, duty * period)
    total = charge(nc.Pulses(1, width=duty * period, period=period), 10)
    assert_allclose(total, expected, atol=1e-6)


def test_sweeps_and_factors_become_the_population():
    values = np.arange(12.0).reshape(4, 3)
    stimulus = np.array([[1], [10]]) * nc.Waveform(values, dt=1)
    assert_allclose(charge(stimulus, 4), [values.sum(0), 10 * values.sum(0)])


def test_default_dt_resolves_a_fast_sine():
    total = charge(nc.Sine(1, frequency=20_000), 0.125)
    assert total == pytest.approx(2 / (2 * np.pi * 20), rel=1e-5)


def test_per_area_and_unit_mismatch():
    current = nc.Waveform([100, 0], dt=1, unit="pA")
    assert current.per_area(400 * np.pi).values[0] == pytest.approx(7.95775, abs=1e-5)
    assert current.per_area([100, 200]).values.tolist() == [[100, 50], [0, 0]]
    with pytest.raises(ValueError, match="per_area"):
        nc.simulate(nc.HodgkinHuxley(), 2 * current + 1, duration=1)
    with pytest.raises(ValueError, match="already"):
        current.per_area(1).per_area(1)


def test_waveform_reports_and_changes_its_timing():
    even = nc.Waveform([1, 2, 3], dt=0.5)
    assert (even.times.tolist(), even.dt, even.stop) == ([0, 0.5, 1], 0.5, 1.5)
    assert even.replace(dt=2) == nc.Waveform([1, 2, 3], times=[0, 2, 4])
    assert even.replace(times=[0, 1, 3]).dt is None


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: nc.Step(1, start=5, stop=2), "stop must be at or after start"),
        (lambda: nc.Step(1, 5, 10), "keyword"),
        (lambda: nc.Step(1, begin=5), "begin"),
        (lambda: nc.Step(), "needs amplitude"),
        (lambda: nc.Ramp(1), "needs stop"),
        (lambda: nc.Pulses(1, width=1), "period or times"),
        (lambda: nc.Pulses(1, width=3, period=2), "width must be at most"),
        (lambda: nc.Sine(1, frequency=-1), "frequency"),
        (lambda: nc.WhiteNoise(sigma=-1), "sigma"),
        (lambda: nc.OUNoise(std=1, tau=0), "tau"),
        (lambda: nc.Waveform([1, 2]), "dt"),
        (lambda: nc.Waveform([1, np.nan], dt=1), "finite, got nan at index 1"),
        (lambda: nc.Waveform([1, 2], times=[1, 1]), "increasing"),
        (lambda: nc.Waveform([1, 2], times=[1, 2, 3]), "2 samples"),
        (lambda: nc.Step(1) + np.ones(3), "Constant"),
        (lambda: nc.Step(1) * nc.Step(1), "factor"),
        (lambda: nc.Step([1, 2]) + nc.Step([1, 2, 3]), "broadcast"),
    ],
)
def test_bad_stimuli(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
