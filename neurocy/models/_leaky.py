"""Integrate-and-fire models with one linear state."""

from collections.abc import Mapping

from neurocy._checks import Numbers
from neurocy._values import Parameter, parameter
from neurocy.models._base import Equations, Model


class LIF(Model):
    """The leaky integrate-and-fire neuron.

    ::

        c dv/dt = I - g_leak (v - e_leak)

    When v reaches `v_threshold` the cell spikes; v is set to `v_reset` and held there
    for `t_ref`. It starts at `e_leak`. The stimulus I is in pA, and a run can record
    the outward current ``i_leak`` (pA).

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

    c: Parameter = parameter("pF", default=100.0, above=0)
    g_leak: Parameter = parameter("nS", default=10.0, at_least=0)
    e_leak: Parameter = parameter("mV", default=-75.0)
    v_threshold: Parameter = parameter("mV", default=-55.0, infinite=True)
    v_reset: Parameter = parameter("mV", default=-75.0)
    t_ref: Parameter = parameter("ms", default=2.0, at_least=0)

    current_unit = "pA"
    default_dt = 0.1

    def _validate(self) -> None:
        self._require(self.v_reset < self.v_threshold, "v_reset", "below v_threshold")

    def _derived_units(self) -> Mapping[str, str]:
        return {"i_leak": "pA"}

    def _equations(self) -> Equations:
        return Equations("LIF", self.parameters, self.c, self.t_ref)

    def _start(self) -> dict[str, Numbers]:
        return {"v": self.e_leak}

    def _is_linear(self) -> bool:
        return True
