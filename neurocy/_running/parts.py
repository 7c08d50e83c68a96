"""What is simulated, as groups and links."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from neurocy._running.groups import group_for
from neurocy._running.groups.base import Group
from neurocy._running.options import Options
from neurocy._running.results.result import Result
from neurocy._running.snapshot import Snapshot
from neurocy.models._base import Model

if TYPE_CHECKING:
    from neurocy._running.links.link import Link


class Parts:
    """One group and no link; `links.network` has the subclass for networks.

    Attributes
    ----------
    earlier : Snapshot or None
        What the run continues.
    linked : bool
        Whether it is a network, even one that has no link yet.
    delays : list of float or None
        Those that a network's step should divide, in ms.
    """

    linked = False
    links: Sequence[Link] = ()
    delays: list[float] | None = None

    def __init__(self, group: Group) -> None:
        self.groups = [group]
        self.earlier: Snapshot | None = group.earlier

    @property
    def methods(self) -> list[str]:
        """Those that any group has."""
        return [*{name: 0 for group in self.groups for name in group.methods}]

    def connect(self, options: Options) -> None:
        """Make the links, which may take the seed."""

    def options_of(self, group: Group, options: Options) -> Options:
        """Return the options that hold for one group."""
        return options

    def result(self, results: list[Result], links: list[dict[str, Any]]) -> Any:
        """Return what the caller gets, from groups' results and links' snapshots."""
        return results[0]


def parts_of(model: Any, stimulus: Any, record: Any, initial: Any) -> Parts:
    """Check what was given to `simulate`, apart from the options."""
    if not isinstance(model, Model):
        from neurocy.network._network import Network

        if isinstance(model, Network):
            from neurocy._running.links.network import NetworkParts

            return NetworkParts(model, stimulus, record, initial)
    return Parts(group_for(model)(model, stimulus, record, initial))
