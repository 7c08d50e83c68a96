"""Leaky integrate-and-fire models with any number of adapting variables."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from neurocy._checks import Numbers, Shape
from neurocy._equations import Equations
from neurocy._values import Value, parameter, records, setting
from neurocy.models._base import Presets, Protocol, Variable
from neurocy.models._leaky import Firing, Leaky
from neurocy.stimuli import Step


class Adaptation(Value):
    """A variable that follows the voltage and jumps at each spike.

    ::

        tau dx/dt = a (v - e_leak) - x,  and x gains b at a spike

    Parameters
    ----------
    a : float or array_like
        In nS for a current; a pure number for a part of the threshold.
    b : float or array_like
        In pA for a current, positive outward; in mV for a part of the threshold.
    tau : float or array_like
        In ms.
    """

    a: Numbers = parameter("", default=0.0)
    b: Numbers = parameter("", default=0.0)
    tau: Numbers = parameter("ms", above=0)


class AdaptiveIF(Firing, Leaky):
    """The leaky integrate-and-fire neuron with adaptation currents.

    ::

        c dv/dt = I - g_leak (v - e_leak) - sum(w_k)
        tau_k dw_k/dt = a_k (v - e_leak) - w_k

    When v reaches `v_threshold` the cell spikes; each w_k gains b_k, and v is set to
    `v_reset` and held there for `t_ref`. It starts at `e_leak`. The stimulus I is in
    pA. The states are ``v`` and ``w1``, ``w2``, ... (pA); a run can also record their
    sum ``w`` and ``i_leak`` (pA).

    The presets ``"adapting"`` (the defaults), ``"bursting"`` and ``"rebound"`` are
    illustrations with values of our own; each has a `protocol`.

    Parameters
    ----------
    c, g_leak, e_leak, v_threshold, v_reset, t_ref : float or array_like
        As for `LIF`, in pF, nS, mV and ms.
    currents : Adaptation or sequence of Adaptation
        The a_k, b_k and tau_k.

    References
    ----------
    Gerstner, Kistler, Naud and Paninski (2014), Neuronal Dynamics, chapter 6.
    """

    currents: Sequence[Adaptation] = setting(
        records(Adaptation), default=(Adaptation(b=20, tau=150),)
    )

    _presets: ClassVar[Presets] = {
        "adapting": {},
        "bursting": dict(
            currents=[Adaptation(b=-400, tau=8), Adaptation(b=40, tau=120)]
        ),
        "rebound": dict(e_leak=-62, v_reset=-65, currents=Adaptation(a=20, tau=60)),
    }

    @classmethod
    def _protocols(cls) -> Mapping[str, Protocol]:
        step = Protocol(Step(300, start=50, stop=550), 600)
        release = Protocol(Step(-450, start=50, stop=350), 600)
        return {"adapting": step, "bursting": step, "rebound": release}

    def _terms(self) -> dict[str, Adaptation]:
        return {f"w{k}": current for k, current in enumerate(self.currents, 1)}

    def _other_shapes(self) -> dict[str, Shape]:
        return {name: term.shape for name, term in self._terms().items()}

    def _state_variables(self) -> Mapping[str, Variable]:
        units = {"w": self._adaptation, "t": self._voltage}
        return {"v": self._voltage} | {name: units[name[0]] for name in self._terms()}

    def _derived_units(self) -> Mapping[str, str]:
        return {"i_leak": "pA", "w": "pA"}

    def _escape(self) -> tuple[Numbers, Numbers] | None:
        """Give the hazard at threshold per ms, and its steepness."""
        return None

    def _is_random(self) -> bool:
        return self._escape() is not None

    def _equations(self) -> Equations:
        terms, escape = self._terms().values(), self._escape()
        values = [self.g_leak, self.e_leak, self.v_threshold, self.v_reset]
        values += escape or (0.0, 0.0)
        for term in terms:
            values += term.a, term.b, 1.0 / term.tau
        sizes = len(self.currents), len(terms) - len(self.currents), int(bool(escape))
        return Equations("adaptive", values, self.c, self.t_ref, sizes)


class GIF(AdaptiveIF):
    """The generalised integrate-and-fire neuron.

    It is `AdaptiveIF` with a threshold that moves, and optional escape noise::

        threshold = v_threshold + sum(theta_k)
        tau_k dtheta_k/dt = a_k (v - e_leak) - theta_k,  gaining b_k at a spike
        hazard = escape_rate exp((v - threshold) / delta_v)

    Without `escape_rate` the cell spikes when v reaches the threshold. With it, spikes
    are random with that hazard, which is zero while the cell is refractory. A spike
    comes when the integrated hazard reaches an exponential random number, so the
    statistics do not depend on `dt`.

    The further states are ``theta1``, ``theta2``, ... (mV) and, with escape noise,
    ``hazard``, the integral since the last spike. A run can record ``threshold`` (mV).

    The defaults and the presets ``"adapting"`` (the same), ``"escape"`` and
    ``"stuttering"`` are illustrations with values of our own; each has a `protocol`.

    Parameters
    ----------
    c, g_leak, e_leak, v_threshold, v_reset, t_ref : float or array_like
        As for `LIF`, in pF, nS, mV and ms.
    currents, thresholds : Adaptation or sequence of Adaptation
        The spike-triggered currents, and the moving parts of the threshold.
    escape_rate : float or array_like, optional
        The hazard at threshold, in Hz.
    delta_v : float or array_like
        The softness of the threshold in mV; ``inf`` makes the hazard constant.

    References
    ----------
    Mensi et al. (2012), J Neurophysiol 107:1756. Mihalas and Niebur (2009), Neural
    Comput 21:704, for a threshold that follows the voltage.
    """

    thresholds: Sequence[Adaptation] = setting(
        records(Adaptation), default=(Adaptation(b=4, tau=40),)
    )
    escape_rate: Numbers | None = parameter("Hz", default=None, at_least=0)
    delta_v: Numbers = parameter("mV", default=1.0, above=0, infinite=True)

    _memoryless: ClassVar[tuple[str, ...]] = ("hazard",)
    _presets: ClassVar[Presets] = {
        "adapting": {},
        "escape": dict(escape_rate=100),
        "stuttering": dict(
            currents=[Adaptation(b=-330, tau=6), Adaptation(b=9, tau=120)],
            thresholds=(),
            escape_rate=50,
            delta_v=1.5,
        ),
    }

    @classmethod
    def _protocols(cls) -> Mapping[str, Protocol]:
        step = Protocol(Step(300, start=50, stop=550), 600)
        weak = Protocol(Step(215, start=50, stop=950), 1000)
        return {"adapting": step, "escape": step, "stuttering": weak}

    def _terms(self) -> dict[str, Adaptation]:
        moving = {f"theta{k}": term for k, term in enumerate(self.thresholds, 1)}
        return super()._terms() | moving

    def _state_variables(self) -> Mapping[str, Variable]:
        hazard = {} if self.escape_rate is None else {"hazard": Variable("")}
        return {**super()._state_variables(), **hazard}

    def _derived_units(self) -> Mapping[str, str]:
        return {**super()._derived_units(), "threshold": "mV"}

    def _escape(self) -> tuple[Numbers, Numbers] | None:
        if self.escape_rate is None:
            return None
        return self.escape_rate / 1000.0, 1.0 / self.delta_v
