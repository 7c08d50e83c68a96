import math

import numpy as np
import pytest
from custom_models import MyAdEx, MyHH, MyLIF
from helpers import METHODS
from numpy.testing import assert_allclose
from scipy import special

import neurocy as nc

pytestmark = pytest.mark.kernels


def model(derivatives, **methods):
    members = dict(initial=lambda self: {"v": -40.0}, derivatives=derivatives)
    return type("Mine", (nc.CustomModel,), members | methods)()


def decay(self, s, current):
    return {"v": -s.v}


@pytest.mark.parametrize(("method", "dt"), [(None, None), ("rk4", 0.1), ("euler", 0.1)])
def test_the_adex_of_the_manual(method, dt):
    changes = dict(b=[0, 80.5], t_ref=[[0], [3]])
    mine, builtin = (
        nc.simulate(cell(**changes), 1000, duration=500, method=method, dt=dt).spikes
        for cell in (MyAdEx, nc.AdEx)
    )
    for a, b in zip(mine, builtin, strict=True):
        # Euler's step over the peak ends where the two cut the upswing off.
        assert_allclose(a[:5], b[:5], atol=0.2 if method == "euler" else 0.001)
        assert method == "euler" or np.abs(a - b).max() < 0.002


@pytest.mark.parametrize("method", METHODS)
def test_textbook_hodgkin_huxley_with_noise(method):
    noise = nc.WhiteNoise(mean=np.linspace(0, 22, 70), sigma=1)
    options = dict(duration=50, method=method, seed=1, record=["v", "i_na", "i_k"])
    changes = dict(g_leak=0.03, e_leak=-54.387, v_threshold=20)
    mine, builtin = (
        nc.simulate(c(**changes), noise, **options) for c in (MyHH, nc.HodgkinHuxley)
    )
    assert_allclose(
        mine.spikes.times,
        builtin.spikes.times,
        atol=1e-3 if method == "adaptive" else 1e-7,
    )
    if method != "adaptive":
        assert_allclose(mine["i_na"], builtin["i_na"], atol=1e-4)


@pytest.mark.parametrize("method", [None, "euler", "rk4"])
def test_textbook_lif(method):
    mine, builtin = (
        nc.simulate(cell, 22, duration=200, dt=0.1, method=method)
        for cell in (MyLIF(), nc.LIF.preset("brainpy"))
    )
    assert mine.method == builtin.method
    assert_allclose(mine["v"], builtin["v"], atol=1e-9)


def test_a_stiff_protocol():
    step = nc.Step(-100, start=5, stop=30)
    mine, builtin = (
        nc.simulate(c(), step, duration=60) for c in (MyHH, nc.HodgkinHuxley)
    )
    assert_allclose(mine.spikes.times, builtin.spikes.times, atol=1e-4)


def test_the_exponential_method_finds_the_linear_coefficients():
    cell = model(
        lambda self, s, current: {"v": (3 - s.v) * s.rate / 2, "rate": 0},
        initial=lambda self: {"v": 1.0, "rate": 50.0},
    )
    run = nc.simulate(cell, duration=0.3, dt=0.1, method="exponential")
    assert_allclose(run["v"], 3 - 2 * np.exp(-25 * run.t), rtol=1e-14)


@pytest.mark.parametrize(
    "rate",
    [
        lambda v, k: 0.1 * (v + 40) / (1 - np.exp(-(v + 40) / k)),
        lambda v, k: -0.1 * (v + 40) / (np.exp(-(v + 40) / k) - 1),
        lambda v, k: 0.1 * (25 - (v + 65)) / (np.exp((25 - (v + 65)) / k) - 1),
        lambda v, k: (2.5 - 0.1 * (v + 65)) / (np.exp(2.5 - 0.1 * (v + 65)) - 1),
        lambda v, k: (0.1 * v + 4) / (1 - np.exp(-0.1 * v - 4)),
        lambda v, k: 0.1 * ((v + 40) / (1 - np.e ** (-(v + 40) / k))),
        lambda v, k: (v + 40) / (10 * (1 - np.exp(-(v + 40) / k))),
        lambda v, k: -(v + 40) / 10 / np.expm1(-(v + 40) / k),
        lambda v, k: 0.1 * (v + 40) / (1 - np.exp(-4) * np.exp(-v / k)),
        lambda v, k: 1 / nc.exprel(-(v + 40) / k),
        lambda v, k: 1 / special.exprel(-(v + 40) / k),
    ],
)
@pytest.mark.parametrize("k", [10, np.array([[10.0], [10.0]])])
def test_textbook_rates_are_right_at_their_singular_point(rate, k):
    class Mine(nc.CustomModel):
        k: float

        def initial(self):
            return {"v": -40}

        def derivatives(self, s, current):
            return {"v": rate(s.v, self.k)}

    v = -40 + np.array([0, 1e-12, -1e-7, 0.07, 30])
    result = Mine(k=k).rhs({"v": v})["v"]
    assert_allclose(
        result, np.broadcast_to(nc.rates.alpha_m(v), result.shape), rtol=1e-11
    )


def test_a_start_at_the_singular_points():
    start = {"v": [-40, -55]}
    mine, builtin = (
        nc.simulate(c(), duration=5, initial=start) for c in (MyHH, nc.HodgkinHuxley)
    )
    assert_allclose(mine.initial["m"], builtin.initial["m"], rtol=1e-11)
    assert_allclose(mine["v"], builtin["v"], atol=0.01)


def test_a_nan_that_is_not_recognised_points_to_exprel():
    def odd(v):
        return (v + 40) / (np.exp(v / 10) - np.exp(-4.0 + 0 * v))

    cell = model(lambda self, s, current: {"v": odd(s.v)})
    with pytest.raises(nc.InstabilityError, match=r"nc\.exprel"):
        nc.simulate(cell, duration=1)
    with pytest.raises(ValueError, match=r"nc\.exprel"):
        cell.rhs({"v": -40})
    watched = model(decay, derived=lambda self, s, current: {"x": odd(s.v)})
    with pytest.raises(nc.InstabilityError, match=r"x is NaN.*nc\.exprel"):
        nc.simulate(watched, duration=1, record="x")
    with pytest.raises(ValueError, match=r"nc\.exprel"):
        nc.simulate(model(decay, initial=lambda self: {"v": odd(-40.0)}), duration=1)


def test_a_reset_that_leaves_v_alone_counts_each_crossing_once():
    cell = model(
        lambda self, s, current: {"v": s.u, "u": -s.v, "count": 0},
        initial=lambda self: {"v": -1.0, "u": 0.0, "count": 0.0},
        threshold=lambda self, s: s.v,
        reset=lambda self, s: {"count": s.count + 1},
    )
    run = nc.simulate(cell, duration=60)
    assert_allclose(run.spikes.times, np.pi / 2 + 2 * np.pi * np.arange(10), atol=1e-5)
    assert run.state["count"] == 10


def test_parameters_settings_and_inheritance():
    class Mine(MyLIF):
        tau = 20
        exponent: int = 1
        leaky: bool = True
        current_unit = "nA"

        def derivatives(self, s, current):
            leak = sum(s["v"] for _ in range(self.exponent)) if self.leaky else 0
            return {"v": (current - leak) / self.tau}

    assert Mine().parameters["tau"] == 20
    assert Mine(leaky=False).rhs({"v": 5}, 2) == {"v": 0.1}
    assert Mine(exponent=2).rhs({"v": 5}) == {"v": -0.5}
    assert Mine().units["stimulus"] == "nA"
    with pytest.raises(TypeError, match="Did you mean 'tau'"):
        Mine(tau_m=3)
    with pytest.raises(TypeError, match="rename"):
        type("Bad", (nc.CustomModel,), {"__annotations__": {"shape": float}})


@pytest.mark.parametrize(
    ("derivatives", "methods", "message"),
    [
        (lambda self, s, i: {"v": 1 if s.v > 0 else 0}, {}, r"np\.where"),
        (lambda self, s, i: {"v": max(s.v, 0)}, {}, r"np\.maximum"),
        (lambda self, s, i: {"v": math.exp(s.v)}, {}, r"np\.exp\(s\.v\)"),
        (lambda self, s, i: {"v": special.erf(s.v)}, {}, "erf is not available.*tanh"),
        (lambda self, s, i: {"v": np.interp(s.v, [0], [1])}, {}, "interp is not"),
        (lambda self, s, i: {"v": np.sum([s.v, i])}, {}, r"sum\(\[a, b\]\)"),
        (lambda self, s, i: {"v": s.V}, {}, "Did you mean 'v'"),
        (lambda self, s, i: {"v": 0, "w": 0}, {}, r"Unknown state 'w'.*initial\(\)"),
        (lambda self, s, i: {}, {}, "lacks the state 'v'"),
        (lambda self, s, i: -s.v, {}, "must return a dict"),
        (lambda self, s, i: {"v": None}, {}, "must be a real number"),
        (lambda self, s, i: {"v": s.v * np.ones(3)}, {}, "Make it a parameter"),
        (decay, {"initial": lambda self: {"V": 0}}, "as 'v'"),
        (decay, {"threshold": lambda self, s: s.v > 0}, "rises through zero"),
        (decay, {"threshold": lambda self, s: -50}, "rises through zero"),
        (decay, {"reset": lambda self, s: {"v": 0}}, "must define threshold"),
        (decay, {"derived": lambda self, s, i: {"v": 0}}, "is taken"),
        (nc.CustomModel.derivatives, {}, "must define derivatives"),
    ],
)
def test_mistakes_get_errors_that_show_what_to_write(derivatives, methods, message):
    with pytest.raises((TypeError, ValueError, AttributeError), match=message):
        nc.simulate(model(derivatives, **methods), duration=1)


def test_blow_up_and_a_reset_above_threshold_end_in_errors():
    with pytest.raises(nc.InstabilityError):
        nc.simulate(model(lambda self, s, current: {"v": s.v**2 + 1}), duration=10)
    with pytest.raises(nc.InstabilityError, match="runaway"):
        nc.simulate(MyLIF(v_reset=25, t_ref=0), 30, duration=100)


def test_default_settings_cope_with_a_jump_and_with_growth():
    cell = model(
        lambda self, s, current: {"v": (20 - s.v + np.where(s.v > 10, 50, 0)) / 10},
        initial=lambda self: {"v": 0.0},
        threshold=lambda self, s: s.v - 30,
        reset=lambda self, s: {"v": 0},
    )
    times = nc.simulate(cell, duration=500).spikes.times
    assert_allclose(times, 10 * np.log(3) * np.arange(1, 46), atol=0.003)
    growing = model(lambda self, s, current: {"v": 100 * s.v})
    lag = np.log(nc.simulate(growing, duration=0.1).state["v"] / -40) / 100 - 0.1
    assert abs(lag) < 1e-3  # ms
