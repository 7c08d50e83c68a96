"""Compiled gating functions: those of Hodgkin and Huxley, and two standard forms.

All work on numbers, on arrays, in a `Gate` and in a `CustomModel`'s equations.

The former take a membrane potential in absolute mV, with rest at -65 mV.
Rates are in 1/ms and time constants in ms, at 6.3 °C. A gate x follows
``dx/dt = alpha (1 - x) - beta x = (x_inf - x) / tau``.

The relative error is below 1e-11, also at and beside the 0/0 points of `alpha_m`
(-40 mV) and `alpha_n` (-55 mV). Voltages more than 7 V from rest are refused.

References
----------
Hodgkin and Huxley (1952), J Physiol 117:500.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from neurocy._checks import as_numbers, require
from neurocy._tape.formula import Formula, trace
from neurocy._tape.symbols import Symbol, apply

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = [
    "alpha_h",
    "alpha_m",
    "alpha_n",
    "beta_h",
    "beta_m",
    "beta_n",
    "boltzmann",
    "gaussian",
    "h_inf",
    "m_inf",
    "n_inf",
    "tau_h",
    "tau_m",
    "tau_n",
]


def __dir__() -> list[str]:
    return __all__


_GATES = {"m": "sodium activation", "h": "sodium inactivation", "n": "potassium"}
_FORMS = {
    "alpha": ("Opening rate", "In 1/ms."),
    "beta": ("Closing rate", "In 1/ms."),
    "inf": ("Steady state", "Between 0 and 1."),
    "tau": ("Time constant", "In ms."),
}


def _traced(gate: str, form: str, v: Any) -> Any:
    first = 2 * list(_GATES).index(gate)
    alpha, beta = (apply("squid_rate", v + 65.0, value=first + j) for j in (0, 1))
    forms = {"alpha": alpha, "beta": beta, "inf": alpha / (alpha + beta)}
    return forms.get(form, 1 / (alpha + beta))


@functools.cache
def _formula(gate: str, form: str) -> Formula:
    return trace(functools.partial(_traced, gate, form), ("v",), form)


def _compiled(gate: str, form: str, formula: str) -> Callable[[Any], Any]:
    def function(v: Any) -> Any:
        if isinstance(v, np.ndarray) and v.size == 0:
            return np.empty(v.shape)
        if not isinstance(v, Symbol):
            v = as_numbers(v, "v")
            require(np.abs(v + 65.0) <= 7000.0, v, "v", "within 7000 mV of rest")
        return _formula(gate, form)(v)

    title, unit = _FORMS[form]
    function.__name__ = f"{gate}_inf" if form == "inf" else f"{form}_{gate}"
    function.__qualname__ = function.__name__
    function.__doc__ = f"""{title} of the {_GATES[gate]} gate, ``{formula}``.

    Parameters
    ----------
    v : float or array_like
        Membrane potential in mV, with rest at -65.

    Returns
    -------
    float or ndarray
        {unit}

    References
    ----------
    Hodgkin and Huxley (1952), J Physiol 117:500.
    """
    return function


alpha_m = _compiled("m", "alpha", "0.1 (v + 40) / (1 - exp(-(v + 40) / 10))")
beta_m = _compiled("m", "beta", "4 exp(-(v + 65) / 18)")
m_inf = _compiled("m", "inf", "alpha_m / (alpha_m + beta_m)")
tau_m = _compiled("m", "tau", "1 / (alpha_m + beta_m)")
alpha_h = _compiled("h", "alpha", "0.07 exp(-(v + 65) / 20)")
beta_h = _compiled("h", "beta", "1 / (1 + exp(-(v + 35) / 10))")
h_inf = _compiled("h", "inf", "alpha_h / (alpha_h + beta_h)")
tau_h = _compiled("h", "tau", "1 / (alpha_h + beta_h)")
alpha_n = _compiled("n", "alpha", "0.01 (v + 55) / (1 - exp(-(v + 55) / 10))")
beta_n = _compiled("n", "beta", "0.125 exp(-(v + 65) / 80)")
n_inf = _compiled("n", "inf", "alpha_n / (alpha_n + beta_n)")
tau_n = _compiled("n", "tau", "1 / (alpha_n + beta_n)")


def boltzmann(*, half: ArrayLike, slope: ArrayLike) -> Formula:
    """Return the steady state ``1 / (1 + exp((half - v) / slope))`` as a function of v.

    Parameters
    ----------
    half : float or array_like
        The voltage of half activation, in mV.
    slope : float or array_like
        In mV; negative for a gate that closes as v rises.

    References
    ----------
    Izhikevich (2007), Dynamical Systems in Neuroscience, chapter 2.
    """
    middle, k = as_numbers(half, "half"), as_numbers(slope, "slope")
    require(k != 0, k, "slope", "other than 0")
    return trace(lambda v: 1 / (1 + np.exp((middle - v) / k)), ("v",), "boltzmann")


def gaussian(
    *, base: ArrayLike, amplitude: ArrayLike, peak: ArrayLike, width: ArrayLike
) -> Formula:
    """Return ``tau = base + amplitude exp(-((peak - v) / width)²)`` as a function of v.

    Parameters
    ----------
    base, amplitude : float or array_like
        In ms.
    peak, width : float or array_like
        In mV. The exponent has no factor 1/2.

    References
    ----------
    Izhikevich (2007), Dynamical Systems in Neuroscience, chapter 2.
    """
    low, rise = as_numbers(base, "base"), as_numbers(amplitude, "amplitude")
    top, sigma = as_numbers(peak, "peak"), as_numbers(width, "width")
    require(low > 0, low, "base", "above 0 ms")
    require(low + rise > 0, rise, "amplitude", "above -base")
    require(sigma > 0, sigma, "width", "above 0 mV")
    return trace(
        lambda v: low + rise * np.exp(-(((top - v) / sigma) ** 2)), ("v",), "gaussian"
    )
