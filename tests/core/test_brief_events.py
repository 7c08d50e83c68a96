"""Jumps, pulses, upswings and empty pools that are briefer than a step."""

import numpy as np
import pytest
from custom_models import system
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import neurocy as nc
from neurocy.biophysics import FARADAY

pytestmark = pytest.mark.kernels


def kicked(model, times, weight, **options):
    net = nc.Network()
    net.add("cell", model, **options)
    net.add("source", nc.SpikeTimes([times]))
    net.connect(
        "source", "cell", nc.DeltaSynapse(), nc.AllToAll(), weight=weight, delay=1
    )
    return nc.simulate(net, duration=30)["cell"].spikes.times


@pytest.mark.parametrize("current", [0.0, -30.0])
@pytest.mark.parametrize(
    "model",
    [nc.SRM.preset("lif"), nc.SRM(), nc.SRM(forget=True, t_ref=0), nc.LIF(t_ref=0)],
)
def test_a_jump_over_the_threshold_is_a_spike(model, current):
    assert_allclose(kicked(model, [5], 25, stimulus=current), [6.0])
    assert not len(kicked(model, [5], 19, stimulus=current))


def test_a_jump_as_the_refractory_period_ends_is_a_spike():
    assert_allclose(kicked(nc.SRM(), [5, 6, 7], 80), [6, 8])


def test_a_fall_that_ends_over_the_threshold_is_no_spike():
    net = nc.Network()
    net.add("cell", nc.SRM(eta=(), threshold_jump=0))
    net.add("source", nc.SpikeTimes([[1], [5], [7]]))
    net.connect("source", "cell", nc.DeltaSynapse(), weight=[[90], [-1], [1]], delay=1)
    assert_allclose(nc.simulate(net, duration=20)["cell"].spikes.times, [2, 8])


def test_the_srm_that_is_a_lif_fires_as_one():
    runs = []
    for model in nc.SRM.preset("lif"), nc.LIF(t_ref=0):
        net = nc.Network()
        net.add("cells", model, size=50, initial={"v": np.linspace(-75, -45, 50)})
        net.connect(nc.Poisson(2500), "cells", nc.DeltaSynapse(), weight=1)
        runs.append(nc.simulate(net, duration=1000, seed=1)["cells"].spikes)
    assert_allclose(runs[0].times, runs[1].times, atol=1e-9)
    assert runs[0].rates.mean() == pytest.approx(66, rel=0.03)
    alone = nc.simulate(nc.SRM.preset("lif"), duration=5, initial={"v": -50})
    assert alone.spikes.times.tolist() == [0]


@pytest.mark.parametrize("method", [None, "rk4"])
@pytest.mark.parametrize("peak", [1e5, 1e6, 1e7, 1e9, 1e15])
def test_a_steep_upswing_is_no_runaway(peak, method):
    cell = nc.QuadraticIF(v_peak=peak, v_reset=-peak)
    run = nc.simulate(cell, 1, duration=100, method=method)
    assert_allclose(
        run.spikes.times, 10 * np.arctan(peak) * np.array([1, 3, 5]), atol=0.01
    )


class Quadratic(nc.CustomModel):
    v_start: float = 0.0

    def initial(self):
        return {"v": self.v_start}

    def derivatives(self, s, current):
        return {"v": (s.v**2 + current) / 10}

    def threshold(self, s):
        return s.v - 1e6

    def reset(self, s):
        return {"v": -1e6}


@pytest.mark.parametrize("start", [0, -1e6])
def test_nor_is_a_typed_one(start):
    currents = np.linspace(0.5, 4, 20)
    run = nc.simulate(Quadratic(v_start=start), nc.Constant(currents), duration=100)
    for times, q in zip(run.spikes, np.sqrt(currents), strict=True):
        first = 10 * (np.arctan(1e6 / q) - np.arctan(start / q)) / q
        assert_allclose(
            times, np.arange(first, 100, 20 * np.arctan(1e6 / q) / q), atol=0.01
        )


@pytest.mark.parametrize("peak", [1e3, 1e5, 1e7])
def test_a_high_peak_keeps_izhikevich_cells_on_time(peak):
    def event(t, y):
        return y[0] - peak

    def rhs(t, y):
        return 0.04 * y[0] ** 2 + 5 * y[0] + 150 - y[1], 0.02 * (0.2 * y[0] - y[1])

    event.terminal, t, y, expected = True, 0, [-65, -13], []
    for _ in range(4):
        found = solve_ivp(
            rhs, (t, 500), y, "DOP853", events=event, rtol=1e-11, atol=1e-11
        )
        t, y = found.t[-1], [-65, found.y[1, -1] + 8]
        expected.append(t)
    run = nc.simulate(
        nc.Izhikevich(v_peak=peak), 10, duration=200, initial=dict(v=-65, u=-13)
    )
    assert_allclose(run.spikes.times[:4], expected, atol=0.01)


WIDTH = 0.004
PULSES = {
    "window": lambda t: np.where((t >= 0) & (t < WIDTH), 1 / WIDTH, 0),
    "product": lambda t: (t > 0) * (t <= WIDTH) / WIDTH,
    "steps": lambda t: (np.heaviside(t, 0) - np.heaviside(t - WIDTH, 0)) / WIDTH,
    "distance": lambda t: np.where(abs(t) < WIDTH / 2, 1 / WIDTH, 0),
    "square": lambda t: np.where(t * t < WIDTH**2 / 4, 1 / WIDTH, 0),
    "remainder": lambda t: np.where(t % 100 < WIDTH, 1 / WIDTH, 0),
    "triangle": lambda t: np.maximum(1 - abs(t) / WIDTH, 0) / WIDTH,
    "bell": lambda t: np.exp(-((t / 0.001) ** 2)) / (0.001 * np.sqrt(np.pi)),
    "sigmoids": lambda t: (np.tanh(t / 2e-4) - np.tanh((t - WIDTH) / 2e-4)) / 2 / WIDTH,
}


@pytest.mark.parametrize("pulse", PULSES)
@pytest.mark.parametrize("times", [5.003, np.linspace(5, 5.025, 70)])
def test_a_pulse_in_the_equations_has_its_area_wherever_it_lies(pulse, times):
    model = system(lambda s, i: (PULSES[pulse](s.clock), 1), v=0.0, clock=0.0)
    run = nc.simulate(model, duration=10, initial={"clock": -times})
    assert_allclose(run.state["v"], 1, atol=2e-4)


def test_a_quick_oscillation_in_the_equations_is_followed():
    model = system(lambda s, i: (300 * np.cos(300 * s.clock), 1), v=0.0, clock=0.0)
    run = nc.simulate(model, duration=5)
    assert_allclose(run["v"], np.sin(300 * run.t), atol=1e-5)


def test_a_narrow_window_of_v_is_seen():
    model = system(lambda s, i: (1, 250 * (s.v > 5.003) * (s.v < 5.007)), v=0.0, x=0.0)
    assert nc.simulate(model, duration=10).state["x"] == pytest.approx(1, abs=1e-4)


def test_a_state_that_slides_along_a_switch_gets_through():
    model = system(lambda s, i: (np.where(s.v < 1, 1, -1),), v=0.0)
    assert nc.simulate(model, duration=1.5).state["v"] == pytest.approx(1, abs=1e-3)


def draining(ion="k", valence=1, **changes):
    pool = nc.Pool(valence=valence, inside=1, outside=5, depth=0.01, tau=10)
    return nc.Membrane(
        channels={"leak": nc.Channel(g=1, e=-80, ion=ion)},
        pools={ion: pool.replace(**changes)},
        v_start=-80,
    )


def empty_at(current, valence=1, tau=10):
    def rhs(t, y):
        flow = y[0] + 80
        return current - flow, -1000 * flow / (valence * FARADAY) + (1 - y[1]) / tau

    found = solve_ivp(
        rhs,
        (0, 1e4),
        [-80, 1],
        "LSODA",
        events=lambda t, y: y[1],
        rtol=1e-10,
        atol=1e-12,
    )
    return found.t_events[0][0]


def test_a_clamp_stops_where_a_pool_is_empty():
    with pytest.raises(nc.InstabilityError, match="has drained it"):
        nc.analysis.voltage_clamp(draining(), [0], hold=-80, duration=1.3)


@pytest.mark.parametrize(
    ("cell", "stimulus", "time"),
    [
        (draining(), 50, 3.138),
        (draining(), nc.Step(50, stop=10), 3.138),
        (draining(), nc.Constant([0, 30] * 40 + [50]), 3.138),
        (draining("ca", 2), 50, empty_at(50, 2)),
        (draining("cl", -1), -50, 3.138),
        (draining(tau=np.inf), 0.03, empty_at(0.03, tau=np.inf)),
    ],
)
def test_a_run_stops_where_a_pool_is_empty(cell, stimulus, time):
    (ion,) = cell.pools
    with pytest.raises(
        nc.InstabilityError, match=r"outward .* has drained it"
    ) as caught:
        nc.simulate(cell, stimulus, duration=100 if time < 100 else 4000, record=ion)
    error = caught.value
    assert "gate" not in str(error).lower()
    assert error.variable == ion
    assert error.time == pytest.approx(time, rel=3e-4)
    assert 0 <= error.time - error.result.state.t < 0.025
    assert error.result[ion].min() >= -1e-5


def test_so_does_a_network_and_a_cable():
    net = nc.Network()
    net.add("cells", draining(), size=3, stimulus=nc.Step(50, stop=10))
    with pytest.raises(nc.InstabilityError, match="drained") as caught:
        nc.simulate(net, duration=100)
    assert caught.value.time == pytest.approx(3.138, abs=1e-3)
    cell = nc.CableCell(nc.Morphology.sphere(diameter=20), draining())
    with pytest.raises(nc.InstabilityError, match="drained") as caught:
        nc.simulate(cell, nc.Step(50 * 4 * np.pi, stop=10), duration=100)
    assert caught.value.time == pytest.approx(3.138, abs=0.006)


def test_a_pool_that_sets_its_reversal_potential_never_empties():
    cell = draining().replace(channels={"k": nc.Channel(g=1, ion="k")}, temperature=37)
    assert nc.simulate(cell, 20, duration=100, record="k")["k"].min() > 0
