"""Potassium channels."""

from typing import Any

import numpy as np

from neurocy import rates
from neurocy._checks import as_numbers, common_shape, require, shape_of
from neurocy.biophysics._channel import Channel
from neurocy.biophysics._electrodiffusion import thermal_voltage
from neurocy.biophysics._gates import Gate
from neurocy.biophysics._quantities import not_negative
from neurocy.channels._forms import linoid


def hh_k(*, g: Any = 36.0, e: Any = -77.0) -> Channel:
    """Return the squid's potassium channel, n⁴, at 6.3 °C with a Q10 of 3.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.

    References
    ----------
    Hodgkin and Huxley (1952), J Physiol 117:500.
    """
    n = Gate("n", power=4, alpha=rates.alpha_n, beta=rates.beta_n)
    return Channel(g=g, e=e, gates=[n], ion="k", q10=3, temperature=6.3)


def k_dr(*, g: Any = 5.0, e: Any = -90.0, v_t: Any = -55.0) -> Channel:
    """Return the delayed rectifier that ends a spike, n⁴, at 36 °C with a Q10 of 3.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.
    v_t : float or array_like
        In mV; it moves the curves, and with them the spike threshold.

    References
    ----------
    Traub and Miles (1991), as in Pospischil et al. (2008); ModelDB entry 123623.
    """
    v_t = as_numbers(v_t, "v_t")
    n = Gate(
        "n",
        power=4,
        alpha=lambda v: 0.032 * linoid(15 + v_t - v, 5),
        beta=lambda v: 0.5 * np.exp((10 + v_t - v) / 40),
    )
    return Channel(g=g, e=e, gates=[n], ion="k", q10=3, temperature=36)


def k_a(*, g: Any = 30.0, e: Any = -95.0) -> Channel:
    """Return the transient A-type channel, m⁴h, which delays firing.

    The source's densities range from 2 to 30 mS/cm².

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.

    References
    ----------
    Traub et al. (2003); ModelDB entry 20756.
    """

    def tau_m(v: Any) -> Any:
        return 0.185 + 0.5 / (np.exp((v + 35.8) / 19.7) + np.exp(-(v + 79.7) / 12.7))

    def tau_h(v: Any) -> Any:
        low = 0.5 / (np.exp((v + 46) / 5) + np.exp(-(v + 238) / 37.5))
        return np.where(v < -63, low, 9.5)

    m = Gate("m", power=4, inf=rates.boltzmann(half=-60, slope=8.5), tau=tau_m)
    h = Gate("h", inf=rates.boltzmann(half=-78, slope=-6), tau=tau_h)
    return Channel(g=g, e=e, gates=[m, h], ion="k")


def k_d(*, g: Any = 0.39, e: Any = -90.0) -> Channel:
    """Return the D-type channel, m³h, which opens fast and inactivates in 150 ms.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.

    References
    ----------
    Golomb et al. (2007); ModelDB entry 97747.
    """
    m = Gate("m", power=3, inf=rates.boltzmann(half=-50, slope=20), tau=2)
    h = Gate("h", inf=rates.boltzmann(half=-70, slope=-6), tau=150)
    return Channel(g=g, e=e, gates=[m, h], ion="k")


def k_m(*, g: Any = 0.07, e: Any = -90.0, tau_max: Any = 1000.0) -> Channel:
    """Return the slow M channel, which adapts firing, at 36 °C with a Q10 of 2.3.

    It has one gate and no inactivation.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.
    tau_max : float or array_like
        In ms; it scales the time constant.

    References
    ----------
    Yamada, Koch and Adams (1989); ModelDB entry 123623.
    """
    scale = as_numbers(tau_max, "tau_max")
    m = Gate(
        "m",
        inf=rates.boltzmann(half=-35, slope=10),
        tau=lambda v: scale / (3.3 * np.exp((v + 35) / 20) + np.exp(-(v + 35) / 20)),
    )
    return Channel(g=g, e=e, gates=[m], ion="k", q10=2.3, temperature=36)


def k_ir(*, g: Any = 0.0257, e: Any = -100.0) -> Channel:
    """Return the inward rectifier, which opens instantly on hyperpolarisation.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.

    References
    ----------
    Compte et al. (2003), as in Benita et al. (2012).
    """
    m = Gate("m", inf=rates.boltzmann(half=-75, slope=-4))
    return Channel(g=g, e=e, gates=[m], ion="k")


def k_c(*, g: Any = 10.0, e: Any = -90.0) -> Channel:
    """Return the BK channel, which voltage and calcium open together.

    Its temperature, 36 °C, sets only the steepness in v.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.

    References
    ----------
    Moczydlowski and Latorre (1983), as in Hemond et al. (2008); ModelDB entry 101629.
    """

    def alpha(v: Any, ca: Any, temperature: Any) -> Any:
        half = 4.8e-4 * np.exp(-1.68 * v / thermal_voltage(temperature))
        return 0.28 * ca / (ca + half)

    def beta(v: Any, ca: Any, temperature: Any) -> Any:
        return 0.48 / (1 + ca / 1.3e-7 * np.exp(2 * v / thermal_voltage(temperature)))

    m = Gate("m", alpha=alpha, beta=beta)
    return Channel(g=g, e=e, gates=[m], ion="k", temperature=36)


def k_ahp(*, g: Any, e: Any = -90.0) -> Channel:
    """Return the SK channel of the afterhyperpolarisation, half open at 430 nM calcium.

    It was tuned with ``Pool.calcium(free=0.05, tau=80, inside=1e-4)``.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.

    References
    ----------
    Köhler et al. (1996), as in Hay et al. (2011); ModelDB entry 139653.
    """
    m = Gate("m", inf=lambda ca: 1 / (1 + (0.00043 / ca) ** 4.8), tau=1)
    return Channel(g=g, e=e, gates=[m], ion="k")


def k_l(*, g: Any = 0.0138, e: Any = -100.0) -> Channel:
    """Return the potassium leak of thalamic cells; it has no gates.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.

    References
    ----------
    Destexhe et al. (1996); ModelDB entry 3343.
    """
    return Channel(g=g, e=e, ion="k")


def k_atp(*, g: Any, e: Any = -75.0, atp: Any = 3.6, adp: Any = 0.015) -> Channel:
    """Return the channel that ATP closes and ADP opens; both levels are fixed.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.
    atp : float or array_like
        In mM.
    adp : float or array_like
        In mM.

    References
    ----------
    A model of pancreatic beta cells after Fridlyand; it is not a neuron's.
    """
    atp, adp = not_negative(atp, "atp"), not_negative(adp, "adp")
    for name, level in ("atp", atp), ("adp", adp):
        require(level <= 1e6, level, name, "at most 1e6 mM")
    common_shape({"atp": shape_of(atp), "adp": shape_of(adp)})
    bound = 550 * adp  # MgADP in µM
    r, blocked = bound / 17, 1 + 0.45 * bound / 26 + 20 * atp
    share = (0.08 * (1 + 2 * r) + 0.89 * r**2) / ((1 + r) ** 2 * blocked)
    return Channel(g=g, e=e, gates=[Gate("m", inf=share)], ion="k")


def k_na(*, g: Any = 1.33, e: Any = -100.0) -> Channel:
    """Return the channel that internal sodium opens, half at 38.7 mM.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.

    References
    ----------
    Compte et al. (2003), as in Benita et al. (2012).
    """
    m = Gate("m", inf=lambda na: 0.37 / (1 + (38.7 / na) ** 3.5))
    return Channel(g=g, e=e, gates=[m], ion="k")
