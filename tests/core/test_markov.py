import numpy as np
import pytest
from membranes import clamped, squid
from numpy.testing import assert_allclose
from scipy import linalg, stats

import neurocy as nc
from neurocy import rates

pytestmark = pytest.mark.kernels

CYCLE = {
    ("c", "o"): 3.0,
    ("o", "c"): 1.0,
    ("o", "i"): lambda v: -v / 100,
    ("i", "c"): 0.2,
}
Q = np.array([[-3, 3, 0], [1, -1.5, 0.5], [0.2, 0, -0.2]])  # at -50 mV
CLOSED = {"x.o": 0.0, "x.i": 0.0}


def cycle(count=None):
    return clamped(
        nc.Channel(g=1, e=0, scheme=nc.Scheme(CYCLE, open="o"), count=count), -50
    )


def test_deterministic_kinetics_follow_the_matrix_exponential():
    run = nc.simulate(
        cycle(), duration=10, initial=CLOSED, record=["x.c", "x.o", "x.i"]
    )
    expected = np.array([linalg.expm(Q * t)[0] for t in run.t])
    assert_allclose(np.transpose([run[name] for name in run]), expected, atol=1e-6)
    assert cycle().initial_state()["x.o"] == pytest.approx(linalg.expm(Q * 500)[0, 1])


def test_a_scheme_of_four_subunits_is_the_potassium_channel():
    transitions = {}
    for k in range(4):
        transitions[f"n{k}", f"n{k + 1}"] = lambda v, k=k: (4 - k) * rates.alpha_n(v)
        transitions[f"n{k + 1}", f"n{k}"] = lambda v, k=k: (k + 1) * rates.beta_n(v)
    channel = nc.Channel(g=36, e=-77, scheme=nc.Scheme(transitions, open="n4"))
    cell = nc.Membrane(channels={**squid().channels, "k": channel})
    runs = [nc.simulate(c, 10, duration=200) for c in (cell, nc.HodgkinHuxley())]
    assert_allclose(runs[0].spikes.times, runs[1].spikes.times, atol=1e-4)


@pytest.mark.parametrize("dt", [0.05, 2])
@pytest.mark.parametrize("count", [1, 20, 300, 10**7])
def test_open_counts_are_binomial_at_any_dt(count, dt):
    cells = cycle(np.full(4000, count))
    run = nc.simulate(cells, duration=2, dt=dt, initial=CLOSED, seed=1, record=())
    opened = run.state["x.o"] * count
    assert_allclose(opened, opened.round(), atol=1e-6)
    law = stats.binom(count, linalg.expm(2 * Q)[0, 1])
    assert opened.mean() == pytest.approx(law.mean(), abs=4 * law.std() / np.sqrt(4000))
    assert opened.var() == pytest.approx(law.var(), rel=0.09)
    # Spread evenly over its step of the distribution, a count is uniform.
    jitter = np.random.default_rng(0).random(4000) * law.pmf(opened.round())
    assert stats.kstest(law.cdf(opened.round()) - jitter, "uniform").pvalue > 0.001


def test_stationary_mean_variance_and_memory_of_expanded_gates():
    channel = nc.channels.hh_k().replace(count=np.full(5000, 50))
    run = nc.simulate(clamped(channel, -30), duration=2, dt=1, seed=2, record="open_x")
    n, decay = rates.n_inf(-30), np.exp(-1 / rates.tau_n(-30))
    _, first, second = run["open_x"]
    assert first.mean() == pytest.approx(n**4, rel=0.01)
    assert first.var() == pytest.approx(n**4 * (1 - n**4) / 50, rel=0.06)
    covariance = n**4 * ((n + (1 - n) * decay) ** 4 - n**4) / 50
    assert np.cov(first, second)[0, 1] == pytest.approx(covariance, rel=0.08)


def test_many_channels_approach_hodgkin_huxley_and_few_fire_alone():
    smooth = nc.simulate(nc.HodgkinHuxley(), 10, duration=100).spikes.times
    errors = [
        np.abs(
            nc.simulate(squid(n), 10, duration=100, dt=dt, seed=1).spikes.times - smooth
        ).max()
        for n, dt in [(1e6, None), (1e12, None), (1e12, 0.0125)]
    ]
    assert errors[0] < 1
    assert errors[1] < 0.03
    assert errors[2] < errors[1] / 3
    assert nc.simulate(squid(100), duration=300, seed=1).spikes.counts > 3


def test_a_rate_that_turns_negative_is_an_error():
    with pytest.raises(nc.InstabilityError):
        nc.simulate(cycle(10).replace(c=1), 100, duration=20)


def test_a_step_that_overdraws_the_first_stage_is_an_error():
    star = {("c", stage): 50 for stage in "abd"} | {(stage, "c"): 1 for stage in "abd"}
    cell = clamped(nc.Channel(g=1, e=0, scheme=nc.Scheme(star, open="a")), 0)
    start = {f"x.{stage}": 0 for stage in "abd"}
    with pytest.raises(nc.InstabilityError, match="smaller dt"):
        nc.simulate(cell, duration=5, dt=0.1, method="exponential", initial=start)
    assert nc.simulate(cell, duration=50, initial=start).state["x.a"] == pytest.approx(
        50 / 151, abs=1e-5
    )
