"""What can be placed on a cable cell besides a current."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from neurocy._checks import Floats, Numbers, Shape, as_number, as_train, brief
from neurocy._values import Value, parameter, setting
from neurocy.cable._morphology import Morphology, Site
from neurocy.stimuli._base import Stimulus, as_stimulus
from neurocy.synapses._base import Synapse
from neurocy.synapses._linear import Shaped

_as_time = partial(as_number, infinite=True)


class VoltageClamp(Value):
    """An electrode that holds a site of a `CableCell` at a voltage.

    Record ``"stimulus"`` there for the current that it injects, in pA. Each sample is
    the mean over the step that ends at it, so transients keep their charge.

    Parameters
    ----------
    command : float or Stimulus
        In mV, for instance ``-65 + nc.Step(40, start=10, stop=30)``.
    r_series : float or array_like
        The electrode's resistance in MΩ; 0 stands for 1 Ω.
    start, stop : float
        It is connected in the steps whose middle is in [start, stop), in ms.
    """

    command: Any = setting(as_stimulus, kw_only=False)
    r_series: Numbers = parameter("MΩ", default=0.0, at_least=0)
    start: float = setting(_as_time, default=0.0)
    stop: float = setting(_as_time, default=math.inf)

    def _other_shapes(self) -> dict[str, Shape]:
        return {"command": self.command.shape}

    def _validate(self) -> None:
        self._require(self.stop >= self.start, "stop", "at or after start")
        if any(term.unit for term in self.command._terms()):
            raise ValueError(
                "VoltageClamp's command is in mV, but this waveform is a current. Use "
                "its numbers as they are with waveform.replace(unit=None)."
            )


def _as_synapse(synapse: object, name: str) -> Synapse:
    if isinstance(synapse, Shaped) or (
        isinstance(synapse, Synapse) and synapse._carrier() == "pulse"
    ):
        return synapse
    raise TypeError(
        f"{name} must give a current or a conductance for each spike, as "
        "nc.ExponentialSynapse(tau=2, e=0) and nc.AMPA() do; got "
        f"{brief(synapse)}"
    )


class SynapticInput(Value):
    """A synapse on a `CableCell`, driven by given spike times.

    Record ``"synaptic"`` there for its current in pA, as the mean over the step that
    ends at each sample.

    Parameters
    ----------
    synapse : Synapse
        An exponential, alpha or double-exponential one, or a receptor such as `NMDA`
        with a `TransmitterPulse`.
    times : array_like
        When spikes arrive, in ms and in any order; they need not be on the time grid.
    weight : float or array_like
        In nS for a synapse with a reversal potential, and else in pA. An array has a
        value per cell.
    """

    synapse: Synapse = setting(_as_synapse, kw_only=False)
    times: Floats = setting(as_train, kw_only=False)
    weight: Numbers = parameter("")

    def _validate(self) -> None:
        if self.synapse._conducts():
            self._require(self.weight >= 0, "weight", "at least 0 nS")


Input = Stimulus | VoltageClamp | SynapticInput


def as_inputs(given: Any, shape: Morphology) -> dict[Site, tuple[Input, ...]]:
    """Return the inputs at each site; without a site they are at the soma."""
    if not isinstance(given, Mapping):
        nothing = isinstance(given, int | float) and given == 0
        given = {} if nothing else {shape.soma: given}
    placed = {}
    for site, items in given.items():
        several = isinstance(items, list | tuple) and all(
            isinstance(item, Value) or np.ndim(item) == 0 for item in items
        )
        if not (several and (not items or any(isinstance(x, Value) for x in items))):
            items = [items]
        placed[shape._checked(site)] = tuple(map(_as_input, items))
    return placed


def _as_input(item: object) -> Input:
    if isinstance(item, Synapse):
        raise TypeError(
            f"{brief(item)} needs spikes: use nc.SynapticInput(synapse, times, "
            "weight=...)"
        )
    return item if isinstance(item, Input) else as_stimulus(item, "A site's input")
