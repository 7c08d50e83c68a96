"""Izhikevich's simple model, with the cell types and behaviours of his papers."""

import functools
from collections.abc import Mapping
from typing import ClassVar

from neurocy._checks import Numbers
from neurocy._equations import Equations
from neurocy._values import parameter
from neurocy.models._base import VOLTAGE, Model, Presets, Protocol, Variable
from neurocy.stimuli import Pulses, Ramp, Step, Stimulus

_INTEGRATOR = dict(k1=4.1, k0=108)
_VARIANTS: Presets = {
    "class_1": _INTEGRATOR,
    "integrator": _INTEGRATOR,
    "accommodation": dict(v_u=-65, u_leak=0),
}
_ABCD = {
    "RS": (0.02, 0.2, -65, 8),
    "IB": (0.02, 0.2, -55, 4),
    "CH": (0.02, 0.2, -50, 2),
    "FS": (0.1, 0.2, -65, 2),
    "TC": (0.02, 0.25, -65, 0.05),
    "TC_rebound": (0.02, 0.25, -65, 0.05),
    "RZ": (0.1, 0.26, -65, 2),
    "LTS": (0.02, 0.25, -65, 2),
    "tonic_spiking": (0.02, 0.2, -65, 6),
    "phasic_spiking": (0.02, 0.25, -65, 6),
    "tonic_bursting": (0.02, 0.2, -50, 2),
    "phasic_bursting": (0.02, 0.25, -55, 0.05),
    "mixed_mode": (0.02, 0.2, -55, 4),
    "adaptation": (0.01, 0.2, -65, 8),
    "class_1": (0.02, -0.1, -55, 6),
    "class_2": (0.2, 0.26, -65, 0),
    "latency": (0.02, 0.2, -65, 6),
    "subthreshold_oscillations": (0.05, 0.26, -60, 0),
    "resonator": (0.1, 0.26, -60, -1),
    "integrator": (0.02, -0.1, -55, 6),
    "rebound_spike": (0.03, 0.25, -60, 4),
    "rebound_burst": (0.03, 0.25, -52, 0),
    "threshold_variability": (0.03, 0.25, -60, 4),
    "bistability": (0.1, 0.26, -60, 0),
    "depolarizing_afterpotential": (1, 0.2, -60, -19),
    "accommodation": (0.02, 1, -55, 4),
    "inhibition_induced_spiking": (-0.02, -1, -60, 8),
    "inhibition_induced_bursting": (-0.026, -1, -45, -0.7),
}
_NOTES = {
    "latency": "The paper's pulse is 7.04. Solved accurately, that leaves a latency of "
    "under 4 ms; 6.7 is closer to threshold.",
    "bistability": "The paper's second pulse is at 216 ms. The accurate cycle is "
    "shorter, and that misses the phase at which a pulse stops the firing.",
    "depolarizing_afterpotential": "The paper has d = -21. Solved accurately, that "
    "afterpotential reaches threshold and the cell fires on; the preset has -19.",
    "inhibition_induced_bursting": "The paper has d = -2. Solved accurately, that "
    "burst never ends; the preset has -0.7.",
}


@functools.cache
def _protocols() -> dict[str, Protocol]:
    def row(v: float, duration: float, stimulus: Stimulus) -> Protocol:
        return Protocol(stimulus, duration, {"v": v})

    def pulses(amplitude: float, width: float, *times: float) -> Stimulus:
        return Pulses(amplitude, width=width, times=times)  # type: ignore[arg-type]

    inhibition = 80 - Step(5, start=50, stop=250)
    two_ramps = Ramp(8, stop=200) + Ramp(4, start=300, stop=312.5)
    return {
        "RS": row(-63, 150, Step(14, start=15)),
        "IB": row(-70, 150, Step(11, start=15)),
        "CH": row(-70, 150, Step(10, start=15)),
        "FS": row(-70, 150, Step(10, start=15)),
        "TC": row(-63, 150, Step(1.5, start=30)),
        "TC_rebound": row(-87, 150, Step(-25, stop=45)),
        "RZ": row(-70, 100, Step(1.5, start=10) - 2 + pulses(10.5, 5, 60)),
        "LTS": row(-63, 250, Step(10, start=25)),
        "tonic_spiking": row(-70, 100, Step(14, start=10)),
        "phasic_spiking": row(-64, 200, Step(0.5, start=20)),
        "tonic_bursting": row(-70, 220, Step(15, start=22)),
        "phasic_bursting": row(-64, 200, Step(0.6, start=20)),
        "mixed_mode": row(-70, 160, Step(10, start=16)),
        "adaptation": row(-70, 85, Step(30, start=8.5)),
        "class_1": row(-60, 300, Ramp(20.25, start=30, stop=300)),
        "class_2": row(-64, 300, Ramp(4.05, start=30, stop=300) - 0.5),
        "latency": row(-70, 100, pulses(6.7, 3, 10)),
        "subthreshold_oscillations": row(-62, 200, pulses(2, 5, 20)),
        "resonator": row(-62, 400, pulses(0.65, 4, 40, 60, 280, 320)),
        "integrator": row(-60, 100, pulses(9, 2, 100 / 11, 100 / 11 + 5, 70, 80)),
        "rebound_spike": row(-64, 200, pulses(-15, 5, 20)),
        "rebound_burst": row(-64, 200, pulses(-15, 5, 20)),
        "threshold_variability": row(-64, 100, pulses(1, 5, 10, 80) - pulses(6, 5, 70)),
        "bistability": row(-61, 300, 0.24 + pulses(1, 5, 37.5, 207)),
        "depolarizing_afterpotential": row(-70, 50, pulses(20, 2, 9)),
        "accommodation": Protocol(two_ramps, 400, {"v": -65, "u": -16}),
        "inhibition_induced_spiking": row(-63.8, 350, inhibition),
        "inhibition_induced_bursting": row(-63.8, 350, inhibition),
    }


class Izhikevich(Model):
    """Izhikevich's simple model.

    ::

        dv/dt = k2 v² + k1 v + k0 - u + I
        du/dt = a (b (v - v_u) - u_leak u)

    When v reaches `v_peak` the cell spikes; v is set to `c` and u gains `d`. It starts
    at v = -65 and u = b v. v is in mV and time in ms; u and the stimulus I are in
    mV/ms, and count as pure numbers.

    The presets are the cell types of 2003 (``"RS"``, ``"IB"``, ``"CH"``, ``"FS"``,
    ``"TC"``, ``"RZ"``, ``"LTS"``) and the twenty behaviours of 2004; `presets` lists
    them, and each has a `protocol`. The papers' figures come from Euler steps of 0.1 to
    0.5 ms with resets on the grid, whereas neurocy solves the equations. Where a
    behaviour needs other values for that, the protocol's ``note`` says so.

    Parameters
    ----------
    a : float or array_like
        The speed of recovery, in 1/ms.
    b : float or array_like
        The sensitivity of u to v.
    c, v_peak : float or array_like
        Reset and peak, in mV.
    d : float or array_like
        The jump of u.
    k2, k1, k0, v_u, u_leak : float or array_like
        Constants that only the variant equations of 2004 change.

    References
    ----------
    Izhikevich (2003), IEEE Trans Neural Netw 14:1569; (2004), 15:1063. Values from
    ModelDB entry 39948.
    """

    a: Numbers = parameter("1/ms", default=0.02)
    b: Numbers = parameter("", default=0.2)
    c: Numbers = parameter("mV", default=-65.0)
    d: Numbers = parameter("", default=8.0)
    v_peak: Numbers = parameter("mV", default=30.0)
    k2: Numbers = parameter("", default=0.04, at_least=0)
    k1: Numbers = parameter("", default=5.0)
    k0: Numbers = parameter("", default=140.0)
    v_u: Numbers = parameter("mV", default=0.0)
    u_leak: Numbers = parameter("", default=1.0, at_least=0)

    current_unit = ""
    default_dt = 0.1
    _presets: ClassVar[Presets] = {
        name: dict(zip("abcd", row, strict=True), **_VARIANTS.get(name, {}))
        for name, row in _ABCD.items()
    }

    @classmethod
    def _protocols(cls) -> Mapping[str, Protocol]:
        return {
            name: protocol._replace(note=_NOTES.get(name, ""))
            for name, protocol in _protocols().items()
        }

    def _validate(self) -> None:
        self._require(self.c < self.v_peak, "c", "below v_peak")

    def _state_variables(self) -> Mapping[str, Variable]:
        return {"v": VOLTAGE, "u": Variable("", 10.0)}

    def _equations(self) -> Equations:
        gain = self.a * self.b
        recovery = dict(
            u_gain=gain, u_offset=-gain * self.v_u, u_speed=self.a * self.u_leak
        )
        return Equations("Izhikevich", self.parameters | recovery)

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return {"v": -65.0, "u": self.b * given.get("v", -65.0)}
