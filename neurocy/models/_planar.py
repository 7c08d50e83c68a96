"""Conductance models with one instantaneous inward current."""

from collections.abc import Mapping
from typing import ClassVar

from neurocy._checks import Numbers
from neurocy._equations import Equations
from neurocy._values import parameter
from neurocy.models._base import GATE, Model, Presets, Protocol, Variable
from neurocy.stimuli import Constant

_CURRENT = "µA/cm²"


class PersistentSodium(Model):
    """A leak and a persistent sodium current: one state, and bistable.

    ::

        c dv/dt = I - g_leak (v - e_leak) - g_na m (v - e_na)
        m = 1 / (1 + exp((m_half - v) / m_slope))

    The stimulus I is in µA/cm². A run can record ``m`` and the outward currents
    ``i_leak`` and ``i_na`` (µA/cm²).

    Parameters
    ----------
    c : float or array_like
        Capacitance in µF/cm².
    g_leak, g_na : float or array_like
        Conductances in mS/cm².
    e_leak, e_na, m_half, m_slope : float or array_like
        In mV.
    v_threshold : float or array_like
        An upward crossing of this voltage counts as a spike, in mV.
    v_start : float or array_like
        The starting voltage in mV; the default is the lower resting state.

    References
    ----------
    Izhikevich (2007), Dynamical Systems in Neuroscience, chapter 3.
    """

    c: Numbers = parameter("µF/cm²", default=10.0, above=0)
    g_leak: Numbers = parameter("mS/cm²", default=19.0, at_least=0)
    e_leak: Numbers = parameter("mV", default=-67.0)
    g_na: Numbers = parameter("mS/cm²", default=74.0, at_least=0)
    e_na: Numbers = parameter("mV", default=60.0)
    m_half: Numbers = parameter("mV", default=1.5)
    m_slope: Numbers = parameter("mV", default=16.0, above=0)
    v_threshold: Numbers = parameter("mV", default=0.0)
    v_start: Numbers = parameter("mV", default=-52.512)

    current_unit = _CURRENT
    default_dt = 0.025

    def _derived_units(self) -> Mapping[str, str]:
        return {"m": "", "i_leak": _CURRENT, "i_na": _CURRENT}

    def _inward(self) -> dict[str, Numbers]:
        sodium = dict(g_inward=self.g_na, e_inward=self.e_na)
        return self.parameters | sodium | {"m_steepness": 1.0 / self.m_slope}

    def _equations(self) -> Equations:
        return Equations("PersistentSodium", self._inward(), self.c)

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return {"v": self.v_start}


class INapIK(PersistentSodium):
    """The persistent sodium plus potassium model.

    ::

        c dv/dt = I - g_leak (v - e_leak) - g_na m (v - e_na) - g_k n (v - e_k)
        tau_n dn/dt = n_inf - n
        m = 1 / (1 + exp((m_half - v) / m_slope)),  and n_inf likewise

    The stimulus I is in µA/cm². A run can record ``m`` and the outward currents
    ``i_leak``, ``i_na`` and ``i_k`` (µA/cm²).

    With the preset ``"high_threshold"`` (the defaults) firing begins at a saddle-node
    on a circle, at I = 4.51. With ``"low_threshold"`` oscillations begin at a
    supercritical Hopf point, at I = 14.66.

    Parameters
    ----------
    c : float or array_like
        Capacitance in µF/cm².
    g_leak, g_na, g_k : float or array_like
        Conductances in mS/cm².
    e_leak, e_na, e_k, m_half, m_slope, n_half, n_slope : float or array_like
        In mV.
    tau_n : float or array_like
        In ms.
    v_threshold : float or array_like
        An upward crossing of this voltage counts as a spike, in mV.
    v_start : float or array_like
        The starting voltage in mV; each preset's is its resting state.

    References
    ----------
    Izhikevich (2007), Dynamical Systems in Neuroscience, chapter 4.
    """

    c: Numbers = parameter("µF/cm²", default=1.0, above=0)
    g_leak: Numbers = parameter("mS/cm²", default=8.0, at_least=0)
    e_leak: Numbers = parameter("mV", default=-80.0)
    g_na: Numbers = parameter("mS/cm²", default=20.0, at_least=0)
    m_half: Numbers = parameter("mV", default=-20.0)
    m_slope: Numbers = parameter("mV", default=15.0, above=0)
    g_k: Numbers = parameter("mS/cm²", default=10.0, at_least=0)
    e_k: Numbers = parameter("mV", default=-90.0)
    n_half: Numbers = parameter("mV", default=-25.0)
    n_slope: Numbers = parameter("mV", default=5.0, above=0)
    tau_n: Numbers = parameter("ms", default=1.0, above=0)
    v_threshold: Numbers = parameter("mV", default=-20.0)
    v_start: Numbers = parameter("mV", default=-65.953)

    _presets: ClassVar[Presets] = {
        "high_threshold": {},
        "low_threshold": dict(e_leak=-78, n_half=-45, v_start=-60.865),
    }

    @classmethod
    def _protocols(cls) -> Mapping[str, Protocol]:
        return {
            "high_threshold": Protocol(Constant(6), 100),
            "low_threshold": Protocol(Constant(100), 30),
        }

    def _state_variables(self) -> Mapping[str, Variable]:
        return {"v": self._voltage, "n": GATE}

    def _derived_units(self) -> Mapping[str, str]:
        return {**super()._derived_units(), "i_k": _CURRENT}

    def _equations(self) -> Equations:
        gate = dict(n_steepness=1.0 / self.n_slope, n_speed=1.0 / self.tau_n)
        return Equations("INapIK", self._inward() | gate, self.c)


class MorrisLecar(Model):
    """The barnacle muscle fibre of Morris and Lecar.

    ::

        c dv/dt = I - g_leak (v - e_leak) - g_ca m (v - e_ca) - g_k n (v - e_k)
        dn/dt = phi cosh((v - v3) / (2 v4)) (n_inf - n)
        m = (1 + tanh((v - v1) / v2)) / 2,  and n_inf likewise with v3 and v4

    The stimulus I is in µA/cm². A run can record ``m`` and the outward currents
    ``i_leak``, ``i_ca`` and ``i_k`` (µA/cm²).

    The presets ``"hopf"`` (the defaults), ``"snlc"`` and ``"homoclinic"`` are named
    after the bifurcation at which their firing begins or ends.

    Parameters
    ----------
    c : float or array_like
        Capacitance in µF/cm².
    g_leak, g_ca, g_k : float or array_like
        Conductances in mS/cm².
    e_leak, e_ca, e_k, v1, v2, v3, v4 : float or array_like
        In mV.
    phi : float or array_like
        In 1/ms.
    v_threshold : float or array_like
        An upward crossing of this voltage counts as a spike, in mV.
    v_start : float or array_like
        The starting voltage in mV; each preset's is its resting state.

    References
    ----------
    Morris and Lecar (1981), Biophys J 35:193. The presets are those of Ermentrout and
    Terman (2010), Mathematical Foundations of Neuroscience, table 3.1.
    """

    c: Numbers = parameter("µF/cm²", default=20.0, above=0)
    g_leak: Numbers = parameter("mS/cm²", default=2.0, at_least=0)
    g_ca: Numbers = parameter("mS/cm²", default=4.4, at_least=0)
    g_k: Numbers = parameter("mS/cm²", default=8.0, at_least=0)
    e_leak: Numbers = parameter("mV", default=-60.0)
    e_ca: Numbers = parameter("mV", default=120.0)
    e_k: Numbers = parameter("mV", default=-84.0)
    v1: Numbers = parameter("mV", default=-1.2)
    v2: Numbers = parameter("mV", default=18.0, above=0)
    v3: Numbers = parameter("mV", default=2.0)
    v4: Numbers = parameter("mV", default=30.0, above=0)
    phi: Numbers = parameter("1/ms", default=0.04, above=0)
    v_threshold: Numbers = parameter("mV", default=0.0)
    v_start: Numbers = parameter("mV", default=-60.855)

    current_unit = _CURRENT
    default_dt = 0.1
    _presets: ClassVar[Presets] = {
        "hopf": {},
        "snlc": dict(g_ca=4, v3=12, v4=17.4, phi=0.067, v_start=-59.474),
        "homoclinic": dict(g_ca=4, v3=12, v4=17.4, phi=0.23, v_start=-59.474),
    }

    @classmethod
    def _protocols(cls) -> Mapping[str, Protocol]:
        currents = {"hopf": 100, "snlc": 45, "homoclinic": 40.3}
        return {name: Protocol(Constant(i), 500) for name, i in currents.items()}

    def _state_variables(self) -> Mapping[str, Variable]:
        return {"v": self._voltage, "n": GATE}

    def _derived_units(self) -> Mapping[str, str]:
        return {"m": "", "i_leak": _CURRENT, "i_ca": _CURRENT, "i_k": _CURRENT}

    def _equations(self) -> Equations:
        values = self.parameters | dict(
            g_inward=self.g_ca,
            e_inward=self.e_ca,
            m_half=self.v1,
            m_steepness=2.0 / self.v2,
            n_half=self.v3,
            n_steepness=2.0 / self.v4,
            n_speed=self.phi,
        )
        return Equations("MorrisLecar", values, self.c)

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return {"v": self.v_start}
