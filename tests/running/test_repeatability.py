"""The same bits, however a run is divided."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from helpers import METHODS, assert_joined, python
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import neurocy as nc

pytestmark = pytest.mark.kernels

CASES = st.sampled_from([(nc.HodgkinHuxley(), 10.0), (nc.LIF(t_ref=0.73), 500.0)])


def stimuli(cells):
    spread = np.linspace(0.5, 1.5, cells)
    return st.sampled_from(
        [
            nc.Constant(spread),
            nc.WhiteNoise(mean=spread, sigma=0.3),
            nc.OUNoise(mean=1, std=0.5, tau=spread) + nc.WhiteNoise(sigma=0.1),
            nc.Step(1, start=spread) + nc.Pulses(1, width=0.37, period=1.11),
            nc.Sine(0.5, frequency=100 * spread) + nc.Ramp(2, start=1.01, stop=9),
            nc.Waveform(np.outer(1 + np.sin(np.arange(300)), spread), dt=0.07),
        ]
    )


@given(CASES, st.sampled_from([1, 3, 70]), st.sampled_from(METHODS), st.data())
def test_a_split_run(case, cells, method, data):
    cell, scale = case
    stimulus = scale * data.draw(stimuli(cells))
    lengths = data.draw(st.lists(st.integers(0, 70), min_size=2, max_size=5))
    options = dict(record=cell.variables, method=method, seed=4)
    parts, state = [], None
    for length in lengths:
        parts.append(
            nc.simulate(cell, stimulus, duration=length / 10, initial=state, **options)
        )
        state = pickle.loads(pickle.dumps(parts[-1].state))
    assert_joined(
        parts, nc.simulate(cell, stimulus, duration=sum(lengths) / 10, **options)
    )


def test_two_hundred_single_steps_and_a_state_used_twice():
    noise = nc.OUNoise(mean=900, std=300, tau=3) + nc.WhiteNoise(sigma=50)
    parts = [nc.simulate(nc.LIF(), noise, duration=0.1, seed=5)]
    for _ in range(199):
        parts.append(
            nc.simulate(nc.LIF(), noise, duration=0.1, initial=parts[-1].state)
        )
    whole = nc.simulate(nc.LIF(), noise, duration=20, seed=5)
    assert whole.spikes.counts > 2
    assert_joined(parts, whole)
    again = nc.simulate(nc.LIF(), noise, duration=10, initial=parts[99].state)
    assert_joined([*parts[:100], again], whole)


@given(
    CASES, st.integers(65, 400), st.integers(2, 5), st.sampled_from(METHODS), st.data()
)
def test_any_thread_count(case, cells, threads, method, data):
    cell, scale = case
    stimulus = scale * data.draw(stimuli(cells))
    one, many = (
        nc.simulate(cell, stimulus, duration=10, method=method, seed=1, threads=count)
        for count in (1, threads)
    )
    assert_joined([many], one)


@given(CASES, st.integers(2, 140), st.sampled_from(METHODS), st.data())
def test_a_cell_in_a_population_is_the_cell_alone(case, cells, method, data):
    cell, scale = case
    index = data.draw(st.integers(0, cells - 1))
    spread = np.linspace(0.8, 1.3, cells)

    def run(x):
        stimulus = nc.Step(scale * x, start=x, stop=12 * x) + nc.Sine(
            1, frequency=50 * x
        )
        varied = cell.replace(c=cell.c * x, g_leak=cell.g_leak * x * x)
        return nc.simulate(varied, stimulus, duration=20, method=method)

    together, alone = run(spread), run(spread[index])
    assert alone.spikes.counts > 0
    assert_array_equal(together["v"][:, index], alone["v"])
    assert_array_equal(together.spikes[index], alone.spikes.times)


def test_a_long_run_of_many_chunks_equals_its_parts():
    noise = nc.WhiteNoise(mean=np.linspace(0, 3000, 2000), sigma=50)
    whole = nc.simulate(nc.LIF(t_ref=0), noise, duration=2000, record=(), seed=1)
    first = nc.simulate(
        nc.LIF(t_ref=0), noise, duration=777, record=(), seed=1, threads=1
    )
    second = nc.simulate(
        nc.LIF(t_ref=0), noise, duration=1223, record=(), initial=first.state, threads=3
    )
    assert len(whole.spikes.times) > 2_500_000
    assert (np.diff(whole.spikes.times) >= 0).all()
    assert_joined([first, second], whole)


def test_copies_of_a_result_are_whole_and_share_nothing():
    run = nc.simulate(nc.HodgkinHuxley(g_k=[30, 36]), nc.Step(10, start=1), duration=20)
    for twin in pickle.loads(pickle.dumps(run)), copy.deepcopy(run):
        assert (twin.model, twin.stimulus) == (run.model, run.stimulus)
        assert_joined([twin], run)
        assert not np.shares_memory(twin["v"], run["v"])
        assert not twin.model.g_k.flags.writeable


def count_spikes(current):
    return nc.simulate(nc.HodgkinHuxley(), current, duration=100).spikes.counts


@pytest.mark.parametrize(
    "make_pool",
    [
        lambda: ThreadPoolExecutor(4),
        lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    ],
    ids=["threads", "spawn"],
)
def test_pools(make_pool):
    with make_pool() as pool:
        assert list(pool.map(count_spikes, [0, 10] * 4)) == [0, 7] * 4


@pytest.mark.skipif(
    "fork" not in multiprocessing.get_all_start_methods(), reason="no fork"
)
def test_a_forked_child_after_a_threaded_run():
    done = python(
        """
import multiprocessing, numpy as np, neurocy as nc
def run(seed):
    noise = nc.WhiteNoise(mean=np.full(1000, 200), sigma=80)
    run = nc.simulate(nc.LIF(), noise, duration=200, seed=seed, threads=2)
    return run.spikes.times.tobytes()
serial = run(1)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(run, [1, 1]) == [serial] * 2, len(set(pool.map(run, [None] * 4))))
"""
    )
    assert done.stdout.split() == ["True", "4"], done.stderr
