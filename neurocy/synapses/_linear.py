"""Synapses whose responses add up, so that a target keeps one state for all."""

from __future__ import annotations

import math

import numpy as np

from neurocy._checks import Floats, as_number, require
from neurocy._core.links.records import Response
from neurocy._values import as_flag, scalar, setting
from neurocy.synapses._base import Synapse, acting


def _as_time(given: object, name: str) -> float:
    time = scalar("ms", 0)(given, name)
    # So that a product of two is neither 0 nor infinite.
    require(1e-100 <= time <= 1e100, time, name, "from 1e-100 to 1e100 ms")
    return time


class DeltaSynapse(Synapse):
    """A jump of v by the weight, in mV. A refractory cell ignores it."""

    def _response(self, dt: float, staged: bool) -> Response:
        return Response(states=1, jumps=True)


class Shaped(Synapse):
    """x jumps at a spike and decays; y, if there is one, gathers x and decays too."""

    e: float | None = setting(as_number, default=None)
    unit_area: bool = setting(as_flag, default=False)

    def _taus(self) -> tuple[float, ...]:
        """Give the time constants of x and y, the shorter first."""
        raise NotImplementedError

    def _shortest_time(self) -> float:
        return self._taus()[0]

    def _after(self, t: float) -> Floats:
        """Give the matrix that moves (x, y) on by t."""
        fast, slow = self._taus()[0], self._taus()[-1]
        gap = t / slow - t / fast
        # This form has no 0/0 where the time constants meet.
        gathered = t * math.exp(-t / slow) * (math.expm1(gap) / gap if gap else 1.0)
        return np.array([[math.exp(-t / fast), 0.0], [gathered, math.exp(-t / slow)]])

    def _peak(self) -> float:
        if len(taus := self._taus()) == 1:
            return 1.0
        apart = taus[1] / taus[0] - 1
        when = taus[1] * (math.log1p(apart) / apart if apart else 1)
        return float(self._after(when)[1, 0])

    def _response(self, dt: float, staged: bool) -> Response:
        taus, after = self._taus(), self._after(dt)
        last = len(taus) - 1
        area = np.array([-taus[0] * math.expm1(-dt / taus[0]), 0.0])
        if last:
            area = taus[1] * (area - [after[1, 0], math.expm1(-dt / taus[1])])
        start, mean, end = np.eye(2)[last], area / dt, after[last]
        # The middle is such that Simpson's rule gives the exact charge.
        stages = [start, (6 * mean - start - end) / 4, end] if staged else [mean] * 3
        gain = 1 / (math.prod(taus) if self.unit_area else self._peak())
        moves = dict(after=after.tolist(), shown=start.tolist())
        return acting(self.e, stages, states=len(taus), gain=gain, **moves)


class ExponentialSynapse(Shaped):
    """A spike adds ``weight * exp(-t / tau)``.

    Parameters
    ----------
    tau : float
        In ms.
    e : float, optional
        The reversal potential in mV. With it the weight is a conductance g, and the
        cell gets g (e - v). Without it the weight is a current.
    unit_area : bool
        Scale the response to an area of 1 and not to a peak of 1. The weight is then a
        charge, or a conductance times ms.
    """

    tau: float = setting(_as_time, kw_only=False)

    def _taus(self) -> tuple[float, ...]:
        return (self.tau,)


class AlphaSynapse(Shaped):
    """A spike adds ``weight * (t / tau) * exp(1 - t / tau)``, which peaks at `tau`.

    Parameters
    ----------
    tau : float
        In ms.
    e, unit_area : optional
        As for `ExponentialSynapse`.
    """

    tau: float = setting(_as_time, kw_only=False)

    def _taus(self) -> tuple[float, ...]:
        return self.tau, self.tau


class DoubleExponentialSynapse(Shaped):
    """A spike adds ``exp(-t / tau_decay) - exp(-t / tau_rise)``, scaled to the weight.

    Equal time constants give `AlphaSynapse`, and their order does not matter.

    Parameters
    ----------
    tau_rise, tau_decay : float
        In ms.
    e, unit_area : optional
        As for `ExponentialSynapse`.
    """

    tau_rise: float = setting(_as_time, kw_only=False)
    tau_decay: float = setting(_as_time, kw_only=False)

    def _taus(self) -> tuple[float, ...]:
        return tuple(sorted((self.tau_rise, self.tau_decay)))
