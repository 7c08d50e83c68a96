"""Models whose equations run on a tape."""

from __future__ import annotations

import functools

import numpy as np

from neurocy._equations import Equations
from neurocy._tape.formula import NAN_ADVICE
from neurocy._tape.point_cell import PointCell, pack
from neurocy.models._base import Model


class TracedModel(Model):
    """A model that states its equations as expressions, compiled on first use."""

    _nan_advice = NAN_ADVICE

    def _trace(self) -> PointCell:
        raise NotImplementedError

    @functools.cached_property
    def _system(self) -> PointCell:
        with np.errstate(all="ignore"):  # what overflows is reported by the run
            return self._trace()

    def _equations(self) -> Equations:
        return self._system.equations

    def _rate_equations(self) -> Equations:
        rates = self._system.mechanism.rates
        return pack(list(rates), rate=list(rates.values()))

    def _is_random(self) -> bool:
        return bool(self._system.channels)

    def _is_linear(self) -> bool:
        first, *others = self._system.slopes.values()
        constant = self._system.linear and first.operation == "constant"
        return not others and constant and bool(np.all(first.value <= 0))
