"""Every model, with a current that makes it fire and its equations written afresh."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import reference
from custom_models import MyAdEx, MyHH
from membranes import squid

import neurocy as nc


class Entry(NamedTuple):
    model: nc.Model
    current: float
    varied: str  # a parameter that may be scaled by 0.9 to 1.1
    rhs: Callable | None = None
    threshold: float | Callable = 0.0
    reset: Callable | None = None
    t_ref: float = 0.0

    def excess(self, y):
        return self.threshold(y) if callable(self.threshold) else y[0] - self.threshold


def either(quick, traceable):
    """Let an equation serve SciPy, which needs speed, and a CustomModel."""
    return lambda x, *more: (quick if isinstance(x, float) else traceable)(x, *more)


exp, cosh, tanh = (
    either(getattr(math, name), getattr(np, name)) for name in ("exp", "cosh", "tanh")
)
least = either(min, np.minimum)
linoid = either(reference.linoid, lambda x, y: x / (np.exp(x / y) - 1))


def sigmoid(v, half, slope):
    return 1 / (1 + exp((half - v) / slope))


def adex(c=281, g=30, e=-70.6, a=4, tau=144, b=80.5, reset=-70.6, v_t=-50.4):
    # From -10 mV to the peak takes under 1e-7 ms, which SciPy could not resolve.
    def rhs(y, i):
        spike = 2 * g * exp(least(y[0] - v_t, 60) / 2)
        w = y[1] if len(y) > 1 else 0
        rates = (i - g * (y[0] - e) + spike - w) / c, (a * (y[0] - e) - w) / tau
        return rates[: len(y)]

    return rhs, -10, lambda y: [reset, *(w + b for w in y[1:])]


def izhikevich(a, b, c, d):
    return (
        lambda y, i: [
            0.04 * y[0] ** 2 + 5 * y[0] + 140 - y[1] + i,
            a * (b * y[0] - y[1]),
        ],
        30,
        lambda y: [c, y[1] + d],
    )


def m_rates(v):
    return 0.1 * linoid(-40 - v, 10), 4 * exp(-(v + 65) / 18)


def hh(y, i):
    v, m, h, n = y
    alpha, beta = m_rates(v)
    return [
        i - 120 * m**3 * h * (v - 50) - 36 * n**4 * (v + 77) - 0.3 * (v + 54.4),
        alpha * (1 - m) - beta * m,
        0.07 * exp(-(v + 65) / 20) * (1 - h) - sigmoid(v, -35, 10) * h,
        0.01 * linoid(-55 - v, 10) * (1 - n) - 0.125 * exp(-(v + 65) / 80) * n,
    ]


def reduced_hh(y, i):
    alpha, beta = m_rates(y[0])
    h, n = y[1:] if len(y) == 3 else (0.8 - y[1], y[1])
    dv, _, dh, dn = hh([y[0], alpha / (alpha + beta), h, n], i)
    return [dv, dh, dn] if len(y) == 3 else [dv, dn]


def inap_ik(e_leak, n_half):
    def rhs(y, i):
        v, n = y
        ionic = (
            8 * (v - e_leak) + 20 * sigmoid(v, -20, 15) * (v - 60) + 10 * n * (v + 90)
        )
        return [i - ionic, sigmoid(v, n_half, 5) - n]

    return rhs, -20


def morris_lecar(g_ca, v3, v4, phi):
    def rhs(y, i):
        v, n = y
        m = (1 + tanh((v + 1.2) / 18)) / 2
        ionic = 2 * (v + 60) + g_ca * m * (v - 120) + 8 * n * (v + 84)
        steady = (1 + tanh((v - v3) / v4)) / 2
        return [(i - ionic) / 20, phi * cosh((v - v3) / (2 * v4)) * (steady - n)]

    return rhs


def hindmarsh_rose(r):
    return lambda y, i: [
        y[1] - y[0] ** 3 + 3 * y[0] ** 2 - y[2] + i,
        1 - 5 * y[0] ** 2 - y[1],
        r * (4 * (y[0] + 1.6) - y[2]),
    ]


def leak(y, i):
    return (i - 10 * (y[0] + 75)) / 100


TWO_CURRENTS = [nc.Adaptation(a=2, b=30, tau=100), nc.Adaptation(a=-1, b=-50, tau=5)]


def two_currents(y, i):
    above = y[0] + 75
    return [leak(y, i - y[1] - y[2]), (2 * above - y[1]) / 100, (-above - y[2]) / 5]


CATALOGUE = {
    "custom HH": Entry(MyHH(), 10, "g_k", hh),
    "custom AdEx": Entry(MyAdEx(), 1000, "c", *adex()),
    "Membrane": Entry(squid(), 10, "c", hh),
    "Membrane stochastic": Entry(squid(500), 10, "c"),
    "HodgkinHuxley": Entry(nc.HodgkinHuxley(), 10, "g_k", hh),
    "HodgkinHuxley3D": Entry(nc.HodgkinHuxley3D(), 10, "g_k", reduced_hh),
    "HodgkinHuxley2D": Entry(nc.HodgkinHuxley2D(), 15, "h_plus_n", reduced_hh),
    "Passive": Entry(nc.Passive(), 300, "c", lambda y, i: [leak(y, i)]),
    "PerfectIF": Entry(
        nc.PerfectIF(), 230, "c", lambda y, i: [i / 100], -55, lambda y: [-75]
    ),
    "LIF": Entry(
        nc.LIF(), 400, "c", lambda y, i: [leak(y, i)], -55, lambda y: [-75], 2
    ),
    "AdaptiveIF": Entry(
        nc.AdaptiveIF(currents=TWO_CURRENTS),
        500,
        "g_leak",
        two_currents,
        -55,
        lambda y: [-75, y[1] + 30, y[2] - 50],
        2,
    ),
    "GIF": Entry(
        nc.GIF(currents=TWO_CURRENTS, thresholds=nc.Adaptation(a=0.1, b=3, tau=20)),
        600,
        "t_ref",
        lambda y, i: [*two_currents(y, i), (0.1 * (y[0] + 75) - y[3]) / 20],
        lambda y: y[0] + 55 - y[3],
        lambda y: [-75, y[1] + 30, y[2] - 50, y[3] + 3],
        2,
    ),
    "GIF escape": Entry(nc.GIF.preset("escape"), 500, "delta_v"),
    "ExponentialIF": Entry(nc.ExponentialIF(t_ref=1), 900, "delta_t", *adex(), 1),
    "AdEx": Entry(nc.AdEx(), 1000, "tau_w", *adex()),
    "AdEx bursting": Entry(
        nc.AdEx.preset("delayed_bursting"),
        110,
        "b",
        *adex(100, 10, -65, -10, 90, 30, -47, -50),
    ),
    "QuadraticIF": Entry(
        nc.QuadraticIF(a=0.2, b=0.5, v_t=1, k=2, r=3),
        4,
        "tau",
        lambda y, i: [
            (2 * y[0] * (y[0] - 1) + 3 * (i - y[1])) / 10,
            (0.2 * y[0] - y[1]) / 100,
        ],
        10,
        lambda y: [-10, y[1] + 0.5],
    ),
    "Izhikevich": Entry(nc.Izhikevich(), 10, "a", *izhikevich(0.02, 0.2, -65, 8)),
    "Izhikevich CH": Entry(
        nc.Izhikevich.preset("CH"), 10, "d", *izhikevich(0.02, 0.2, -50, 2)
    ),
    "Izhikevich FS": Entry(
        nc.Izhikevich.preset("FS"), 30, "b", *izhikevich(0.1, 0.2, -65, 2)
    ),
    "SRM": Entry(nc.SRM(), 400, "tau_threshold"),
    "SRM sampled": Entry(
        nc.SRM(kappa=nc.SampledKernel([0.02, 0.01, 0], dt=5), eta=(), forget=True),
        400,
        "t_ref",
    ),
    "PersistentSodium": Entry(
        nc.PersistentSodium(),
        60,
        "g_na",
        lambda y, i: [
            (i - 19 * (y[0] + 67) - 74 * sigmoid(y[0], 1.5, 16) * (y[0] - 60)) / 10
        ],
    ),
    "INapIK": Entry(nc.INapIK(), 4.75, "tau_n", *inap_ik(-80, -25)),
    "INapIK low": Entry(
        nc.INapIK.preset("low_threshold"), 100, "g_k", *inap_ik(-78, -45)
    ),
    "MorrisLecar": Entry(nc.MorrisLecar(), 100, "phi", morris_lecar(4.4, 2, 30, 0.04)),
    "MorrisLecar snlc": Entry(
        nc.MorrisLecar.preset("snlc"), 45, "c", morris_lecar(4, 12, 17.4, 0.067)
    ),
    "MorrisLecar homoclinic": Entry(
        nc.MorrisLecar.preset("homoclinic"), 40.3, "c", morris_lecar(4, 12, 17.4, 0.23)
    ),
    "FitzHughNagumo": Entry(
        nc.FitzHughNagumo(),
        0.1,
        "b",
        lambda y, i: [
            y[0] * (0.1 - y[0]) * (y[0] - 1) - y[1] + i,
            0.01 * y[0] - 0.02 * y[1],
        ],
        0.5,
    ),
    "FitzHughNagumo classical": Entry(
        nc.FitzHughNagumo.classical(),
        0.5,
        "c",
        lambda y, i: [
            y[0] - y[0] ** 3 / 3 - y[1] + i,
            0.08 * (y[0] + 0.7 - 0.8 * y[1]),
        ],
    ),
    "HindmarshRose": Entry(nc.HindmarshRose(), 2, "s", hindmarsh_rose(0.006), 1),
    "HindmarshRose periodic": Entry(
        nc.HindmarshRose(r=0), 3.25, "d", hindmarsh_rose(0), 1
    ),
}
