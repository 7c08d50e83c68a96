"""Weights and delays as sparse matrices: repeated pairs, gaps and stored zeros."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from wired import INTEGRATOR, pair, trace

import neurocy as nc
from neurocy.network import _wiring

JUMP = nc.DeltaSynapse()
FORMATS = ["coo", "csr", "csc", "bsr", "lil", "dok", "dia"]


def listed(values, rows=(0, 0), columns=(0, 0), shape=(1, 1), form="coo"):
    """Make a matrix that stores just these entries, unsorted and with repeats."""
    values, rows, columns = map(np.array, (values, rows, columns))
    if form == "coo":
        return sparse.coo_matrix((values, (rows, columns)), shape)
    major, minor = (columns, rows) if form == "csc" else (rows, columns)
    order = np.argsort(major, kind="stable")
    starts = np.searchsorted(major[order], np.arange(shape[form == "csc"] + 1))
    data = values[order].reshape(-1, 1, 1) if form == "bsr" else values[order]
    return getattr(sparse, f"{form}_array")((data, minor[order], starts), shape)


def jumps(net, duration=10):
    t, v = trace(net, "v", duration)
    return {round(t[j + 1], 6): rise for j, rise in enumerate(np.diff(v)) if rise}


@pytest.mark.parametrize("form", FORMATS[:4])
@pytest.mark.parametrize("other", ["coo", "csc"])
def test_a_repeated_pair_is_two_connections(form, other):
    weight, delay = listed([2, 1], form=form), listed([5, 2], form=other)
    net, _ = pair([1.0], INTEGRATOR, JUMP, weight, delay)
    assert jumps(net) == {3: 1, 6: 2}
    assert (weight.nnz, delay.nnz) == (2, 2)


@pytest.mark.parametrize(
    ("weight", "delay", "arrivals"),
    [
        (listed([1, 2]), 2.0, {3: 3}),
        (listed([1, 2]), [[2.0]], {3: 3}),
        (listed([1, 2]), sparse.csr_array([[2.0]]), {3: 3}),
        (listed([1, 2]), lambda s, t, rng: [5, 2], {6: 1, 3: 2}),
        (listed(np.int8([100, 100])), 2.0, {3: 200}),
        (listed([1, 2]), listed([0, 2]), {1.1: 1, 3: 2}),
        ([[3]], listed([2, 2]), {3: 3}),
    ],
)
def test_repeats_in_one_of_the_two(weight, delay, arrivals):
    assert jumps(pair([1.0], INTEGRATOR, JUMP, weight, delay)[0]) == arrivals


@pytest.mark.parametrize("weight", [1.0, [[3]], listed([1] * 3, [0] * 3, [0] * 3)])
def test_delays_that_fit_no_connections_are_refused(weight):
    with pytest.raises(ValueError, match=r"2 entries for the pair \(0, 0\)"):
        pair([1.0], INTEGRATOR, JUMP, weight, listed([2, 5]))


@pytest.mark.parametrize("synapse", [JUMP, nc.AlphaSynapse(2), nc.AMPA()])
@pytest.mark.parametrize("delays", [(2.0,), (1.0, 2.0, 3.5)])
@pytest.mark.parametrize("threads", [1, 2])
def test_many_repeats_act_as_projections_of_their_own(
    synapse, delays, threads, monkeypatch
):
    monkeypatch.setattr(_wiring, "_BATCH", 64)
    rng, shape = np.random.default_rng(1), (3, 70)
    rows, columns = rng.integers(0, shape, (900, 2)).T
    weight, delay = rng.random(900), rng.choice(delays, 900)
    given = [listed(values, rows, columns, shape) for values in (weight, delay)]
    trains, one = [[1.0], [1.5, 4.0], [2.0]], len(delays) == 1
    net, made = pair(
        trains, INTEGRATOR, synapse, given[0], 2.0 if one else given[1], size=70
    )
    apart, _ = pair(trains, INTEGRATOR, synapse, 0.0, size=70)
    for time in delays:
        dense = np.zeros(shape)
        np.add.at(dense, (rows, columns), weight * (delay == time))
        apart.connect("in", "cell", synapse, weight=dense, delay=time)
    run, expected = (nc.simulate(n, duration=9, threads=threads) for n in (net, apart))
    assert_allclose(run["cell"].state["v"], expected["cell"].state["v"], atol=1e-9)
    assert run["cell"].state["v"].any() == (synapse != nc.AMPA())
    if not one:
        found, times = run.weights(made).tocoo(), run.delays(made).data
        assert sorted(zip(found.row, found.col, found.data, times, strict=True)) == (
            sorted(zip(rows, columns, weight, delay, strict=True))
        )


def test_repeats_learn_and_release_on_their_own():
    rule = nc.STDP(a_plus=0.1, a_minus=0, w_max=1.0)
    for delay, lags in (2.0, [7, 7]), (listed([2, 5]), [7, 4]):
        weight, cell = listed([0.6, 0.7]), nc.SpikeTimes([10.0])
        net, made = pair([1.0], cell, JUMP, weight, delay, plasticity=rule)
        learned = nc.simulate(net, duration=12).weights(made).data
        assert_allclose(learned, [0.6, 0.7] + 0.1 * np.exp(np.divide(lags, -20)))
    weight, coin = listed([1, 2]), nc.Quantal(1, 0.5)
    net, _ = pair(np.arange(80.0), INTEGRATOR, JUMP, weight, release=coin)
    assert set(np.diff(trace(net, "v", 82, seed=1)[1])) == {0, 1, 2, 3}


@pytest.mark.parametrize(
    "delay",
    [listed([5, 2]), lambda s, t, rng: [5, 2], lambda s, t, rng: 2 + 0 * s],
)
def test_repeats_are_saved_continued_and_given_again(delay, tmp_path):
    net, made = pair([1.0], INTEGRATOR, JUMP, listed([2, 1]), delay)
    run = nc.simulate(net, duration=2.5)
    run.save(tmp_path / "run.npz")
    loaded = nc.load(tmp_path / "run.npz")
    again, _ = pair([1.0], INTEGRATOR, JUMP, loaded.weights(made), loaded.delays(made))
    for copy in run.model, loaded.model, again:
        assert jumps(copy) == jumps(net)
        rest = nc.simulate(copy, duration=5, initial=loaded.state)
        assert rest["cell"].state["v"] == 3


def test_repeats_add_up_where_only_their_sum_can_matter():
    weight = listed([1, 2], (0, 0), (1, 1), (2, 2), "csr")
    ends = []
    for given, rule in (
        (weight, None),
        (weight, nc.AllToAll()),
        ([[0, 3], [0, 0]], None),
    ):
        net = nc.Network()
        net.add("a", INTEGRATOR, initial={"v": [1.0, -1.0]})
        net.connect("a", "a", nc.GapJunction(), rule, weight=given)
        ends.append(nc.simulate(net, duration=10)["a"].state["v"][0])
        units = nc.automata.ThresholdUnits(rule, weight=given, threshold=2.5)
        assert units.run([1, 0], steps=1).states[1].tolist() == [0, 1]
    assert_allclose(ends, np.exp(-2 * 3 * 10 / 100), rtol=1e-4)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("weight", [[[1, 1]], 1.0])
def test_a_connection_without_a_delay_is_named(form, weight):
    delay = sparse.coo_array([[3.0, 0]]).asformat(form)
    net, _ = pair([1.0], INTEGRATOR, JUMP, weight, delay, size=2)
    with pytest.warns(UserWarning, match=r"1 of the 2 .* pair \(0, 1\)") as caught:
        nc.simulate(net, duration=5)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("form", FORMATS)
def test_a_stored_zero_is_a_delay(form):
    delay = listed([0, 3, 7], [0] * 3, [1, 0, 2], (1, 3)).asformat(form)
    net, made = pair([1.0], INTEGRATOR, JUMP, [[1, 1, 0]], delay, size=3)
    assert_array_equal(nc.simulate(net, duration=0).delays(made).data, [3, 0])


def test_sparse_weights_that_are_not_those_of_the_rule():
    upper = sparse.csr_array(np.triu(np.ones((3, 3))))

    def weights(rule):
        net = nc.Network()
        net.add("a", INTEGRATOR, size=3)
        made = net.connect("a", "a", JUMP, rule, weight=upper)
        return nc.simulate(net, duration=0).weights(made).data.tolist()

    assert weights(nc.AllToAll(autapses=False)) == [1, 1, 0, 1, 0, 0]
    assert weights(nc.OneToOne()) == [1, 1, 1]
    with pytest.warns(UserWarning, match=r"weight has no entry .* pair \(1, 0\)"):
        assert weights(nc.Lattice(3)) == [1, 0, 1, 0]
