"""A progress bar that costs short runs nothing, not even an import."""

from __future__ import annotations

import sys
import time
import warnings
from typing import Any

_PATIENCE = 1.0  # seconds before a bar appears unasked


def _someone_is_watching() -> bool:
    try:
        return "ipykernel" in sys.modules or sys.stderr.isatty()
    except (AttributeError, ValueError):  # no stderr, or a closed one
        return False


class Progress:
    """Shows the work done: always, never, or (None) on long interactive runs."""

    def __init__(self, wanted: bool | None, total: float, unit: str = "ms") -> None:
        self._wanted = wanted
        self._total = total
        self._counts = "{n:.0f}/{total:.0f} " + unit
        self._began = time.perf_counter()
        self._bar: Any = None

    def update(self, done: float) -> None:
        """Report how much of the total is done."""
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self._wanted or (
            self._wanted is None
            and time.perf_counter() - self._began > _PATIENCE
            and _someone_is_watching()
        ):
            self._open(done)

    def _open(self, done: float) -> None:
        with warnings.catch_warnings():
            # Without ipywidgets tqdm warns, then draws a text bar, which is fine.
            warnings.simplefilter("ignore")
            from tqdm.auto import tqdm

        self._bar = tqdm(
            total=self._total,
            initial=done,
            leave=bool(self._wanted),
            bar_format="{l_bar}{bar}| " + self._counts + " [{elapsed}<{remaining}]",
        )

    def close(self) -> None:
        """Finish the bar, if there is one."""
        if self._bar is not None:
            self._bar.close()
