import pickle

import numpy as np
import pytest
import reference

import neurocy as nc

ORDERS = [("euler", 1), ("exponential", 1), ("rk4", 4)]


def measured_order(error, steps):
    return np.polyfit(np.log(steps), np.log([error(dt) for dt in steps]), 1)[0]


@pytest.mark.parametrize(("method", "order"), ORDERS)
def test_order_on_hodgkin_huxley(method, order):
    _, end = reference.solve(reference.hh, reference.HH_REST, 10, 20, tolerance=1e-13)

    def error(dt):
        run = nc.simulate(nc.HodgkinHuxley(), 10, duration=20, dt=dt, method=method)
        return abs(run.state["n"] - end[3])

    assert measured_order(error, [0.004, 0.002, 0.001]) == pytest.approx(
        order, abs=0.15
    )


@pytest.mark.parametrize(("method", "order"), ORDERS)
def test_order_through_resets_edges_and_refractory_periods(method, order):
    stimulus = nc.Sine(150, frequency=30) + nc.Step(400, start=3.1415)
    expected, _ = reference.solve(
        lambda y, i: [(i - 10 * (y[0] + 75)) / 100],
        [-75],
        lambda t: 150 * np.sin(2 * np.pi * 0.03 * t) + 400 * (t >= 3.1415),
        100,
        edges=[3.1415],
        excess=lambda y: y[0] + 55,
        reset=lambda y: [-75],
        t_ref=1.234,
        tolerance=1e-13,
        max_step=0.2,
    )

    def error(dt):
        cell = nc.LIF(t_ref=1.234)
        run = nc.simulate(cell, stimulus, duration=100, dt=dt, method=method)
        return np.abs(run.spikes.times - expected).mean()

    assert len(expected) > 10
    steps = 100 / np.geomspace(100, 1500, 40).round() / (1 if order == 4 else 25)
    assert measured_order(error, steps) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("method", ["euler", "rk4"])
@pytest.mark.parametrize("cells", [1, 100])
def test_instability_names_time_cell_variable_and_remedy(method, cells):
    currents = np.zeros(cells)
    currents[-1] = 10
    with pytest.raises(nc.InstabilityError, match=r"smaller dt than 0\.1") as caught:
        nc.simulate(
            nc.HodgkinHuxley(), nc.Constant(currents), duration=3, dt=0.1, method=method
        )
    error = pickle.loads(pickle.dumps(caught.value))
    assert 2 < error.time < 3
    assert (error.cell, error.variable) == (cells - 1, "v")
    assert f"t = {error.time:g} ms in cell {cells - 1}" in str(error)
    assert np.isfinite(error.result["v"]).all()


@pytest.mark.parametrize("method", ["euler", "rk4"])
@pytest.mark.parametrize(
    ("cell", "current", "dt"),
    [
        (nc.HodgkinHuxley(), -100, 0.025),
        (nc.HodgkinHuxley(temperature=37), 0, 0.05),
        (nc.HodgkinHuxley(), 10, 0.5),
        (nc.LIF(c=0.3), 100, 0.1),
        (nc.LIF(c=0.3), 300, 0.1),
    ],
)
def test_unstable_steps_never_pass(cell, current, dt, method):
    with pytest.raises(nc.InstabilityError) as caught:
        nc.simulate(cell, current, duration=100, dt=dt, method=method)
    assert caught.value.time < 3 + 32 * dt


@pytest.mark.parametrize(("method", "dt"), [("euler", 0.0625), ("rk4", 0.08)])
def test_steps_near_the_limit_that_do_no_harm_pass(method, dt):
    run = nc.simulate(nc.HodgkinHuxley(), 10, duration=100, dt=dt, method=method)
    assert run.spikes.counts == 7


@pytest.mark.parametrize("current", [1e9, 1e300])
def test_runaway_firing_is_an_error(current):
    with pytest.raises(nc.InstabilityError, match=r"runaway|valid range"):
        nc.simulate(nc.LIF(t_ref=0), current, duration=1000)


@pytest.mark.parametrize("current", [-1e6, 1e12, 1e300])
def test_absurd_currents_end_in_an_error(current):
    with pytest.raises(nc.InstabilityError, match="µA/cm²"):
        nc.simulate(nc.HodgkinHuxley(), current, duration=100)


@pytest.mark.parametrize(
    ("cell", "method", "duration"),
    [
        (nc.AdaptiveIF(c=10, currents=nc.Adaptation(a=1000, tau=5)), "euler", 100),
        (nc.AdaptiveIF(c=1, currents=nc.Adaptation(a=1e4, tau=5)), "rk4", 100),
        (nc.ExponentialIF(c=1), "rk4", 1),
    ],
)
def test_coupled_and_brief_instabilities(cell, method, duration):
    with pytest.raises(nc.InstabilityError):
        nc.simulate(cell, -10, duration=duration, dt=0.1, method=method)


def test_a_step_that_would_alias_the_stimulus_is_refused():
    with pytest.raises(ValueError, match="2000 Hz"):
        nc.simulate(nc.LIF(), nc.Sine(500, frequency=2000), duration=100, dt=1)
