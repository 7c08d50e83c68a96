"""Between a link's arrays in the kernels and the quantities of docs/files.md."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from neurocy._checks import Floats
from neurocy._core.links.records import LinkLayout

if TYPE_CHECKING:
    from neurocy._running.links.link import Link

_SENDERS = {
    "pulse": ("bound", "protein"),
    "sigmoid": ("bound", "protein", "source_v"),
    "voltage": ("foreseen_v", None, "source_v"),
}
# What to say if a continued run adds plasticity, or removes it; by what that carries.
_FULL = "use=1 and tau_rec=1e-9, under which each spike has its full weight."
_PLASTICITY = {
    "weights": (
        "STDP was added. To start STDP later, begin with amounts of 0.",
        "STDP was removed. To stop STDP, set its amounts to 0.",
    ),
    "use": (
        f"TsodyksMarkram was added. To start it later, begin with {_FULL}",
        f"TsodyksMarkram was removed. To stop it, set {_FULL}",
    ),
}


def _views(link: Link) -> dict[str, Floats]:
    """Name the quantities that the kernels hold just as a snapshot has them."""
    layout, (sources, targets) = link.layout, link.shape
    named: dict[Any, Any] = {}
    if any(shown := layout.response.shown):
        names = ["rise", "synaptic"] if shown[1] else ["synaptic", "hidden"]
        names = names[: 1 if layout.graded else layout.response.states]
        named |= zip(names, layout.states[:, :targets], strict=False)
    if layout.graded:
        senders = layout.graded.senders[:, :sources]
        named |= zip(_SENDERS[layout.carrier], senders, strict=False)
        named.pop(None, None)
    if layout.spiking and (resources := layout.spiking.resources) is not None:
        named |= zip(("use", "ready", "active", "last_spike"), resources.T, strict=True)
    if layout.spiking and (learning := layout.spiking.learning):
        named |= zip(("pre_trace", "last_arrival"), learning.pre.T, strict=True)
        named |= zip(("post_trace", "last_target_spike"), learning.post.T, strict=True)
        named["weights"] = layout.weights
    return named


def _recent(layout: LinkLayout, step: int) -> Any:
    """Return the rows of the ring that are still to arrive, the newest first."""
    assert layout.routes is not None
    assert layout.graded is not None
    return (step - np.arange(max(layout.routes.longest, 1))) % len(layout.graded.levels)


def take(link: Link, step: int, sent: int, in_transit: Sequence[Any]) -> dict[str, Any]:
    """Return what a later run needs of a link that has reached `step`."""
    layout, sources, (dt, _, origin, _) = link.layout, link.shape[0], link.clock
    named: dict[str, Any] = _views(link)
    if graded := layout.graded:
        named["levels"] = graded.levels[_recent(layout, step), :sources]
        if layout.carrier == "pulse":
            ends = graded.senders[2, :sources]
            until = np.where(ends > step, origin + ends * dt, -np.inf)
            named["transmitter_until"] = until
        elif layout.carrier == "sigmoid" and layout.routes and layout.routes.shortest:
            named["next_level"] = named["levels"][0]
        elif layout.carrier == "sigmoid":
            named["next_level"] = graded.ahead[(step + 1) % 2, :sources]
    if layout.spiking and link.made:
        cells, steps, numbers, strengths = np.array(in_transit, float).reshape(-1, 4).T
        named |= dict(
            transit_sources=cells.astype(np.int64),
            transit_times=origin + steps * dt,
            transit_numbers=numbers.astype(np.int64),
            transit_strengths=strengths,
            spikes_sent=sent,
            checksum=link.made.checksum,
        )
    return named


def restore(link: Link, earlier: Mapping[str, Any]) -> LinkLayout:
    """Fill a link that has no past from a snapshot, and return its layout."""
    layout, sources, (dt, step, origin, _) = link.layout, link.shape[0], link.clock
    views = _views(link)
    _check_continues(link, views, earlier)
    for name, view in views.items():
        view[:] = earlier[name]
    if graded := layout.graded:
        graded.levels[_recent(layout, step), :sources] = earlier["levels"]
        if layout.carrier == "sigmoid":
            graded.ahead[(step + 1) % 2, :sources] = earlier["next_level"]
        elif layout.carrier == "pulse":
            ends = np.maximum((earlier["transmitter_until"] - origin) / dt, step)
            # A pulse began on the grid, which gives its end to the last bit.
            exact = np.round(ends - graded.receptor.pulse) + graded.receptor.pulse
            fits = (np.abs(exact - ends) < 1e-4) & (ends > step)
            graded.senders[2, :sources] = np.where(fits, exact, ends)
    if layout.spiking:
        cells, numbers = earlier["transit_sources"], earlier["transit_numbers"]
        steps = np.round((earlier["transit_times"] - origin) / dt)
        rows = np.column_stack([cells, steps, numbers, earlier["transit_strengths"]])
        spiking = layout.spiking._replace(in_transit=rows, sent=earlier["spikes_sent"])
        return layout._replace(spiking=spiking)
    return layout


def _check_continues(
    link: Link, views: Mapping[str, Floats], earlier: Mapping[str, Any]
) -> None:
    def refuse(change: str) -> NoReturn:
        raise ValueError(f"{link.projection!r} cannot continue from initial: {change}")

    for key, (added, removed) in _PLASTICITY.items():
        if (key in views) != (key in earlier):
            change = added if key in views else removed
            refuse(f"its plasticity is of another kind, as {change}")
    bound = "weights" in earlier or len(earlier.get("transit_times", ()))
    if bound and link.made and link.made.checksum != earlier["checksum"]:
        refuse(
            "it has other pairs or delays than its learned weights or spikes in transit"
        )
    if link.layout.graded and len(_recent(link.layout, 0)) != len(earlier["levels"]):
        refuse("its longest delay has changed")
    if (rule := link.projection._learning) and not np.all(
        (rule.w_min <= earlier["weights"]) & (earlier["weights"] <= rule.w_max)
    ):
        refuse("the learned weights are not within w_min and w_max")
