import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import neurocy as nc
from neurocy import ExponentialKernel as Exponential

DRIVE = nc.Step(350, start=3.03) + nc.Sine(100, frequency=20)
ETA = [Exponential(-30, tau=4), Exponential(6, tau=9)]
KAPPA = [Exponential(0.015, tau=8), Exponential(-0.015, tau=1)]


def eta(x):
    return -30 * np.exp(-x / 4) + 6 * np.exp(-x / 9)


def kappa(s):
    return 0.015 * (np.exp(-s / 8) - np.exp(-s))


def by_definition(forget, duration):
    """Find the spikes under 400 pA from the formulas, with no stepping."""

    def voltage(t, last):
        span = t - last if forget and last > -np.inf else t
        integral = 0.015 * (8 * -np.expm1(-span / 8) + np.expm1(-span))
        return -75 + eta(t - last) + 400 * integral

    def excess(t, last):
        return voltage(t, last) + 55 - 10 * np.exp((last - t) / 10)

    spikes = [-np.inf]
    while True:
        grid = np.arange(max(spikes[-1] + 2, 0), duration, 0.01)
        rising = voltage(grid + 1e-7, spikes[-1]) > voltage(grid, spikes[-1])
        (over,) = np.nonzero((excess(grid, spikes[-1]) >= 0) & rising)
        if not len(over):
            return spikes[1:]
        bracket = grid[over[0] - 1 : over[0] + 1]
        spikes.append(brentq(excess, *bracket, (spikes[-1],)) if over[0] else grid[0])


@pytest.mark.parametrize("forget", [False, True])
def test_exponential_kernels_follow_the_definition(forget):
    run = nc.simulate(nc.SRM(eta=ETA, kappa=KAPPA, forget=forget), 400, duration=500)
    assert_allclose(run.spikes.times, by_definition(forget, 500), atol=1e-4)


@pytest.mark.parametrize("forget", [False, True])
def test_functions_follow_the_definition_to_second_order(forget):
    cell = nc.SRM(eta=eta, kappa=kappa, forget=forget, support=150)
    expected = by_definition(forget, 500)
    errors = [
        np.abs(
            nc.simulate(cell, 400, duration=500, dt=dt).spikes.times - expected
        ).max()
        for dt in (0.1, None)
    ]
    assert errors[1] < 0.01
    assert errors[1] < errors[0] / 10


def lif_kappa(x, s):
    return np.where(s < x, np.exp(-s / 10) / 100, 0)


TIMES = np.arange(0, 120, 0.05)


@pytest.mark.parametrize(
    ("changes", "tolerance"),
    [
        (dict(eta=Exponential(10, tau=10)), 1e-5),
        (dict(eta=lambda x: 10 * np.exp(-x / 10), kappa=lif_kappa, forget=False), 0.01),
        (dict(eta=nc.SampledKernel(10 * np.exp(-TIMES / 10), dt=0.05)), 0.01),
    ],
)
def test_matching_kernels_give_the_lif(changes, tolerance):
    lif = nc.simulate(nc.LIF(t_ref=0, v_reset=-65), DRIVE, duration=500)
    srm = nc.simulate(nc.SRM.preset("lif", **changes), DRIVE, duration=500)
    assert_allclose(srm.spikes.times, lif.spikes.times, atol=tolerance)


def test_a_table_with_two_axes_equals_its_function():
    def recovering(x, s):
        return -np.expm1(-x / 5) * np.exp(-s / 5) / 40

    grid = np.arange(0, 60.05, 0.05)
    table = nc.SampledKernel(recovering(grid[:, None], grid), dt=0.05)
    runs = [
        nc.simulate(nc.SRM(eta=(), kappa=k, support=60), DRIVE, duration=200, dt=0.1)
        for k in (recovering, table)
    ]
    assert runs[0].spikes.counts > 10
    assert_allclose(runs[0].spikes.times, runs[1].spikes.times, atol=1e-6)


@pytest.mark.parametrize(
    "kernel", [Exponential(0.01, tau=10), lambda s: np.exp(-s / 10) / 100]
)
def test_threshold_refractoriness_and_the_need_to_rise(kernel):
    cell = nc.SRM(eta=(), kappa=kernel, threshold_jump=1, t_ref=5)
    run = nc.simulate(
        cell, nc.Step(1000, stop=20), duration=60, record=["v", "threshold"]
    )
    first = -10 * np.log(0.8)
    # v stays far over the threshold after 20 ms, but falls.
    assert_allclose(run.spikes.times, first + 5 * np.arange(4), atol=1e-3)
    assert run["v"][run.t == 25] > run["threshold"][run.t == 25]
    since = run.t - run.spikes.times[-1]
    expected = np.where(since < 5, np.inf, -55 + np.exp(-since / 10))
    assert_allclose(run["threshold"][since > 0], expected[since > 0], atol=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (dict(kappa=lambda s: np.exp(-s / 100)), "longer support"),
        (dict(kappa=lambda s: 1.0 if s < 1 else 0.0), r"np\.where"),
        (dict(kappa=lambda x, s: x * np.exp(-s), support=20), "still changes"),
        (dict(eta=lambda x: 1 / x), "eta must be finite"),
        (dict(eta=lambda x, s: x), "one time"),
        (dict(eta=[1, 2, 3]), "SampledKernel"),
        (dict(kappa=[]), "at least one term"),
        (dict(kappa=lif_kappa, support=1e6), "GB"),
        (dict(eta=eta, kappa=Exponential([1, 2], tau=1)), "same for all cells"),
    ],
)
def test_bad_kernels(changes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        nc.simulate(nc.SRM(**changes), duration=1)


def test_sampled_kernels_refuse_what_they_cannot_do():
    cell = nc.SRM(eta=eta)
    state = nc.simulate(cell, duration=1).state
    with pytest.raises(ValueError, match="same dt"):
        nc.simulate(cell, duration=1, dt=0.05, initial=state)
    with pytest.raises(ValueError, match="past input"):
        nc.simulate(cell, duration=1, initial={"v": -60})
    with pytest.raises(nc.InstabilityError, match="runaway"):
        nc.simulate(cell.replace(t_ref=0), 1e6, duration=10)
