"""Handing chunks to an executor, a few at a time."""

from __future__ import annotations

import itertools
import pickle
from collections.abc import Callable, Generator, Iterator
from concurrent import futures
from typing import Any

from neurocy._checks import brief
from neurocy._span import Span

_Jobs = Iterator[tuple[Span, Callable[[], Any]]]
_UNKNOWN_WORKERS = 32
_LOOK_SECONDS = 1.0  # between looks for new workers, and on Windows for Ctrl-C


class Workers:
    """Where chunks run: here, on an `Executor`, or on a Dask client's cluster."""

    def __init__(self, executor: Any) -> None:
        self._client = executor if hasattr(executor, "get_executor") else None
        if self._client is not None:
            # Dask would hash each chunk to look for equal ones.
            executor = self._client.get_executor(pure=False)
        submits = hasattr(executor, "submit") and not isinstance(executor, type)
        if not (executor is None or submits):
            raise TypeError(
                "executor must be a concurrent.futures.Executor, such as "
                f"ProcessPoolExecutor(), or a Dask client; got {brief(executor)}"
            )
        self._executor = executor

    def check_travels(self, *code: object) -> None:
        """Refuse a user's code that a pool of processes could not be sent."""
        if not isinstance(self._executor, futures.ProcessPoolExecutor):
            return
        try:
            pickle.dumps(code)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise TypeError(
                "A ProcessPoolExecutor must pickle reduce, and the model that reduce "
                "gets to see. Define functions and classes at the top level of a "
                f"module, and use no lambda. {error}"
            ) from None

    def count(self) -> int:
        """Tell how many chunks can be computed at once; a cluster may grow."""
        if self._client is not None:
            return max(1, int(sum(self._client.nthreads().values())))
        if self._executor is None:
            return 1
        return getattr(self._executor, "_max_workers", None) or _UNKNOWN_WORKERS

    def outcomes(self, jobs: _Jobs) -> Generator[tuple[Span, Any], None, None]:
        """Give each job's outcome as it arrives. Closing this cancels the rest."""
        if self._executor is None:
            for span, job in jobs:
                yield span, job()
            return
        pending: dict[futures.Future[Any], Span] = {}
        try:
            while True:
                # Two each, so that a worker never waits for its next chunk.
                room = max(2 * self.count() - len(pending), 0)
                for span, job in itertools.islice(jobs, room):
                    pending[self._executor.submit(job)] = span
                if not pending:
                    return
                done, _ = futures.wait(pending, _LOOK_SECONDS, futures.FIRST_COMPLETED)
                # Failures last, so that what has succeeded is still stored.
                for future in sorted(done, key=lambda f: (_failed(f), pending[f])):
                    yield pending.pop(future), future.result()
        finally:
            for future in pending:
                future.cancel()


def _failed(future: futures.Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None
