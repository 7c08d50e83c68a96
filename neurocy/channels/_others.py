"""Leaks, cation channels and chloride channels."""

from typing import Any

import numpy as np

from neurocy import rates
from neurocy._checks import as_numbers
from neurocy.biophysics._channel import Channel
from neurocy.biophysics._gates import Gate
from neurocy.channels._forms import linoid, sigmoid


def leak(*, g: Any = 0.3, e: Any = -54.4) -> Channel:
    """Return a channel without gates; the defaults are the squid's.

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
    return Channel(g=g, e=e)


def h(*, g: Any = 0.25, e: Any = -35.0) -> Channel:
    """Return the HCN channel, which hyperpolarisation opens slowly; it causes sag.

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
    m = Gate(
        "m",
        inf=rates.boltzmann(half=-75, slope=-5.5),
        tau=lambda v: 1 / (np.exp(-14.6 - 0.086 * v) + np.exp(-1.87 + 0.07 * v)),
    )
    return Channel(g=g, e=e, gates=[m])


def f(*, g: Any, e: Any = -20.0) -> Channel:
    """Return the HCN channel with the slower kinetics of the heart's pacemaker.

    Sodium and potassium carry it alike, so `e` is the mean of their potentials.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.

    References
    ----------
    DiFrancesco and Noble (1985), as corrected in ModelDB entry 144520.
    """
    m = Gate(
        "m",
        alpha=lambda v: 5e-5 * np.exp(-0.067 * (v + 42)),
        beta=lambda v: 0.001 * linoid(-v - 42, 5),
    )
    return Channel(g=g, e=e, gates=[m])


def cl(*, g: Any = 0.3, e: Any = -88.6) -> Channel:
    """Return a chloride leak; `e` is that of 4 mM inside and 110 outside at 37 °C.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.
    """
    return Channel(g=g, e=e, ion="cl")


def cl_v(*, g: Any, e: Any = -80.0) -> Channel:
    """Return the ClC-2 channel, which opens slowly below the chloride potential `e`.

    The default is that of 6 mM inside and 120 outside at 37 °C.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.

    References
    ----------
    Ratté and Prescott (2011); ModelDB entry 142993.
    """
    steady = rates.boltzmann(half=as_numbers(e, "e") - 15, slope=-14)
    return Channel(g=g, e=e, gates=[Gate("m", inf=steady, tau=300)], ion="cl")


def cl_ca(*, g: Any = 6.5, e: Any = -45.0) -> Channel:
    """Return the chloride channel that calcium opens instantly, half at 370 nM.

    Parameters
    ----------
    g : float or array_like
        The maximal conductance in mS/cm².
    e : float or array_like
        The reversal potential in mV.

    References
    ----------
    A photoreceptor model after Kourennyi et al. (2004); ModelDB entry 95870.
    """
    m = Gate("m", inf=lambda ca: sigmoid(ca, 0.37e-3, 0.09e-3))
    return Channel(g=g, e=e, gates=[m], ion="cl")
