"""f-I curves, thresholds, perturbations and the voltage clamp."""

import dataclasses

import numpy as np
import pytest
from custom_models import MyHH, MyLIF, system
from membranes import squid
from numpy.testing import assert_allclose

import neurocy as nc
from neurocy import analysis, rates


def test_fi_curves_of_a_population_against_the_closed_form():
    currents, t_ref = np.array([100, 201, 300, 900]), np.array([0, 2])
    curve = analysis.fi_curve(nc.LIF(t_ref=t_ref), currents)
    charging = 10 * np.log(currents[1:] / (currents[1:] - 200))
    assert_allclose(curve.rates, [[0, 0], *(1000 / (charging[:, None] + t_ref))])


def test_ramps_show_the_bistable_range():
    curve = analysis.fi_curve(
        nc.HodgkinHuxley(), [5, 6.2, 6.5, 9.5, 10.5, 20], hysteresis=True
    )
    assert (curve.down > 0).tolist() == [False, False, True, True, True, True]
    assert (curve.up > 0).tolist() == [False, False, False, False, True, True]
    assert_allclose(curve.down[[2, 5]], [1000 / 18.175, 1000 / 11.565], rtol=1e-4)


def test_an_fi_curve_that_goes_on_from_a_late_state():
    cell, currents = nc.HodgkinHuxley(), [5, 8, 12]
    late = nc.simulate(cell, duration=1000, record=()).state
    first, second = (
        analysis.fi_curve(cell, currents, duration=600, hysteresis=True, initial=start)
        for start in (dict(late), late)
    )
    assert second.up[1] == 0 < second.down[1]
    assert_allclose([second.rates, second.down], [first.rates, first.down], rtol=1e-6)


def test_the_rate_of_a_random_cell_is_unbiased():
    hazards = np.array([1.0, 3.0, 5.0])[:, None] + np.zeros(2000)
    cells = nc.GIF(t_ref=0, escape_rate=hazards, delta_v=np.inf)  # Poisson processes
    found = analysis.fi_curve(cells, [0], seed=1).rates[0].mean(axis=1)
    assert_allclose(found, [1, 3, 5], atol=0.15)


@pytest.mark.parametrize("duration", [4000, 4150, 4300])
def test_the_rate_of_a_burster_is_over_whole_bursts(duration):
    cell = nc.HindmarshRose()
    times = nc.simulate(cell, 2, duration=8000, record=()).spikes.times
    found = analysis.bursts(times[times > 4000], 80)
    true = 1000 * found.sizes[2] / (found.starts[3] - found.starts[2])
    curve = analysis.fi_curve(cell, [2], duration=duration, transient=duration - 1000)
    assert curve.rates[0] == pytest.approx(true, rel=1e-3)


def test_rheobase():
    assert_allclose(analysis.rheobase(nc.LIF(g_leak=[10, 100])), [200, 2000], rtol=1e-6)
    assert analysis.rheobase(nc.PerfectIF(), duration=50) == pytest.approx(40)
    assert analysis.rheobase(MyLIF()) == pytest.approx(20)
    assert analysis.rheobase(nc.INapIK()) == pytest.approx(4.5129, abs=0.001)
    assert analysis.rheobase(squid()) == pytest.approx(2.24, abs=0.01)
    assert analysis.rheobase(nc.HodgkinHuxley(), sustained=True) == pytest.approx(
        6.26, abs=0.01
    )


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (nc.INapIK(), 1),
        (nc.MorrisLecar.preset("snlc"), 1),
        (nc.LIF(), 1),
        (nc.LIF(c=1e4), 1),
        (nc.PerfectIF(), 1),
        (nc.QuadraticIF(), 1),
        (nc.Izhikevich.preset("class_1"), 1),
        (nc.INapIK.preset("low_threshold"), 2),
        (nc.HodgkinHuxley(), 2),
        (nc.MorrisLecar(), 2),
        (nc.MorrisLecar.preset("homoclinic"), 2),
        (nc.Izhikevich.preset("class_2"), 2),
        (nc.HodgkinHuxley(g_na=70), 3),
    ],
)
def test_excitability_class(model, expected):
    assert analysis.excitability_class(model) == expected


def test_phase_response_against_closed_forms():
    lif = analysis.phase_response(nc.LIF(t_ref=0), 300, points=20)
    assert_allclose(
        lif.sensitivity, np.exp(lif.phases * lif.period / 10) / 3, rtol=1e-3
    )
    qif = analysis.phase_response(nc.QuadraticIF(), 1, points=20)
    v = np.tan(qif.phases * qif.period / 10 - np.arctan(10))
    assert_allclose(qif.sensitivity, 10 / (v**2 + 1), rtol=0.01)


def test_the_mean_phase_response_is_the_slope_of_the_period():
    response = analysis.phase_response(MyHH(), 10)
    slow, fast = analysis.fi_curve(
        nc.HodgkinHuxley(), [9.95, 10.05], duration=400
    ).rates
    relative = (fast - slow) / 0.1 / (1000 / response.period)
    assert response.sensitivity.mean() == pytest.approx(relative, rel=0.02)
    assert response.advance.min() < 0 < response.advance.max()


LORENZ = system(
    lambda s, i: (10 * (s.y - s.v), s.v * (28 - s.z) - s.y, s.v * s.y - 8 / 3 * s.z),
    v=1.0,
    y=1.0,
    z=1.0,
)


@pytest.mark.parametrize(
    ("model", "current", "duration", "expected", "margin"),
    [
        (nc.HindmarshRose(), 3.25, 20_000, 0.013, 0.003),
        (nc.HindmarshRose(), 2, 20_000, 0, 0.001),
        (nc.Izhikevich(), 10, 10_000, 0, 0.001),
        (nc.LIF(), 300, 10_000, 0, 0.001),
        (nc.LIF(), 100, 500, -0.1, 1e-6),
        (LORENZ, 0, 2000, 0.906, 0.02),
    ],
)
def test_lyapunov_exponent(model, current, duration, expected, margin):
    exponent = analysis.lyapunov_exponent(model, current, duration=duration)
    assert float(exponent) == pytest.approx(expected, abs=margin)


def peaks(v, hold, duration):
    """Return the extremes of the squid's sodium and total current, at 6.3 °C."""
    t = np.append(0, np.geomspace(1e-3, duration, 20_000))[:, None]
    m, h, n = (
        steady(v) + (steady(hold) - steady(v)) * np.exp(-t / tau(v))
        for steady, tau in [
            (rates.m_inf, rates.tau_m),
            (rates.h_inf, rates.tau_h),
            (rates.n_inf, rates.tau_n),
        ]
    )
    sodium = 120 * m**3 * h * (v - 50)
    total = sodium + 36 * n**4 * (v + 77) + 0.3 * (v + 54.4)
    return [i[np.abs(i).argmax(0), np.arange(len(v))] for i in (sodium, total)]


@pytest.mark.parametrize(
    ("temperature", "dt", "duration"),
    [(37, None, 20), (6.3, 5, 20), (6.3, 2, 2), (60, None, 1), (6.3, None, 0.3)],
)
def test_peaks_between_the_samples(temperature, dt, duration):
    v, cell = np.array([-30.0, -20, 10, 20]), nc.HodgkinHuxley(temperature=temperature)
    peak = analysis.voltage_clamp(cell, v, hold=-65, duration=duration, dt=dt).peak
    expected = peaks(v, -65, duration * 3 ** ((temperature - 6.3) / 10))
    assert_allclose([peak["i_na"], peak["total"]], expected, rtol=2e-5)
    if duration == 20:
        assert_allclose(peak["i_na"][2:], [-1342.7, -1114.8], atol=0.05)


@pytest.mark.parametrize(
    ("model", "n"), [(nc.HodgkinHuxley(), "n"), (squid(), "k.n"), (MyHH(), "n")]
)
def test_voltage_clamp_against_the_closed_form(model, n):
    v = np.array([-100, -55, -40, 20.0])
    clamp = analysis.voltage_clamp(model, v, hold=-70, duration=10)
    during = (clamp.traces["v"] == v).all(axis=1)
    t = clamp.t[during, None]
    assert (t[0], t[-1]) == pytest.approx((0, 10))

    def gate(steady, tau):
        return steady(v) + (steady(-70) - steady(v)) * np.exp(-t / tau(v))

    potassium = 36 * gate(rates.n_inf, rates.tau_n) ** 4 * (v + 77)
    sodium = (
        120
        * gate(rates.m_inf, rates.tau_m) ** 3
        * gate(rates.h_inf, rates.tau_h)
        * (v - 50)
    )
    total = potassium + sodium + 0.3 * (v + 54.4)
    assert_allclose(clamp.currents["i_k"][during], potassium, atol=1e-3)
    assert_allclose(clamp.currents["total"][during], total, atol=0.1)
    assert_allclose(clamp.peak["i_na"], peaks(v, -70, 10)[0], rtol=2e-5)
    assert_allclose(clamp.final["total"], total[-1], atol=1e-3)
    assert_allclose(clamp.inf[n], rates.n_inf(v), rtol=1e-9)
    assert_allclose(clamp.tau[n], rates.tau_n(v), rtol=1e-7)


def test_results_refuse_assignment():
    kinds = [getattr(analysis, name) for name in analysis.__all__ if name[0].isupper()]
    for kind in kinds:
        names = [field.name for field in dataclasses.fields(kind)]
        result = kind(**dict.fromkeys(names))
        for name in [*names, "plot", "misspelt"]:
            with pytest.raises(AttributeError, match=name):
                setattr(result, name, 1)
            with pytest.raises(AttributeError, match=name):
                delattr(result, name)


def test_a_clamped_cell_does_not_reset_and_channels_may_be_random():
    assert_allclose(
        analysis.voltage_clamp(nc.LIF(), [-80, 0]).final["total"], [-50, 750]
    )
    current = analysis.voltage_clamp(squid(10), [23], seed=1).traces["i_k"]
    assert len(np.unique(current.round(6))) < 25
    assert current.max() == pytest.approx(3600)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analysis.fi_curve(nc.LIF(), 300), "one-dimensional"),
        (lambda: analysis.fi_curve(nc.LIF(), [1], transient=5000), "transient"),
        (lambda: analysis.rheobase(nc.Passive()), "does not spike"),
        (lambda: analysis.rheobase(nc.LIF(e_leak=-50)), "without input"),
        (lambda: analysis.phase_response(nc.LIF(), 100), "silent"),
        (lambda: analysis.phase_response(nc.Izhikevich.preset("CH"), 10), "bursts"),
        (lambda: analysis.voltage_clamp(nc.LIF(), [[0]]), "one-dimensional"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
