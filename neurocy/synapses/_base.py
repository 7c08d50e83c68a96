"""What all synapses share."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from neurocy._core.links.records import Receptor, Response
from neurocy._values import Value


def acting(e: float | None, stages: Any, **others: Any) -> Response:
    """Turn a time course into a current, or into a conductance towards `e`."""
    course = np.asarray(stages, float)
    if e is None:
        return Response(current=course.tolist(), **others)
    with np.errstate(over="ignore"):  # the run reports an infinite current
        return Response(
            current=(e * course).tolist(), conductance=course.tolist(), **others
        )


class Synapse(Value):
    """The base of all synapses, for annotations and not for subclassing.

    Their parameters are single numbers.
    """

    def _carrier(self) -> str:
        """Name what travels along the connections; see _core/links/layout.pxd."""
        return "spikes"

    def _conducts(self) -> bool:
        """Tell whether the weight is a conductance."""
        return getattr(self, "e", None) is not None

    def _shortest_time(self) -> float:
        """Give the time in ms that a step must resolve."""
        return math.inf

    def _response(self, dt: float, staged: bool) -> Response:
        """Describe a step: its three stages if `staged`, and else its mean."""
        raise TypeError("Synapse is a base class; use nc.ExponentialSynapse or another")

    def _receptor(self, dt: float) -> Receptor:
        """Describe how transmitter acts, where levels travel."""
        return Receptor()
