"""Whether a loaded network, its connections, its populations and its states agree."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from neurocy._running.clock import Clock
from neurocy._running.groups.point import PointGroup
from neurocy._running.links.link import Link
from neurocy._running.links.network import keyed_seed
from neurocy._running.results.network import NetworkResult, NetworkState
from neurocy._values import same
from neurocy.io.archive._consistency import (
    are_rows,
    check_drawn,
    check_point_state,
    check_result,
    check_state,
    expect,
    is_array,
    is_count,
    is_seed,
    is_within,
)
from neurocy.io.archive._encoding import as_plain
from neurocy.io.archive._kinds import KINDS
from neurocy.network._network import Network
from neurocy.network._projection import Population, Projection
from neurocy.network._rules import FixedInDegree
from neurocy.network._wiring import LONGEST_DELAY, TICKS_PER_MS, Connections

_LARGEST = float(np.finfo(float).max)


def check_network(run: NetworkResult) -> None:
    """Check the run of a network."""
    network, first, last = run.model, run.initial, run.state
    fits = isinstance(network, Network) and list(run) == list(network.populations)
    expect(fits, "its populations are not its network's")
    for population in network.populations.values():
        _check_population(run, population)
    for projection in network.projections:
        if projection._wiring is not None:
            _check_connections(projection, run._made(projection))
    for state in last, first:
        if state is not None:
            _check_groups(network, state)
            _check_links(run, state)
    drawn_by = last.seed if first is None else first._wiring_seed
    expect(last._wiring_seed == drawn_by, "its seeds disagree")


def _check_population(run: NetworkResult, population: Population) -> None:
    name, part = population.name, run[population.name]
    check_result(part)
    inputs = [p for p in run.model.projections if p.target is population]
    given = (part.model, part.stimulus), (population._model, population.stimulus)
    expect(
        part.shape == population.shape
        and same(*(as_plain(pair, KINDS, None) for pair in given))
        and part._synaptic.keys() == {p.variable for p in inputs if p.variable},
        f"its population {name!r} is not its network's",
    )
    before = None if run.initial is None else run.initial[name]._clock
    expect(
        part.state == run.state[name]
        and part.duration == run.duration
        and (part.initial._clock == before if before else part.initial.t == 0),
        f"its population {name!r} does not fit its network's state",
    )
    own = population._sends_only or run.method is None
    expect(own or part.method == run.method, "its methods disagree")


def _check_connections(projection: Projection, made: Any) -> None:
    wiring = projection._wiring
    assert wiring is not None
    check_drawn(wiring)
    shape = projection.source.size, projection.target.size
    misfit = f"its connections do not fit {projection!r}"
    expect(isinstance(made, Connections) and made.shape == shape, misfit)
    expect(all(map(is_count, made.shape)), misfit)
    starts, targets, weights, delays = made[:4]
    expect(
        are_rows(starts, targets, shape)
        and (type(weights) is float or is_array(weights, np.float64, len(targets)))
        and (type(delays) is int or is_array(delays, np.uint32, len(targets)))
        and is_within(weights, -_LARGEST, _LARGEST)
        and is_within(delays, 0, LONGEST_DELAY * TICKS_PER_MS),
        misfit,
    )
    if projection._carrier == "voltage" and projection.source is projection.target:
        matrix = made.matrix(weights)  # made symmetric after it was drawn
        expect(same((delays, made.checksum, matrix), (0, 0, matrix.T.tocsr())), misfit)
        return
    checksum = 0
    for part in starts, targets, np.atleast_1d(np.asarray(delays, "u4")):
        checksum = zlib.crc32(np.ascontiguousarray(part).data, checksum)
    expect(made.checksum == checksum, misfit)
    if isinstance(wiring.delay, float):
        expect(same(delays, round(wiring.delay * TICKS_PER_MS)), misfit)
    if projection._learning:
        rule = projection._learning
        expect(is_within(weights, rule.w_min, rule.w_max), misfit)
    elif isinstance(wiring.weight, float):
        expect(same(weights, wiring.weight), misfit)
    if isinstance(wiring.rule, FixedInDegree | None):
        expect(len(targets) == wiring.count, misfit)


def _check_groups(network: Network, state: NetworkState) -> None:
    """Check the states of all populations, and of the private inputs after them."""
    private = [p.source for p in network.projections if p._wiring is None]
    populations = [*network.populations.values(), *private]
    expect(is_seed(state.seed) and is_seed(state._wiring_seed), "a seed is impossible")
    expect(len(state._groups) == len(populations), "its state does not fit its network")
    for population, own in zip(populations, state._groups, strict=True):
        check_state(own)
        fits = own.shape == population.shape and tuple(own) == population._model.states
        expect(fits, f"its state does not fit its population {population.name!r}")
        if population in private:
            check_point_state(own, population._model, population.stimulus, 0)
        expect(
            (own._clock, own._asked) == (state._clock, state._asked)
            and own._asked[1] in (None, *PointGroup.methods),
            "its populations are not on one clock",
        )
        seed = keyed_seed(state.seed, population.name)
        expect(own.seed == seed, "its seeds disagree")


def _directions(run: NetworkResult) -> Iterator[tuple[Projection, Connections | None]]:
    """Give each link; gap junctions between two populations have one each way."""
    for p in run.model.projections:
        made = None if p._wiring is None else run._made(p)
        yield p, made
        if made and p._carrier == "voltage" and p.source is not p.target:
            yield p, made._replace(shape=made.shape[::-1])


def _check_links(run: NetworkResult, state: NetworkState) -> None:
    directions = list(_directions(run))
    expect(len(state._links) == len(directions), "its state does not fit its network")
    for (projection, made), link in zip(directions, state._links, strict=True):
        misfit = f"its state does not fit {projection!r}"
        blank = Link(projection, made)
        routes = blank.allocate(state._clock).routes
        fresh = blank.snapshot(0)
        expect(link.keys() == fresh.keys(), misfit)
        for name, x in fresh.items():
            own = link[name]
            shape = np.shape(link["transit_times"] if "transit_" in name else x)
            expect(is_array(own, x.dtype, *shape) if shape else is_count(own), misfit)
        if not (made and routes and "checksum" in link):
            continue
        expect(_are_in_transit(link, made, state._clock, routes.longest), misfit)
        # The run that this one continued may have had other connections, if idle.
        if state is run.state or projection._learning or len(link["transit_times"]):
            expect(link["checksum"] == made.checksum, misfit)
        if state is run.state and projection._learning:
            expect(same(link["weights"], made.weights), misfit)


def _are_in_transit(
    link: Mapping[str, Any], made: Connections, clock: Clock, longest: int
) -> bool:
    """Tell whether each spike has left a connected cell, and is yet to arrive."""
    sources, numbers = link["transit_sources"], link["transit_numbers"]
    with np.errstate(all="ignore"):
        steps = (link["transit_times"] - clock.origin) / clock.dt
    return bool(
        sources.ndim == 1
        and is_within(sources, 0, made.shape[0] - 1)
        and is_within(steps.round(), clock.step - longest, clock.step)
        and np.allclose(steps, steps.round(), rtol=1e-12, atol=1e-6)
        and is_within(numbers, 0, link["spikes_sent"] - 1)
        and np.all(numbers[:-1] < numbers[1:])
        and is_within(link["transit_strengths"], -_LARGEST, _LARGEST)
        and np.diff(made.starts)[sources].all()
    )
