"""A network as groups and links."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from neurocy._checks import brief, unknown
from neurocy._resources import SPIKE_BYTES, require_memory
from neurocy._running.groups import group_for
from neurocy._running.groups.base import Group
from neurocy._running.groups.noise import is_drawn
from neurocy._running.links.link import Link
from neurocy._running.options import Options
from neurocy._running.parts import Parts
from neurocy._running.results.network import NetworkResult, NetworkState, outline
from neurocy._running.results.result import Result
from neurocy._running.selection import VOLTAGE_ONLY, Recorder
from neurocy.network._network import Network
from neurocy.network._projection import Projection
from neurocy.network._rules import FixedInDegree, Random
from neurocy.network._sources import RandomSender
from neurocy.network._wiring import Connections, derive_seed, from_matrix


def keyed_seed(seed: int, *names: str) -> int:
    """Key a stream by names, so that adding to a network leaves the others alone."""
    return derive_seed(seed, *(zlib.crc32(name.encode()) for name in names))


class NetworkParts(Parts):
    """A group for each population, then one for each private Poisson input."""

    linked = True
    earlier: NetworkState | None

    def __init__(
        self, network: Network, stimulus: object, record: object, initial: object
    ) -> None:
        if not (isinstance(stimulus, int | float) and stimulus == 0):
            raise TypeError(
                "A network takes its stimuli in Network.add(..., stimulus=...)"
            )
        if not network.populations:
            raise ValueError(
                "The network is empty; give it populations with Network.add"
            )
        self._network, self._projections = network, network.projections
        self.earlier = earlier = _earlier_state(network, initial)
        self._populations = [*network.populations.values()]
        self._populations += [p.source for p in self._projections if p._wiring is None]
        delays = (p._wiring.delay for p in self._projections if p._wiring)
        self.delays = [delay for delay in delays if isinstance(delay, float) and delay]
        recorders, self.groups = _recorders(network, record), []
        for index, own in enumerate(self._populations):
            start = own.initial if earlier is None else earlier._groups[index]
            recorder = recorders.get(own.name, ())
            group = group_for(own._model)(own._model, own.stimulus, recorder, start)
            group.name, group.shape = own.name, own.shape
            self.groups.append(group)

    def connect(self, options: Options) -> None:
        """Draw the connections, and tell each group what reaches it."""
        earlier, self._seed = self.earlier, options.seed
        self._wiring_seed = options.seed if earlier is None else earlier._wiring_seed
        keys = {p: (p.target.name, p.name) for p in self._projections}
        seeds = {p: keyed_seed(self._wiring_seed, "wiring", *keys[p]) for p in keys}
        for projection in self._projections if earlier is None else ():
            projection._forget_functions()
        self._require_memory(seeds, options.duration)
        # The run's own, since other threads may run the same network meanwhile.
        self._drawn = {
            p: p._connections(seed) for p, seed in seeds.items() if p._wiring
        }
        links: list[Link] = []
        self.links = links
        for p, key in keys.items():
            source, target = map(self._populations.index, (p.source, p.target))
            seed, ends = keyed_seed(options.seed, "release", *key), (source, target)
            for made in directions(p, self._drawn.get(p)):
                past = None if earlier is None else earlier._links[len(links)]
                links.append(link := Link(p, made, ends, seed, past))
                link.announce(self.groups[ends[1]])
                ends = ends[::-1]
        self._spread_noise()

    def _require_memory(self, seeds: Mapping[Projection, int], duration: float) -> None:
        count = sum(p._wiring.count for p in self._projections if p._wiring)
        require_memory(
            sum(projection._bytes(seed) for projection, seed in seeds.items()),
            f"A network of {count:.3g} connections",
            "A connection takes 4 bytes, 8 more with a weight of its own, and 4 more "
            "with a delay of its own.",
        )
        now = 0.0 if self.earlier is None else self.earlier.t
        for group, population in zip(self.groups, self._populations, strict=True):
            if type(group.model) is RandomSender:
                # From the steps in its rate.
                each = 0.0
                for term in group.terms:
                    if term.shape == "flat":
                        edges = np.broadcast_arrays(term.start, term.stop)
                        lasting = np.ptp(np.clip(edges, now, now + duration), 0)
                        each += float(np.mean(term.amplitude * lasting))
                spikes = each * population.size / 1000
                require_memory(
                    int(SPIKE_BYTES * spikes),
                    f"Keeping {spikes:.3g} spikes of {group.name!r}",
                    "A Poisson given straight to connect keeps none.",
                )

    def _spread_noise(self) -> None:
        """Mark the groups that noise reaches through synapses, however indirectly."""
        noisy = {
            index
            for index, group in enumerate(self.groups)
            if group.model._is_random() or is_drawn(group.terms)
        }
        found = {link.ends[1] for link in self.links if link.projection._release}
        ways = [link.ends for link in self.links]
        while new := {b for a, b in ways if a in noisy or a in found} - found:
            found |= new
        for index in found:
            self.groups[index].ports.noisy = True

    def options_of(self, group: Group, options: Options) -> Options:
        """Give each group its own random streams, and no method that it lacks."""
        seed = keyed_seed(options.seed, str(group.name))
        method = options.method if options.method in group.methods else None
        return options._replace(seed=seed, method=method)

    def result(self, results: list[Result], links: list[dict[str, Any]]) -> Any:
        """Return a `NetworkResult`."""
        network, made = self._network, {}
        for link in reversed(self.links):  # so that a junction keeps its way forth
            if link.made is not None:
                weights = link.layout.weights
                made[link.projection._label] = link.made._replace(weights=weights)
        states = tuple(result.state for result in results)
        seeds = self._seed, self._wiring_seed
        state = NetworkState(network, states, tuple(links), *seeds)
        named = dict(zip(network.populations, results, strict=False))
        as_run = network._as_run(self._drawn)
        return NetworkResult(as_run, named, made, self.earlier, state)


def _earlier_state(network: Network, initial: object) -> NetworkState | None:
    if initial is None:
        return None
    if not isinstance(initial, NetworkState):
        raise TypeError(
            "A network's initial is an earlier run.state; starting values go to "
            f"Network.add. Got {brief(initial)}"
        )
    if initial._outline != (now := outline(network)):
        changed = "; ".join(sorted(set(now) ^ set(initial._outline))) or "their order"
        raise ValueError(
            "initial is the state of a network with other parts. They differ in: "
            f"{changed}"
        )
    return initial


def _recorders(network: Network, record: object) -> dict[str, Recorder]:
    """Return a recorder for each population that is named."""
    if record is VOLTAGE_ONLY or (isinstance(record, tuple | list) and not record):
        return {}
    populations = network.populations
    if not isinstance(record, Mapping):
        first = next(iter(populations))
        raise TypeError(
            f"A network's record names populations, as in {{{first!r}: ['v']}}; got "
            f"{brief(record)}"
        )
    for name in record:
        if name not in populations:
            raise ValueError(unknown("population in record:", name, populations))
    found = {
        n: r if isinstance(r, Recorder) else Recorder(r) for n, r in record.items()
    }
    for name, recorder in found.items():
        if populations[name]._sends_only and set(recorder.variables) - {"stimulus"}:
            raise ValueError(
                f"{name!r} is a source, whose spikes are always recorded. Its only "
                "variable is 'stimulus', which is a Poisson's rate."
            )
    return found


def directions(projection: Projection, made: Connections | None) -> list[Any]:
    """Return each link's connections; junctions between populations go both ways."""
    if made is None or projection._carrier != "voltage":
        return [made]
    forth = made.matrix(made.weights)
    if projection.source is not projection.target:
        return [made, from_matrix(forth.T)]
    from scipy import sparse

    wiring = projection._wiring
    assert wiring is not None
    drawn, picked = callable(wiring.weight), isinstance(wiring.rule, FixedInDegree)
    if isinstance(wiring.rule, Random) or (drawn and not picked):
        forth = sparse.triu(forth, format="csr")  # each pair is drawn once
    both = forth.maximum(forth.T)
    if not drawn and (np.abs(both - forth) * forth > 1e-12 * both * both).nnz:
        raise ValueError(
            f"Gap junctions within {projection.target.name!r} have different weights "
            "at [i, j] and [j, i]. Give a symmetric matrix, or one triangle of it."
        )
    return [from_matrix(sparse.triu(both, 1) + sparse.tril(both, -1))]
