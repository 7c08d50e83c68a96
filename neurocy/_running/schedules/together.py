"""Advancing linked groups side by side, between exchanges of spikes.

Their rows change in place, but Python gets control only between steps.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from neurocy._checks import Floats, Integers
from neurocy._core.schedule import together
from neurocy._resources import (
    SPIKE_BYTES,
    available_memory,
    default_threads,
    require_memory,
)
from neurocy._running.clock import Clock
from neurocy._running.errors import Failure
from neurocy._running.parts import Parts

_CALL_SECONDS = 0.05
_WORTH_A_THREAD = 4000  # cell steps between two meetings


class Together:
    """A network's progress through time; see `Schedule`."""

    def __init__(
        self, parts: Parts, clock: Clock, steps: int, threads: int | None
    ) -> None:
        groups, self._links, self._last = parts.groups, parts.links, clock.step + steps
        size = sum(x.nbytes for g in groups for x in g.selection.arrays.values())
        require_memory(size, "Recording all these populations", "Record less.")
        self._rows = [group.rows.copy() for group in groups]
        members = [g.member(rows) for g, rows in zip(groups, self._rows, strict=True)]
        layouts = [link.build(clock, groups) for link in self._links]
        cells = [rows.shape[1] for rows in self._rows]
        if threads is None:
            epoch = min([8, *(max(x.routes.shortest, 1) for x in layouts if x.routes)])
            threads = min(default_threads(), sum(cells) * epoch // _WORTH_A_THREAD)
        blocks = max(-(-n // g.block_cells) for n, g in zip(cells, groups, strict=True))
        threads = max(min(threads, blocks, 256), 1)
        self._kernels = together.Together(
            members, layouts, threads, clock.dt, clock.origin, clock.step
        )
        self._kernels.limit_spikes(available_memory() // SPIKE_BYTES)
        # For the first sample of the synapses; it checks the start too.
        self._at_start = self._kernels.advance(clock.step, 0.0)

    @property
    def step(self) -> int:
        """The step that all cells have reached."""
        return self._kernels.step

    def advance(self) -> Failure | None:
        """Go on for about a twentieth of a second."""
        failures = self._at_start or self._kernels.advance(self._last, _CALL_SECONDS)
        return Failure.earliest(failures)

    def close(self) -> None:
        """Do nothing: the threads end with each call."""

    def outcome(self, group: int) -> tuple[Floats, tuple[Floats, Integers]]:
        """Return a group's rows and spikes."""
        count = self._kernels.spike_count(group)
        spikes = np.empty(count), np.empty(count, np.int64)
        self._kernels.write_spikes(group, *spikes)
        return self._rows[group], spikes

    def link_snapshots(self) -> list[dict[str, Any]]:
        """Return each link's states and spikes in transit."""
        return [
            link.snapshot(self.step, *self._kernels.under_way(index))
            for index, link in enumerate(self._links)
        ]
