"""What all synapses share."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from neurocy._values import Value


def response(**parts: Any) -> dict[str, Any]:
    """Fill a Response of _core/circuit.pxd; what is not named is zero."""
    blank = dict(
        states=0,
        jumps=False,
        after=np.zeros((2, 2)),
        current=np.zeros((3, 2)),
        conductance=np.zeros((3, 2)),
        shown=np.zeros(2),
        magnesium=0.0,
    )
    return {k: np.asarray(v).tolist() for k, v in (blank | parts).items()}


def acting(e: float | None, stages: Any) -> dict[str, Any]:
    """Turn a time course into a current, or into a conductance towards `e`."""
    if e is None:
        return dict(current=stages)
    with np.errstate(over="ignore"):  # the run reports an infinite current
        return dict(current=e * np.asarray(stages), conductance=stages)


class Synapse(Value):
    """The base of all synapses, for annotations and not for subclassing.

    Their parameters are single numbers.
    """

    def _carrier(self) -> str:
        """Name what travels along the connections; see _core/circuit.pxd."""
        return "spikes"

    def _conducts(self) -> bool:
        """Tell whether the weight is a conductance."""
        return getattr(self, "e", None) is not None

    def _shortest_time(self) -> float:
        """Give the time in ms that a step must resolve."""
        return math.inf

    def _response(self, dt: float, staged: bool) -> dict[str, Any]:
        """Describe a step: its three stages if `staged`, and else its mean."""
        raise TypeError("Synapse is a base class; use nc.ExponentialSynapse or another")

    def _receptor(self, dt: float) -> dict[str, float]:
        """Fill a Receptor of _core/circuit.pxd, where levels travel."""
        names = "binding unbinding production removal half_open transmitter pulse"
        return dict.fromkeys([*names.split(), "v_half", "steepness"], 0.0)
