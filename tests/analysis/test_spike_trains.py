import numpy as np
import pytest
from numpy.testing import assert_allclose

import neurocy as nc
from neurocy import analysis


def test_measures_of_plain_times():
    times = [10, 11, 14, 100, 200, 202]
    assert analysis.intervals(times).tolist() == [1, 3, 86, 100, 2]
    assert analysis.cv([0, 1, 4]) == 0.5
    assert analysis.adaptation_index([0, 1, 4, 13]) == 0.5
    assert analysis.fano_factor(times, width=100) == 1  # of the counts 3 and 1
    found = analysis.bursts(times, max_interval=3)
    assert np.array([found.starts, found.stops, found.sizes]).tolist() == [
        [10, 200],
        [14, 202],
        [3, 2],
    ]
    assert len(analysis.bursts([], 1).sizes) == 0


def test_poisson_cells():
    cells = nc.GIF(escape_rate=np.full(2000, 100), delta_v=np.inf, t_ref=0)
    first = nc.simulate(cells, duration=10, dt=1, seed=1, record=())
    run = nc.simulate(cells, duration=2000, initial=first.state, record=())
    assert analysis.cv(run).mean() == pytest.approx(1, abs=0.02)
    assert analysis.adaptation_index(run).mean() == pytest.approx(0, abs=0.003)
    assert analysis.fano_factor(run) == pytest.approx(1, abs=0.1)
    assert analysis.fano_factor(run.spikes, width=50) == pytest.approx(1, abs=0.02)
    histogram = analysis.psth(run, width=300)
    assert histogram.edges.tolist() == list(range(10, 2000, 300))
    assert_allclose(histogram.rates, 100, rtol=0.015)


def regular(times, duration):
    net = nc.Network()
    net.add("source", nc.SpikeTimes(times))
    return nc.simulate(net, duration=duration)["source"]


@pytest.mark.parametrize("steps", [1, 3, 7, 50])
def test_spikes_on_the_edges_of_bins(steps):
    times = np.arange(100) / 10
    for spikes in regular(times, 10), times, np.append(0, np.cumsum([0.1] * 100)):
        histogram = analysis.psth(spikes, steps / 10)
        assert_allclose(histogram.rates, 10_000, rtol=1e-12)
        if len(histogram.rates) > 1:
            assert analysis.fano_factor(spikes, steps / 10) == 0
    assert len(analysis.psth(regular(times, 10), steps / 10).rates) == 100 // steps


@pytest.mark.parametrize("start", [0.7, 1234.5, 1e7 + 0.1, 3e9 + 0.3])
@pytest.mark.parametrize("steps", [1, 3])
def test_bins_of_a_late_run(start, steps):
    times = (round(10 * start) + np.arange(100)) / 10
    spikes = nc.Spikes(times, np.zeros(100, int), (), start, (start + 10) - start)
    histogram = analysis.psth(spikes, steps / 10)
    assert_allclose(histogram.rates, np.full(100 // steps, 10_000), rtol=1e-12)
    assert analysis.bursts(spikes, 0.1).sizes.tolist() == [100]
    assert analysis.bursts(spikes, 0.0999).sizes.tolist() == []


def test_a_spike_near_an_edge_stays_and_one_at_the_end_of_a_run_counts():
    run = regular([0.999999, 2.000001, 4], 4)
    assert (analysis.psth(run, 1).rates / 1000).tolist() == [1, 0, 1, 1]


def test_cells_with_too_few_spikes_are_masked():
    values = analysis.cv(nc.simulate(nc.LIF(), nc.Constant([[0, 300]]), duration=100))
    assert values.mask.tolist() == [[True, False]]
    assert values[0, 1] < 1e-10


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analysis.cv([1, 2]), "three spikes"),
        (lambda: analysis.cv([3, 2, 1]), "increasing"),
        (lambda: analysis.fano_factor([1, 2]), "several counts"),
        (lambda: analysis.psth([1, 2], 5), "at most the 2 ms"),
        (lambda: analysis.psth([1, 2], 1e-15), "GB"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
