"""What `simulate` returns for a network."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from neurocy._checks import brief, is_among, unknown
from neurocy._running.results.output import Output
from neurocy._running.results.result import Result
from neurocy._running.selection import Recorder
from neurocy._running.snapshot import Snapshot, State
from neurocy._values import DictCopy
from neurocy.network._projection import Population, Projection
from neurocy.network._wiring import TICKS_PER_MS, Connections

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from neurocy.network._network import Network


def outline(network: Network) -> tuple[str, ...]:
    """Describe what must stay the same for a run to be continued."""
    return tuple(
        [
            f"{p.name} {p.shape} ({', '.join(p._model.states)})"
            for p in network.populations.values()
        ]
        + [
            f"{p.source.name} → {p.target.name} ({type(p.synapse).__name__}, "
            f"{p._carrier}{', conductance' * p.synapse._conducts()})"
            for p in network.projections
        ]
    )


class NetworkState(Snapshot, Mapping[str, State]):
    """The end of a network's run; pass it as ``simulate(initial=...)`` to continue.

    It maps each population's name to its `State`. It also holds the spikes in transit,
    the synapses' states, learned weights, and the seed that drew the connections. It
    never changes, so it can be continued many times. Runs return it; it is not
    constructed directly.

    Attributes
    ----------
    seed : int
        The seed of the run's random streams.
    """

    def __init__(
        self,
        network: Network,
        groups: tuple[State, ...],
        links: tuple[dict[str, Any], ...],
        seed: int,
        wiring_seed: int,
    ) -> None:
        self._names = tuple(network.populations)
        self._outline = outline(network)
        self._groups = groups  # the named ones first
        self._links = links  # docs/files.md has the names of their quantities
        self.seed, self._wiring_seed = seed, wiring_seed
        self._clock, self._asked = groups[0]._clock, groups[0]._asked

    def _instead(self, name: str) -> str:
        return (
            "simulate(initial=state) continues it, and takes the run's settings. "
            "Starting values for a new run go to Network.add(initial=...)."
        )

    def __getitem__(self, name: str) -> State:
        if not is_among(name, self._names):
            raise KeyError(unknown("population", name, self._names))
        return self._groups[self._names.index(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<NetworkState at {self.t:g} ms: {', '.join(self)}>"


class NetworkResult(Output):
    """A network's finished run. ``run["exc"]`` is one population's `Result`.

    `simulate` and `load` return it; it is not constructed directly.

    Attributes
    ----------
    state : NetworkState
        The end, for ``simulate(initial=...)``.
    initial : NetworkState or None
        The state that this run continued, if any.
    model : Network
        The network as it was run. Functions for weights and delays are replaced by
        the values that they gave.
    """

    model: Network
    initial: NetworkState | None
    state: NetworkState

    def __init__(
        self,
        model: Network,
        populations: dict[str, Result],
        connections: dict[str, Connections],
        initial: NetworkState | None,
        state: NetworkState,
    ) -> None:
        self.model, self.initial = model, initial
        self._populations = populations
        self._connections = connections  # by the projection's label
        self.state = state
        for name, part in populations.items():
            part._network_seed, part._population = state.seed, name

    @property
    def duration(self) -> float:
        """The length of the run in ms."""
        return next(iter(self._populations.values())).duration

    @property
    def method(self) -> str | None:
        """The method that was asked for; each population's result has the one used."""
        return self.state._asked[1]

    @property
    def recorder(self) -> dict[str, Recorder]:
        """What each population recorded, in the form of ``simulate(record=...)``."""
        chosen = {name: part.recorder for name, part in self._populations.items()}
        return DictCopy(chosen, "What to record is given to simulate(record=...).")

    def _parts(self) -> dict[str, Result]:
        return self._populations

    def __getitem__(self, population: str | Population) -> Result:
        name = population.name if isinstance(population, Population) else population
        if not is_among(name, self._populations):
            raise KeyError(unknown("population", name, self._populations))
        return self._populations[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._populations)

    def _made(self, projection: Projection) -> Connections:
        if not isinstance(projection, Projection):
            raise TypeError(
                "projection must be what Network.connect returned, or one of "
                f"run.model.projections; got {brief(projection)}"
            )
        key = projection._label
        if key not in self._connections:
            raise ValueError(f"This run has no stored connections for {projection!r}")
        return self._connections[key]

    def weights(self, projection: Projection) -> Any:
        """Return a projection's weights at the end of the run, learned ones too.

        Parameters
        ----------
        projection : Projection
            What `Network.connect` returned, or one of ``run.model.projections``.

        Returns
        -------
        scipy.sparse.csr_array
            ``[source, target]``, with a stored entry for each connection, even where
            it is zero. ``Network.connect(weight=...)`` accepts it. The unit is that of
            `connect`: pA or nS, µA/cm² or mS/cm², or mV for a `DeltaSynapse`.

            A pair that is connected twice has two entries, whose sum SciPy shows;
            ``tocoo()`` lists them apart. Repeats that can differ neither in delay, in
            learning nor in release are one connection, with the sum of their weights.
        """
        made = self._made(projection)
        return made.matrix(made.weights)

    def delays(self, projection: Projection) -> Any:
        """Return a projection's delays in ms, to 1e-5 ms and laid out as `weights`.

        Parameters
        ----------
        projection : Projection
            What `Network.connect` returned, or one of ``run.model.projections``.

        Returns
        -------
        scipy.sparse.csr_array
            Its ``data`` is in the same order as that of `weights`. Where a pair is
            connected twice, read that or ``tocoo()``: indexing adds the two delays.
        """
        made = self._made(projection)
        return made.matrix(made.delays / TICKS_PER_MS)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a raster of all populations, above their mean rates.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Draw only the raster, into these axes.
        """
        from neurocy.plotting._runs import plot_network

        return plot_network(self, ax)

    def __repr__(self) -> str:
        width = max(map(len, self))
        lines = [
            f"\n  {name:{width}}  {part.spikes._summary()}; {part.method}"
            + (f"; recorded {', '.join(part.variables)}" if part.variables else "")
            for name, part in self._populations.items()
        ]
        return (
            f"<NetworkResult: {self.state.t - self.duration:g} to {self.state.t:g} ms, "
            f"dt {self.dt:g}, seed {self.seed}{''.join(lines)}>"
        )
