"""What noise does within a step, for every model and on every route.

Statistics are held to five standard errors, so that fresh seeds pass too.
"""

import numpy as np
import pytest
from custom_models import system
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from routes import (
    DURATION,
    ENTRIES,
    around,
    assert_follows,
    each,
    fires,
    is_random,
    lone,
    methods,
    moments,
    noises,
    once,
    resets,
    run_of,
    sampled,
    seeds,
    start_of,
    strengths,
    twice,
    typed,
)
from scipy.stats import invgauss

import neurocy as nc


def by_route(route, model, stimulus, variables, **options):
    if route == "population":
        return nc.simulate(model, stimulus, record=variables, **options)
    if route == "sweep":
        return nc.sweep(model, stimulus, record=variables, chunk_size=1500, **options)
    net = lone(model, stimulus)
    idle = nc.DeltaSynapse() if route == "jumps" else nc.ExponentialSynapse(50, e=0)
    net.connect("cell", "cell", idle, nc.OneToOne(), weight=0)
    return run_of(net, variables, **options)


routes = pytest.mark.parametrize(
    "route", ["population", "sweep", "jumps", "conductance"]
)
PERFECT = ENTRIES["PerfectIF"]
INTEGRATORS = {
    "PerfectIF": nc.PerfectIF(t_ref=99),
    "typed": typed(PERFECT._replace(t_ref=99), 1e-9, origin=np.array([-75])),
    "GIF": nc.GIF(g_leak=0, t_ref=99),
    "SRM": nc.SRM(kappa=[nc.ExponentialKernel(0.005, tau=1e9)] * 2, t_ref=99),
}


@routes
@pytest.mark.parametrize("name", INTEGRATORS)
@once
@given(
    st.sampled_from([1, 0.5, 0.1]),
    around(400, 100, 900),
    around(600, 300, 900),
    moments(0.537, 0, 2),
    methods,
    seeds,
)
def test_first_passages_have_the_inverse_gaussian_law(
    route, name, dt, mean, sigma, on, method, seed
):
    """The bridge is exact for a perfect integrator, at any step."""
    cells = 3000
    noise = nc.WhiteNoise(mean=np.full(cells, mean), sigma=0.6 * sigma, start=on)
    noise += 0.8 * nc.WhiteNoise(sigma=sigma, start=on)
    run = by_route(
        route, INTEGRATORS[name], noise, (), duration=8, dt=dt, method=method, seed=seed
    )
    shape, ends = (2000 / sigma) ** 2, np.arange(3, 9)
    expected = invgauss.cdf(ends - on, 2000 / mean / shape, scale=shape)
    found = np.searchsorted(run.spikes.times, ends) / cells
    error = np.sqrt(expected * (1 - expected) / cells) + 1 / cells
    assert np.abs((found - expected) / error).max() < 5


@each(lambda entry: not is_random(entry))
@once
@given(strengths, seeds)
def test_faint_noise_changes_no_spike(entry, strength, seed):
    size, options = strength * entry.current, dict(duration=DURATION, seed=seed)
    expected = sampled(nc.simulate(entry.model, size, **options))
    for noise in nc.WhiteNoise(sigma=1e-9), nc.OUNoise(std=1e-9, tau=0.01):
        found = nc.simulate(entry.model, size * (1 + noise), **options)
        assert_follows(sampled(found), expected, entry, 1e-3)


def rough(entry, noise, cells):
    return entry.current * (2 * noise + nc.Constant(np.zeros(cells)))


@each(lambda entry: entry.reset)
@once
@given(
    noises(),
    moments(0.637, 0.01, 2),
    st.sampled_from(["population", "jumps", "conductance"]),
    seeds,
)
def test_noisy_spikes_reset_and_hold(entry, noises, t_ref, route, seed):
    t_ref *= "t_ref" in entry.model.parameters
    model = entry.model.replace(t_ref=t_ref) if t_ref else entry.model
    for kind in "white", "briefly coloured":
        run = by_route(
            route,
            model,
            rough(entry, noises[kind], 20),
            model.states,
            duration=DURATION,
            seed=seed,
        )
        assert run.spikes.intervals.min(initial=np.inf) >= t_ref - 1e-9
        assert len(run.spikes.times)
        if isinstance(model, nc.SRM):
            continue
        states = np.array([run[name] for name in model.states])
        # The reference for an exponential upswing stops 10 mV short of the peak.
        assert entry.excess(states).max() < (10 if entry.threshold == -10 else 0)
        since = run.t[:, None] - run.spikes.times
        rows, spikes = np.nonzero((since > 0) & (since < t_ref))
        held = run["v"][rows, run.spikes.cells[spikes]]
        assert_allclose(held, entry.reset(states[:, 0, 0])[0], rtol=1e-12)


def count_rises(v, threshold, low):
    """Count the rises from below `low` to the threshold, in each column."""
    sides = np.where(v >= threshold, 1, np.where(v < low, -1, 0)).T
    return np.array([np.sum(np.diff(x[x != 0], prepend=-1) > 0) for x in sides])


@each(lambda entry: fires(entry) and not resets(entry))
@once
@given(noises(), st.sampled_from(["population", "jumps", "conductance"]), seeds)
def test_every_clear_spike_counts_and_no_recrossing_does(entry, noises, route, seed):
    threshold = entry.model.v_threshold
    way = threshold - start_of(entry)[0]
    for kind in noises:
        run = by_route(
            route,
            entry.model,
            rough(entry, noises[kind], 4),
            "v",
            duration=DURATION,
            seed=seed,
        )
        least, most = (
            count_rises(run["v"], threshold, threshold - x * way) for x in (0.5, 0)
        )
        assert (least <= run.spikes.counts).all(), kind
        assert (run.spikes.counts <= most).all(), kind


def fast_membranes(tau):
    c = 10 * tau
    return {
        "Passive": nc.Passive(c=c, e_leak=0),
        "GIF": nc.GIF(c=c, e_leak=0, v_threshold=1e3),
        "AdEx": nc.AdEx(c=c, g_leak=10, e_leak=0, a=0, v_t=1e3, v_peak=2e3),
        "SRM": nc.SRM(
            kappa=nc.ExponentialKernel(1 / c, tau=tau), v_rest=0, v_threshold=1e3
        ),
        "HodgkinHuxley": nc.HodgkinHuxley(c=c, g_na=0, g_k=0, g_leak=10, e_leak=0),
        "Membrane": nc.Membrane(
            c=c, channels={"leak": nc.channels.leak(g=10, e=0)}, v_start=0
        ),
        "typed": system(lambda s, i: [(i - 10 * s.v) / c], v=0.0),
    }


@pytest.mark.parametrize("name", fast_membranes(1))
@twice
@given(
    around(0.04, 0.01, 0.3),
    around(0.03, 0.005, 1),
    st.sampled_from(["conductance", "population", "sweep", "jumps"]),
    seeds,
)
def test_noise_has_its_variance_on_a_fast_membrane(name, tau, colour, route, seed):
    model, zeros = fast_membranes(tau)[name], np.zeros(64)
    for noise, variance in [
        (nc.WhiteNoise(mean=zeros, sigma=3), 9 / (200 * tau)),
        (nc.OUNoise(mean=zeros, std=30, tau=colour), 9 * colour / (colour + tau)),
    ]:
        run = by_route(route, model, noise, "v", duration=8, dt=0.1, seed=seed)
        squares = np.mean(run["v"][run.t > 2] ** 2, axis=0) / variance
        # The manual allows z² / 12 in the variance, for z up to a quarter.
        assert abs(squares.mean() - 1) < 5 * squares.std() / 8 + 0.006
