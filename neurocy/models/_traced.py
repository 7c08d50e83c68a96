"""Models whose equations run on a tape."""

from __future__ import annotations

import functools

import numpy as np

from neurocy._equations import Equations
from neurocy._tape.assembly import System, Tape, assemble, assemble_rates
from neurocy._tape.formula import NAN_ADVICE
from neurocy.models._base import Model


class TracedModel(Model):
    """A model that states its equations as expressions, compiled on first use."""

    _nan_advice = NAN_ADVICE

    def _trace(self) -> System:
        raise NotImplementedError

    @functools.cached_property
    def _system(self) -> System:
        with np.errstate(all="ignore"):  # what overflows is reported by the run
            return self._trace()

    @functools.cached_property
    def _tape(self) -> Tape:
        return assemble(self._system)

    def _equations(self) -> Equations:
        return self._tape.equations

    def _rate_equations(self) -> Equations:
        return assemble_rates(self._system.rates)

    def _is_random(self) -> bool:
        return bool(self._system.channels)

    def _is_linear(self) -> bool:
        first, *others = self._tape.slopes.values()
        return (
            not others
            and self._tape.linear
            and first.operation == "constant"
            and bool(np.all(first.value <= 0))
        )
