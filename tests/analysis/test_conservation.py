"""Analyses of cells whose equations conserve sums of their states."""

import numpy as np
import pytest
from custom_models import system
from membranes import squid
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import neurocy as nc
from neurocy import analysis

FARADAY = 96485.33212
THERMAL = 8314.462618 * 310.15 / FARADAY  # mV at 37 °C


class TwoStages(nc.CustomModel):
    total: float = 1.0
    volume: float = 1.0  # of c, which weighs it in the sum

    def initial(self):
        return {"v": -65.0, "c": self.total / self.volume, "o": 0.0}

    def derivatives(self, s, current):
        flow = 0.1 * np.exp((s.v + 60) / 20) * s.c * self.volume - 0.2 * s.o
        return {
            "v": current - 0.3 * (s.v + 60) - s.o * (s.v + 90),
            "c": -flow / self.volume,
            "o": flow,
        }


def open_share(v):
    return 1 / (1 + 2 * np.exp(-(v + 60) / 20))


def rest_of_two_stages(total=1.0):
    return brentq(lambda v: 0.3 * (v + 60) + total * open_share(v) * (v + 90), -90, -60)


def potassium(inside=140, outside=5, depth=1, **others):
    pool = nc.Pool(valence=1, inside=inside, outside=outside, depth=depth)
    return nc.Membrane(
        channels={"k": nc.Channel(g=1, ion="k")},
        pools={"k": pool},
        temperature=37,
        **others,
    )


def paid_for(inside=140, outside=5, depth=1, v_start=-65):
    """Return the Nernst potential once the pool has charged the membrane."""

    def excess(v):
        left = inside + 10 * (v - v_start) / (FARADAY * depth)
        return outside * np.exp(-v / THERMAL) - left

    return brentq(excess, -300, 300, xtol=1e-13)


@pytest.mark.parametrize(("total", "volume"), [(1, 1), (3, 1e-9), (0.2, 1e6)])
def test_a_sum_of_stages_keeps_its_starting_value(total, volume):
    cell = TwoStages(total=total, volume=volume)
    (rest,) = analysis.equilibria(cell)
    assert rest.stable
    assert len(rest.eigenvalues) == 2
    assert rest.state["v"] == pytest.approx(rest_of_two_stages(total), abs=1e-9)
    assert rest.state["c"] * volume + rest.state["o"] == pytest.approx(total, abs=1e-12)
    assert_allclose(
        list(analysis.resting_state(cell).values()),
        list(nc.simulate(cell, duration=200).state.values()),
        rtol=1e-7,
    )
    assert rest_of_two_stages() == pytest.approx(-72.41595, abs=1e-5)


def test_bounds_and_frozen_values_of_the_states_in_a_sum():
    for name in "co":
        assert analysis.equilibria(TwoStages(), bounds={name: (0.9, 1)}) == []
        assert len(analysis.equilibria(TwoStages(), bounds={name: (0, 1)})) == 1
    rest = analysis.resting_state(TwoStages(), frozen={"v": -60})
    assert rest == pytest.approx({"v": -60, "c": 2 / 3, "o": 1 / 3})
    rest = analysis.resting_state(TwoStages(), frozen={"c": 2})
    assert rest["o"] == pytest.approx(np.exp((rest["v"] + 60) / 20))


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"v_start": 20},
        {"depth": 1e-3},
        {"inside": 1e-3, "outside": 1e-5, "depth": 0.01},  # it all but runs out
    ],
    ids=str,
)
def test_a_pool_pays_for_the_charge(values):
    (rest,) = analysis.equilibria(potassium(**values))
    assert rest.kind == "stable node"
    assert rest.state["v"] == pytest.approx(paid_for(**values), abs=1e-8)
    depth = values.get("depth", 1)
    speed = 1 + 10 * THERMAL / (FARADAY * depth * rest.state["k"])
    assert_allclose(rest.eigenvalues, [-speed], rtol=1e-5)
    assert paid_for() == pytest.approx(-89.05822, abs=1e-5)


def test_a_steady_current_drains_the_pool_for_ever():
    assert analysis.equilibria(potassium(), 1) == []
    assert not analysis.bifurcations(potassium(), "current", (-1, 1)).branches
    # The next stronger currents of the search empty the pool, and their runs fail.
    found = analysis.rheobase(potassium(depth=0.01), duration=100)
    run = nc.simulate(
        potassium(depth=0.01),
        nc.Step(found * np.array([0.9999, 1.0001]), start=100),
        duration=200,
    )
    assert run.spikes.counts.tolist() == [0, 1]


def test_charge_with_two_pools_and_gates():
    pools = {
        "k": nc.Pool(valence=1, inside=140, outside=5, depth=0.001),
        "cl": nc.Pool(valence=-1, inside=30, outside=120, depth=0.002),
    }
    gate = nc.Gate("n", inf=lambda v: 1 / (1 + np.exp(-(v + 80) / 20)), tau=3)
    channels = {
        "k": nc.Channel(g=2, ion="k", gates=[gate]),
        "cl": nc.Channel(g=1, ion="cl"),
    }
    cell = nc.Membrane(channels=channels, pools=pools, temperature=37)
    settled = nc.simulate(cell, duration=1000, record=()).state
    assert analysis.resting_state(cell) == pytest.approx(dict(settled), rel=1e-6)


def test_several_sums_and_a_constant_at_once():
    def rates(s, i):
        bind = 2 * s.a * s.b - s.gain * s.ab
        first, second = np.exp(s.v / 30) * s.c - s.o, 10 * (s.o - 3 * s.d)
        dv = i - s.o * (s.v + 80) - s.ab * (s.v - 20)
        return dv, -bind, -bind, bind, -first, first - second, second, 0, s.z * s.ab

    cell = system(rates, v=-50, a=1, b=2, ab=0, c=1, o=0, d=0, gain=0.5, z=0)
    rest = analysis.resting_state(cell, frozen={"z": 0})
    assert rest == pytest.approx(dict(nc.simulate(cell, duration=60).state), rel=1e-6)


def test_a_slow_leak_is_not_taken_for_conservation():
    def rates(s, i):
        flow = s.c - s.o
        return s.o - s.v, -flow + 1e-6 * (3 - s.c), flow

    rest = analysis.resting_state(system(rates, v=1.0, c=1.0, o=0.0))
    assert rest == pytest.approx({"v": 3, "c": 3, "o": 3})


def test_a_parameter_that_changes_the_sum_and_its_weights():
    class Swelling(TwoStages):
        def initial(self):
            return {"v": -65.0, "c": self.volume, "o": 0.0}

    diagram = analysis.bifurcations(Swelling(), "volume", (1, 1.5), cycles=False)
    (branch,) = diagram.branches
    totals = branch.values**2
    assert_allclose(branch.states["v"], [rest_of_two_stages(x) for x in totals])
    assert_allclose(branch.states["o"], totals * open_share(branch.states["v"]))
    assert branch.stable.all()
    assert diagram.units.keys() == {"v", "c", "o", "volume"}


def test_a_parameter_that_sets_a_constant_state():
    class Held(nc.CustomModel):
        level: float = 1.0

        def initial(self):
            return {"v": 1.0, "target": self.level}

        def derivatives(self, s, current):
            return {"v": s.target - s.v, "target": 0}

    (branch,) = analysis.bifurcations(Held(), "level", (1, 2)).branches
    assert_allclose(branch.states["v"], branch.values)


class StagedINapIK(nc.CustomModel):
    """`INapIK` with a low threshold, and the closed gates as a state of their own."""

    default_dt = nc.INapIK.default_dt

    def initial(self):
        return {"v": -60.0, "closed": 1.0, "n": 0.0}

    def derivatives(self, s, current):
        m, n = (1 / (1 + np.exp((x - s.v) / k)) for x, k in [(-20, 15), (-45, 5)])
        ionic = 8 * (s.v + 78) + 20 * m * (s.v - 60) + 10 * s.n * (s.v + 90)
        flow = n * s.closed - (1 - n) * s.n
        return {"v": current - ionic, "closed": -flow, "n": flow}

    def threshold(self, s):
        return s.v + 40


def test_cycles_are_those_of_the_cell_without_the_extra_state():
    staged, plain = StagedINapIK(), nc.INapIK.preset("low_threshold", v_threshold=-40)
    diagram = analysis.bifurcations(staged, "current", (10, 17))
    (hopf,), (branch,) = diagram.points, diagram.cycle_branches
    assert (hopf.criticality, round(hopf.value, 3)) == ("supercritical", 14.659)
    assert branch.stable.all()
    assert_allclose(branch.minimum["closed"] + branch.maximum["n"], 1)

    (expected,) = analysis.phase_plane(plain, 40).cycles
    for variables in None, ["v", "closed"]:
        plane = analysis.phase_plane(staged, 40, variables=variables)
        (cycle,) = plane.cycles
        assert plane.frozen == {}
        assert cycle.period == pytest.approx(expected.period, rel=1e-6)
        assert_allclose(cycle.multipliers, expected.multipliers, rtol=1e-3)


def test_the_portrait_of_a_pair_with_a_conserved_sum():
    plane = analysis.phase_plane(potassium())
    assert plane.variables == ("v", "k")
    assert [e.state["v"] for e in plane.equilibria] == [pytest.approx(paid_for())]
    line = analysis.phase_plane(potassium(), variables=["v"])
    assert line.equilibria[0].state["v"] == pytest.approx(paid_for())


def test_the_clamp_starts_from_the_steady_state_with_the_same_sum():
    v = np.array([-80.0, -20.0])
    clamp = analysis.voltage_clamp(TwoStages(), v, hold=-60, duration=2)
    assert_allclose(clamp.traces["o"][0], 1 / 3)
    assert_allclose(
        [clamp.inf["o"], clamp.inf["c"]], [open_share(v), 1 - open_share(v)]
    )
    tau = 1 / (0.2 + 0.1 * np.exp((v + 60) / 20))
    assert_allclose([clamp.tau["o"], clamp.tau["c"]], [tau, tau], rtol=1e-7)
    # The clamp supplies charge, so that is not conserved.
    inside = analysis.voltage_clamp(potassium(), v, duration=1).inf["k"]
    assert_allclose(inside, 5 * np.exp(-v / THERMAL), rtol=1e-7)


def test_a_conserved_sum_adds_no_lyapunov_exponent():
    (rest,) = analysis.equilibria(TwoStages())
    found = analysis.lyapunov_exponent(TwoStages(), duration=500, transient=100)
    assert found.value == pytest.approx(rest.eigenvalues[0].real, rel=0.01)


@pytest.mark.parametrize("follows_v", [True, False])
def test_what_is_conserved_is_no_sum(follows_v):
    # a² + b is constant, so the equilibria form a curve.
    def rates(s, i):
        flow = s.b - s.a
        return (s.a if follows_v else 1) - s.v, flow, -2 * s.a * flow

    cell = system(rates, v=0.5, a=1.0, b=5.0)
    with pytest.warns(RuntimeWarning, match="whole line"):
        assert analysis.equilibria(cell) == []
    rest = analysis.resting_state(cell)
    assert rest == pytest.approx({"v": 2 if follows_v else 1, "a": 2, "b": 2}, rel=1e-6)


def test_a_pool_that_only_fills_does_not_hang():
    pool = nc.Pool(valence=1, inside=10, outside=145, depth=0.01, efflux=False)
    cell = squid().replace(
        channels={"na": nc.Channel(g=1, ion="na")}, pools={"na": pool}, temperature=37
    )
    settled = nc.simulate(cell, duration=100).state
    assert analysis.resting_state(cell) == pytest.approx(dict(settled), rel=1e-7)
