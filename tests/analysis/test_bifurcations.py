import functools

import matplotlib.pyplot as plt
import numpy as np
import pytest
from custom_models import MyHH, system
from membranes import squid
from numpy.testing import assert_allclose

import neurocy as nc
from neurocy.analysis import bifurcations

ML = nc.MorrisLecar.preset
SUB, SUPER, TURN = "subcritical", "supercritical", "cycle_fold"
HH_POINTS = [
    (TURN, 6.264),
    (TURN, 7.846),
    (TURN, 7.922),
    (SUB, 9.779),
    (SUPER, 154.526),
]

# Folds of cycles and homoclinic points are published to about 0.05 only.
CASES = {
    "HH": (nc.HodgkinHuxley(), (0, 200), HH_POINTS),
    "custom HH": (MyHH(), (0, 200), HH_POINTS),
    "HH without a Hopf point": (nc.HodgkinHuxley(), (0, 7), HH_POINTS[:1]),
    "INap": (
        nc.PersistentSodium(),
        (-1000, 60),
        [("fold", -890.132), ("fold", 15.776)],
    ),
    "INapIK": (nc.INapIK(), (0, 250), [("snic", 4.5129), (SUPER, 200.439)]),
    "INapIK near onset": (nc.INapIK(), (0, 10), [("snic", 4.5129)]),
    "INapIK fast": (
        nc.INapIK(tau_n=0.16),
        (0, 10),
        [("homoclinic", 3.09), ("fold", 4.5129)],
    ),
    "INapIK low": (
        nc.INapIK.preset("low_threshold"),
        (0, 400),
        [(SUPER, 14.659), (SUPER, 353.550)],
    ),
    "ML hopf": (
        ML("hopf"),
        (0, 300),
        [(TURN, 88.3), (SUB, 93.858), (SUB, 212.019), (TURN, 216.9)],
    ),
    "ML snlc": (
        ML("snlc"),
        (-20, 150),
        [("fold", -9.949), ("snic", 39.963), (SUB, 97.646), (TURN, 115.95)],
    ),
    "ML homoclinic": (
        ML("homoclinic"),
        (0, 60),
        [("homoclinic", 35.01), (SUB, 36.316), ("fold", 39.963), (TURN, 40.6)],
    ),
    "FHN": (
        nc.FitzHughNagumo.classical(),
        (0, 2),
        [(TURN, 0.324), (SUB, 0.331281), (SUB, 1.418719), (TURN, 1.426)],
    ),
}


@functools.cache
def diagram_of(name):
    model, span, _ = CASES[name]
    return bifurcations(model, "current", span)


@pytest.mark.parametrize("name", CASES)
def test_published_points_and_simulated_cycles(name):
    diagram, (model, _, expected) = diagram_of(name), CASES[name]
    assert [p.criticality or p.kind for p in diagram.points] == [
        kind for kind, _ in expected
    ]
    for point, (kind, value) in zip(diagram.points, expected, strict=True):
        assert point.value == pytest.approx(
            value, abs=0.01 if kind in (TURN, "homoclinic") else 0.001
        )
    assert len(diagram.cycle_branches) == (len(model.states) > 1)

    for branch in diagram.cycle_branches:
        size = np.array([abs(cycle.multipliers[0]) for cycle in branch.cycles])
        for chosen in (
            np.flatnonzero(size < 0.5),
            # The first, as no simulation can follow the canards further on.
            np.flatnonzero(size > 2)[:1],
        ):
            for j in chosen[len(chosen) // 2 :][:1]:
                cycle, current = branch.cycles[j], branch.values[j]
                start = {name: values[0] for name, values in cycle.states.items()}
                once = nc.simulate(model, current, duration=cycle.period, initial=start)
                swing = branch.maximum["v"][j] - branch.minimum["v"][j]
                assert abs(once.state["v"] - start["v"]) < 1e-3 * swing * max(
                    1, size[j]
                )
                start["v"] += 1e-3 * swing
                late = nc.simulate(
                    model, current, duration=30 * cycle.period, initial=start
                )
                late_swing = np.ptp(late["v"][len(late.t) * 9 // 10 :])
                assert (abs(late_swing / swing - 1) < 0.01) == cycle.stable


def test_periods_along_the_branch():
    (branch,) = diagram_of("HH").cycle_branches
    values, periods = branch.values[branch.stable], branch.periods[branch.stable]
    assert_allclose(
        np.interp([6.5, 10, 20], values, periods), [18.175, 14.638, 11.565], rtol=0.005
    )
    hopf = diagram_of("INapIK low").points[0]
    assert 2 * np.pi / hopf.period == pytest.approx(2.1375, abs=1e-4)
    assert hopf.state["v"] == pytest.approx(-56.481, abs=0.001)


@pytest.mark.parametrize(
    ("model", "span", "expected"),
    [
        (nc.HodgkinHuxley3D(), (0, 300), [7.747, 270.30]),
        (nc.HodgkinHuxley2D(), (0, 400), [8.817, 372.61]),
        (nc.FitzHughNagumo(), (0, 1), [0.0319, 0.2109]),
    ],
)
def test_hopf_points_without_cycles(model, span, expected):
    diagram = bifurcations(model, "current", span, cycles=False)
    assert_allclose(
        [point.value for point in diagram.points], expected, rtol=1e-4, atol=5e-5
    )
    assert not diagram.cycle_branches


def test_any_parameter_of_any_model():
    diagrams = [
        bifurcations(model, name, (0, 40), current=5, cycles=False)
        for model, name in [
            (nc.HodgkinHuxley(), "g_k"),
            (MyHH(), "g_k"),
            (squid(), "k.g"),
        ]
    ]
    values = [[point.value for point in diagram.points] for diagram in diagrams]
    assert_allclose(values[1:], [values[0]] * 2, rtol=1e-6)
    (at_hopf,) = nc.analysis.equilibria(nc.HodgkinHuxley(g_k=values[0][-1]), 5)
    assert abs(at_hopf.eigenvalues[0].real) < 1e-6


def test_a_frozen_state_as_the_parameter():
    diagram = bifurcations(nc.HindmarshRose(), "z", (-1, 3), frozen={"z": 0})
    folds = [point.value for point in diagram.points if point.kind == "fold"]
    assert_allclose(folds, [-5 / 27, 1], atol=1e-7)
    assert "homoclinic" in [point.kind for point in diagram.points]


def test_normal_forms():
    def bautin(s, i):
        growth = i + (s.v**2 + s.w**2) - (s.v**2 + s.w**2) ** 2
        return growth * s.v - s.w, growth * s.w + s.v

    fold, hopf = bifurcations(system(bautin, v=0.0, w=0.0), "current", (-1, 1)).points
    assert (fold.kind, hopf.criticality) == (TURN, SUB)
    assert_allclose([fold.value, hopf.value], [-0.25, 0], atol=1e-7)

    circle = bifurcations(
        system(lambda s, i: [1 - s.v**2 - i**2], v=0.5), "current", (-2, 2)
    )
    assert_allclose([point.value for point in circle.points], [-1, 1])
    assert len(circle.branches) == 1
    pitchfork = bifurcations(
        system(lambda s, i: [i * s.v - s.v**3], v=0.0), "current", (-1, 1)
    )
    assert (pitchfork.points, len(pitchfork.branches)) == ([], 2)


def test_a_model_with_a_reset_gets_equilibria_only():
    diagram = bifurcations(nc.Izhikevich(), "current", (0, 10))
    assert_allclose([point.value for point in diagram.points], [3.7975, 4], rtol=1e-7)
    assert "reset" in diagram.notes[0]
    assert not diagram.cycle_branches
    (branch,) = bifurcations(nc.LIF(), "current", (0, 400)).branches
    assert branch.values[-1] == pytest.approx(200)


def test_a_failure_says_where_and_keeps_the_rest():
    cell = system(lambda s, i: [np.where(i < 1, i, i + 5) - s.v], v=1.0)
    with pytest.warns(
        RuntimeWarning, match=r"stops at current = (1|0\.9999).*discontinuous"
    ):
        diagram = bifurcations(cell, "current", (0, 2))
    assert len(diagram.failures) == len(diagram.branches) == 2
    assert not diagram.points


def test_stable_is_solid_and_unstable_is_dashed():
    ax = diagram_of("INap").plot()
    styles = {line.get_label(): line.get_linestyle() for line in ax.lines}
    assert (styles["stable equilibrium"], styles["unstable equilibrium"]) == ("-", "--")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("current (µA/cm²)", "v (mV)")
    plt.close(ax.figure)


@pytest.mark.parametrize(
    ("parameter", "span", "message"),
    [
        ("gk", (0, 1), "Did you mean 'g_k'"),
        ("g_k", (-1, 1), "g_k must be at least 0"),
        ("current", (1, 1), "low < high"),
        ("current", 5, "pair"),
    ],
)
def test_bad_input(parameter, span, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bifurcations(nc.HodgkinHuxley(), parameter, span)
