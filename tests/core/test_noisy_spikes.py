"""Under noise, no spike is missed between the steps and none is counted twice."""

import numpy as np
import pytest
from custom_models import MyHH, MyLIF
from helpers import assert_joined, capacitor
from membranes import squid
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erfcx

import neurocy as nc

pytestmark = pytest.mark.kernels


def siegert(mean, sigma, c=100.0, t_ref=2.0):
    """The rate in Hz of a LIF with the default leak, threshold and reset."""
    tau = c / 10
    mu, s = -75 + mean / 10, sigma * np.sqrt(tau) / c
    integral, _ = quad(lambda u: erfcx(-u), (-75 - mu) / s, (-55 - mu) / s)
    return 1000 / (t_ref + tau * np.sqrt(np.pi) * integral)


def rate(model, mean, sigma, duration=2000, cells=500, skip=200, **options):
    noise = nc.WhiteNoise(mean=np.full(cells, mean), sigma=sigma)
    run = nc.simulate(model, noise, duration=duration, seed=1, record=(), **options)
    return np.sum(run.spikes.times > skip) * 1000 / cells / (duration - skip)


def excursions(v, threshold, rearm):
    """Count the rises from below `rearm` to the threshold."""
    side = np.where(v >= threshold, 1, np.where(v < rearm, -1, 0))
    return int(np.sum(np.diff(side[side != 0], prepend=-1) > 0))


@pytest.mark.parametrize(
    ("c", "mean", "sigma", "expected"), [(100, 150, 100, 5.339), (20, 100, 80, 16.87)]
)
def test_rates_are_siegerts(c, mean, sigma, expected):
    assert siegert(mean, sigma, c) == pytest.approx(expected, rel=3e-4)
    assert rate(nc.LIF(c=c), mean, sigma, 5000) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("hertz", [2, 100])
@pytest.mark.parametrize(("tau", "t_ref"), [(2, 2), (2, 0), (50, 2), (0.2, 0.03)])
def test_siegert_over_rates_and_time_constants(tau, t_ref, hertz):
    c, sigma = 10 * tau, 40 * np.sqrt(tau)
    mean = brentq(lambda x: siegert(x, sigma, c, t_ref) - hertz, -100, 3000)
    # Enough spikes to tell a third of the tolerance, or with the briefest tau a half.
    cells = (10_000 if tau < 1 else 25_000) // hertz // (2 if hertz == 2 else 1)
    cells //= 1 if tau > 1 or hertz > 2 else 8
    skip = 10 * tau + 20 * (hertz > 2)
    found = rate(nc.LIF(c=c, t_ref=t_ref), mean, sigma, 2000 + skip, cells, skip)
    assert found == pytest.approx(hertz, rel=0.02 if cells * hertz > 5000 else 0.08)


class InVolts(nc.CustomModel):
    """The default LIF, with its threshold written on another scale."""

    t_ref: float = 2.0

    def initial(self):
        return {"v": -0.075}

    def derivatives(self, s, current):
        return {"v": (-0.075 - s.v) / 10 + 1e-5 * current}

    def threshold(self, s):
        return np.exp(20 * (s.v + 0.055)) - 1

    def reset(self, s):
        return {"v": -0.075}


@pytest.mark.parametrize(
    ("model", "t_ref", "options"),
    [
        (nc.LIF(), 2, dict(method="euler")),
        (nc.LIF(), 2, dict(method="rk4")),
        (nc.LIF(), 2, dict(dt=0.5)),
        (nc.AdaptiveIF(currents=()), 2, {}),
        (nc.GIF(currents=(), thresholds=()), 2, {}),
        (nc.SRM.preset("lif"), 0, {}),
        (nc.SRM.preset("lif", kappa=lambda s: np.exp(-s / 10) / 100), 0, dict(dt=0.5)),
        (MyLIF(v_rest=-75, v_reset=-75, v_th=-55, r=0.1, t_ref=2), 2, dict(dt=0.1)),
        (InVolts(), 2, dict(dt=0.1)),
        (
            nc.ExponentialIF(
                c=100, g_leak=10, e_leak=-75, v_t=-55, delta_t=0, v_reset=-75, t_ref=2
            ),
            2,
            {},
        ),
    ],
)
def test_every_cell_that_is_a_lif_fires_at_its_rate(model, t_ref, options):
    found = rate(model, 150, 250, duration=1100, cells=640, skip=100, **options)
    assert found == pytest.approx(siegert(150, 250, t_ref=t_ref), rel=0.02)


def test_a_perfect_integrator_keeps_all_charge():
    noise = nc.WhiteNoise(mean=np.full(100, 100), sigma=600)
    cell = capacitor(v_threshold=20, t_ref=0)
    run, free = (
        nc.simulate(model, noise, duration=500, seed=1, record=())
        for model in (cell, capacitor())
    )
    assert_allclose(20 * run.spikes.counts + run.state["v"], free.state["v"], atol=1e-8)


def test_edges_within_the_steps_hide_no_crossing():
    noise = nc.WhiteNoise(mean=np.full(640, 150), sigma=250)
    noise += nc.Waveform(np.zeros(20_000), dt=0.03)
    run = nc.simulate(nc.LIF(), noise, duration=600, seed=1, record=())
    found = np.sum(run.spikes.times > 100) / 320
    assert found == pytest.approx(siegert(150, 250), rel=0.02)


@pytest.mark.parametrize("tau", [0.001, 0.02, 0.1])
def test_brief_correlations_hide_no_crossing(tau):
    noise = nc.OUNoise(mean=np.full(1280, 120), std=120 / np.sqrt(2 * tau), tau=tau)
    coarse, fine = (
        nc.simulate(nc.LIF(c=20), noise, duration=200, dt=dt, seed=1, record=())
        for dt in (0.1, 0.01)
    )
    assert coarse.spikes.rates.mean() == pytest.approx(
        fine.spikes.rates.mean(), rel=0.02
    )


def test_a_network_finds_the_same_crossings():
    net = nc.Network()
    noise = nc.WhiteNoise(mean=150, sigma=250)
    net.add("cells", nc.LIF(), size=640, stimulus=noise)
    idle = nc.ExponentialSynapse(5, e=0)
    net.connect("cells", "cells", idle, nc.OneToOne(), weight=0)
    times = nc.simulate(net, duration=1100, seed=1)["cells"].spikes.times
    assert np.sum(times > 100) / 640 == pytest.approx(siegert(150, 250), rel=0.02)


@pytest.mark.parametrize(
    ("model", "mean", "sigma", "duration", "rearm", "expected"),
    [
        (nc.FitzHughNagumo(), 0.1, 0.05, 20_000, 0.1, 219),
        (nc.HodgkinHuxley(), 0, 10, 10_000, -30, 582),
        (MyHH(), 0, 10, 1000, -30, None),
        (squid(), 0, 15, 1000, -30, None),
        (nc.MorrisLecar(), 100, 60, 5000, -30, None),
        (nc.HindmarshRose(), 2, 0.3, 5000, 0, None),
        (nc.INapIK.preset("low_threshold"), 100, 10, 300, -45, None),
    ],
)
def test_a_spike_counts_once(model, mean, sigma, duration, rearm, expected):
    noise = nc.WhiteNoise(mean=mean, sigma=sigma)
    run = nc.simulate(model, noise, duration=duration, seed=1)
    count = excursions(run["v"], model.v_threshold, rearm)
    assert run.spikes.counts == count == (expected or count)
    assert excursions(run["v"], model.v_threshold, model.v_threshold) > count


@pytest.mark.parametrize(
    "stimulus",
    [
        nc.WhiteNoise(mean=0.1, sigma=0.05),
        nc.OUNoise(mean=0.1, std=0.08, tau=0.2),
        nc.Waveform(np.random.default_rng(1).normal(0.1, 0.16, 40_000), dt=0.1),
    ],
)
@pytest.mark.parametrize("dt", [0.1, 0.01])
def test_it_counts_once_under_any_noise_and_step(stimulus, dt):
    run = nc.simulate(nc.FitzHughNagumo(), stimulus, duration=4000, dt=dt, seed=2)
    assert run.spikes.counts == excursions(run["v"], 0.5, 0.1)
    assert excursions(run["v"], 0.5, 0.5) > run.spikes.counts


@pytest.mark.parametrize(
    ("change", "dt"),
    [
        (lambda noise: np.r_[np.zeros(90_000), noise], 0.1),
        (lambda noise: np.repeat(noise, 5), 0.02),
        (lambda noise: np.convolve(np.repeat(noise, 5), np.hanning(9) / 4), 0.02),
    ],
    ids=["after a baseline", "held", "filtered"],
)
def test_it_counts_once_under_noise_as_labs_play_it(change, dt):
    samples = change(np.random.default_rng(0).normal(0.1, 0.16, 60_000))
    duration = round(len(samples) * dt)
    run = nc.simulate(
        nc.FitzHughNagumo(), nc.Waveform(samples, dt=dt), duration=duration
    )
    assert run.spikes.counts == excursions(run["v"], 0.5, 0.1)
    assert excursions(run["v"], 0.5, 0.5) > run.spikes.counts


@pytest.mark.parametrize("period", [2, 4.3, 7])
def test_a_fast_wave_is_no_noise(period):
    samples = 60 + 100 * np.cos(2 * np.pi * np.arange(1000) / period)
    cell, wave = nc.HodgkinHuxley(v_threshold=-40), nc.Waveform(samples, dt=0.1)
    run = nc.simulate(cell, wave, duration=100, dt=0.005)
    assert run.spikes.counts == excursions(run["v"], -40, -40)


def test_it_counts_once_under_synaptic_noise():
    net = nc.Network()
    net.add("cell", nc.FitzHughNagumo(), stimulus=0.1)
    for weight in 0.01, -0.01:
        net.connect(nc.Poisson(5000), "cell", nc.DeltaSynapse(), weight=weight)
    run = nc.simulate(net, duration=4000, seed=1, record={"cell": "v"})["cell"]
    v = run["v"][:, 0]
    assert run.spikes.counts == excursions(v, 0.5, 0.1) < excursions(v, 0.5, 0.5)


class Counting(MyHH):
    """Its reset leaves v alone."""

    def initial(self):
        return super().initial() | {"count": 0.0}

    def derivatives(self, s, current):
        return super().derivatives(s, current) | {"count": 0.0}

    def reset(self, s):
        return {"count": s.count + 1}


def test_a_reset_of_other_states_acts_once():
    run = nc.simulate(Counting(), nc.WhiteNoise(sigma=15), duration=1000, seed=1)
    assert run.state["count"] == run.spikes.counts == excursions(run["v"], 0, -30)


def test_it_counts_once_on_a_cable():
    cell = nc.CableCell(nc.Morphology.sphere(diameter=20), nc.HodgkinHuxley())
    noise = nc.WhiteNoise(sigma=[0, 150])
    run = nc.simulate(cell, noise, duration=500, seed=1)
    v = run["v"][:, 1]
    assert run.spikes.counts[1] == excursions(v, 0, -30) < excursions(v, 0, 0)
    swept = nc.sweep(cell, noise, duration=500, seed=1, chunk_size=1)
    assert swept.state == run.state
    first = nc.simulate(
        cell, noise, duration=round(run.spikes.times[3], 1) + 0.3, seed=1
    )
    rest = nc.simulate(cell, noise, duration=500 - first.duration, initial=first.state)
    assert_joined([first, rest], run)


def test_faint_noise_loses_no_shallow_spike():
    cell = nc.MorrisLecar.preset("homoclinic", v_threshold=-5)
    plain, faint = (
        nc.simulate(cell, nc.WhiteNoise(mean=40.3, sigma=s), duration=1000, seed=1)
        for s in (0, 0.01)
    )
    assert plain["v"][plain.t > 500].min() > -20
    assert faint.spikes.counts == plain.spikes.counts > 10


@pytest.mark.parametrize(
    ("model", "noise"),
    [
        (nc.FitzHughNagumo(), nc.WhiteNoise(mean=np.full(70, 0.3), sigma=0.1)),
        (nc.LIF(t_ref=0.25), nc.WhiteNoise(mean=np.full(70, 200), sigma=500)),
        (
            nc.LIF(c=[[1], [90]]),
            nc.WhiteNoise(mean=np.full(35, 150), sigma=[[30], [9]]),
        ),
        (nc.LIF(c=1), nc.OUNoise(mean=np.full(70, 150), std=60, tau=0.05)),
    ],
)
def test_splits_threads_and_chunks_change_no_bit(model, noise):
    whole = nc.simulate(model, noise, duration=15, seed=3, threads=1)
    assert len(whole.spikes.times) > 30
    parts = [nc.simulate(model, noise, duration=0.3, seed=3, threads=2)]
    for _ in range(49):
        parts.append(nc.simulate(model, noise, duration=0.3, initial=parts[-1].state))
    assert_joined(parts, whole)
    assert_joined([nc.sweep(model, noise, duration=15, seed=3, chunk_size=9)], whole)


def leaky(g):
    return nc.Membrane(channels={"leak": nc.channels.leak(g=g, e=-65)})


@pytest.mark.parametrize(
    ("model", "c", "g", "options"),
    [
        (nc.Passive(c=0.5), 0.5, 10, {}),
        (nc.Passive(c=1), 1, 10, {}),
        (nc.Passive(), 100, 10, dict(dt=10, duration=2000)),
        (nc.Passive(c=0.5), 0.5, 10, dict(method="adaptive")),
        (
            nc.SRM(kappa=nc.ExponentialKernel(2, tau=0.05), v_threshold=np.inf),
            0.5,
            10,
            {},
        ),
        (leaky(80), 1, 80, {}),
    ],
)
def test_noise_is_as_strong_on_a_fast_membrane(model, c, g, options):
    noise = nc.WhiteNoise(mean=np.zeros(320), sigma=10)
    run = nc.simulate(model, noise, seed=1, **{"duration": 20} | options)
    assert run["v"][10:].std() == pytest.approx(10 / np.sqrt(2 * c * g), rel=0.01)


def test_coloured_noise_is_as_strong_on_a_fast_membrane():
    noise = nc.OUNoise(mean=np.zeros(320), std=10, tau=0.1)
    run = nc.simulate(nc.Passive(c=0.5), noise, duration=20, seed=1)
    assert run["v"][10:].std() == pytest.approx(np.sqrt(0.1 / 0.15), rel=0.01)


def test_noise_is_as_strong_on_a_fast_cable():
    ball = nc.Morphology.sphere(diameter=20)
    cell, c = nc.CableCell(ball, leaky(200), r_axial=0.01), 4 * np.pi
    noise = nc.WhiteNoise(mean=np.zeros(20), sigma=10)
    run = nc.simulate(cell, noise, duration=5, seed=1)
    assert run["v"][100:].std() == pytest.approx(10 / c / 20, rel=0.02)
    with pytest.raises(ValueError, match=r"time constant of 0\.005 ms"):
        nc.simulate(cell, noise, duration=5, dt=0.01)


def test_a_fast_membrane_gets_the_same_charge_in_each_step():
    noise, options = nc.WhiteNoise(sigma=10), dict(duration=5, seed=4)
    slow = nc.simulate(capacitor(), noise, record=["v", "stimulus"], **options)
    both = nc.simulate(
        capacitor(g_leak=[0, 5000]), noise, record=["v", "stimulus"], **options
    )
    assert_array_equal(both["stimulus"][:, 0], slow["stimulus"])
    assert_allclose(both["v"][:, 0], slow["v"], atol=1e-13)


def test_a_membrane_too_fast_for_any_draw_is_refused():
    with pytest.raises(ValueError, match="time constant of 1e-07 ms"):
        nc.simulate(nc.Passive(c=1e-6), nc.WhiteNoise(sigma=1), duration=1)


@pytest.mark.parametrize("start", [0.13, np.linspace(0.11, 0.15, 20_000)])
def test_noise_between_two_grid_points_has_its_whole_variance(start):
    noise = nc.WhiteNoise(
        mean=np.zeros(20_000), sigma=100, start=start, stop=start + 0.04
    )
    run = nc.simulate(capacitor(), noise, duration=0.3, seed=1, record=())
    assert run.state["v"].std() == pytest.approx(0.2, rel=0.02)
