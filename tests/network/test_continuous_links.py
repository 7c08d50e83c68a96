"""Gap junctions and graded synapses, against SciPy on the joined equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import neurocy as nc

pytestmark = pytest.mark.kernels


def pair(model, currents, synapse, weight, back=None):
    net = nc.Network()
    net.add("cells", model, stimulus=nc.Constant(currents))
    weights = [[0, weight], [weight if back is None else back, 0]]
    net.connect("cells", "cells", synapse, weight=weights)
    return net


def spikes(net, duration, **options):
    return nc.simulate(net, duration=duration, record={}, **options)["cells"].spikes


def joined_spikes(rates, start, threshold, reset, duration):
    """Integrate two cells whose v come first in the state, and reset each in turn."""
    events = [lambda t, y, j=j: y[j] - threshold for j in (0, 1)]
    for event in events:
        event.terminal, event.direction = True, 1
    t, y, found = 0.0, np.array(start, float), ([], [])
    while t < duration:
        tight = dict(method="DOP853", rtol=1e-11, atol=1e-11, events=events)
        part = solve_ivp(lambda t, y: rates(y), (t, duration), y, **tight)
        t, y = part.t[-1], part.y[:, -1].copy()
        for j in 0, 1:
            if len(part.t_events[j]):
                found[j].append(t)
                reset(y, j)
    return found


def test_a_gap_junction_sees_a_reset_at_once():
    found = spikes(pair(nc.QuadraticIF(), [2, 0], nc.GapJunction(), 0.4), 500)
    assert found.counts.tolist() == [25, 4]
    assert found[0][-1] == pytest.approx(498.295, abs=0.01)


def leaky():
    cell, currents, g = nc.LIF(t_ref=0), np.array([500, 300]), 8.0

    def rates(v):
        return (currents - cell.g_leak * (v - cell.e_leak) + g * (v[::-1] - v)) / cell.c

    def reset(v, j):
        v[j] = cell.v_reset

    right = joined_spikes(rates, [cell.e_leak] * 2, cell.v_threshold, reset, 200)
    return pair(cell, currents, nc.GapJunction(), g), right


def izhikevich():
    cell, currents, g = nc.Izhikevich(), np.array([12, 5]), 0.1

    def rates(y):
        v, u = y[:2], y[2:]
        dv = 0.04 * v**2 + 5 * v + 140 - u + currents + g * (v[::-1] - v)
        return np.r_[dv, cell.a * (cell.b * v - u)]

    def reset(y, j):
        y[j], y[2 + j] = cell.c, y[2 + j] + cell.d

    start = np.repeat(list(cell.initial_state().values()), 2)
    right = joined_spikes(rates, start, cell.v_peak, reset, 200)
    return pair(cell, currents, nc.GapJunction(), g), right


@pytest.mark.parametrize("case", [leaky, izhikevich])
def test_junctions_between_resetting_cells_are_of_second_order(case):
    net, right = case()

    def error(dt):
        found = spikes(net, 200, dt=dt)
        assert found.counts.tolist() == [len(x) for x in right]
        return max(np.abs(found[j] - right[j]).max() for j in (0, 1))

    assert error(None) < 0.01
    assert error(0.05) > 10 * error(0.0125)


def test_a_junction_sees_a_jump():
    cell, g, net = nc.Passive(), 20.0, nc.Network()
    net.add("cells", cell, size=2)
    net.add("kick", nc.SpikeTimes([[10]]))
    net.connect("kick", "cells", nc.DeltaSynapse(), weight=[[10, 0]], delay=1)
    net.connect("cells", "cells", nc.GapJunction(), weight=[[0, g], [g, 0]])

    def error(dt):
        run = nc.simulate(net, duration=30, dt=dt, record={"cells": "v"})["cells"]
        s = run.t[run.t > 11.15] - 11
        right = -5 * np.exp(-s * cell.g_leak / cell.c) * np.expm1(-2 * s * g / cell.c)
        return np.abs(run["v"][run.t > 11.15, 1] - cell.e_leak - right).max()

    assert 10 * error(0.025) < error(0.1) < 0.01  # a step's charge is 0.2 mV


GRADED = nc.AMPA(transmitter=nc.TransmitterSigmoid())


def test_a_graded_synapse_without_delay_does_not_lag():
    found = spikes(pair(nc.HodgkinHuxley(), [10, 8], GRADED, 0.3), 500)
    assert found[0][25] == pytest.approx(489.149, abs=0.01)


@pytest.mark.parametrize("back", [0, 0.3])
def test_the_target_of_a_graded_synapse_is_not_a_step_late(back):
    net = pair(nc.HodgkinHuxley(), [10, 0], GRADED, 0.3, back)
    coarse, fine = (spikes(net, 60, dt=dt)[1] for dt in (0.04, 0.001))
    assert np.abs(coarse - fine).max() < 0.04 / 20


@pytest.mark.parametrize(
    ("model", "currents", "synapse"),
    [
        (nc.Izhikevich(), [12, 5], nc.GapJunction()),
        (nc.HodgkinHuxley(), [10, 8], GRADED),
    ],
)
def test_continuing_at_any_step_keeps_the_bits(model, currents, synapse, tmp_path):
    net, options = pair(model, currents, synapse, 0.1), dict(dt=0.025, seed=1)
    whole = nc.simulate(net, duration=20, **options)
    step = int(whole["cells"].spikes[0][0] / 0.025)
    for t in 0.025 * np.arange(step, step + 3):
        nc.simulate(net, duration=t, **options).save(tmp_path / "run.npz")
        state = nc.load(tmp_path / "run.npz").state
        rest = nc.simulate(net, duration=20 - t, initial=state, **options)
        assert rest["cells"].state == whole["cells"].state
