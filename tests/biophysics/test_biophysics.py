import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import constants
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import neurocy as nc
from neurocy import biophysics as bio

concentrations = st.floats(0.01, 500)
valences = st.sampled_from([-2, -1, 1, 2])
SQUID = dict(
    permeability=[1, 0.04, 0.45],
    inside=[400, 50, 40],
    outside=[20, 440, 560],
    valence=[1, 1, -1],
)


def test_the_mammalian_table():
    assert bio.thermal_voltage(37) == pytest.approx(
        1000 * constants.k * 310.15 / constants.e
    )
    potentials = bio.nernst(
        inside=[140, 5, 15, 4],
        outside=[5, 145, 145, 110],
        valence=[1, 1, 1, -1],
        temperature=37,
    )
    assert_allclose(potentials, [-89.06, 90.00, 60.63, -88.58], atol=0.005)


def test_fluxes_against_si_units():
    # 2e-9 m²/s, 100 mol/m³, 3e6 mol/m⁴, 5e3 V/m.
    si = -2e-9 * (3e6 + 2 * 100 * 5e3 * constants.e / (constants.k * 293.15))
    ions = dict(
        diffusion=2,
        valence=2,
        concentration=100,
        gradient=3,
        voltage_gradient=5,
        temperature=20,
    )
    assert bio.nernst_planck_flux(**ions) == pytest.approx(si * 1e3)
    assert bio.nernst_planck_current(**ions) == pytest.approx(si * 2 * 96485.332 * 100)
    assert bio.fick_flux(diffusion=2, gradient=3) == -6
    assert (
        bio.drift_flux(mobility=2, valence=-1, concentration=3, voltage_gradient=4)
        == 24
    )
    assert bio.einstein_diffusion(mobility=2, temperature=37) == pytest.approx(
        53.453, abs=1e-3
    )


@given(concentrations, concentrations, valences)
def test_all_currents_reverse_at_the_nernst_potential(inside, outside, valence):
    ion = dict(inside=inside, outside=outside, valence=valence, temperature=25)
    e = bio.nernst(**ion)
    for law in bio.ghk_current, bio.eyring_current:
        below, at, above = law(e + np.array([-1, 0, 1]), permeability=1e-6, **ion)
        assert below < 0 < above
        assert abs(at) < 1e-9 * above
        at_zero = 1e-6 * valence * bio.FARADAY * (inside - outside)
        assert_allclose(law([0, 1e-12], permeability=1e-6, **ion), at_zero, atol=1e-9)
    assert bio.ohmic_current(e + 2, g=3, e=e) == pytest.approx(6)


@given(st.floats(-150, 150), valences)
def test_ghk_is_nernst_planck_in_a_constant_field(v, z):
    x = z * v / bio.thermal_voltage(37)
    resistance, _ = quad(lambda depth: np.exp(x * (1 - depth)), 0, 1)
    expected = 1e-5 * z * bio.FARADAY * (140 * np.exp(x) - 5) / resistance
    ion = dict(inside=140, outside=5, valence=z, temperature=37)
    assert bio.ghk_current(v, permeability=1e-5, **ion) == pytest.approx(
        expected, abs=1e-8
    )


def test_a_barrier_rectifies_by_its_position():
    ion = dict(permeability=1e-6, inside=100, outside=100, valence=1, temperature=20)
    inward, outward = bio.eyring_current([[-60], [60]], position=[0.5, 0.9], **ion)
    assert outward[0] == pytest.approx(-inward[0])
    assert outward[1] > -5 * inward[1]


def test_resting_potentials_are_where_the_currents_cancel():
    def total(v, weights=(1, 1, 1)):
        ions = {name: np.array(values) for name, values in SQUID.items()}
        return bio.ghk_current(v, temperature=20, **ions) @ weights

    assert bio.ghk_potential(temperature=20, **SQUID) == pytest.approx(
        brentq(total, -99, 0)
    )
    pair = {name: SQUID[name][1::-1] for name in ("permeability", "inside", "outside")}
    pumped = brentq(total, -99, 0, ((1.5, 1, 0),))
    assert bio.pump_potential(temperature=20, **pair) == pytest.approx(pumped)
    linear = bio.resting_potential(g=[1, [3, 1]], e=[50, -90], pump_current=20)
    assert_allclose(linear, [-60, -30])


@given(concentrations, st.floats(-500, 500))
def test_donnan(outside, fixed):
    cation, anion, potential = bio.donnan(
        outside=outside, fixed_charge=fixed, temperature=20
    )
    assert cation * anion == pytest.approx(outside**2)
    assert cation - anion + fixed == pytest.approx(0, abs=1e-9)
    of_anion = bio.nernst(inside=anion, outside=outside, valence=-1, temperature=20)
    assert potential == pytest.approx(of_anion, abs=1e-9)


def test_passive_constants_and_responses():
    assert bio.time_constant(r_membrane=40_000) == 40
    assert bio.space_constant(r_membrane=40_000, r_axial=100, diameter=1) == 1000
    resistance = bio.input_resistance(r_membrane=10_000, area=400 * np.pi)
    leak = nc.Membrane(channels={"leak": nc.channels.leak(g=0.1)})
    ball = nc.CableCell(nc.Morphology.sphere(diameter=20), leak)
    assert resistance == pytest.approx(ball.input_resistance(), rel=1e-3)
    rise = bio.charging(
        [-1, 10, 1e4], current=100, resistance=resistance, tau=10, v_rest=-65
    )
    assert_allclose(rise + 65, [0, 79.5775 * (1 - 1 / np.e), 79.5775], rtol=1e-6)
    assert bio.attenuation(500, space_constant=250) == pytest.approx(np.exp(-2))
    assert bio.attenuation(1000, space_constant=1000, length=1000) == pytest.approx(
        1 / np.cosh(1)
    )


@given(st.floats(0, 4), st.floats(0.05, 8))
def test_cable_charging_integrates_the_impulse_response(x, t):
    integral, _ = quad(lambda u: np.exp(-u * u - x * x / (4 * u * u)), 0, np.sqrt(t))
    result = bio.cable_charging(100 * x, 10 * t, space_constant=100, tau=10)
    assert result == pytest.approx(2 / np.sqrt(np.pi) * integral, abs=1e-5)
    assert bio.cable_charging([0, 1e6], [0, 1], space_constant=1, tau=1).tolist() == [
        0,
        0,
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"inside": 0}, "inside must be above 0"),
        ({"outside": [1, -1]}, "outside must be above 0"),
        ({"valence": 0}, "valence"),
        ({"temperature": -300}, "temperature"),
    ],
)
def test_bad_ions(changes, message):
    ion = dict(inside=1, outside=2, valence=1, temperature=20) | changes
    with pytest.raises(ValueError, match=message):
        bio.nernst(**ion)
    with pytest.raises(ValueError, match=message):
        bio.ghk_current(0, permeability=1, **ion)


def test_ghk_potential_needs_matching_monovalent_ions():
    with pytest.raises(ValueError, match="1 or -1"):
        bio.ghk_potential(temperature=20, **SQUID | {"valence": [1, 2, -1]})
    with pytest.raises(ValueError, match="inside 2"):
        bio.ghk_potential(temperature=20, **SQUID | {"inside": [1, 2]})


@pytest.mark.parametrize("gate", range(3))
def test_relaxation_solves_a_gates_equation(gate):
    alpha, beta = reference.squid_rates(45)[gate]
    t = np.linspace(0, 10, 21)
    solved = solve_ivp(
        lambda t, x: alpha * (1 - x) - beta * x,
        (0, 10),
        [0.3],
        t_eval=t,
        rtol=1e-11,
        atol=1e-12,
    )
    course = dict(initial=0.3, final=alpha / (alpha + beta), tau=1 / (alpha + beta))
    assert_allclose(bio.relaxation(t, **course), solved.y[0], atol=1e-9)
    assert bio.relaxation(-1, **course) == 0.3
    with pytest.raises(ValueError, match="tau must be above 0"):
        bio.relaxation(t, **course | {"tau": 0})


def test_transport_energy():
    rt = constants.R * 310.15
    pump = dict(inside=(15, 140), outside=(145, 5), valence=(1, 1), temperature=37)
    chemical = rt * (3 * np.log(145 / 15) + 2 * np.log(140 / 5))
    electrical = constants.e * constants.N_A * 0.07
    work = bio.transport_energy(-70, inward=(-3, 2), **pump)
    assert work == pytest.approx((chemical + electrical) / 1000)

    ions = dict(inside=[15, 1e-4], outside=[145, 2], valence=[1, 2], temperature=37)
    e_na, e_ca = bio.nernst(**ions)
    reversal = brentq(
        lambda v: bio.transport_energy(v, inward=(3, -1), **ions), -200, 0
    )
    assert reversal == pytest.approx(3 * e_na - 2 * e_ca)

    sugar = dict(inside=[10], outside=[1], valence=[0], temperature=37)
    uphill = bio.transport_energy([-80, 0], inward=[1], **sugar)
    assert_allclose(uphill, [rt * np.log(10) / 1000] * 2)
    with pytest.raises(ValueError, match="an entry per ion"):
        bio.transport_energy(0, inward=[1, 2], **sugar)
