"""The squid giant axon, and its reductions."""

from collections.abc import Mapping
from typing import ClassVar

from neurocy._checks import Numbers
from neurocy._equations import Equations
from neurocy._values import parameter
from neurocy.models._base import GATE, VOLTAGE, Model, Presets, Variable


class HodgkinHuxley(Model):
    """The squid giant axon of Hodgkin and Huxley, per unit area.

    ::

        c dv/dt = I - g_na m³ h (v - e_na) - g_k n⁴ (v - e_k) - g_leak (v - e_leak)
        dx/dt = phi (alpha_x (1 - x) - beta_x x),  for x = m, h, n
        phi = 3 ** ((temperature - 6.3) / 10)

    The rates are those of `neurocy.rates`, moved along the voltage axis by
    ``v_rest + 65``. The stimulus I is in µA/cm². Besides the states ``v``, ``m``,
    ``h`` and ``n``, a run can record the open conductances ``g_na`` and ``g_k``
    (mS/cm²) and the outward currents ``i_na``, ``i_k`` and ``i_leak`` (µA/cm²).

    The preset ``"historical"`` measures all voltages from rest, with depolarisation
    positive.

    Parameters
    ----------
    c : float or array_like
        Capacitance in µF/cm².
    g_na, g_k, g_leak : float or array_like
        Maximal conductances in mS/cm².
    e_na, e_k, e_leak : float or array_like
        Reversal potentials in mV.
    v_rest : float or array_like
        The origin of the rate curves and the starting voltage, in mV. It does not
        move the reversal potentials.
    temperature : float or array_like
        In °C.
    v_threshold : float or array_like
        A spike is an upward crossing of this voltage, in mV.

    References
    ----------
    Hodgkin and Huxley (1952), J Physiol 117:500.
    """

    c: Numbers = parameter("µF/cm²", default=1.0, above=0)
    g_na: Numbers = parameter("mS/cm²", default=120.0, at_least=0)
    g_k: Numbers = parameter("mS/cm²", default=36.0, at_least=0)
    g_leak: Numbers = parameter("mS/cm²", default=0.3, at_least=0)
    e_na: Numbers = parameter("mV", default=50.0)
    e_k: Numbers = parameter("mV", default=-77.0)
    e_leak: Numbers = parameter("mV", default=-54.4)
    v_rest: Numbers = parameter("mV", default=-65.0)
    temperature: Numbers = parameter("°C", default=6.3, above=-273.15, at_most=100)
    v_threshold: Numbers = parameter("mV", default=0.0)

    current_unit = "µA/cm²"
    default_dt = 0.025
    _kernel: ClassVar[str] = "HodgkinHuxley"
    _presets: ClassVar[Presets] = {
        "historical": dict(e_na=115, e_k=-12, e_leak=10.6, v_rest=0, v_threshold=65)
    }

    def _state_variables(self) -> Mapping[str, Variable]:
        return {"v": VOLTAGE, "m": GATE, "h": GATE, "n": GATE}

    def _derived_units(self) -> Mapping[str, str]:
        conductances = dict.fromkeys(("g_na", "g_k"), "mS/cm²")
        return conductances | dict.fromkeys(("i_na", "i_k", "i_leak"), "µA/cm²")

    def _equations(self) -> Equations:
        phi = 3.0 ** ((self.temperature - 6.3) / 10.0)
        return Equations(self._kernel, self.parameters | {"phi": phi}, self.c)

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return {"v": self.v_rest}


class HodgkinHuxley3D(HodgkinHuxley):
    """The Hodgkin-Huxley model with instantaneous sodium activation.

    ::

        m = m_inf(v)

    The states are ``v``, ``h`` and ``n``; ``m`` can be recorded. All else, parameters
    and units too, is as in `HodgkinHuxley`.

    References
    ----------
    A reduction of Hodgkin and Huxley (1952), J Physiol 117:500.
    """

    _kernel: ClassVar[str] = "HodgkinHuxley3D"

    def _state_variables(self) -> Mapping[str, Variable]:
        return {"v": VOLTAGE, "h": GATE, "n": GATE}

    def _derived_units(self) -> Mapping[str, str]:
        return {**super()._derived_units(), "m": ""}


class HodgkinHuxley2D(HodgkinHuxley):
    """The Hodgkin-Huxley model reduced to a plane.

    ::

        m = m_inf(v)
        h = h_plus_n - n

    The states are ``v`` and ``n``; ``m`` and ``h`` can be recorded. As the formula
    stands, h is negative where n exceeds `h_plus_n`. All else, the other parameters
    and the units too, is as in `HodgkinHuxley`.

    Parameters
    ----------
    h_plus_n : float or array_like
        The sum of the two slow gates, taken as constant. In the full model it is
        0.914 at rest and about 0.8 during firing.

    References
    ----------
    A reduction of Hodgkin and Huxley (1952), J Physiol 117:500.
    """

    h_plus_n: Numbers = parameter("", default=0.8, above=0, at_most=2)

    _kernel: ClassVar[str] = "HodgkinHuxley2D"

    def _state_variables(self) -> Mapping[str, Variable]:
        return {"v": VOLTAGE, "n": GATE}

    def _derived_units(self) -> Mapping[str, str]:
        return {**super()._derived_units(), "m": "", "h": ""}
