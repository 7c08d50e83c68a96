"""The arguments that every kind of run takes."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any, NamedTuple

from neurocy._checks import (
    as_integer,
    as_number,
    as_positive,
    as_seed,
    is_among,
    require,
    unknown,
)
from neurocy._resources import fresh_seed
from neurocy._running.snapshot import Snapshot
from neurocy._values import as_flag


class Options(NamedTuple):
    """Arguments of `simulate`; None leaves the choice to it."""

    duration: float
    dt: float | None
    method: str | None
    seed: Any  # an int once it is checked
    threads: int | None
    progress: bool | None

    def checked(self, earlier: Snapshot | None, methods: Collection[str]) -> Options:
        """Check them, and fill gaps from the state that is continued, if any."""
        duration, dt, method, seed, threads, progress = self
        duration = as_number(duration, "duration")
        require(duration >= 0, duration, "duration", "at least 0 ms")
        dt = None if dt is None else as_positive(dt, "dt")
        if method is not None and not is_among(method, methods):
            raise ValueError(unknown("method", method, methods))
        seed = as_seed(seed, "seed")
        threads = None if threads is None else as_integer(threads, "threads", 1)
        progress = None if progress is None else as_flag(progress, "progress")
        if earlier is not None:
            dt, method = dt or earlier._asked[0], method or earlier._asked[1]
            seed = earlier.seed if seed is None else seed
        elif seed is None:
            seed = fresh_seed()
        return Options(duration, dt, method, seed, threads, progress)
