"""A folder of finished chunks. Each file names its sweep, so there is no index."""

from __future__ import annotations

import errno
import math
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from neurocy._span import Span
from neurocy.io import _archive
from neurocy.io._atomic import as_path
from neurocy.sweeps import _fingerprints
from neurocy.sweeps._plan import Plan

_NAME = re.compile(r"cells-(\d+)-(\d+)\.npz")


class Store:
    """The chunks of one sweep on disk."""

    def __init__(self, folder: object) -> None:
        self.folder = as_path(folder, "store")
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"store must be a folder, but {self.folder} is a file")

    def _files(self) -> list[tuple[int, Path]]:
        names = ((_NAME.fullmatch(p.name), p) for p in self.folder.glob("cells-*"))
        return sorted((int(match[1]), path) for match, path in names if match)

    def seed(self) -> int | None:
        """Return the seed of the sweep that was begun here, if any."""
        for _, path in self._files():
            try:
                return int(_archive.read(path)["sweep"]["seed"])
            except (ValueError, TypeError, KeyError):
                continue  # `open` deals with it
        return None

    def open(self, plan: Plan, reduce: object) -> Iterator[tuple[Span, Any]]:
        """Take the folder for this sweep, and give the chunks that it has, in order."""
        self._sweep: dict[str, object] = {
            name: _fingerprints.of_data(value, plan.dt)
            for name, value in plan.identity().items()
        }
        self._sweep |= dict(
            reduce=_fingerprints.of_code(reduce), seed=plan.options.seed
        )
        self.folder.mkdir(parents=True, exist_ok=True)
        reached, damaged = 0, []
        for start, path in self._files():
            try:
                chunk = _archive.read(path)
            except _archive.DamagedError as error:
                warnings.warn(f"{error}. It is computed again.", stacklevel=3)
                damaged.append(path)
                continue
            self._check(chunk, path)
            # Runs with other chunk sizes may have left chunks that overlap.
            if chunk["start"] == start >= reached:
                reached = chunk["stop"]
                yield Span(start, reached, plan.shape), chunk["outcome"]
        if not os.access(self.folder, os.W_OK) and reached < math.prod(plan.shape):
            raise PermissionError(errno.EACCES, "store is read-only", str(self.folder))
        for path in damaged:  # only now, as the folder might have been another sweep's
            path.unlink(missing_ok=True)

    def _check(self, chunk: object, path: Path) -> None:
        if not (isinstance(chunk, dict) and "sweep" in chunk):
            raise ValueError(f"{path} is not a chunk of a sweep; move it away")
        own = self._sweep.items()
        if changed := [name for name, mark in own if chunk["sweep"].get(name) != mark]:
            raise ValueError(
                f"The store {self.folder} is from a different sweep, with another "
                f"{' and '.join(changed)}. Give this one a folder of its own."
            )

    def add(self, span: Span, outcome: object) -> None:
        """Keep a finished chunk."""
        start, stop, _ = span
        chunk = {"sweep": self._sweep, "start": start, "stop": stop, "outcome": outcome}
        _archive.write(self.folder / f"cells-{start}-{stop}.npz", chunk)
