"""What `simulate` returns for a cable cell."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from neurocy._checks import Floats, Shape
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy._running.selection import Recorder
from neurocy._running.snapshot import State
from neurocy._values import DictCopy
from neurocy.cable._cell import CableCell
from neurocy.cable._morphology import Site

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CableState(State):
    """The end of a cable cell's run; pass it as ``simulate(initial=...)`` to go on.

    ``state["v"]`` has the voltage of each of the cell's `sites`, then the population's
    axes. Gates, pools, synapses and noise are carried too. The next run needs the same
    compartments and channels; an input that is at the same site goes on where it was.
    Runs return it; it is not constructed directly.
    """

    def _instead(self, name: str) -> str:
        if name != "v":
            return super()._instead(name)
        return (
            "To start a new run at another voltage, give simulate initial={'v': -60}."
        )


def recorded_locations(cell: CableCell, recorder: Recorder) -> tuple[Floats, Shape]:
    """Return the locations that a recorder names, and their axis in a trace."""
    at = cell.morphology.soma if recorder.at is None else recorder.at
    if isinstance(at, str) and at == "all":
        locations = cell._mesh.locations[cell._mesh.vertices]
    elif isinstance(at, tuple) and at:
        locations = cell.morphology._locations(at)
    elif isinstance(at, Site):
        return cell.morphology._locations([at]), ()
    else:
        raise ValueError(
            f"Recorder's at must be a site, a list of sites or 'all', got {at!r}"
        )
    return locations, locations.shape


def _detected(found: Spikes, detector: int) -> Spikes:
    cells, detectors = np.divmod(found.cells, found.shape[-1])
    own, shape = detectors == detector, found.shape[:-1]
    return Spikes(found.times[own], cells[own], shape, found.start, found.duration)


class CableResult(Result):
    """A finished run of a `CableCell`.

    It is a `Result` whose `spikes` are those at the soma. If several sites were
    recorded, a trace has the axes (time, site, *population). `simulate`, `sweep` and
    `load` return it; it is not constructed directly.
    """

    model: CableCell  # type: ignore[assignment]

    def __init__(
        self,
        model: Any,
        stimulus: Any,
        recorder: Recorder,
        method: str,
        initial: State,
        state: State,
        crossings: Spikes,
        traces: dict[str, Floats],
    ) -> None:
        spikes = _detected(crossings, 0)
        super().__init__(
            model, stimulus, recorder, method, initial, state, spikes, traces
        )
        self._crossings = crossings  # last axis: the soma, then the recorded sites

    @property
    def stimulus(self) -> Any:  # type: ignore[override]
        """The inputs at each site, in the form that `simulate` takes."""
        return DictCopy(vars(self)["stimulus"], "Other inputs need another run.")

    @functools.cached_property
    def _locations(self) -> Floats:
        return recorded_locations(self.model, self.recorder)[0]

    @property
    def sites(self) -> tuple[Site, ...]:
        """The recorded sites."""
        at = self.recorder.at or self.model.morphology.soma
        if at == "all":
            return self.model.sites
        return at if isinstance(at, tuple) else (at,)

    @property
    def distances(self) -> Floats:
        """The path from the soma to each recorded site, in µm."""
        return self.model.morphology._distances(self._locations)

    def spikes_at(self, site: Site) -> Spikes:
        """Return the upward crossings of the membrane's `v_threshold` at a site.

        It must be among the recorded ones; ``Recorder((), at=sites)`` finds their
        spikes without keeping traces.
        """
        shape, mesh = self.model.morphology, self.model._mesh
        locations = np.hstack([shape._locations([site, shape.soma]), self._locations])
        # A fork has a location on each of its branches.
        nodes = mesh.locations[mesh.vertices[mesh.nodes[mesh.nearest(locations)]]]
        locations = np.where(mesh.has_node_at(locations), nodes, locations)
        gaps = np.abs(locations[1:] - locations[0])
        if gaps.min() > 1e-9:
            raise ValueError(
                f"{site} was not recorded; simulate with nc.Recorder(..., at=[site])"
            )
        return _detected(self._crossings, int(gaps.argmin()))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each variable at the recorded sites, for up to ten cells.

        With ``Recorder(at="all")`` it is the image of `plot_path`.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Draw only the first variable, into these axes.
        """
        from neurocy.plotting._cables import plot_traces

        return plot_traces(self, ax)

    def plot_morphology(
        self,
        ax: Axes | None = None,
        *,
        t: float | None = None,
        variable: str = "v",
        cell: int = 0,
    ) -> Axes:
        """Draw the morphology, coloured by a variable.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        t : float, optional
            In ms; the nearest sample is shown, which needs ``Recorder(at="all")``. By
            default it is the end, for which v needs no recording.
        variable : str
        cell : int
            The flat index in a population.
        """
        from neurocy.plotting._cables import plot_snapshot

        return plot_snapshot(self, ax, t, variable, cell)

    def plot_path(
        self,
        ax: Axes | None = None,
        *,
        to: Site | None = None,
        variable: str = "v",
        cell: int = 0,
    ) -> Axes:
        """Draw a variable over time and over the path from the soma, as an image.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        to : Site, optional
            The end of the path; by default the farthest recorded site.
        variable : str
        cell : int
            The flat index in a population.
        """
        from neurocy.plotting._cables import plot_path

        return plot_path(self, ax, to, variable, cell)

    def _by_site(self, variable: str) -> Floats:
        """Return a trace with the axes (time, site, recorded cell)."""
        values = self[variable]
        cells = math.prod(values.shape[1:]) // len(self._locations)
        return values.reshape(len(values), len(self._locations), cells)
