"""What a chunk says about its sweep, and whether that is the sweep at hand."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

from neurocy._running.groups.base import Group
from neurocy._running.results.cable import CableState
from neurocy.io.archive import _version_1
from neurocy.io.archive._encoding import Kind, as_plain
from neurocy.io.archive._kinds import KINDS
from neurocy.sweeps import _early_fingerprints, _fingerprints

_SCHEME = "digests"  # says how they were made; the chunks of release 0.1.0 lack it


def is_early(marks: Mapping[str, Any]) -> bool:
    """Tell whether release 0.1.0 gave a chunk these marks."""
    return _SCHEME not in marks


class Identity:
    """The digests of a sweep's arguments.

    Attributes
    ----------
    marks : dict
        For a chunk to keep.
    unchecked : list of str
        What `reduce` reads, but could not be compared with the chunks so far.
    """

    def __init__(self, group: Group, reduce: object) -> None:
        self._reduce = reduce
        self._given = {"run.model": group.model, "run.stimulus": group.stimulus}
        self._arguments: dict[str, Any] = {
            "model": group.model,
            "stimulus": group.stimulus,
            "record": group.recorder,
            "initial": group.earlier or sorted(group.given.items()),
            "duration": group.options.duration,
            "dt": group.clock.dt,
            "method": group.method,
        }
        self._read = self.fingerprint()
        self.unchecked: list[str] = []
        self.marks: dict[str, Any] = {
            **{name: _fingerprints.of_data(x) for name, x in self._data(KINDS)},
            "reduce": self._read.digest,
            "seed": group.options.seed,
            _SCHEME: 2,
        }

    def _data(self, kinds: list[Kind]) -> list[tuple[str, Any]]:
        dt = self._arguments["dt"]
        return [(n, as_plain(x, kinds, dt)) for n, x in self._arguments.items()]

    def fingerprint(self) -> _fingerprints.Fingerprint:
        """Look at `reduce` and its data as they are now."""
        return _fingerprints.of_reduce(self._reduce, self._given)

    @functools.cached_property
    def _early(self) -> tuple[dict[str, Any], list[str]]:
        """The marks that release 0.1.0 gave this sweep, and the data that they miss."""
        data = self._data(_version_1.KINDS)
        marks = {name: _early_fingerprints.digest(x)[0] for name, x in data}
        marks["reduce"], seen = _early_fingerprints.digest(self._reduce)
        parts = self._read.parts
        missed = [path for owner, name, path in parts if (id(owner), name) not in seen]
        if isinstance(self._arguments["initial"], CableState):
            del marks["initial"]  # which that release knew by the repr of its inputs
            missed.append("initial")
        return marks | {"seed": self.marks["seed"]}, missed

    def differences(self, stored: Mapping[str, Any]) -> list[str]:
        """Name the arguments in which a chunk's sweep differs from this one."""
        own, missed = self._early if is_early(stored) else (self.marks, [])
        if stored.get(_SCHEME) != own.get(_SCHEME):
            return ["release of neurocy"]
        paths = dict.fromkeys([*self.unchecked, *missed, *self._read.unchecked])
        # An object's path stands for all that is inside it.
        self.unchecked = [
            path
            for path in paths
            if not any(path[:j] in paths for j, x in enumerate(path) if x == ".")
        ]
        return [name for name, mark in own.items() if stored.get(name) != mark]
