"""A waveform whose sweeps serve several cells each."""

from __future__ import annotations

import math

from neurocy._checks import Numbers
from neurocy._values import parameter, setting
from neurocy.stimuli._base import Stimulus, Term, as_stimulus


class SharedSweeps(Stimulus):
    """Gives each cell the numbered sweep of a `Waveform`, without copying samples."""

    waveform: Stimulus = setting(as_stimulus, kw_only=False)
    sweep: Numbers = parameter("", at_least=0)

    def _terms(self) -> list[Term]:
        return [term._replace(a=self.sweep) for term in self.waveform._terms()]

    def _validate(self) -> None:
        count = math.prod(self.waveform.shape)
        self._require(self.sweep < count, "sweep", f"below {count}")
