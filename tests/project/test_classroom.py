"""The experiments of the examples, against SciPy or a closed form."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose

import neurocy as nc


@pytest.mark.parametrize(
    ("amplitude", "stop", "count"), [(10, 15, 1), (10, 11, 1), (7, 11, 1), (6.5, 11, 0)]
)
def test_a_brief_pulse_fires_the_squid_axon_or_not(amplitude, stop, count):
    expected, end = reference.solve(
        reference.hh,
        reference.HH_REST,
        lambda t: amplitude * (10 <= t < stop),
        40,
        edges=(10, stop),
    )
    pulse = nc.Step(amplitude, start=10, stop=stop)
    run = nc.simulate(nc.HodgkinHuxley.preset("historical"), pulse, duration=40)
    assert len(expected) == count
    assert_allclose(run.spikes.times, expected, atol=1e-3)
    assert run["v"][-1] == pytest.approx(end[0] + 65, abs=1e-4)


def test_a_group_that_starts_away_from_rest():
    starts = np.array([-71.5, -70, -68.7])
    initial = {"v": starts, "m": 0.5, "h": 0.6, "n": 0.32}
    run = nc.simulate(
        nc.HodgkinHuxley(v_threshold=20), 22, duration=30, initial=initial
    )
    for times, v in zip(run.spikes, starts, strict=True):
        expected, _ = reference.solve(
            reference.hh, [v, 0.5, 0.6, 0.32], 22, 30, excess=lambda y: y[0] - 20
        )
        assert len(expected) == 3
        assert_allclose(times, expected, atol=1e-3)


def test_a_lif_under_pulses_below_and_above_rheobase():
    pulses = nc.Step([100, 130, 260], start=150, stop=350)
    run = nc.simulate(nc.LIF.preset("long_refractory"), pulses, duration=500)
    rise = 10 * np.log(260 / 60)
    assert run.spikes.counts.tolist() == [0, 0, 10]
    assert_allclose(run.spikes[2], 150 + rise + np.arange(10) * (rise + 4))
    assert_allclose(run["v"].max(axis=0)[:2], [-65, -62])


class Linear(nc.CustomModel):
    rate: float = 1.0

    def initial(self):
        return {"v": 2.0}

    def derivatives(self, s, current):
        return {"v": self.rate * s.v}


@pytest.mark.parametrize("rate", [-0.3, 0.3])
def test_the_linear_system(rate):
    run = nc.simulate(Linear(rate=rate), duration=10)
    assert_allclose(run["v"], 2 * np.exp(rate * run.t), rtol=1e-7)
    (point,) = nc.analysis.equilibria(Linear(rate=rate))
    assert point.stable == (rate < 0)
    assert_allclose(point.eigenvalues, [rate])


@pytest.mark.parametrize(
    ("current", "period", "swing"), [(18.5, 2.88, 12.8), (27, 2.87, 24.7)]
)
def test_cycles_grow_past_a_supercritical_hopf_point(current, period, swing):
    cell = nc.INapIK.preset("low_threshold", v_threshold=-55)
    run = nc.simulate(cell, current, duration=300, dt=0.01)
    assert run.spikes.intervals[-1] == pytest.approx(period, abs=0.005)
    assert np.ptp(run["v"][-1000:]) == pytest.approx(swing, abs=0.05)
