import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats
from wired import INTEGRATOR, pair

import neurocy as nc
from neurocy import _resources
from neurocy.network import _wiring

pytestmark = pytest.mark.kernels

JUMP = nc.DeltaSynapse()
MATRIX = np.array([[1, 2, 3], [4, 5, 6]])


def drawn(rule, sources, targets=None, weight=1.0, seed=1, **options):
    net = nc.Network()
    a = net.add("a", INTEGRATOR, size=sources)
    b = net.add("b", INTEGRATOR, size=targets) if targets else a
    made = net.connect(a, b, JUMP, rule, weight=weight, **options)
    return nc.simulate(net, duration=0, seed=seed).weights(made).toarray()


@pytest.mark.parametrize(
    "form",
    [
        np.array,
        np.asfortranarray,
        np.ndarray.tolist,
        sparse.csc_matrix,
        sparse.coo_array,
        sparse.lil_array,
    ],
)
def test_rows_are_sources(form):
    delays = 7 - MATRIX
    net, made = pair([[1], []], INTEGRATOR, JUMP, form(MATRIX), form(delays), size=3)
    run = nc.simulate(net, duration=6.5)
    assert_array_equal(run["cell"].state["v"], [0, 2, 3])
    assert_array_equal(run.weights(made).toarray(), MATRIX)
    assert_array_equal(run.delays(made).toarray(), delays)
    with pytest.raises(ValueError, match=r"needs \(2, 3\).*transposed"):
        pair([[1], []], INTEGRATOR, JUMP, form(MATRIX.T.copy()), size=3)
    net, _ = pair(
        [[1], []], INTEGRATOR, JUMP, form(np.array([[0, -1], [0, 0]])), size=2
    )
    assert_array_equal(nc.simulate(net, duration=3)["cell"].state["v"], [0, -1])


def test_the_network_keeps_its_own_copy():
    matrix = sparse.csr_array(MATRIX * 1.0)
    net, made = pair([[1], []], INTEGRATOR, JUMP, matrix, size=3)
    matrix.data[:] = 0
    nc.simulate(net, duration=0, seed=1).weights(made).data[:] = 0
    assert nc.simulate(net, duration=0, seed=1).weights(made).sum() == 21


def test_plain_rules_and_values_per_connection():
    assert_array_equal(drawn(nc.OneToOne(), 4, 4), np.eye(4))
    assert_array_equal(drawn(nc.AllToAll(autapses=False), 4), 1 - np.eye(4))
    assert_array_equal(drawn(nc.AllToAll(), 2, 3, MATRIX[:1]), MATRIX[[0, 0]])
    assert_array_equal(
        drawn(nc.OneToOne(), 2, 2, sparse.csr_array(MATRIX[:, :2])), [[1, 0], [0, 5]]
    )
    assert not drawn(nc.Random(0), 5, weight=lambda i, j, rng: i).any()
    by_place = drawn(
        nc.AllToAll(),
        1100,
        1000,
        lambda i, j, rng: 1000 * i + j,
        delay=lambda i, j, rng: rng.random(len(i)),
    )
    assert_array_equal(by_place.ravel(), np.arange(1_100_000))


def looped(size, rule, **values):
    net = nc.Network()
    net.add("a", INTEGRATOR, size=size)
    return net, net.connect("a", "a", JUMP, rule, **values)


def test_a_function_sees_all_pairs_at_once():
    net, made = looped(
        1500,
        nc.Random(0.5),
        weight=lambda s, t, rng: 1 / np.bincount(t)[t],
        delay=lambda s, t, rng: 9 * s / s.max() + rng.random(len(s)),
    )
    run = nc.simulate(net, duration=0, seed=1)
    weights, delays = run.weights(made), run.delays(made).tocoo()
    assert weights.nnz > _wiring._BATCH
    assert_allclose(weights.sum(0), 1, rtol=1e-12)
    assert_allclose(delays.data - 9 * delays.row / 1499, 0.5, atol=0.50001)


def test_draws_are_one_stream_in_the_order_of_the_pairs(monkeypatch):
    monkeypatch.setattr(_wiring, "_BATCH", 16)
    net, made = looped(
        30,
        nc.Random(0.5, seed=7),
        weight=lambda s, t, rng: rng.normal(size=len(s)),
        delay=lambda s, t, rng: rng.integers(1, 9, len(s)),
    )
    run = nc.simulate(net, duration=0)
    count = run.weights(made).nnz
    first, second = np.random.default_rng([7, 0]), np.random.default_rng([7, 1])
    assert_array_equal(run.weights(made).data, first.normal(size=count))
    assert_array_equal(run.delays(made).data, second.integers(1, 9, count))
    again = nc.simulate(run.model, duration=0)
    assert_array_equal(again.delays(made).data, run.delays(made).data)


def test_the_memory_for_calling_a_function_is_counted(monkeypatch):
    def scaled(s, t, rng):
        return rng.random(len(s)) / np.bincount(t)[t]

    net, _ = looped(1200, nc.AllToAll(), weight=scaled, delay=scaled)
    tracemalloc.start()
    nc.simulate(net, duration=0, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr(_resources, "available_memory", lambda: peak - 1)
    with pytest.raises(ValueError, match=r"Calling weight with 1\.44e\+06 pairs"):
        nc.simulate(net, duration=0, seed=1)


def test_random_pairs():
    matrix = drawn(nc.Random(0.1, autapses=False), 1500)
    assert not matrix.diagonal().any()
    for degrees in matrix.sum(0), matrix.sum(1):
        assert degrees.mean() == pytest.approx(149.9, abs=1.2)
        assert degrees.var() == pytest.approx(134.9, rel=0.15)
    assert (drawn(nc.Random(0.5), 30, seed=2) != drawn(nc.Random(0.5), 30)).any()
    fixed = nc.Random(0.5, seed=7)
    assert_array_equal(drawn(fixed, 30, seed=2), drawn(fixed, 30))


def test_fixed_in_degree():
    matrix = drawn(nc.FixedInDegree(20), 50, 5000)
    assert (matrix.sum(0) == 20).all()
    assert matrix.max() == 1
    assert stats.chisquare(matrix.sum(1)).pvalue > 0.01
    assert_array_equal(drawn(nc.FixedInDegree(5, autapses=False), 6), 1 - np.eye(6))


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("diagonals", [False, True])
@pytest.mark.parametrize("grid", [(5,), (2, 4), (3, 1, 4)])
def test_lattices(grid, diagonals, periodic):
    places = np.indices(grid).reshape(len(grid), -1).T
    apart = np.abs(places[:, None] - places)
    apart = np.minimum(apart, grid - apart) if periodic else apart
    rule = nc.Lattice(grid, diagonals=diagonals, periodic=periodic)
    assert_array_equal(
        drawn(rule, len(places)), (apart.max(2) if diagonals else apart.sum(2)) == 1
    )


def test_poisson_spikes_at_a_high_rate_and_a_long_step():
    net = nc.Network()
    net.add("p", nc.Poisson([1000, 0, 20]))
    spikes = nc.simulate(net, duration=100_000, dt=1, seed=1)["p"].spikes
    assert_allclose(spikes.counts, [100_000, 0, 2000], rtol=0.07)
    assert abs(spikes.counts[0] - 100_000) < 1000
    assert np.bincount(spikes[0].astype(int)).var() == pytest.approx(1, abs=0.02)
    assert stats.kstest(np.diff(spikes[0]), "expon").pvalue > 0.001


def test_a_rate_that_varies():
    net = nc.Network()
    net.add("sine", nc.Poisson(nc.Sine(500, frequency=50)), size=3000)
    net.add("step", nc.Poisson(nc.Step(2000, start=np.full(3000, 0.25), stop=5.25)))
    run = nc.simulate(net, duration=20, dt=0.5, seed=1)
    times = run["sine"].spikes.times
    assert len(times) == pytest.approx(3000 * 10 / np.pi, rel=0.04)
    assert stats.kstest(times, lambda t: np.sin(np.pi * t / 20) ** 2).pvalue > 0.001
    assert stats.kstest(run["step"].spikes.times, "uniform", (0.25, 5)).pvalue > 0.001


@pytest.mark.parametrize("mean", [0.05, 2, 25, 400])
def test_private_inputs_are_poisson_counts(mean):
    net = nc.Network()
    net.add("cell", INTEGRATOR, size=500)
    net.connect(nc.Poisson(10 * mean), "cell", JUMP, nc.FixedInDegree(1000), weight=1)
    counts = np.diff(
        nc.simulate(net, duration=40, seed=1, record={"cell": "v"})["cell"]["v"], axis=0
    )
    assert counts.mean() == pytest.approx(mean, abs=4 * np.sqrt(mean / counts.size))
    assert counts.var() / counts.mean() == pytest.approx(1, abs=0.015)
    assert counts.sum(1).var() == pytest.approx(500 * mean, rel=0.25)
