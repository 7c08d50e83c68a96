import itertools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import neurocy as nc
from neurocy.automata import Automaton, Excitable, ThresholdUnits, hebbian


@given(st.integers(0, 1000), st.booleans())
def test_synchronous_units_follow_the_matrix(seed, signed):
    rng = np.random.default_rng(seed)
    tenths, limits = rng.integers(-3, 4, (12, 12)), rng.integers(-2, 3, 12)
    units = ThresholdUnits(weight=tenths / 10, threshold=limits / 10, signed=signed)
    states = units.run(rng.choice([-int(signed), 1], 12), steps=6).states
    assert_array_equal(states[1:] == 1, states[:-1] @ tenths >= limits)


def test_hopfield_recall_goes_downhill():
    rng = np.random.default_rng(1)
    patterns = rng.choice([-1, 1], (10, 300))
    weights = hebbian(patterns)
    cue = patterns[3] * rng.choice([-1, 1], 300, p=[0.25, 0.75])
    states = (
        ThresholdUnits(weight=weights, signed=True, update="asynchronous")
        .run(cue, steps=6, seed=1)
        .states
    )
    assert_array_equal(states[-1], patterns[3])
    assert (np.diff(((states @ weights) * states).sum(1)) >= 0).all()


@pytest.mark.parametrize("signed", [False, True])
def test_stochastic_updates_sample_boltzmann(signed):
    weights, limits = (
        np.array([[0, 1, -0.5], [1, 0, 0.3], [-0.5, 0.3, 0]]),
        np.array([0.2, 0, -0.4]),
    )
    units = ThresholdUnits(
        weight=weights,
        threshold=limits,
        signed=signed,
        temperature=1.5,
        update="asynchronous",
    )
    states = units.run([1, 1, 1], steps=200_000, seed=1).states
    every = np.array(list(itertools.product([-int(signed), 1], repeat=3)))
    odds = np.exp((((every @ weights) * every).sum(1) / 2 - every @ limits) / 1.5)
    assert_allclose(
        [(states == s).all(1).mean() for s in every], odds / odds.sum(), atol=0.005
    )
    assert_array_equal(
        units.run([1, 1, 1], steps=50, every=10, seed=1).states, states[:51:10]
    )


def test_a_wave_spreads_and_a_broken_one_keeps_turning():
    medium, start = Excitable(nc.Lattice((21, 21)), refractory=2), np.zeros((21, 21))
    start[10, 10] = 1
    history = medium.run(start, steps=30)
    assert_array_equal(
        history.states[7] == 1, np.abs(np.indices((21, 21)) - 10).sum(0) == 7
    )
    assert not history.states[-1].any()
    start[10, :10], start[11, :11], start[12, :11] = 1, 2, 3
    turning = medium.run(start, steps=200)
    assert turning.states[-1].any()
    assert_array_equal(turning.states[-1], turning.states[-5])
    ax = turning.plot()
    assert_array_equal(ax.images[0].get_array(), turning.states[-1])
    plt.close(ax.figure)


def test_rule_90_draws_pascals_triangle():
    from math import comb

    automaton = Automaton(nc.Lattice(41), table=[[0, 1, 0]] * 2)
    history = automaton.run(np.arange(41) == 20, steps=19)
    assert history.states[19, 1::2].tolist() == [comb(19, k) % 2 for k in range(20)]
    plt.close(history.plot().figure)


def test_automata_are_values():
    units = ThresholdUnits(weight=sparse.eye(3).tocsr())
    assert pickle.loads(pickle.dumps(units)) == units != units.replace(weight=np.eye(3))


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (
            lambda: Automaton(nc.AllToAll(), table=[[0, 2], [1, 1]]),
            "states from 0 to 1",
        ),
        (
            lambda: Automaton(nc.AllToAll(), table=[[0]], sends=[1, 2]),
            "each of the 1 states",
        ),
        (lambda: Excitable(nc.Lattice(3)).run([0, 3, 0], steps=1), "one of 0, 1, 2"),
        (lambda: Excitable(nc.Lattice(3)).run([0, 1], steps=1), "needs 3"),
        (lambda: Excitable(nc.Lattice(2)).run([0, 1], steps=10**13), "every="),
        (lambda: Excitable(update="async"), "Did you mean"),
        (lambda: hebbian([[0, 1]]), "-1 or 1"),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(ValueError, match=message):
        action()
