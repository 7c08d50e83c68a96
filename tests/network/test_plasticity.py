import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, stats
from wired import INTEGRATOR, pair, trace

import neurocy as nc

pytestmark = pytest.mark.kernels

JUMP = nc.DeltaSynapse()
TRAINS = st.lists(st.integers(0, 400), max_size=8).map(
    lambda steps: np.sort(steps) / 10
)


def released(times, plasticity):
    net, _ = pair([times], INTEGRATOR, JUMP, 1, plasticity=plasticity)
    jumps = np.diff(trace(net, "v", times[-1] + 2)[1])
    return jumps[jumps != 0]


@pytest.mark.parametrize("first", [1, 1001])
def test_the_first_spike_is_not_depressed(first):
    assert_allclose(
        released([first, first + 50], nc.TsodyksMarkram()), [0.5, 0.265147], rtol=2e-6
    )


@pytest.mark.parametrize(("tau_rec", "tau_in"), [(130, 1.5), (20, 20), (5, 40)])
def test_facilitation_with_an_active_state(tau_rec, tau_in):
    times, expected = np.array([3, 8, 10, 60, 61.5]), []
    flow = [[-1 / tau_in, 0], [1 / tau_in, -1 / tau_rec]]
    away, use = np.zeros(2), 0.0
    for gap in np.diff(times, prepend=0):
        away = linalg.expm(gap * np.array(flow)) @ away
        use *= np.exp(-gap / 530)
        use += 0.1 * (1 - use)
        expected.append(use * (1 - away.sum()))
        away[0] += expected[-1]
    rule = nc.TsodyksMarkram(use=0.1, tau_rec=tau_rec, tau_fac=530, tau_in=tau_in)
    assert_allclose(released(times, rule), expected, rtol=1e-10)


def test_quantal_release_is_binomial_and_independent():
    net, _ = pair(
        [[1, 1]], INTEGRATOR, JUMP, 2, size=20_000, release=nc.Quantal(3, 0.3, 0.25)
    )
    quanta = (2 * nc.simulate(net, duration=3, seed=1)["cell"].state["v"]).astype(int)
    expected = 20_000 * stats.binom.pmf(np.arange(7), 6, 0.3)
    assert stats.chisquare(np.bincount(quanta, minlength=7), expected).pvalue > 0.001


def learned(pre, post, rule, delay=2.0):
    net = nc.Network()
    ends = net.add("pre", nc.SpikeTimes([pre])), net.add("post", nc.SpikeTimes([post]))
    made = net.connect(*ends, JUMP, weight=[[0.5]], delay=delay, plasticity=rule)
    return nc.simulate(net, duration=50, dt=0.1).weights(made)[0, 0]


def test_the_delay_is_axonal_and_a_tie_depresses():
    rule = nc.STDP(a_plus=0.01, a_minus=0.01, w_max=1)
    assert learned([10], [20], rule) - 0.5 == pytest.approx(0.0067032, rel=1e-5)
    assert learned([10], [12], rule) - 0.5 == pytest.approx(-0.01)


@given(TRAINS, TRAINS, st.booleans())
def test_all_pairs_within_the_bounds(pre, post, multiplicative):
    rule = nc.STDP(
        a_plus=0.2,
        a_minus=0.15,
        w_min=0.2,
        w_max=0.9,
        tau_plus=15,
        tau_minus=30,
        multiplicative=multiplicative,
    )
    weight, arrivals = 0.5, np.round(pre + 2, 6)
    for time, is_pre in sorted(
        [(t, False) for t in post] + [(t, True) for t in arrivals]
    ):
        if is_pre:
            change = -0.15 * np.exp((post[post <= time] - time) / 30).sum()
        else:
            change = 0.2 * np.exp((arrivals[arrivals < time] - time) / 15).sum()
        room = (weight - 0.2 if is_pre else 0.9 - weight) / 0.7
        weight = np.clip(weight + change * (room if multiplicative else 1), 0.2, 0.9)
    assert learned(pre, post, rule) == pytest.approx(weight)


@pytest.mark.parametrize("multiplicative", [False, True])
def test_additive_weights_split_and_multiplicative_ones_gather(multiplicative):
    from _networks import song

    net, made = song(multiplicative)
    run = nc.simulate(net, duration=100_000, method="exponential", seed=1)
    low, *middle, high = np.histogram(run.weights(made).data, 5, (0, 0.1))[0]
    assert min(low, high) > 1.5 * max(middle) if not multiplicative else middle[1] > 900
    again, _ = pair([[]] * 1000, INTEGRATOR, JUMP, run.weights(made))
    carried = nc.simulate(again, duration=0).weights(again.projections[0])
    assert carried.nnz == 1000
    assert not (carried != run.weights(made)).nnz
