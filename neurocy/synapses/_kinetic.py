"""Synapses that follow a level at their source: receptors and gap junctions."""

from __future__ import annotations

from typing import Any

import numpy as np

from neurocy._checks import brief
from neurocy._core.links.records import Receptor, Response
from neurocy._values import Value, scalar, setting
from neurocy.synapses._base import Synapse, acting

_BINDING, _RATE, _VOLTAGE = scalar("/(mM ms)", 0), scalar("/ms", 0), scalar("mV")


class TransmitterPulse(Value):
    """A square pulse of transmitter for each spike; a spike during one restarts it.

    Parameters
    ----------
    concentration : float
        In mM.
    duration : float
        In ms.
    """

    concentration: float = setting(scalar("mM", 0), default=1.0)
    duration: float = setting(scalar("ms", 0), default=1.0)


class TransmitterSigmoid(Value):
    """Transmitter that follows the source's voltage, which must have real spikes.

    ::

        T = concentration / (1 + exp((half - v) / slope))

    Parameters
    ----------
    concentration : float
        In mM.
    half, slope : float
        In mV.

    References
    ----------
    Destexhe, Mainen and Sejnowski (1998), in Methods in Neuronal Modeling.
    """

    concentration: float = setting(scalar("mM", 0), default=1.0)
    half: float = setting(_VOLTAGE, default=2.0)
    slope: float = setting(scalar("mV", 0), default=5.0)


def _as_transmitter(value: object, name: str) -> Any:
    if not isinstance(value, TransmitterPulse | TransmitterSigmoid):
        raise TypeError(
            f"{name} must be nc.TransmitterPulse() or nc.TransmitterSigmoid(), got "
            f"{brief(value)}"
        )
    return value


class Kinetic(Synapse):
    """Receptors that bind transmitter. x and y are g at the two ends of a step."""

    alpha: float = setting(_BINDING)
    beta: float = setting(_RATE)
    e: float = setting(_VOLTAGE)
    transmitter: TransmitterPulse | TransmitterSigmoid = setting(
        _as_transmitter, default=TransmitterPulse()
    )

    def _carrier(self) -> str:
        return "pulse" if isinstance(self.transmitter, TransmitterPulse) else "sigmoid"

    def _shortest_time(self) -> float:
        return 1 / (self.alpha * self.transmitter.concentration + self.beta)

    def _response(self, dt: float, staged: bool) -> Response:
        stages = [[1, 0], [0.5, 0.5], [0, 1]] if staged else [[0.5, 0.5]] * 3
        return acting(self.e, stages, states=2, after=[[0, 1], [0, 0]], shown=[1, 0])

    def _receptor(self, dt: float) -> Receptor:
        source = self.transmitter
        binding = Receptor(self.alpha, self.beta, transmitter=source.concentration)
        if isinstance(source, TransmitterPulse):
            return binding._replace(pulse=round(source.duration / dt, 9))
        return binding._replace(v_half=source.half, steepness=1 / source.slope)


class AMPA(Kinetic):
    """The fast excitatory receptor. The weight is its conductance when all are open.

    ::

        ds/dt = alpha T (1 - s) - beta s,    I = weight s (e - v)

    Parameters
    ----------
    alpha : float
        In 1/(mM ms).
    beta : float
        In 1/ms.
    e : float
        In mV.
    transmitter : TransmitterPulse or TransmitterSigmoid
        Gives T; by default 1 mM for 1 ms.

    References
    ----------
    Destexhe, Mainen and Sejnowski (1998), in Methods in Neuronal Modeling.
    """

    alpha: float = setting(_BINDING, default=1.1)
    beta: float = setting(_RATE, default=0.19)
    e: float = setting(_VOLTAGE, default=0.0)


class GABA_A(Kinetic):
    """The fast inhibitory receptor; equation and source as for `AMPA`.

    Parameters
    ----------
    alpha : float
        In 1/(mM ms).
    beta : float
        In 1/ms.
    e : float
        In mV.
    transmitter : TransmitterPulse or TransmitterSigmoid
        By default 1 mM for 1 ms.
    """

    alpha: float = setting(_BINDING, default=5.0)
    beta: float = setting(_RATE, default=0.18)
    e: float = setting(_VOLTAGE, default=-80.0)


class NMDA(Kinetic):
    """The slow excitatory receptor, which magnesium blocks at rest.

    s is as for `AMPA`, and with the target's v in mV::

        I = weight s (e - v) / (1 + exp(-0.062 v) mg / 3.57)

    Parameters
    ----------
    alpha, beta, e, transmitter
        As for `AMPA`.
    mg : float
        The magnesium outside, in mM.

    References
    ----------
    Jahr and Stevens (1990), J Neurosci 10:3178.
    """

    alpha: float = setting(_BINDING, default=0.072)
    beta: float = setting(_RATE, default=0.0066)
    e: float = setting(_VOLTAGE, default=0.0)
    mg: float = setting(scalar("mM", 0, zero=True), default=1.0)

    def _response(self, dt: float, staged: bool) -> Response:
        return super()._response(dt, staged)._replace(magnesium=self.mg)


class GABA_B(Kinetic):
    """The slow inhibitory receptor, whose G-protein s opens potassium channels.

    ::

        dr/dt = alpha T (1 - r) - beta r
        ds/dt = production r - removal s
        I = weight (e - v) s^4 / (s^4 + k_d)

    One spike opens very few channels; it takes a burst.

    Parameters
    ----------
    alpha, beta, e, transmitter
        As for `AMPA`; the rates are also known as K1 and K2.
    production, removal : float
        K3 and K4, in µM/ms and 1/ms.
    k_d : float
        In µM⁴.

    References
    ----------
    Destexhe, Mainen and Sejnowski (1998), in Methods in Neuronal Modeling.
    """

    alpha: float = setting(_BINDING, default=0.09)
    beta: float = setting(_RATE, default=0.0012)
    e: float = setting(_VOLTAGE, default=-95.0)
    production: float = setting(scalar("µM/ms", 0), default=0.18)
    removal: float = setting(_RATE, default=0.034)
    k_d: float = setting(scalar("µM⁴", 0), default=100.0)

    def _receptor(self, dt: float) -> Receptor:
        cascade = dict(production=self.production, removal=self.removal)
        return super()._receptor(dt)._replace(**cascade, half_open=self.k_d)


class GapJunction(Synapse):
    """An electrical synapse: each of the two cells gets ``weight * (v_other - v)``.

    The weight is a conductance. One connection couples both ways, without delay. Within
    a population, (i, j) and (j, i) name the same junction.
    """

    def _carrier(self) -> str:
        return "voltage"

    def _conducts(self) -> bool:
        return True

    def _response(self, dt: float, staged: bool) -> Response:
        # x is the sum of the weights, and y that of the weighted voltages.
        x, y = np.tile(np.eye(2)[:, None], (3, 1)).tolist()
        return Response(states=2, after=[[1, 0], [0, 0]], current=y, conductance=x)
