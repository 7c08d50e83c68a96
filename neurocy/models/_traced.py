"""Models whose equations run on a tape."""

from __future__ import annotations

import functools

from neurocy._equations import Equations
from neurocy.models._base import Model
from neurocy.tape.assembly import System, Tape, assemble
from neurocy.tape.formula import NAN_ADVICE


class TracedModel(Model):
    """A model that states its equations as expressions, compiled on first use."""

    _nan_advice = NAN_ADVICE

    def _trace(self) -> System:
        raise NotImplementedError

    @functools.cached_property
    def _system(self) -> System:
        return self._trace()

    @functools.cached_property
    def _tape(self) -> Tape:
        return assemble(self._system)

    def _equations(self) -> Equations:
        return self._tape.equations

    def _is_linear(self) -> bool:
        return len(self._system.rates) == 1 and self._tape.linear
