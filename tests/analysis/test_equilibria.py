import matplotlib.pyplot as plt
import numpy as np
import pytest
from catalogue import CATALOGUE
from custom_models import MyAdEx, MyHH, system
from hypothesis import given
from hypothesis import strategies as st
from membranes import squid
from numpy.testing import assert_allclose

import neurocy as nc
from neurocy.analysis import equilibria, phase_plane, resting_state

HYPERBOLA = system(lambda s, i: (1 - s.v * s.w, s.v - s.w), v=0.0, w=0.0)


def voltages(found):
    return [equilibrium.state["v"] for equilibrium in found]


@pytest.mark.parametrize(
    ("model", "current", "expected"),
    [
        (
            nc.PersistentSodium(),
            0,
            {-52.512: "stable node", -40.286: "unstable node", 30.863: "stable node"},
        ),
        (nc.PersistentSodium(), 60, {31.750: "stable node"}),
        (
            nc.INapIK(),
            0,
            {-65.953: "stable node", -56.140: "saddle", -27.281: "unstable focus"},
        ),
        (nc.MorrisLecar(), 0, {-60.855: "stable focus"}),
        (nc.HodgkinHuxley(), -100, {-54.4 - 100 / 0.3: "stable node"}),
        (MyHH(g_leak=0.03, e_leak=-54.387), 0, {-70.676: "stable focus"}),
        (squid(), 0, {-65: "stable focus"}),
        (nc.Izhikevich(), 0, {-70: "stable node", -50: "saddle"}),
        (nc.Izhikevich.preset("accommodation"), 0, {-65: "stable focus"}),
        (nc.LIF(), 100, {-65: "stable node"}),
        (nc.LIF(), 300, {}),
        (
            nc.HindmarshRose(r=0),
            0,
            {-1.618: "stable node", -1: "saddle", 0.618: "unstable focus"},
        ),
        (system(lambda s, i: (s.w, -s.v), v=1.0, w=0.0), 0, {0: "center"}),
    ],
)
def test_known_equilibria(model, current, expected):
    found = equilibria(model, current)
    assert_allclose(voltages(found), list(expected), atol=0.001)
    assert [equilibrium.kind for equilibrium in found] == list(expected.values())


@pytest.mark.parametrize(
    "bounds", [None, {"v": (-80, -40), "w": (-10, 50)}, {"v": (-80, -40), "w": (0, 50)}]
)
@pytest.mark.parametrize(
    ("current", "expected"),
    [
        (500, [-53.5112, -48.3449]),
        (545.99, [-50.4366, -50.3636]),
        (546, [-50.4]),
        (547, []),
    ],
)
def test_close_pairs_near_a_fold(current, expected, bounds):
    assert_allclose(
        voltages(equilibria(nc.AdEx(a=0), current, bounds=bounds)), expected, atol=1e-4
    )


@given(st.floats(-200, 200), st.floats(1e-3, 50), st.floats(1, 100))
def test_all_three_roots_of_a_cubic(first, gap, far):
    roots = first, first + gap, first + gap + far
    cell = system(
        lambda s, i: [-(s.v - roots[0]) * (s.v - roots[1]) * (s.v - roots[2])], v=1.0
    )
    found = equilibria(cell)
    assert_allclose(voltages(found), roots, atol=1e-7)
    assert not found[1].stable


def test_eigenvalues_and_no_equilibrium_at_a_pole():
    saddle, focus = equilibria(HYPERBOLA)
    assert_allclose(saddle.eigenvalues, [np.sqrt(2), -np.sqrt(2)], rtol=1e-8)
    assert_allclose(focus.eigenvalues, [-1 + 1j, -1 - 1j], rtol=1e-8)
    assert equilibria(system(lambda s, i: [1 / (s.v - 0.3)], v=1.0)) == []


def test_several_equilibria_at_one_voltage():
    cell = system(lambda s, i: (1 - s.v, s.w - s.w**3), v=0.0, w=0.0)
    assert_allclose(
        sorted(e.state["w"] for e in equilibria(cell)), [-1, 0, 1], atol=1e-9
    )


@pytest.mark.parametrize(
    "name", [n for n, e in CATALOGUE.items() if e.rhs and n != "PerfectIF"]
)
@pytest.mark.parametrize("drive", [0, 1])
def test_simulation_confirms_the_stability(name, drive):
    model, current = CATALOGUE[name][0], drive * CATALOGUE[name].current
    if (name, drive) == ("AdEx bursting", 0):
        # With a = -g_leak only the exponential is left, and it rounds to nothing.
        with pytest.warns(RuntimeWarning, match="to within rounding"):
            assert equilibria(model, current) == []
        return
    for found in equilibria(model, current):
        rate = found.eigenvalues[0].real
        assert found.stable == (rate < 0)
        nudged = found.state | {"v": found.state["v"] + 1e-4}
        run = nc.simulate(model, current, duration=12 / abs(rate), initial=nudged)
        away = np.abs(run["v"] - found.state["v"])[len(run.t) * 3 // 4 :].max()
        assert away < 1e-5 if found.stable else away > 1e-3


def test_the_resting_state_of_a_membrane_with_a_pool_stays_put():
    cell = squid().replace(channels={**squid().channels, "t": nc.channels.ca_t(g=5)})
    run = nc.simulate(
        cell, 1, duration=100, initial=resting_state(cell, 1), record=["v", "ca"]
    )
    assert np.ptp(run["v"]) < 1e-7
    assert run["ca"].min() > 2.5e-4


def test_nullcline_branches_stay_apart_and_a_flat_one_is_found():
    plane = phase_plane(HYPERBOLA, bounds={"v": (-2, 2), "w": (-2, 2)})
    assert sorted(np.sign(branch[0, 0]) for branch in plane.nullclines["v"]) == [-1, 1]
    for branch in plane.nullclines["v"]:
        assert_allclose(branch.prod(axis=1), 1, atol=1e-9)
    pole = system(lambda s, i: (1 / s.v - s.w, s.v - s.w), v=1.0, w=0.0)
    assert len(phase_plane(pole, bounds=plane.bounds, initial=[]).nullclines["v"]) == 2
    for low in -10, 0:
        (line,) = phase_plane(
            nc.AdEx(a=0), 500, bounds={"v": (-80, -40), "w": (low, 50)}
        ).nullclines["w"]
        assert np.abs(line[:, 1]).max() < 1e-9
        assert np.ptp(line[:, 0]) > 39.5


def test_a_stable_and_an_unstable_cycle():
    def rates(s, i):
        growth = -0.16 + (s.v**2 + s.w**2) - (s.v**2 + s.w**2) ** 2
        return growth * s.v - s.w, growth * s.w + s.v

    cycles = phase_plane(system(rates, v=0.0, w=0.0)).cycles
    for cycle, square in zip(
        sorted(cycles, key=lambda c: c.stable), (0.2, 0.8), strict=True
    ):
        assert_allclose(
            cycle.states["v"] ** 2 + cycle.states["w"] ** 2, square, rtol=1e-5
        )
        assert cycle.period == pytest.approx(2 * np.pi)
        exponent = 2 * square * (1 - 2 * square)
        assert cycle.multipliers[0] == pytest.approx(
            np.exp(2 * np.pi * exponent), rel=1e-4
        )


def test_the_extremes_of_a_cycle_are_not_those_of_its_samples():
    # The unit circle in v and y, which is run through unevenly; w is v + 2 y.
    def rates(s, i):
        y = (s.w - s.v) / 2
        growth, speed = 1 - s.v**2 - y**2, 1.3 + y
        dv, dy = growth * s.v - speed * y, growth * y + speed * s.v
        return dv, dv + 2 * dy

    (cycle,) = phase_plane(system(rates, v=1.0, w=1.0)).cycles
    for name, extreme in ("v", 1), ("w", np.sqrt(5)):
        values = cycle.states[name]
        assert_allclose([-values.min(), values.max()], extreme, rtol=3e-7)
    assert (np.diff(cycle.t) > 0).all()


def test_the_stable_manifold_is_the_threshold():
    plane = phase_plane(nc.INapIK())
    upward = max(plane.separatrices["stable"], key=len)
    v, n = upward[np.argmax(upward[:, 1] > 0.02)]
    run = nc.simulate(
        nc.INapIK(), duration=30, initial={"v": [v - 0.01, v + 0.01], "n": n}
    )
    assert run.spikes.counts.tolist() == [0, 1]
    for path in plane.separatrices["unstable"]:
        assert path[-1, 0] == pytest.approx(-65.953, abs=0.001)


def test_frozen_states_and_the_order_of_axes():
    plane = phase_plane(
        nc.HindmarshRose(), frozen={"z": 0}, variables=["y", "v"], initial={"v": 1}
    )
    assert plane.cycles[0].period == pytest.approx(18.635, abs=0.001)
    assert plane.trajectories[0][0].tolist() == [0, 1]
    y, v = np.moveaxis(plane.grid, -1, 0)
    assert_allclose(plane.flow[..., 0], 1 - 5 * v**2 - y)
    assert phase_plane(nc.HodgkinHuxley()).frozen.keys() == {"h", "n"}


@pytest.mark.parametrize(
    "model", [nc.PersistentSodium(), nc.Izhikevich(), MyAdEx(), squid()]
)
def test_portraits_have_labelled_axes(model):
    before = dict(plt.rcParams)
    ax = phase_plane(model).plot()
    ax.figure.canvas.draw()
    assert ax.get_xlabel() == "v (mV)"
    assert ax.get_ylabel()
    assert dict(plt.rcParams) == before
    plt.close(ax.figure)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: equilibria(nc.LIF(c=[1, 2])), "one cell"),
        (lambda: equilibria(squid(10)), "deterministic"),
        (lambda: equilibria(nc.PerfectIF()), "Every value"),
        (lambda: equilibria(nc.LIF(), bounds={"V": (0, 1)}), "Did you mean 'v'"),
        (lambda: equilibria(nc.LIF(), bounds={"v": (1, 0)}), "low < high"),
        (lambda: resting_state(nc.HodgkinHuxley(), 20), "no resting state"),
        (
            lambda: phase_plane(nc.HodgkinHuxley(), variables=["v", "m", "h"]),
            "one or two",
        ),
        (lambda: phase_plane(nc.HodgkinHuxley(), initial=[{"n": 0.5}]), "frozen"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_resting_state_within_bounds_and_with_frozen_states():
    upper = resting_state(nc.PersistentSodium(), bounds={"v": (0, 100)})
    assert upper == pytest.approx(equilibria(nc.PersistentSodium())[-1].state)
    assert resting_state(nc.HindmarshRose(), frozen={"z": 0.5})["z"] == 0.5
