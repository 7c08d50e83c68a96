"""The command that a pCLAMP protocol played, rebuilt from its table of epochs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from neurocy._checks import Floats, Integers

_HOLDING_SHARE = 64  # the first 64th of a sweep precedes the epochs


class Epoch(NamedTuple):
    """A column of the table, with lengths in samples and increments per sweep."""

    kind: int  # 0 where it is switched off
    level: float
    level_increment: float
    length: int
    length_increment: int
    period: int
    width: int


class UserList(NamedTuple):
    """Values, one per sweep, that replace a field of one epoch."""

    epoch: int
    field: str
    values: list[float]
    repeats: bool  # else the last value stays

    def at(self, sweep: int) -> float:
        """Return the value for a sweep."""
        count = len(self.values)
        return self.values[sweep % count if self.repeats else min(sweep, count - 1)]


def _triangles(phase: Integers, epoch: Epoch) -> Floats:
    corners = [0, epoch.width, epoch.period]
    return np.asarray(np.interp(phase, corners, [0, 1, 0]))


# How far each kind of train goes from the level before towards its own.
_TRAINS: Mapping[int, Callable[[Integers, Epoch], Floats]] = {
    3: lambda phase, e: 1.0 * (phase < e.width),
    4: _triangles,
    5: lambda phase, e: np.sin(np.pi * phase / e.period) ** 2,
    7: lambda phase, e: np.where(2 * phase < e.width, 1.0, -1.0) * (phase < e.width),
}


def _samples(epoch: Epoch, before: float) -> Floats:
    if epoch.kind == 1:
        return np.full(epoch.length, epoch.level)
    if epoch.kind == 2:
        return np.linspace(before, epoch.level, epoch.length)
    if epoch.kind not in _TRAINS:
        raise ValueError(f"it has an epoch of the unknown type {epoch.kind}")
    if epoch.period <= 0:
        raise ValueError("it has a train without a period")
    share = _TRAINS[epoch.kind](np.arange(epoch.length) % epoch.period, epoch)
    return before + (epoch.level - before) * share


class Command(NamedTuple):
    """The protocol of one analogue output."""

    holding: float
    keeps_last_level: bool  # between sweeps, in place of the holding level
    epochs: Mapping[int, Epoch]
    user_list: UserList | None
    silent: int | None  # where outputs alternate, the parity of this one's idle sweeps

    def _epochs_of(self, sweep: int) -> Iterator[Epoch]:
        for number, epoch in sorted(self.epochs.items()):
            epoch = epoch._replace(
                level=epoch.level + sweep * epoch.level_increment,
                length=epoch.length + sweep * epoch.length_increment,
            )
            if (listed := self.user_list) and listed.epoch == number:
                value = listed.at(sweep)
                cast = value if listed.field == "level" else round(value)
                epoch = epoch._replace(**{listed.field: cast})  # type: ignore[arg-type]
            if epoch.kind and epoch.length > 0 and sweep % 2 != self.silent:
                yield epoch

    def sweeps(self, lengths: list[int]) -> Iterator[Floats]:
        """Yield the samples of sweeps with these lengths."""
        level = self.holding
        for sweep, length in enumerate(lengths):
            samples = np.full(length, level)
            start = max(1, length // _HOLDING_SHARE)
            for epoch in self._epochs_of(sweep):
                if start + epoch.length > length:
                    raise ValueError(f"its epochs outlast sweep {sweep}")
                samples[start : start + epoch.length] = _samples(epoch, level)
                start, level = start + epoch.length, epoch.level
            if not self.keeps_last_level:
                level = self.holding
            samples[start:] = level
            yield samples
