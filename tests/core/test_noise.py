import numpy as np
import pytest
from helpers import capacitor
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import neurocy as nc

pytestmark = pytest.mark.kernels

MANY = np.zeros(20_000)


def draws(stimulus, steps, seed=1, dt=1.0):
    run = nc.simulate(
        capacitor(), stimulus, duration=steps * dt, dt=dt, seed=seed, record="stimulus"
    )
    return run["stimulus"]


def threefry(key, counter):
    """Threefry-2x64-13, from the paper's description."""
    keys, mask = [*key, 0x1BD11BDAA9FC1A22 ^ key[0] ^ key[1]], 2**64 - 1
    a, b = (counter[0] + key[0]) & mask, (counter[1] + key[1]) & mask
    for r in range(13):
        turn = (16, 42, 12, 31, 16, 32, 24, 21)[r % 8]
        a = (a + b) & mask
        b = ((b << turn | b >> 64 - turn) & mask) ^ a
        if r % 4 == 3:
            s = r // 4 + 1
            a, b = (a + keys[s % 3]) & mask, (b + keys[(s + 1) % 3] + s) & mask
    return a, b


def test_the_stream_is_threefry_and_box_muller():
    assert threefry((0, 0), (0, 0)) == (0xF167B032C3B480BD, 0xE91F9FEE4B7A6FB5)
    seed = 2**64 - 5
    noise = draws(nc.WhiteNoise(sigma=np.ones(70)), 7, seed)
    for cell in range(70):
        for pair in range(4):
            u, w = (1 - (x >> 12) / 2**52 for x in threefry((seed, 1), (cell, pair)))
            expected = np.sqrt(-2 * np.log(u)) * np.sin(
                2 * np.pi * np.array([w, w + 0.25])
            )
            assert_allclose(noise[2 * pair : 2 * pair + 2, cell], expected, atol=1e-13)


def test_white_noise_is_normal_and_independent():
    noise = draws(nc.WhiteNoise(sigma=np.ones(500)), 1999)
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.01
    for a, b in (noise[1:], noise[:-1]), (noise[:, 1:], noise[:, :-1]):
        assert abs(np.mean(a * b)) < 0.004


@pytest.mark.parametrize("dt", [1, 0.1, 0.02])
def test_white_noise_strength_does_not_depend_on_dt(dt):
    cell = capacitor(c=10, g_leak=1)
    noise = nc.WhiteNoise(mean=MANY + 3, sigma=2 * np.sqrt(20))
    v = nc.simulate(cell, noise, duration=70, dt=dt, seed=2, record=()).state["v"]
    assert v.std() == pytest.approx(2, rel=0.015)
    assert v.mean() == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize("dt", [10, 2, 0.1])
def test_coloured_noise_delivers_the_same_charge_at_any_dt(dt):
    noise = nc.OUNoise(mean=MANY, std=3, tau=2)
    v = nc.simulate(capacitor(c=1), noise, duration=10, dt=dt, seed=3, record=()).state[
        "v"
    ]
    assert v.var() == pytest.approx(2 * 9 * 2 * (10 - 2 * (1 - np.exp(-5))), rel=0.03)


def test_coloured_noise_is_stationary_with_the_right_memory():
    noise = draws(nc.OUNoise(mean=MANY + 5, std=3, tau=2), 4) - 5
    assert_allclose(noise.std(axis=1), 3, rtol=0.015)
    assert_allclose(
        (noise * noise[0]).mean(axis=1) / 9, np.exp(-np.arange(5) / 2), atol=0.025
    )


def test_noises_in_a_sum_are_independent():
    one = nc.WhiteNoise(mean=MANY, sigma=1)
    assert draws(one + one, 1).std() == pytest.approx(np.sqrt(2), rel=0.015)
    assert draws(2 * one, 1).std() == pytest.approx(2, rel=0.015)


def test_an_unseeded_run_reports_the_seed_that_repeats_it():
    noise = nc.WhiteNoise(sigma=100)
    first, second = (nc.simulate(nc.LIF(), noise, duration=5) for _ in range(2))
    assert first.seed != second.seed
    assert_array_equal(
        nc.simulate(nc.LIF(), noise, duration=5, seed=first.seed)["v"], first["v"]
    )


def test_a_change_of_dt_does_not_replay_the_stream():
    noise = nc.WhiteNoise(sigma=1)
    first = nc.simulate(capacitor(), noise, duration=5, dt=1, record="stimulus")
    second = nc.simulate(
        capacitor(), noise, duration=20, dt=4, initial=first.state, record="stimulus"
    )
    assert not np.isin(2 * second["stimulus"], first["stimulus"]).any()
