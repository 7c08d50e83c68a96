"""Sodium and calcium channels."""

from typing import Any

import numpy as np

from neurocy import rates
from neurocy._checks import as_numbers
from neurocy.biophysics._channel import Channel
from neurocy.biophysics._gates import Gate
from neurocy.channels._forms import linoid, sigmoid


def hh_na(*, g: Any = 120.0, e: Any = 50.0) -> Channel:
    """Return the squid's sodium channel, m³h, at 6.3 °C with a Q10 of 3.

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
    m = Gate("m", power=3, alpha=rates.alpha_m, beta=rates.beta_m)
    h = Gate("h", alpha=rates.alpha_h, beta=rates.beta_h)
    return Channel(g=g, e=e, gates=[m, h], ion="na", q10=3, temperature=6.3)


def na_fast(*, g: Any = 50.0, e: Any = 50.0, v_t: Any = -55.0) -> Channel:
    """Return the transient sodium channel of the spike, m³h, at 36 °C with a Q10 of 3.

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
    m = Gate(
        "m",
        power=3,
        alpha=lambda v: 0.32 * linoid(13 + v_t - v, 4),
        beta=lambda v: 0.28 * linoid(v - v_t - 40, 5),
    )
    h = Gate(
        "h",
        alpha=lambda v: 0.128 * np.exp((17 + v_t - v) / 18),
        beta=lambda v: 4 * sigmoid(v, v_t + 40, 5),
    )
    return Channel(g=g, e=e, gates=[m, h], ion="na", q10=3, temperature=36)


def na_slow(*, g: Any, e: Any = 50.0) -> Channel:
    """Return the persistent sodium channel, m³h, at 34 °C with a Q10 of 2.3.

    It opens below spike threshold and takes seconds to inactivate.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.

    References
    ----------
    Magistretti and Alonso (1999), as in Hay et al. (2011); ModelDB entry 139653.
    """
    warm = 2.3**1.3

    def tau_m(v: Any) -> Any:
        return 6 / warm / (0.182 * linoid(-v - 38, 6) + 0.124 * linoid(v + 38, 6))

    def tau_h(v: Any) -> Any:
        rate = 2.88e-6 * linoid(v + 17, 4.63) + 6.94e-6 * linoid(-v - 64.4, 2.63)
        return 1 / warm / rate

    m = Gate("m", power=3, inf=rates.boltzmann(half=-52.6, slope=4.6), tau=tau_m)
    h = Gate("h", inf=rates.boltzmann(half=-48.8, slope=-10), tau=tau_h)
    return Channel(g=g, e=e, gates=[m, h], ion="na", q10=2.3, temperature=34)


def ca_l(*, g: Any = 0.1, e: Any = None) -> Channel:
    """Return the high-threshold, long-lasting calcium channel, m²h, at 36 °C.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like, optional
        The reversal potential in mV; by default that of the calcium pool.

    References
    ----------
    Reuveni, Friedman, Amitai and Gutnick (1993); ModelDB entry 123623.
    """
    m = Gate(
        "m",
        power=2,
        alpha=lambda v: 0.055 * linoid(-27 - v, 3.8),
        beta=lambda v: 0.94 * np.exp((-75 - v) / 17),
    )
    h = Gate(
        "h",
        alpha=lambda v: 0.000457 * np.exp((-13 - v) / 50),
        beta=lambda v: 0.0065 * sigmoid(v, -15, 28),
    )
    return Channel(g=g, e=e, gates=[m, h], ion="ca", temperature=36)


def ca_t(*, g: Any = 2.0, e: Any = None) -> Channel:
    """Return the low-threshold, transient calcium channel, at 36 °C with a Q10 of 3.

    It is m²h with m instantaneous. Hyperpolarisation removes its inactivation, which
    gives rebound bursts.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like, optional
        The reversal potential in mV; by default that of the calcium pool.

    References
    ----------
    Huguenard and McCormick (1992), as in Destexhe et al. (1996); ModelDB entry 3343.
    """

    def tau_h(v: Any) -> Any:
        u = v + 2
        at_24 = 30.8 + (211.4 + np.exp((u + 113.2) / 5)) * sigmoid(u, -84, -3.2)
        return at_24 / 3**1.2

    m = Gate("m", power=2, inf=rates.boltzmann(half=-59, slope=6.2))
    h = Gate("h", inf=rates.boltzmann(half=-83, slope=-4), tau=tau_h)
    return Channel(g=g, e=e, gates=[m, h], ion="ca", q10=3, temperature=36)


def ca_n(*, permeability: Any = 1e-5) -> Channel:
    """Return the N-type calcium channel, m² (0.79 + 0.21 h), with a GHK current.

    Its temperature, 35 °C, matters only to that current.

    Parameters
    ----------
    permeability : float or array_like
        The maximal permeability in cm/s.

    References
    ----------
    Wolf et al. (2005); ModelDB entry 112834.
    """

    def tau_m(v: Any) -> Any:
        return 1 / 3 / (0.03856 * linoid(v + 17.19, 15.22) + 0.3842 * np.exp(v / 23.82))

    m = Gate("m", power=2, inf=rates.boltzmann(half=-8.7, slope=7.4), tau=tau_m)
    h = Gate("h", inf=rates.boltzmann(half=-74.8, slope=-6.5), tau=70 / 3, floor=0.79)
    return Channel(permeability=permeability, gates=[m, h], ion="ca", temperature=35)


def ca_p(*, permeability: Any = 5e-5) -> Channel:
    """Return the P-type calcium channel of Purkinje cells, at 22 °C.

    It has one gate, no inactivation and a GHK current.

    Parameters
    ----------
    permeability : float or array_like
        The maximal permeability in cm/s.

    References
    ----------
    Khaliq, Gouwens and Raman (2003); ModelDB entry 48332.
    """
    bell = rates.gaussian(base=0.191, amplitude=3.76, peak=-41.9, width=27.8)
    m = Gate(
        "m",
        inf=rates.boltzmann(half=-19, slope=5.5),
        tau=lambda v: np.where(v > -50, bell(v), 0.26367 + 127.8 * np.exp(0.10327 * v)),
    )
    return Channel(permeability=permeability, gates=[m], ion="ca", temperature=22)
