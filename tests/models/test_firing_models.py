"""Closed forms and published behaviour of the integrate-and-fire family."""

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import neurocy as nc


def show(model, name, **changes):
    stimulus, duration, initial, _ = model.protocol(name)
    options = dict(stimulus=stimulus, duration=duration, initial=initial, seed=1)
    return nc.simulate(model.preset(name), **options | changes)


@given(st.floats(50, 5000), st.floats(0, 3))
def test_perfect_integrator(current, t_ref):
    run = nc.simulate(nc.PerfectIF(t_ref=t_ref), current, duration=200)
    assert_allclose(run.spikes.intervals, t_ref + 2000 / current, rtol=1e-9)


def test_passive_charging():
    run = nc.simulate(nc.Passive(), 1000, duration=50)
    assert_allclose(run["v"], 25 - 100 * np.exp(-run.t / 10), atol=1e-11)


@pytest.mark.parametrize(
    ("name", "current", "interval"),
    [
        ("neuromatch", 300, 12.986),
        ("long_refractory", 260, 18.663),
        ("brainpy", 22, 31.027),
        ("relative", 20, 13.863),
    ],
)
def test_lif_presets(name, current, interval):
    run = nc.simulate(nc.LIF.preset(name), current, duration=100)
    assert run.spikes.intervals[0] == pytest.approx(interval, abs=0.001)


@given(st.floats(0.05, 50), st.floats(1, 1e4), st.floats(-1e4, 0))
def test_quadratic_period(current, v_peak, v_reset):
    run = nc.simulate(
        nc.QuadraticIF(v_peak=v_peak, v_reset=v_reset), current, duration=300
    )
    q = np.sqrt(current)
    period = 10 / q * (np.arctan(v_peak / q) - np.arctan(v_reset / q))
    assert run.spikes.counts > 1
    assert_allclose(run.spikes.intervals, period, atol=1e-3)


@pytest.mark.parametrize(
    ("method", "dt"), [(None, None), ("rk4", 0.1), ("rk4", 0.05), ("rk4", 0.01)]
)
def test_adex_upswing(method, dt):
    run = nc.simulate(nc.AdEx(), 1000, duration=100, method=method, dt=dt)
    assert_allclose(
        run.spikes.times, [11.792, 25.376, 41.196, 59.776, 81.644], atol=0.001
    )
    assert run.state["w"] == pytest.approx(306.358, abs=0.002)


@pytest.mark.parametrize("method", [None, "rk4"])
def test_adex_becomes_a_lif_as_delta_t_vanishes(method):
    cells = nc.AdEx(a=0, b=0, delta_t=[0, 1e-300, 1e-6, 0.01])
    run = nc.simulate(cells, 1000, duration=100, method=method)
    assert_allclose([np.diff(train)[0] for train in run.spikes][:3], 8.72415, atol=1e-4)
    expected, _ = reference.solve(
        lambda y, i: [
            (i - 30 * (y[0] + 70.6) + 0.3 * np.exp(min((y[0] + 50.4) / 0.01, 30))) / 281
        ],
        [-70.6],
        1000,
        100,
        excess=lambda y: y[0] + 50.2,
        reset=lambda y: [-70.6],
    )
    assert_allclose(run.spikes[3], expected, atol=0.001)


@pytest.mark.parametrize("method", ["euler", "exponential"])
def test_first_order_methods_survive_the_upswing(method):
    run = nc.simulate(nc.AdEx(), 1000, duration=100, method=method, dt=0.01)
    assert run.spikes.times[4] == pytest.approx(81.644, abs=0.2)


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("tonic", 51, 14.3),
        ("adapting", 10, 15.0),
        ("initial_burst", 10, 5.5),
        ("regular_bursting", 9, 16.2),
        ("delayed_accelerating", 36, 33.6),
        ("delayed_bursting", 27, 57.3),
        ("transient", 1, 30.3),
        ("irregular", 28, 15.7),
    ],
)
def test_adex_patterns(name, count, first):
    # The figures come from Euler at dt 0.02, which is up to 0.15 ms late per spike.
    times = show(nc.AdEx, name).spikes.times
    assert len(times) == pytest.approx(count, rel=0.05)
    assert first - 0.2 < times[0] < first


def test_izhikevich_solves_the_equations():
    run = nc.simulate(nc.Izhikevich(), 10, duration=200)
    assert dict(run.initial) == {"v": -65, "u": -13}
    assert_allclose(
        run.spikes.times, [3.1271, 26.2260, 71.0571, 115.8695, 160.6819], atol=2e-4
    )


# From the author's scheme at dt 0.01, for the presets whose values are his.
COUNTS = dict(
    RS=6, IB=7, CH=17, FS=19, TC=6, TC_rebound=7, RZ=2, LTS=20, tonic_spiking=5,
    phasic_spiking=1, tonic_bursting=29, phasic_bursting=8, mixed_mode=7, adaptation=6,
    class_1=10, class_2=17, subthreshold_oscillations=1, resonator=1, integrator=1,
    rebound_spike=1, rebound_burst=14, threshold_variability=1, accommodation=1,
    inhibition_induced_spiking=4,
)  # fmt: skip


@pytest.mark.parametrize("name", nc.Izhikevich.presets())
def test_izhikevich_panels_keep_the_papers_counts_or_say_why_not(name):
    run = show(nc.Izhikevich, name)
    if name in COUNTS:
        assert (run.spikes.times < run.duration - 0.1).sum() == COUNTS[name]
    assert bool(nc.Izhikevich.protocol(name).note) == (name not in COUNTS)


def test_izhikevich_behaviours_that_rest_on_timing():
    def times(name, **changes):
        return show(nc.Izhikevich, name, **changes).spikes.times

    assert times("latency")[0] > 13 + 8
    assert 320 < times("resonator")[0] < 345
    assert times("integrator")[0] < 25
    assert times("accommodation")[0] > 300
    assert times("threshold_variability")[0] > 80
    assert not len(
        times("threshold_variability", stimulus=nc.Step(-6, start=70, stop=75))
    )
    assert len(times("bistability", duration=1000)) == 5
    bursts = np.diff(times("inhibition_induced_bursting", duration=1000))
    assert sorted(bursts)[-2] < 10 < 50 < sorted(bursts)[-1]
    run = show(nc.Izhikevich, "depolarizing_afterpotential")
    assert run.spikes.counts == 1
    assert run["v"][run.t > 13].max() > -60 + 8


def test_adaptive_presets():
    assert (np.diff(show(nc.AdaptiveIF, "adapting").spikes.intervals) > 0).all()
    intervals = show(nc.AdaptiveIF, "bursting").spikes.intervals
    assert ((intervals < 20) | (intervals > 100)).all()
    assert (intervals > 100).sum() == 3
    assert 350 < show(nc.AdaptiveIF, "rebound").spikes.times[0] < 370
    stutter = show(nc.GIF, "stuttering").spikes.intervals
    assert stutter.std() > 0.5 * stutter.mean()


def test_any_number_of_currents():
    def times(currents):
        return nc.simulate(
            nc.AdaptiveIF(currents=currents), 400, duration=200
        ).spikes.times

    assert_allclose(times([]), nc.simulate(nc.LIF(), 400, duration=200).spikes.times)
    many = [nc.Adaptation(a=0.1, b=1, tau=50)] * 40
    assert_allclose(times(many), times(nc.Adaptation(a=4, b=40, tau=50)), atol=1e-5)


def test_gif_records_its_threshold_and_total_current():
    cell = nc.GIF(
        thresholds=[nc.Adaptation(b=[2, 4], tau=30), nc.Adaptation(b=1, tau=5)]
    )
    run = nc.simulate(cell, 400, duration=100, record=cell.variables)
    assert_allclose(run["threshold"], -55 + run["theta1"] + run["theta2"])
    assert_array_equal(run["w"], run["w1"])


@pytest.mark.parametrize("dt", [1, 0.1])
def test_escape_noise_with_a_constant_hazard(dt):
    cells = nc.GIF(escape_rate=np.full(20_000, 500), delta_v=np.inf, t_ref=1.5)
    run = nc.simulate(cells, duration=2, dt=dt, seed=1, record=())
    assert (run.spikes.counts == 0).mean() == pytest.approx(1 / np.e, abs=0.01)
    assert_array_equal(run.state["w1"] > 0, run.spikes.counts > 0)
    one = nc.simulate(cells.replace(escape_rate=500), duration=20_000, dt=dt, seed=1)
    assert stats.kstest(one.spikes.intervals, "expon", (1.5, 2)).pvalue > 0.01


def test_chance_coincidences_are_no_runaway():
    cells = nc.GIF(escape_rate=np.full(20_000, 500), delta_v=np.inf, t_ref=0)
    run = nc.simulate(cells, duration=10, dt=1, seed=1, record=())
    assert run.spikes.intervals.min() < 1e-4
    assert run.spikes.counts.var() == pytest.approx(5, rel=0.03)


def test_a_refractory_period_is_not_carried_into_a_model_without_one():
    held = nc.simulate(nc.LIF(t_ref=50), 300, duration=12).state
    assert nc.simulate(nc.Passive(), 300, duration=20, initial=held).state["v"] > -50


def test_escape_rate_follows_the_voltage_and_trials_from_one_state_differ():
    cell = nc.GIF(
        escape_rate=20,
        delta_v=4,
        v_reset=-59,
        e_leak=-59,
        t_ref=0,
        currents=(),
        thresholds=(),
    )
    start = nc.simulate(cell, duration=100, seed=3).state
    trials = nc.simulate(
        cell, nc.Constant(np.zeros(5000)), duration=1000, initial=start, record=()
    )
    assert trials.spikes.rates.mean() == pytest.approx(20 / np.e, rel=0.02)
    assert trials.spikes.counts.var() == pytest.approx(20 / np.e, rel=0.07)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: nc.AdEx(v_reset=1), "v_reset must be below v_peak"),
        (lambda: nc.AdEx(v_reset=-50, delta_t=0), "v_reset must be below v_t"),
        (lambda: nc.Izhikevich(c=30), "c must be below v_peak"),
        (lambda: nc.QuadraticIF(v_reset=10), "v_reset must be below"),
        (lambda: nc.AdaptiveIF(currents=[(1, 2, 3)]), r"nc\.Adaptation"),
        (lambda: nc.Adaptation(tau=0), "tau must be above 0"),
        (lambda: nc.Izhikevich.protocol("rs "), "Did you mean 'RS'"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_the_papers_inhibition_induced_bursting_runs_away():
    cell = nc.Izhikevich.preset("inhibition_induced_bursting", d=-2)
    with pytest.raises(nc.InstabilityError, match="runaway"):
        nc.simulate(cell, 75, duration=5000)
