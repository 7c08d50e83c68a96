"""Ion channels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from neurocy._checks import Numbers, Shape, brief
from neurocy._values import Value, as_name, parameter, records, setting
from neurocy.biophysics._gates import MOST_STAGES, Gate, Scheme


def _as_scheme(scheme: Any, name: str) -> Scheme:
    if isinstance(scheme, Scheme):
        return scheme
    raise TypeError(f"{name} must be nc.Scheme(...), got {brief(scheme)}")


class Channel(Value):
    """A kind of ion channel, per unit area, for a `Membrane`.

    Its outward current in µA/cm² is one of::

        g p (v - e)
        p ghk_current(v, permeability, ...)

    The open share p is the product of the gates' factors, as in ``m³ h``, and of the
    scheme's. With neither it is a leak.

    Parameters
    ----------
    g : float or array_like
        Maximal conductance in mS/cm².
    e : float or array_like, optional
        Reversal potential in mV; by default the Nernst potential of the ion's pool.
    gates : Gate or sequence of Gate
    scheme : Scheme, optional
    permeability : float or array_like
        In cm/s; in place of `g` and `e`, for a Goldman-Hodgkin-Katz current.
    ion : str, optional
        The membrane's pool that the current fills or drains, if it has that pool.
    count : int or array_like, optional
        Makes the channels stochastic, with this many in the cell; `g` is still their
        total. Gates then become the equivalent scheme, with stages such as ``m2h1``.
        Before each step the channels jump with the exact probabilities for that
        voltage, so the cost hardly depends on their number, statistics under clamp are
        exact at any `dt`, and otherwise the error is of second order.
    q10 : float or array_like
        The factor by which the kinetics speed up in a membrane that is 10 °C warmer.
    temperature : float or array_like, optional
        That at which the kinetics are given, in °C.
    """

    g: Numbers | None = parameter("mS/cm²", default=None, at_least=0)
    e: Numbers | None = parameter("mV", default=None)
    gates: Sequence[Gate] = setting(records(Gate), default=())
    scheme: Scheme | None = setting(_as_scheme, default=None)
    permeability: Numbers | None = parameter("cm/s", default=None, at_least=0)
    ion: str | None = setting(as_name, default=None)
    count: Numbers | None = parameter("", default=None, at_least=1, at_most=1e12)
    q10: Numbers = parameter("", default=1.0, above=0)
    temperature: Numbers | None = parameter(
        "°C", default=None, above=-273.15, at_most=100
    )

    def _other_shapes(self) -> dict[str, Shape]:
        shapes = {f"gate {gate.name}": gate.shape for gate in self.gates}
        return shapes | ({"scheme": self.scheme.shape} if self.scheme else {})

    def _validate(self) -> None:
        if (self.g is None) == (self.permeability is None):
            raise TypeError("Channel needs either g or permeability, and not both")
        if self.permeability is not None and self.e is not None:
            raise TypeError(
                "A Channel with a permeability takes no e; its ion sets that"
            )
        if self.permeability is not None and self.ion is None:
            raise TypeError("A Channel with a permeability needs an ion, such as 'ca'")
        if self.e is None and self.ion is None:
            raise TypeError("Channel needs e, or an ion whose pool sets the reversal")
        if np.any(self.q10 != 1) and self.temperature is None:
            raise TypeError("A Channel with q10 needs the temperature of its kinetics")
        if self.count is None:
            return
        self._require(self.count == np.round(self.count), "count", "a whole number")
        slow = self._slow_gates()
        if bool(slow) == bool(self.scheme):
            raise ValueError(
                "A Channel with a count needs either a scheme or gates with kinetics"
            )
        if (stages := math.prod(gate.power + 1 for gate in slow)) > MOST_STAGES:
            raise ValueError(
                f"These gates make {stages} stages, and a Channel with a count can "
                f"have {MOST_STAGES}"
            )

    def _slow_gates(self) -> list[Gate]:
        return [gate for gate in self.gates if not gate._is_instant()]
