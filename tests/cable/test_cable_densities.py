"""Membranes that vary with the distance, against integrals and the cable equation."""

import pickle

import numpy as np
import pytest
from cables import ball_and_sticks, passive, trees
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad

import neurocy as nc

CABLE = nc.Morphology.cylinder(length=1000, diameter=2)
leak = nc.channels.leak


def within(d, low=502, high=507):
    return (d >= low) & (d < high)


def banded(d):
    band = leak(g=np.where(within(d), 20, 0), e=-65)
    return nc.Membrane(channels={"leak": leak(g=0.05, e=-65), "band": band})


def totals(cell, variable):
    """Sum a density over the cell, per µm of CABLE's circumference."""
    record = nc.Recorder(variable, at="all")
    run = nc.simulate(cell, duration=0, record=record, initial={"v": -65})
    return cell.areas @ run[variable][0] / (2 * np.pi)


@pytest.mark.parametrize(
    ("max_length", "error"),
    [(None, 1e-3), (20, 4e-3), (7, 1e-3), (1, 1e-5), (333, 0.01)],
)
def test_a_band_has_its_conductance_on_any_grid(max_length, error):
    load = 0.0  # in nS, from the sealed end back to the soma
    for length, g in (493, 0.05), (5, 20.05), (502, 0.05):
        membrane, axial = 0.02 * np.pi * g, 1000 * np.pi
        own, tanh = (
            np.sqrt(membrane * axial),
            np.tanh(length * np.sqrt(membrane / axial)),
        )
        load = own * (load + own * tanh) / (own + load * tanh)
    assert 1000 / load == pytest.approx(233.37, abs=0.005)
    cell = nc.CableCell(CABLE, banded, max_length=max_length)
    assert totals(cell, "g_band") == pytest.approx(100, rel=1e-9)
    assert cell.input_resistance() == pytest.approx(1000 / load, rel=error)


@pytest.mark.parametrize(
    ("density", "total"),
    [
        (lambda d: np.exp(-d / 30), 30),
        (lambda d: np.exp(-(((d - 411.3) / 0.4) ** 2)), 0.4 * np.sqrt(np.pi)),
        (lambda d: 5 + within(d, 77.77, 77.79), 5000.02),
        (lambda d: 1e-12 * (d % 10 < 1), 1e-10),
        (lambda d: np.maximum(1 - np.abs(d - 333.3) / 2, 0), 2),
        (lambda d: 1 - np.tanh((d - 100) / 3), 200),
        (lambda d: d / max(d.max(), 1), 500),
        (lambda d: np.exp(-d / 30).astype(np.float32), 30),
    ],
)
def test_profiles_keep_their_integrals(density, total):
    cell = nc.CableCell(CABLE, lambda d: passive(g=density(d)), max_length=130)
    assert totals(cell, "g_leak") == pytest.approx(total, rel=1e-7, abs=0)


def test_nodes_of_ranvier_along_a_long_axon():
    axon = nc.Morphology.cylinder(length=50_000, diameter=2)
    cell = nc.CableCell(
        axon, lambda d: passive(g=within(d % 500, 77.03, 77.13)), max_length=300
    )
    assert totals(cell, "g_leak") == pytest.approx(10, rel=1e-7)


@settings(max_examples=15)
@given(trees(), st.floats(0, 300), st.floats(0.1, 30), st.floats(0, 1))
def test_a_band_on_a_tree_of_cones(shape, low, width, soma):
    shape, exact = shape.replace(soma_fraction=soma), 0.0
    ends = np.cumsum(shape.counts)[:-1]
    cones = zip(
        *(np.split(x, ends) for x in (shape.positions, shape.diameters)), strict=True
    )
    for branch, (x, diameters) in enumerate(cones):
        origin = -shape.distance(shape.at(branch, 0)) if branch else soma * x[-1]
        for band in np.array([[low, low + width], [-low - width, -low]]) + origin:
            cuts = np.unique(np.r_[x, band].clip(*band).clip(0, x[-1]))
            r = np.interp(cuts, x, diameters) / 2
            exact += np.pi * (r[1:] + r[:-1]) @ np.hypot(np.diff(cuts), np.diff(r))
    cell = nc.CableCell(shape, lambda d: passive(g=within(d, low, low + width)))
    assert 2 * np.pi * totals(cell, "g_leak") == pytest.approx(exact, 1e-6, 1e-5)


def test_rings_and_branches_without_length():
    shape = nc.Morphology(
        parents=[-1, 0, 0],
        attachments=[0, 1, 1 - 1e-16],
        regions=["dendrite", "stub", "dendrite"],
        counts=[4, 2, 2],
        positions=[0, 40, 40, 100, 0, 0, 0, 10],
        diameters=[10, 10, 2, 2, 2, 2, 2, 2],
    )
    membranes = dict.fromkeys(shape.regions, lambda d: passive(g=d))
    cell = nc.CableCell(shape, membranes, max_length=100)
    exact = 10 * 40**2 / 2 + 24 * 40 + 110**2 - 40**2
    assert 2 * totals(cell, "g_leak") == pytest.approx(exact, rel=1e-8)


def test_the_currents_of_hodgkin_huxley_and_its_capacitance():
    def g(d):
        return 0.1 + 7 * within(d) + d / 500

    def e(d):
        return np.where(d < 504, -90, -20) + d / 100

    def membrane(d):
        return nc.HodgkinHuxley(
            g_na=g(d), e_na=e(d), g_k=g(d), g_leak=g(d), e_leak=e(d)
        )

    cell = nc.CableCell(CABLE, membrane, max_length=100)
    exact = quad(lambda d: g(d) * (-65 - e(d)), 0, 1000, points=[502, 504, 507])[0]
    opened = nc.rates.m_inf(-65) ** 3 * nc.rates.h_inf(-65)
    assert totals(cell, "i_leak") == pytest.approx(exact, rel=1e-8)
    assert totals(cell, "i_na") == pytest.approx(opened * exact, rel=1e-8)
    assert totals(cell, "g_k") == pytest.approx(1135 * nc.rates.n_inf(-65) ** 4)
    cell = cell.replace(membrane=lambda d: nc.Membrane(c=1 + 99 * within(d)))
    run = nc.simulate(cell, nc.Step(100, stop=1), duration=500, dt=0.5)
    assert run["v"][-1] + 65 == pytest.approx(100 / (0.02 * np.pi * 1495))


def test_a_channel_has_the_kinetics_and_the_pool_of_where_it_is():
    def calcium(here):
        def rate(v):
            return (v + 30 * here) / (1 - np.exp(-(v + 30 * here) / (5 + here)))

        gates = [
            nc.Gate("m", alpha=rate, beta=1 + here),
            nc.Gate("h", inf=lambda v: np.where(here, 0.5, 1 / (1 + np.exp(v)))),
        ]
        channel = nc.Channel(permeability=1e-3 * here, gates=gates, ion="ca")
        pool = nc.Pool.calcium(outside=1 + here, depth=np.where(here, 0.1, np.inf))
        return nc.Membrane(
            channels={"ca": channel}, pools={"ca": pool}, temperature=20 + 15 * here
        )

    cell = nc.CableCell(CABLE, lambda d: calcium(1.0 * within(d)), max_length=50)
    point = nc.simulate(calcium(1.0), duration=0, record="i_ca")["i_ca"][0]
    assert totals(cell, "i_ca") == pytest.approx(5 * point, rel=1e-7)
    assert cell.membrane.model.pools["ca"].depth[9:12] == pytest.approx(
        [np.inf, 0.1, np.inf]
    )


def test_each_cell_of_a_population_has_its_own_band():
    starts, heights = np.array([100.3, 502, 871]), np.array([[1e-6], [20]])
    cell = nc.CableCell(
        CABLE,
        lambda d: passive(g=heights * within(d, starts, starts + 0.5), e=-d / 10),
        max_length=40,
    )
    assert cell.shape == (2, 3)
    record = nc.Recorder("i_leak", at="all")
    currents = nc.simulate(cell, duration=0, record=record)["i_leak"][0]
    exact = np.pi * heights * (-65 + (starts + 0.25) / 10)
    assert_allclose(np.tensordot(cell.areas, currents, 1), exact, rtol=1e-7)


def test_a_graded_cell_follows_its_morphology_and_is_stored_as_it_is(tmp_path):
    cell = nc.CableCell(CABLE, lambda d: passive(g=d), max_length=100)
    cone = nc.Morphology.cylinder(length=1000, diameter=(2, 4))
    exact = (1e6 / 2 + 1e6 / 3) * np.hypot(1, 1e-3)
    assert totals(cell.replace(morphology=cone), "g_leak") == pytest.approx(exact)
    nc.simulate(cell, duration=0).save(tmp_path / "run.npz")
    assert (
        nc.load(tmp_path / "run.npz").model == pickle.loads(pickle.dumps(cell)) == cell
    )


def test_a_function_sees_only_its_region_and_starts_its_nodes():
    shape = ball_and_sticks().add_branch(2, length=50, diameter=1, region="soma")

    def ends(d):
        assert not np.any((d > 10.001) & (d < 349.999))
        return passive(g=d, v_start=-d)

    cell = nc.CableCell(shape, {"soma": ends, "default": passive()})
    run = nc.simulate(cell, duration=0, record=nc.Recorder("v", at=shape.at(-1, 1)))
    assert run["v"][0] == -400


def test_values_that_are_drawn_stay_with_their_nodes():
    rng, drawn = np.random.default_rng(1), {}

    def scattered(d):
        values = rng.uniform(1, 2, len(d))
        drawn.setdefault(len(d), values)
        return passive(g=values)

    with pytest.warns(UserWarning, match="taken at the nodes") as caught:
        cell = nc.CableCell(CABLE, scattered, max_length=100)
    assert caught[0].filename == __file__
    assert_array_equal(cell.membrane.model.channels["leak"].g, drawn[11])
