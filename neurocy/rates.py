"""The gating functions of Hodgkin and Huxley (1952), compiled.

Each takes a membrane potential in absolute mV, with rest at -65 mV, as a number or an
array. Rates are in 1/ms and time constants in ms, at 6.3 °C. A gate x follows
``dx/dt = alpha (1 - x) - beta x = (x_inf - x) / tau``.

The relative error is below 1e-11, also at and beside the 0/0 points of `alpha_m`
(-40 mV) and `alpha_n` (-55 mV). Voltages more than 7 V from rest are refused.

References
----------
Hodgkin and Huxley (1952), J Physiol 117:500.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from neurocy._checks import Numbers, as_numbers, require
from neurocy._core import engine

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = [
    "alpha_h",
    "alpha_m",
    "alpha_n",
    "beta_h",
    "beta_m",
    "beta_n",
    "h_inf",
    "m_inf",
    "n_inf",
    "tau_h",
    "tau_m",
    "tau_n",
]

_GATES = {"m": "sodium activation", "h": "sodium inactivation", "n": "potassium"}
_FORMS = {
    "alpha": ("Opening rate", "In 1/ms."),
    "beta": ("Closing rate", "In 1/ms."),
    "inf": ("Steady state", "Between 0 and 1."),
    "tau": ("Time constant", "In ms."),
}


def _compiled(gate: str, form: str, formula: str) -> Callable[[ArrayLike], Numbers]:
    indices = list(_GATES).index(gate), list(_FORMS).index(form)

    def function(v: ArrayLike) -> Numbers:
        if isinstance(v, np.ndarray) and v.size == 0:
            return np.empty(v.shape)
        voltage = as_numbers(v, "v")
        require(
            np.abs(voltage + 65.0) <= 7000.0, voltage, "v", "within 7000 mV of rest"
        )
        above_rest = np.reshape(voltage + 65.0, -1)
        out = np.empty(above_rest.size)
        engine.squid_rate(*indices, above_rest, out)
        return out.reshape(np.shape(v)) if np.ndim(v) else float(out[0])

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
