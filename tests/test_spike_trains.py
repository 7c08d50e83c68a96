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
    assert analysis.fano_factor(times, width=100) == pytest.approx(0.2)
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
