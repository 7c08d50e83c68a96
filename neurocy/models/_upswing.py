"""Integrate-and-fire models that generate the upswing of their spikes."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from neurocy._checks import Numbers
from neurocy._equations import Equations
from neurocy._values import parameter
from neurocy.models._base import Model, Presets, Protocol, Variable
from neurocy.models._leaky import Leaky
from neurocy.stimuli import Constant

# This many delta_t above v_t, infinity is only 1.5e-8 time constants away.
_CUT_OFF = 18


class ExponentialIF(Leaky):
    """The exponential integrate-and-fire neuron.

    ::

        c dv/dt = I - g_leak (v - e_leak) + g_leak delta_t exp((v - v_t) / delta_t)

    When v reaches `v_peak` the cell spikes; v is set to `v_reset` and held there for
    `t_ref`. The last instant of the upswing, from ``v_t + 18 delta_t`` on, is skipped:
    it lasts 1.5e-8 time constants. So ``delta_t=0`` is a `LIF` with threshold `v_t`.

    It starts at `e_leak`. The stimulus I is in pA, and a run can record the outward
    current ``i_leak`` (pA).

    Parameters
    ----------
    c : float or array_like
        Capacitance in pF.
    g_leak : float or array_like
        Conductance in nS.
    e_leak, v_t, v_reset, v_peak : float or array_like
        In mV. The upswing takes over at `v_t`.
    delta_t : float or array_like
        The softness of the threshold, in mV.
    t_ref : float or array_like
        Refractory period in ms.

    References
    ----------
    Fourcaud-Trocmé, Hansel, van Vreeswijk and Brunel (2003), J Neurosci 23:11628. The
    defaults are those of `AdEx`.
    """

    c: Numbers = parameter("pF", default=281.0, above=0)
    g_leak: Numbers = parameter("nS", default=30.0, above=0)
    e_leak: Numbers = parameter("mV", default=-70.6)
    v_t: Numbers = parameter("mV", default=-50.4)
    delta_t: Numbers = parameter("mV", default=2.0, at_least=0)
    v_reset: Numbers = parameter("mV", default=-70.6)
    v_peak: Numbers = parameter("mV", default=0.0)
    t_ref: Numbers = parameter("ms", default=0.0, at_least=0)

    def _validate(self) -> None:
        self._require(self.v_reset < self.v_peak, "v_reset", "below v_peak")
        rule = f"below v_t + {_CUT_OFF} delta_t, where the spike is certain"
        with self._unwarned():
            self._require(self.v_reset < self._cut_off(), "v_reset", rule)

    def _cut_off(self) -> Numbers:
        cut: Numbers = np.minimum(self.v_peak, self.v_t + _CUT_OFF * self.delta_t)
        return cut

    def _upswing(self) -> dict[str, Numbers]:
        return self.parameters | {
            "v_threshold": self._cut_off(),
            "steepness": (self.delta_t > 0) / np.maximum(self.delta_t, 1e-100),
            "i_t": self.g_leak * self.delta_t,
        }

    def _equations(self) -> Equations:
        return Equations("ExponentialIF", self._upswing(), self.c, self.t_ref)


_NAUD_COLUMNS = "c", "g_leak", "e_leak", "a", "tau_w", "b", "v_reset"
_NAUD = {  # and last, the current
    "tonic": (200, 10, -70, 2, 30, 0, -58, 500),
    "adapting": (200, 12, -70, 2, 300, 60, -58, 500),
    "initial_burst": (130, 18, -58, 4, 150, 120, -50, 400),
    "regular_bursting": (200, 10, -58, 2, 120, 100, -46, 210),
    "delayed_accelerating": (200, 12, -70, -10, 300, 0, -58, 300),
    "delayed_bursting": (100, 10, -65, -10, 90, 30, -47, 110),
    "transient": (100, 10, -65, 10, 90, 100, -47, 180),
    "irregular": (100, 12, -60, -11, 130, 30, -48, 160),
}


class AdEx(ExponentialIF):
    """The adaptive exponential integrate-and-fire neuron.

    ::

        c dv/dt = I - g_leak (v - e_leak) + g_leak delta_t exp((v - v_t) / delta_t) - w
        tau_w dw/dt = a (v - e_leak) - w

    A spike is as in `ExponentialIF`, and adds `b` to w (pA). The stimulus I is in pA.

    The presets are the firing patterns of Naud et al.: ``"tonic"``, ``"adapting"``,
    ``"initial_burst"``, ``"regular_bursting"``, ``"delayed_accelerating"``,
    ``"delayed_bursting"``, ``"transient"`` and ``"irregular"`` (chaotic); each has a
    `protocol`. The values are those of Brian 2's example, which adjusts the paper's
    table so as to match its figure.

    Parameters
    ----------
    c, g_leak, e_leak, v_t, delta_t, v_reset, v_peak, t_ref : float or array_like
        As for `ExponentialIF`, in pF, nS, mV and ms.
    a : float or array_like
        Subthreshold adaptation in nS.
    b : float or array_like
        Spike-triggered adaptation in pA.
    tau_w : float or array_like
        In ms.

    References
    ----------
    Brette and Gerstner (2005), J Neurophysiol 94:3637. Naud, Marcille, Clopath and
    Gerstner (2008), Biol Cybern 99:335.
    """

    a: Numbers = parameter("nS", default=4.0)
    b: Numbers = parameter("pA", default=80.5)
    tau_w: Numbers = parameter("ms", default=144.0, above=0)

    _presets: ClassVar[Presets] = {
        name: dict(zip(_NAUD_COLUMNS, row[:-1], strict=True), v_t=-50)
        for name, row in _NAUD.items()
    }

    @classmethod
    def _protocols(cls) -> Mapping[str, Protocol]:
        return {name: Protocol(Constant(row[-1]), 500) for name, row in _NAUD.items()}

    def _state_variables(self) -> Mapping[str, Variable]:
        return {"v": self._voltage, "w": self._adaptation}

    def _equations(self) -> Equations:
        values = self._upswing() | {"speed": 1.0 / self.tau_w}
        return Equations("AdEx", values, self.c, self.t_ref)


class QuadraticIF(Model):
    """The quadratic integrate-and-fire neuron, with optional adaptation.

    ::

        tau dv/dt = k (v - v_rest) (v - v_t) + r (I - w)
        tau_w dw/dt = a (v - v_rest) - w

    When v reaches `v_peak` the cell spikes; w gains `b`, and v is set to `v_reset` and
    held there for `t_ref`. It starts at `v_rest`. Only time has a unit.

    The defaults give ``tau dv/dt = v² + r I``, whose period for ``q² = r I > 0`` is
    ``tau (atan(v_peak / q) - atan(v_reset / q)) / q``.

    Parameters
    ----------
    tau, tau_w, t_ref : float or array_like
        In ms.
    r, k : float or array_like
        The input resistance and the curvature.
    v_rest, v_t : float or array_like
        Rest and threshold without input.
    v_peak, v_reset : float or array_like
    a, b : float or array_like
        Subthreshold and spike-triggered adaptation; none by default.

    References
    ----------
    Ermentrout and Kopell (1986), SIAM J Appl Math 46:233.
    """

    tau: Numbers = parameter("ms", default=10.0, above=0)
    r: Numbers = parameter("", default=1.0, above=0)
    k: Numbers = parameter("", default=1.0, above=0)
    v_rest: Numbers = parameter("", default=0.0)
    v_t: Numbers = parameter("", default=0.0)
    v_peak: Numbers = parameter("", default=10.0)
    v_reset: Numbers = parameter("", default=-10.0)
    t_ref: Numbers = parameter("ms", default=0.0, at_least=0)
    a: Numbers = parameter("", default=0.0)
    b: Numbers = parameter("", default=0.0)
    tau_w: Numbers = parameter("ms", default=100.0, above=0)

    current_unit = ""
    default_dt = 0.1

    def _validate(self) -> None:
        self._require(self.v_reset < self.v_peak, "v_reset", "below v_peak")

    def _state_variables(self) -> Mapping[str, Variable]:
        return {"v": Variable("", 10.0), "w": Variable("")}

    def _equations(self) -> Equations:
        values = {"curvature": self.k / self.r, "speed": 1.0 / self.tau_w}
        c = self.tau / self.r
        return Equations("QuadraticIF", self.parameters | values, c, self.t_ref)

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return {"v": self.v_rest}
