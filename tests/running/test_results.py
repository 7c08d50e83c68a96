import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import capacitor
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import neurocy as nc

GRID = nc.LIF(t_ref=np.array([[1], [2], [3]])), nc.Constant(np.linspace(100, 900, 50))


@pytest.mark.parametrize(
    ("duration", "dt", "samples"), [(1, 0.1, 11), (0.07, 0.01, 8), (0, 1, 1)]
)
def test_traces_hold_both_ends_and_each_sample_its_own_time(duration, dt, samples):
    run = nc.simulate(capacitor(g_leak=10), duration=duration, dt=dt, initial={"v": 1})
    assert_array_equal(run.t, np.arange(samples) * dt)
    assert_allclose(run["v"], np.exp(-run.t / 10), rtol=1e-14)


def test_time_does_not_drift():
    run = nc.simulate(nc.LIF(), duration=60_000, dt=0.1, record=())
    assert run.t[-1] == run.state.t == 60_000
    slow = nc.LIF(c=200, e_leak=-65)
    run = nc.simulate(slow, duration=200, dt=0.01, initial={"v": -64})
    assert run.state["v"] == pytest.approx(-65 + np.exp(-10), abs=1e-10)


@pytest.mark.parametrize(
    ("duration", "every"), [(100 / 3, None), (0.001, None), (10, 0.03), (1, 7)]
)
def test_default_dt_fits_the_duration_and_the_samples(duration, every):
    run = nc.simulate(nc.LIF(), duration=duration, record=nc.Recorder("v", every=every))
    assert run.dt <= 0.1
    assert run.t[-1] == pytest.approx(duration, rel=1e-14)
    assert len(run.t) == len(run["v"])


def test_spikes_of_a_population():
    run = nc.simulate(*GRID, duration=200)
    spikes = run.spikes
    assert run["v"].shape == (2001, 3, 50)
    assert (np.diff(spikes.times) >= 0).all()
    trains = [spikes.times[spikes.cells == cell] for cell in range(150)]
    assert [train.tolist() for train in spikes] == [train.tolist() for train in trains]
    assert_array_equal(spikes[2, -1], spikes[-1])
    assert_array_equal(spikes.counts.ravel(), [len(train) for train in trains])
    assert_array_equal(spikes.rates, 5 * spikes.counts)
    assert_array_equal(spikes.intervals, np.concatenate([np.diff(t) for t in trains]))
    with pytest.raises(IndexError, match="no cell 150"):
        spikes[150]


@pytest.mark.parametrize("spread", [0, 1e-9, 1e-3])
def test_crowded_spikes_are_sorted_by_time_and_then_by_cell(spread):
    currents = np.append(300 + spread * np.arange(5000), 1000)
    spikes = nc.simulate(nc.LIF(), nc.Constant(currents), duration=30, record=()).spikes
    assert_array_equal(
        np.lexsort([spikes.cells, spikes.times]), np.arange(len(spikes.times))
    )
    assert (spikes.counts[:-1] == 2).all()


@given(st.integers(1, 130), st.lists(st.integers(-150, 149), min_size=1, max_size=8))
def test_a_recorder_picks_times_and_cells(every, cells):
    names = ["v", "i_leak", "stimulus"]
    full = nc.simulate(*GRID, duration=10, record=names)
    some = nc.simulate(
        *GRID, duration=10, record=nc.Recorder(names, every=every / 10, cells=cells)
    )
    rows = sorted({*range(0, 100, every), 100})
    assert_array_equal(some.t, full.t[rows])
    for name in names:
        assert_array_equal(some[name], full[name].reshape(101, -1)[rows][:, cells])


def test_cells_as_a_slice_a_mask_or_one_index():
    full = nc.simulate(*GRID, duration=1)["v"]
    mask = full[-1] > -70

    def picked(cells):
        return nc.simulate(*GRID, duration=1, record=nc.Recorder("v", cells=cells))["v"]

    assert_array_equal(picked(mask), full[:, mask])
    assert_array_equal(picked(slice(None, None, 50)), full[:, :, 0])
    assert_array_equal(picked(51), full[:, 1, 1])


def test_continuing_keeps_the_clock_and_may_change_dt_stimulus_and_shape():
    first = nc.simulate(nc.LIF(), 300, duration=11.5, dt=0.5)
    second = nc.simulate(
        nc.LIF(), nc.Constant([300, 0]), duration=20.1, dt=0.3, initial=first.state
    )
    assert_allclose(second.t, 11.5 + 0.3 * np.arange(68))
    assert_allclose(second.spikes.times, [2 + 20 * np.log(3)])
    assert second.spikes.cells.tolist() == [0]


def test_initial_gates_start_at_their_steady_state():
    run = nc.simulate(
        nc.HodgkinHuxley(), duration=0, initial={"v": [-70, -40], "h": 0.2}
    )
    assert_allclose(run.state["m"], nc.rates.m_inf([-70, -40]), rtol=1e-14)
    assert run.state["h"].tolist() == [0.2, 0.2]


def test_reprs_and_missing_variables():
    run = nc.simulate(
        nc.HodgkinHuxley(g_k=30), nc.Step(10, start=5), duration=50, seed=7
    )
    for part in (
        "HodgkinHuxley(g_k=30.0)",
        "Step(10.0, start=5.0)",
        "4 spikes",
        "seed 7",
    ):
        assert part in repr(run)
    assert "at 50 ms" in repr(run.state)
    with pytest.raises(KeyError, match=r"record=\['v', 'm'\]"):
        run["m"]
    with pytest.raises(KeyError, match="Did you mean 'v'"):
        run["V"]


@pytest.mark.parametrize(
    ("cells", "record", "labels"),
    [
        (1, ["v", "i_leak"], ["v (mV)", "i_leak\n(pA)", "stimulus\n(pA)"]),
        (3, (), ["cell", "stimulus\n(pA)"]),
        (40, "v", ["cell", "mean rate\n(Hz)", "cell"]),
    ],
)
def test_plot_panels(cells, record, labels):
    before = dict(plt.rcParams)
    run = nc.simulate(
        nc.LIF(), nc.Constant(np.full(cells, 300)), duration=50, record=record
    )
    figure = run.plot().figure
    figure.canvas.draw()
    assert [ax.get_ylabel() for ax in figure.axes] == labels
    assert dict(plt.rcParams) == before
    plt.close(figure)


def test_the_plotted_stimulus_is_the_noise_that_was_delivered():
    cell, noise = nc.HodgkinHuxley(), nc.OUNoise(std=3, tau=2)
    state = nc.simulate(cell, noise, duration=3).state
    recorded = nc.simulate(cell, noise, duration=5, initial=state, record="stimulus")
    figure = nc.simulate(cell, noise, duration=5, initial=state).plot().figure
    assert_array_equal(figure.axes[-1].lines[0].get_ydata(), recorded["stimulus"])
    plt.close(figure)
