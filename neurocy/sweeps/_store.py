"""A folder of finished chunks. Each file names its sweep, so there is no index."""

from __future__ import annotations

import errno
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from neurocy._checks import warn
from neurocy._running.driver import Plan
from neurocy._running.results.cable import CableState
from neurocy._span import Span
from neurocy.io._atomic import as_path
from neurocy.io.archive import _archive, _version_1
from neurocy.io.archive._consistency import (
    check_run,
    expect,
    is_count,
    is_seed,
    quantities,
)
from neurocy.sweeps._chunks import chunk_plan
from neurocy.sweeps._identity import Identity, is_early

_NAME = re.compile(r"cells-(\d+)-(\d+)\.npz")
# A reduce may change what it reads, by filling a cache or keeping a log. That makes it
# no other sweep. So this has, by folder, its digests after and before the last call.
_DRIFTS: dict[Path, tuple[str, str]] = {}


def _is_chunk(content: object) -> bool:
    return isinstance(content, dict) and "sweep" in content


def _read(path: Path, start: int, stop: int) -> Any:
    if _is_chunk(chunk := _archive.read(path)):
        with _archive.as_damage(path):
            own = chunk["start"], chunk["stop"]
            fits = all(map(is_count, own)) and own == (start, stop) and start < stop
            expect(fits, "its cells are not those of its name")
            expect(is_seed(chunk["sweep"]["seed"]), "its seed is impossible")
    return chunk


def _check_features(features: Any, span: Span) -> None:
    named = features if isinstance(features, dict) else {"": features}
    expect(
        named
        and all(type(name) is str for name in named)
        and all(isinstance(x, np.ndarray) for x in named.values())
        and all(x.shape[-1:] == (span.size,) for x in named.values()),
        "its features do not fit its cells",
    )


def _checked_run(chunk: Any, span: Span, plan: Plan) -> Any:
    outcome = chunk["outcome"]
    (part,) = chunk_plan(plan, span).parts.groups
    run = part.wrap(*outcome)
    check_run(run)
    expect(run.shape == (span.size,), "its state does not fit its cells")
    expect(
        (run.initial._clock, run.duration, run.seed)
        == (plan.clock, plan.options.duration, plan.options.seed),
        "its times or its seed are not those of its sweep",
    )
    part.build()
    if is_early(chunk["sweep"]) and isinstance(part.start, CableState):
        states = (_version_1.laid_out_as(x, part.start) for x in outcome[:2])
        outcome = *states, *outcome[2:]
    fits = quantities(outcome[1]) == quantities(part.start)
    expect(fits, "its state does not fit its model and stimulus")
    return outcome


class Store:
    """The chunks of one sweep on disk."""

    def __init__(self, folder: object) -> None:
        self.folder = as_path(folder, "store")
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"store must be a folder, but {self.folder} is a file")

    def _files(self) -> list[tuple[int, int, Path]]:
        names = ((_NAME.fullmatch(p.name), p) for p in self.folder.glob("cells-*"))
        return sorted((int(m[1]), int(m[2]), path) for m, path in names if m)

    def seed(self) -> int | None:
        """Return the seed of the sweep that was begun here, if any."""
        for start, stop, path in self._files():
            try:
                return int(_read(path, start, stop)["sweep"]["seed"])
            except (ValueError, TypeError, KeyError):
                continue  # `open` deals with it
        return None

    def open(self, plan: Plan, reduce: object) -> Iterator[tuple[Span, Any]]:
        """Take the folder for this sweep, and give the chunks that it has, in order."""
        (group,) = plan.parts.groups
        self._identity = Identity(group, reduce)
        self.folder.mkdir(parents=True, exist_ok=True)
        reached, damaged, cells = 0, [], math.prod(group.shape)
        for start, stop, path in self._files():
            try:
                chunk, span = _read(path, start, stop), Span(start, stop, group.shape)
                self._require_own(chunk, path)
                with _archive.as_damage(path):
                    expect(stop <= cells, "its cells are beyond the population")
                    if reduce is None:
                        chunk["outcome"] = _checked_run(chunk, span, plan)
                    else:
                        _check_features(chunk["outcome"], span)
            except _archive.DamagedError as error:
                warn(f"{error}. It is computed again.")
                damaged.append(path)
                continue
            # Runs with other chunk sizes may have left chunks that overlap.
            if start >= reached:
                reached = stop
                yield span, chunk["outcome"]
        if reached and (unchecked := self._identity.unchecked):
            names = ", ".join(unchecked[:5]) + ", ..." * (len(unchecked) > 5)
            reader = "The sweep" if "initial" in unchecked else "reduce"
            warn(
                f"{reader} reads data that cannot be checked against the store "
                f"{self.folder}: {names}. If these have changed since it was written, "
                "the stored features are wrong; then use a new folder."
            )
        if not os.access(self.folder, os.W_OK) and reached < cells:
            raise PermissionError(errno.EACCES, "store is read-only", str(self.folder))
        for path in damaged:  # only now, as the folder might have been another sweep's
            path.unlink(missing_ok=True)

    def _require_own(self, chunk: Any, path: Path) -> None:
        if not _is_chunk(chunk):
            raise ValueError(f"{path} is not a chunk of a sweep; move it away")
        marks, stored = self._identity.marks, chunk["sweep"]
        drift = marks["reduce"], stored.get("reduce")
        if _DRIFTS.get(self.folder.resolve()) == drift:
            marks["reduce"] = stored["reduce"]
        if changed := self._identity.differences(stored):
            raise ValueError(
                f"The store {self.folder} is from a different sweep, with another "
                f"{' and '.join(changed)}. Give this one a folder of its own."
            )

    def add(self, span: Span, outcome: object) -> None:
        """Keep a finished chunk."""
        (start, stop, _), marks = span, self._identity.marks
        chunk = {"sweep": marks, "start": start, "stop": stop, "outcome": outcome}
        _archive.write(self.folder / f"cells-{start}-{stop}.npz", chunk)

    def close(self) -> None:
        """Note what the sweep itself has done to the data that `reduce` reads."""
        drift = self._identity.fingerprint().digest, self._identity.marks["reduce"]
        if drift[0] != drift[1]:
            _DRIFTS[self.folder.resolve()] = drift
