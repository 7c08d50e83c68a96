"""Models with one linear state."""

import functools
import math
from collections.abc import Mapping
from typing import ClassVar

from neurocy._checks import Numbers
from neurocy._equations import Equations
from neurocy._values import parameter
from neurocy.models._base import VOLTAGE, Model, Presets, Variable, fitted, largest

_CURRENT = Variable("pA", 100.0)


class Leaky(Model):
    """What all whole-cell models with a leak share."""

    c: Numbers = parameter("pF", default=100.0, above=0)
    g_leak: Numbers = parameter("nS", default=10.0, at_least=0)
    e_leak: Numbers = parameter("mV", default=-75.0)

    current_unit = "pA"
    default_dt = 0.1

    def _derived_units(self) -> Mapping[str, str]:
        return {"i_leak": "pA"}

    @functools.cached_property
    def _adaptation(self) -> Variable:
        """Describe a current, with a scale that suits the capacitance and v."""
        return fitted(_CURRENT, largest(self.c) * self._voltage.scale / VOLTAGE.scale)

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return {"v": self.e_leak}


class Passive(Leaky):
    """A patch of membrane with a leak and nothing else; it never spikes.

    ::

        c dv/dt = I - g_leak (v - e_leak)

    It starts at `e_leak`. The stimulus I is in pA, and a run can record the outward
    current ``i_leak`` (pA).

    Parameters
    ----------
    c : float or array_like
        Capacitance in pF. The time constant is ``c / g_leak``.
    g_leak : float or array_like
        Conductance in nS.
    e_leak : float or array_like
        In mV.

    References
    ----------
    The membrane of Lapicque (1907), J Physiol Pathol Gen 9:620.
    """

    def _equations(self) -> Equations:
        never = {"v_threshold": math.inf, "v_reset": 0.0}
        return Equations("LIF", self.parameters | never, self.c)

    def _is_linear(self) -> bool:
        return True


class Firing(Model):
    """A threshold, a reset and a refractory period."""

    v_threshold: Numbers = parameter("mV", default=-55.0, infinite=True)
    v_reset: Numbers = parameter("mV", default=-75.0)
    t_ref: Numbers = parameter("ms", default=2.0, at_least=0)

    def _validate(self) -> None:
        self._require(self.v_reset < self.v_threshold, "v_reset", "below v_threshold")


class LIF(Firing, Leaky):
    """The leaky integrate-and-fire neuron.

    ::

        c dv/dt = I - g_leak (v - e_leak)

    When v reaches `v_threshold` the cell spikes; v is set to `v_reset` and held there
    for `t_ref`. It starts at `e_leak`. The stimulus I is in pA, and a run can record
    the outward current ``i_leak`` (pA).

    The presets are ``"neuromatch"`` (the defaults), ``"long_refractory"`` (4 ms),
    ``"brainpy"`` (that library's tutorial) and ``"relative"`` (the textbook's
    ``tau dv/dt = -v + R I``). In the last two, rest is at 0 and 1 pA gives 1 mV.

    Parameters
    ----------
    c : float or array_like
        Capacitance in pF. The time constant is ``c / g_leak``.
    g_leak : float or array_like
        Conductance in nS.
    e_leak, v_threshold, v_reset : float or array_like
        In mV. A threshold of ``inf`` is never reached.
    t_ref : float or array_like
        Refractory period in ms.

    References
    ----------
    Lapicque (1907), J Physiol Pathol Gen 9:620. The defaults are those of the
    Neuromatch Academy tutorial on biological neuron models.
    """

    _presets: ClassVar[Presets] = {
        "neuromatch": {},
        "long_refractory": dict(t_ref=4),
        "brainpy": dict(c=10, g_leak=1, e_leak=0, v_threshold=20, v_reset=-5, t_ref=5),
        "relative": dict(c=10, g_leak=1, e_leak=0, v_threshold=15, v_reset=0, t_ref=0),
    }

    def _equations(self) -> Equations:
        return Equations("LIF", self.parameters, self.c, self.t_ref)

    def _is_linear(self) -> bool:
        return True


class PerfectIF(Firing):
    """The perfect integrate-and-fire neuron: a capacitor with a threshold.

    ::

        c dv/dt = I

    When v reaches `v_threshold` the cell spikes; v is set to `v_reset` and held there
    for `t_ref`. It starts at `v_reset`. The stimulus I is in pA. Under a constant one
    the interval is ``t_ref + c (v_threshold - v_reset) / I``.

    Parameters
    ----------
    c : float or array_like
        Capacitance in pF.
    v_threshold, v_reset : float or array_like
        In mV. A threshold of ``inf`` is never reached.
    t_ref : float or array_like
        Refractory period in ms.

    References
    ----------
    Gerstein and Mandelbrot (1964), Biophys J 4:41.
    """

    c: Numbers = parameter("pF", default=100.0, above=0)
    t_ref: Numbers = parameter("ms", default=0.0, at_least=0)

    current_unit = "pA"
    default_dt = 0.1

    def _equations(self) -> Equations:
        no_leak = {"g_leak": 0.0, "e_leak": 0.0}
        return Equations("LIF", self.parameters | no_leak, self.c, self.t_ref)

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return {"v": self.v_reset}

    def _is_linear(self) -> bool:
        return True
