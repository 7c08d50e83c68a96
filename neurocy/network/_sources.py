"""Populations that only send spikes; see _core/point/equations/sources.pyx."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from neurocy._checks import (
    Floats,
    Numbers,
    Shape,
    as_array,
    as_list,
    as_numbers,
    as_train,
    brief,
    require,
)
from neurocy._core.base.runtime import clock_slack
from neurocy._equations import Equations
from neurocy._values import Value, as_is, setting
from neurocy.models._base import Model, Variable
from neurocy.stimuli import Constant, Stimulus

NEVER = 1e99  # the kernels take anything above 1e100 for a failure


def _as_rate(rate: object, name: str) -> Stimulus | Numbers:
    if isinstance(rate, Stimulus):
        return rate
    allowed = "a real number, an array of them or a stimulus such as nc.Sine(...)"
    value = as_numbers(rate, name, allowed=allowed)
    require((value >= 0) & (value <= 1e9), value, name, "from 0 to 1e9 Hz")
    return value


class Poisson(Value):
    """Independent Poisson spikes, at exact times and any number in a step.

    Add it to a network as a population. Or give it straight to `Network.connect` as the
    source: each target then has inputs of its own, whose spikes are counted but never
    stored, so a thousand cost as little as one.

    Parameters
    ----------
    rate : float, array_like or Stimulus
        In Hz. An array has a rate per cell. A stimulus gives a rate that varies in
        time, and counts as zero where it is negative.
    """

    rate: Stimulus | Numbers = setting(_as_rate, kw_only=False)

    def _other_shapes(self) -> dict[str, Shape]:
        return {"rate": getattr(self.rate, "shape", ())}

    def _stimulus(self) -> Stimulus:
        return self.rate if isinstance(self.rate, Stimulus) else Constant(self.rate)


def _as_trains(trains: Any, name: str) -> tuple[Floats, ...]:
    if isinstance(trains, str) or not isinstance(trains, Iterable):
        raise TypeError(
            f"{name} must have a list of times per cell, got {brief(trains)}"
        )
    rows = as_list(trains, name)
    if all(as_array(row, name).ndim == 0 for row in rows):
        rows = [rows]
    return tuple(as_train(row, f"{name}[{cell}]") for cell, row in enumerate(rows))


class SpikeTimes(Value):
    """Spikes at given times.

    Parameters
    ----------
    times : sequence of sequences of float
        For each cell its times in ms, in any order; equal times all count. A flat list
        is one cell, and ``run.spikes`` replays a population.
    """

    times: tuple[Floats, ...] = setting(_as_trains, kw_only=False)

    def _other_shapes(self) -> dict[str, Shape]:
        return {"times": (len(self.times),)}

    def __repr__(self) -> str:
        spikes = sum(map(len, self.times))
        return f"SpikeTimes(<{spikes:,} spikes of {len(self.times):,} cells>)"


class Sender(Model):
    """A source in the guise of a model, so that it runs as cells do."""

    current_unit = "Hz"
    default_dt = 0.1
    _sends_only = True
    source: Any = setting(as_is, kw_only=False)

    def __repr__(self) -> str:
        return repr(self.source)


class RandomSender(Sender):
    """The model behind `Poisson`."""

    _memoryless: ClassVar[tuple[str, ...]] = ("hazard", "barrier", "draws")

    def _state_variables(self) -> Mapping[str, Variable]:
        return dict.fromkeys(("hazard", "barrier", "draws"), Variable(""))

    def _equations(self) -> Equations:
        return Equations("sources", [], code=[1])

    def _is_random(self) -> bool:
        return True

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return dict.fromkeys(self.states, 0.0)


class Tally(RandomSender):
    """Gathers the expected number of a cell's private inputs, and never fires."""

    _memoryless = ()

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return super()._start(given) | {"barrier": NEVER}


class TimedSender(Sender):
    """The model behind `SpikeTimes`."""

    _restarts = True  # as its times may be new

    def _state_variables(self) -> Mapping[str, Variable]:
        return {"next": Variable("ms"), "place": Variable("")}

    def _equations(self) -> Equations:
        table = np.concatenate([p for row in self.source.times for p in (row, [NEVER])])
        return Equations("sources", [], code=[0], table=table)

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return self._at(0.0, 1.0, self.source.shape)

    def _at(self, t: float, dt: float, shape: Shape) -> dict[str, Numbers]:
        # The run before has sent what is due at its end.
        time = t + clock_slack(t - dt, dt) if t else -math.inf
        trains = self.source.times
        places = np.cumsum([0] + [len(row) + 1 for row in trains[:-1]])
        places += [np.searchsorted(row, time, "right") for row in trains]
        if len(trains) == math.prod(shape):
            places = places.reshape(shape)
        times = np.asarray(self._equations().table)
        return {"next": times[places], "place": places * 1.0}
