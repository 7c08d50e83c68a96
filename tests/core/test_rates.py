import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from neurocy import rates

pytestmark = pytest.mark.kernels


def exact(name, v):
    with mpmath.workdps(40):
        u = mpmath.mpf(float(v)) + 65

        def linoid(x):
            return x / mpmath.expm1(x) if x else mpmath.mpf(1)

        gate = name[0] if name.endswith("inf") else name[-1]
        alpha, beta = {
            "m": lambda: (linoid((25 - u) / 10), 4 * mpmath.exp(-u / 18)),
            "h": lambda: (
                7 * mpmath.exp(-u / 20) / 100,
                1 / (mpmath.exp((30 - u) / 10) + 1),
            ),
            "n": lambda: (linoid((10 - u) / 10) / 10, mpmath.exp(-u / 80) / 8),
        }[gate]()
        forms = {"alpha": alpha, "beta": beta, "tau": 1 / (alpha + beta)}
        return float(forms.get(name.split("_")[0], alpha / (alpha + beta)))


# Dense where the series gives way to the quotient, 0.07 mV from each 0/0 point.
OFFSETS = np.concatenate([[0], np.logspace(-15, 0, 60), np.linspace(0.06, 0.1, 150)])
VOLTAGES = np.concatenate(
    [np.linspace(-150, 100, 501), [-1000, -400, 400, 1000]]
    + [centre + sign * OFFSETS for centre in (-40, -55) for sign in (1, -1)]
)


@pytest.mark.parametrize("name", sorted(set(rates.__all__) - {"boltzmann", "gaussian"}))
def test_agrees_with_forty_digits(name):
    expected = [exact(name, v) for v in VOLTAGES]
    assert_allclose(getattr(rates, name)(VOLTAGES), expected, rtol=1e-11)


def test_published_values_at_the_singular_points():
    assert rates.alpha_m(-40) == 1
    assert rates.alpha_n(-55) == 0.1
    assert rates.m_inf(-40) == pytest.approx(0.5006486, abs=1e-7)
    assert rates.n_inf(-55) == pytest.approx(0.4754838, abs=1e-7)


@given(st.sampled_from("mhn"), st.floats(-150, 100))
def test_tau_and_steady_state_follow_from_the_rates(gate, v):
    names = f"alpha_{gate}", f"beta_{gate}", f"tau_{gate}", f"{gate}_inf"
    alpha, beta, tau, steady = (getattr(rates, name)(v) for name in names)
    assert tau == pytest.approx(1 / (alpha + beta), rel=1e-14)
    assert steady == pytest.approx(alpha * tau, rel=1e-14)


def test_keeps_the_shape_of_any_array():
    grid = np.arange(-80, -20).reshape(6, 10)
    expected = [[rates.m_inf(float(v)) for v in row] for row in grid.T[::2]]
    assert rates.m_inf(grid.T[::2]).tolist() == expected
    assert rates.m_inf(grid.astype(np.float32).T[::2]).tolist() == expected
    assert rates.m_inf(np.empty((0, 3))).shape == (0, 3)
    assert type(rates.m_inf(-65)) is float


@pytest.mark.parametrize("v", [np.nan, np.inf, [0, np.nan], "-65", 1j, None, -1e5])
def test_refuses_what_is_no_voltage(v):
    with pytest.raises((ValueError, TypeError), match="v must be"):
        rates.alpha_m(v)
