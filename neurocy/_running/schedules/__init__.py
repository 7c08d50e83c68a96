"""The two ways to take groups through time: `apart`, or in a network `together`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

from neurocy._running.schedules.apart import Apart

if TYPE_CHECKING:
    from neurocy._checks import Floats, Integers
    from neurocy._running.clock import Clock
    from neurocy._running.errors import Failure
    from neurocy._running.parts import Parts


class Schedule(Protocol):
    """What the driver asks of a schedule."""

    @property
    def step(self) -> int:
        """The step that all cells have reached."""

    def advance(self) -> Failure | None:
        """Go on towards the run's end, for a fraction of a second."""

    def close(self) -> None:
        """End any threads."""

    def outcome(self, group: int) -> tuple[Floats, tuple[Floats, Integers]]:
        """Return a group's rows, and the times and cells of its spikes."""

    def link_snapshots(self) -> list[dict[str, Any]]:
        """Return what each link needs in order to go on."""


def schedule_for(
    parts: Parts, clock: Clock, steps: int, threads: int | None
) -> Schedule:
    """Return the schedule for groups that are built."""
    if not parts.linked:
        return Apart(parts.groups[0], clock.step, steps, threads)
    from neurocy._running.schedules.together import Together

    return Together(parts, clock, steps, threads)
