"""The same cell in other units gives the same answers."""

import functools
import math

import numpy as np
import pytest
from custom_models import system
from numpy.testing import assert_allclose

import neurocy as nc
from neurocy import analysis

# Each is the factor on v, on the other state, and on the current.
PLAIN, SI = (1.0, 1.0, 1.0), (1e-3, 1e-12, 1e-12)
TINY, MIXED = (1e-12, 1e-12, 1e-12), (1e6, 1e-9, 1e6)


class Rescaled(nc.CustomModel):
    volt: float = 1.0
    other: float = 1.0
    amp: float = 1.0

    def derivatives(self, s, current):
        dv, dw = self.plain(s.v / self.volt, s.w / self.other, current / self.amp)
        return {"v": dv * self.volt, "w": dw * self.other}


class FitzHugh(Rescaled):
    """Both states start at 0, which says nothing about their sizes."""

    default_dt = 0.05

    def initial(self):
        return {"v": 0.0, "w": 0.0}

    def plain(self, v, w, i):
        return v - v**3 / 3 - w + i, 0.08 * (v + 0.7 - 0.8 * w)

    def threshold(self, s):
        return s.v - self.volt


class AdEx(Rescaled):
    default_dt = 0.1

    def initial(self):
        return {"v": -70.6 * self.volt, "w": 0.0}

    def plain(self, v, w, i):
        spike = 60 * np.exp((v + 50.4) / 2)
        return (spike - 30 * (v + 70.6) - w + i) / 281, (4 * (v + 70.6) - w) / 144

    def threshold(self, s):
        return s.v

    def reset(self, s):
        return {"v": -70.6 * self.volt, "w": s.w + 80.5 * self.other}


class Leaky(nc.CustomModel):
    """In volts and amperes."""

    t_ref: float = 0.0
    default_dt = 0.1

    def initial(self):
        return {"v": -0.075}

    def derivatives(self, s, current):
        return {"v": (current - 1e-8 * (s.v + 0.075)) / 1e-7}

    def threshold(self, s):
        return s.v + 0.055

    def reset(self, s):
        return {"v": -0.075}


def custom(kind):
    return lambda volt, other, amp: (kind(volt=volt, other=other, amp=amp), other)


def built_in_adex(volt, other, amp):
    cell = nc.AdEx()
    factors = {"mV": volt, "pA": amp, "nS": amp / volt, "pF": amp / volt, "ms": 1}
    changes = {
        name: value * factors[cell.units[name]]
        for name, value in cell.parameters.items()
        if value is not None
    }
    return cell.replace(**changes), amp


# How to make it, a current at which it rests, and one at which it fires.
CELLS = {
    "FitzHugh": (custom(FitzHugh), 0.1, 0.6),
    "custom AdEx": (custom(AdEx), 300, 900),
    "AdEx": (built_in_adex, 300, 900),
}


@functools.cache
def answers(name, units):
    """Run every analysis, and put its results into plain units."""
    (make, rest, fire), (volt, _, amp) = CELLS[name], units
    cell, other = make(*units)
    points = analysis.equilibria(cell, rest * amp)
    diagram = analysis.bifurcations(cell, "current", (0, 2 * fire * amp), cycles=False)
    plane = analysis.phase_plane(cell, fire * amp, duration=100)
    response = analysis.phase_response(cell, fire * amp, points=4)
    clamp = analysis.voltage_clamp(cell, [-45 * volt], hold=-60 * volt, duration=2)
    exponent = analysis.lyapunov_exponent(cell, rest * amp, duration=200, transient=200)
    return {
        "kinds": [p.kind for p in points]
        + [(p.kind, p.criticality) for p in diagram.points],
        "states": [[p.state["v"] / volt, p.state["w"] / other] for p in points],
        "eigenvalues": [p.eigenvalues for p in points],
        "bifurcations": [p.value / amp for p in diagram.points],
        "periods": [cycle.period for cycle in plane.cycles],
        "peaks": [cycle.states["v"].max() / volt for cycle in plane.cycles],
        "branches": [len(lines) for lines in plane.nullclines.values()],
        "rheobase": analysis.rheobase(cell, duration=200) / amp if rest > 1 else 0,
        "rate": analysis.fi_curve(cell, [fire * amp], duration=400).rates,
        "clamp": [clamp.peak["total"] / amp, clamp.inf["w"] / other, clamp.tau["w"]],
        "rough response": response.sensitivity * volt,
        "rough exponent": exponent.value,
        "rough box": np.ptp([plane.bounds["v"], plane.bounds["w"]], 1) / [volt, other],
    }


@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("FitzHugh", TINY),
        ("FitzHugh", MIXED),
        ("custom AdEx", SI),
        ("AdEx", TINY),
    ],
    ids=str,
)
def test_every_analysis_agrees(name, units):
    found, expected = dict(answers(name, units)), dict(answers(name, PLAIN))
    assert found.pop("kinds") == expected.pop("kinds")
    for key, value in found.items():
        rtol = {"rough box": 0.5}.get(key, 5e-3 if "rough" in key else 1e-5)
        assert_allclose(value, expected[key], rtol=rtol, err_msg=key)


def test_the_plain_answers_are_right():
    assert_allclose(answers("FitzHugh", PLAIN)["bifurcations"], [0.331281], atol=1e-6)
    own, built_in = answers("custom AdEx", PLAIN), answers("AdEx", PLAIN)
    for key in "states", "bifurcations", "rheobase", "rate":
        assert_allclose(own[key], built_in[key], rtol=1e-5)


@pytest.mark.parametrize(
    "cell", [nc.LIF(c=1e-10, g_leak=1e-11), Leaky(), Leaky(t_ref=2)], ids=repr
)
def test_rheobase_in_amperes(cell):
    assert_allclose(analysis.rheobase(cell), 2e-10, rtol=1e-7)


def test_cells_of_every_size_in_one_population():
    factors = 10.0 ** np.array([-18, -12, -7, 0, 6, 12])
    cells = nc.LIF(c=100 * factors, g_leak=10 * factors)
    assert_allclose(analysis.rheobase(cells), 200 * factors, rtol=1e-7)
    assert analysis.excitability_class(nc.LIF(c=1e-10, g_leak=1e-11)) == 1


def test_a_rheobase_far_below_the_cell_s_own_currents():
    # With so little in its way, the cell needs pi/2 tau / sqrt(I) to reach the peak.
    cell = nc.QuadraticIF(v_peak=1e4, v_reset=-1)
    found = analysis.rheobase(cell)
    assert 10 * np.arctan(1e4 / found**0.5) / found**0.5 == pytest.approx(500, rel=1e-6)


@pytest.mark.parametrize("unit", [1e-12, 1e6])
def test_close_roots_and_cycles_in_other_units(unit):
    def bautin(s, i):
        square = (s.v**2 + s.w**2) / unit**2
        growth = i / unit + square - square**2
        return growth * s.v - s.w, growth * s.w + s.v

    cell = system(bautin, v=0.0, w=0.0)
    fold, hopf = analysis.bifurcations(cell, "current", (-unit, unit / 10)).points
    assert (fold.kind, hopf.criticality) == ("cycle_fold", "subcritical")
    assert_allclose(np.array([fold.value, hopf.value]) / unit, [-0.25, 0], atol=1e-7)

    roots = np.array([2, 2.001, 300])
    cubic = system(
        lambda s, i: [-math.prod([s.v / unit - x for x in roots]) * unit], v=0
    )
    assert_allclose([e.state["v"] / unit for e in analysis.equilibria(cubic)], roots)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e6])
@pytest.mark.parametrize("start", [0, 1e-6])
def test_equations_that_bend_only_in_products(unit, start):
    def lorenz(s, i):
        v = s.v / unit
        return 10 * (s.y - s.v), v * (28 * unit - s.z) - s.y, v * s.y - 8 / 3 * s.z

    found = analysis.equilibria(system(lorenz, v=start * unit, y=0, z=0))
    levels = [e.state["v"] / unit for e in found]
    assert_allclose(levels, np.sqrt(72) * np.array([-1, 0, 1]), atol=1e-9)
    assert found[1].eigenvalues[0] == pytest.approx((np.sqrt(1201) - 11) / 2)


@pytest.mark.parametrize("feedback", [0, 5])
def test_a_state_that_is_driven_only_far_from_the_start(feedback):
    def rates(s, i):
        opening = 1 / (1 + np.exp(-50 * (s.v - 2)))
        return feedback * s.w - s.v + 3 * np.tanh(s.v) ** 2, opening - s.w

    *_, upper = analysis.equilibria(system(rates, v=-0.1, w=0))
    assert upper.state["w"] == pytest.approx(1)
    assert upper.stable


def test_a_start_that_is_at_rest_only_to_rounding_is_no_size():
    cell = system(lambda s, i: [i - 0.1 * (s.v - 9) - 0.3 * (s.v + 3)], v=0.0)
    for current in 0, 1e-12:
        (rest,) = analysis.equilibria(cell, current)
        assert_allclose(rest.eigenvalues, [-0.4], rtol=1e-5)


def test_the_clamp_s_current_beside_a_huge_one():
    cell = system(lambda s, i: [np.exp(s.v) + i / 7], v=1.0)
    total = analysis.voltage_clamp(cell, [20, 60], duration=1).final["total"]
    assert_allclose(total, -7 * np.exp([20, 60]), rtol=1e-12)
