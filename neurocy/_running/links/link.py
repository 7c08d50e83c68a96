"""One projection in one direction, in the terms of _core/links/records.py."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neurocy._checks import Floats
from neurocy._core.base.runtime import delay_steps
from neurocy._core.links import records
from neurocy._core.point.population import BLOCK_CELLS
from neurocy._core.schedule.together import LONGEST_EPOCH
from neurocy._resources import require_memory
from neurocy._running.clock import Clock
from neurocy._running.groups.base import Group
from neurocy._running.links import snapshots
from neurocy.network._projection import Projection
from neurocy.network._wiring import TICKS_PER_MS, Connections


def _rows(count: int, cells: int) -> Floats:
    """Make rows of whole blocks on cache lines of their own, which threads need."""
    width = -(-cells // BLOCK_CELLS) * BLOCK_CELLS
    raw = np.zeros(count * width + 8)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + count * width].reshape(count, width)


class Link:
    """It carries spikes or levels from one group to another's ports.

    `made` is None for private Poisson input. `ends` are the numbers of the source and
    the target among the groups, and `earlier` is the snapshot to continue.
    """

    def __init__(
        self,
        projection: Projection,
        made: Connections | None,
        ends: tuple[int, int] = (0, 0),
        seed: int = 0,
        earlier: Mapping[str, Any] | None = None,
    ) -> None:
        self.projection, self.made, self.ends = projection, made, ends
        self.shape = (projection.target.size,) * 2 if made is None else made.shape
        self._seed, self._earlier = seed, earlier

    def _total_weights(self) -> Floats:
        """Sum the weights onto each target."""
        assert self.made is not None
        weights = np.broadcast_to(self.made.weights, self.made.targets.shape)
        return np.bincount(self.made.targets, weights, self.shape[1]).astype(float)

    def announce(self, target: Group) -> None:
        """Tell the target's ports what is coming."""
        projection, ports = self.projection, target.ports
        ports.fed |= projection._flows
        ports.jumps |= not projection._flows
        ports.conducting |= projection._flows and projection.synapse._conducts()
        if projection._carrier == "voltage":
            ports.junctions = ports.junctions + self._total_weights()
        if projection.variable:
            ports.variables[projection.variable] = projection._unit

    def _shortest_time(self) -> float:
        flows = self.projection._flows
        return self.projection.synapse._shortest_time() if flows else math.inf

    def longest_dt(self) -> float:
        """Resolve the synapse."""
        return self._shortest_time() / 2

    def check_step(self, dt: float, method: str | None) -> None:
        """Refuse a step that the synapse outruns, unless only its mean is used."""
        linear = self.projection._carrier in ("spikes", "background")
        longest = 4 * self._shortest_time()
        if dt > longest and not (linear and method in ("euler", "exponential")):
            raise ValueError(
                f"dt={dt:g} ms cannot resolve {self.projection.synapse!r}. Use at most "
                f"{longest:.3g} ms, or leave dt out."
            )

    def allocate(self, clock: Clock, staged: bool = False) -> records.LinkLayout:
        """Lay the link out with no past, for a method that is `staged` or not."""
        projection, made, dt = self.projection, self.made, clock.dt
        response = records.Response()
        if not projection.target._sends_only:
            response = projection.synapse._response(dt, staged)
        layout = records.LinkLayout(
            projection._carrier,
            *self.ends,
            self._seed,
            response,
            _rows(2, self.shape[1]),
            projection._weight if made is None else made.weights,
        )
        if made is not None:
            layout = layout._replace(routes=(routes := self._routes(made, dt)))
            if projection._carrier == "spikes":
                layout = self._with_spiking(layout, made)
            else:
                layout = layout._replace(graded=self._graded(routes.longest, dt))
        self.layout, self.clock = layout, clock
        return layout

    def _routes(self, made: Connections, dt: float) -> records.Routes:
        per_tick, delays = 1 / (TICKS_PER_MS * dt), np.atleast_1d(made.delays)
        # Only a level that follows the voltage can be foreseen.
        least = int(self.projection._carrier != "sigmoid")
        shortest, longest = (
            max(delay_steps(int(bound(delays)) if len(delays) else 0, per_tick), least)
            for bound in (np.min, np.max)
        )
        ticks = None if isinstance(made.delays, int) or not len(delays) else made.delays
        return records.Routes(
            made.starts, made.targets, ticks, per_tick, shortest, longest
        )

    def _graded(self, longest: int, dt: float) -> records.Graded:
        depth, sources = max(longest, 1) + LONGEST_EPOCH + 1, self.shape[0]
        require_memory(
            8 * depth * (sources + BLOCK_CELLS),
            f"The delay of {self.projection!r}",
            "Use a shorter delay or a longer dt.",
        )
        rows = (_rows(count, sources) for count in (3, depth, 2))
        return records.Graded(self.projection.synapse._receptor(dt), *rows)

    def _with_spiking(
        self, layout: records.LinkLayout, made: Connections
    ) -> records.LinkLayout:
        projection, (sources, targets) = self.projection, self.shape
        release, resources, learning = records.Release(), None, None
        if quantal := projection._release:
            release = release._replace(
                sites=quantal.n, chance=quantal.p, quantum=quantal.q
            )
        if projection._short_term:
            release = release._replace(**projection._short_term._arguments())
            resources = np.tile([0.0, 1.0, 0.0, 0.0], (sources, 1))
        if projection._learning:
            degrees = np.bincount(made.targets, minlength=targets)
            learning = records.Learning(
                projection._learning,
                np.zeros((len(made.targets), 2)),
                np.zeros((targets, 2)),
                np.argsort(made.targets, kind="stable").astype(np.int64),
                np.append(0, np.cumsum(degrees)).astype(np.int64),
            )
            own = np.array(np.broadcast_to(made.weights, made.targets.shape))
            layout = layout._replace(weights=own)
        spiking = records.Spiking(release, resources, learning, np.empty((0, 4)), 0)
        return layout._replace(spiking=spiking)

    def build(self, clock: Clock, groups: Sequence[Group]) -> records.LinkLayout:
        """Lay the link out between built groups, afresh or as it was."""
        source, target = (groups[end] for end in self.ends)
        layout = self.allocate(clock, target.method in ("rk4", "adaptive"))
        if self._earlier is not None:
            layout = snapshots.restore(self, self._earlier)
        elif layout.graded and layout.carrier != "pulse":
            # As if the sources had been steady.
            graded, v = layout.graded, source.voltage()
            graded.senders[2, : len(v)] = v
            if layout.carrier == "voltage":
                graded.senders[0, : len(v)] = graded.levels[:, : len(v)] = v
        if layout.carrier == "voltage":
            layout.states[0, : self.shape[1]] = self._total_weights()
        trace = target.selection.arrays.get(self.projection.variable or "")
        return layout._replace(trace=trace)

    def snapshot(
        self, step: int, sent: int = 0, in_transit: Sequence[Any] = ()
    ) -> dict[str, Any]:
        """Name what the link holds at `step`."""
        return snapshots.take(self, step, sent, in_transit)
