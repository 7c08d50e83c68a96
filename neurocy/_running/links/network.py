"""The choices to make before a network runs: what to record, the step, the methods."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from neurocy._checks import Numbers, Shape, brief, column, unknown
from neurocy._resources import default_threads
from neurocy._running.clock import check_resolves, choose_dt, count_steps, divides
from neurocy._running.groups.noise import is_drawn
from neurocy._running.groups.point import default_method, is_stepwise
from neurocy._running.options import Options
from neurocy._running.selection import Recorder
from neurocy.models._base import Model
from neurocy.network._network import Network
from neurocy.network._projection import Population, Projection
from neurocy.network._sources import Poisson
from neurocy.stimuli._base import Term

_SHORTEST_STEP = 1e-100  # no run ends at this, which count_steps then says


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


def recorders(network: Network, record: object) -> dict[str, Recorder]:
    """Return a recorder for each population that is named."""
    if isinstance(record, tuple | list) and not record:
        return {}
    if not isinstance(record, Mapping):
        first = next(iter(network.populations))
        raise TypeError(
            f"A network's record names populations, as in {{{first!r}: ['v']}}; got "
            f"{brief(record)}"
        )
    for name in record:
        if name not in network.populations:
            raise ValueError(
                unknown("population in record:", name, network.populations)
            )
    found = {
        n: r if isinstance(r, Recorder) else Recorder(r) for n, r in record.items()
    }
    for name, recorder in found.items():
        if network.populations[name]._sends_only and set(recorder.variables) - {
            "stimulus"
        }:
            raise ValueError(
                f"{name!r} is a source, whose spikes are always recorded. Its only "
                "variable is 'stimulus', which is a Poisson's rate."
            )
    return found


def sensitivity(population: Population) -> tuple[Numbers, Numbers]:
    """Return d(dv/dt)/dI, and the part of that which is not the kernel's gain."""
    with population._model._unwarned():
        return _sensitivity(population._model, population.shape)


def _sensitivity(model: Model, shape: Shape) -> tuple[Numbers, Numbers]:
    equations = model._stepped(model.default_dt)
    reach: Numbers = 0.0 if equations.history else 1.0
    if reach and not isinstance(equations.parameters, Mapping):
        # At the model's own start, so that a continued run gets the same bits.
        states = list(model.initial_state().values())
        low, high = (
            equations.evaluate("rate", 1, states, current, model.shape)[0]
            for current in (0.0, 1.0)
        )
        reach = (high - low) * equations.capacitance
    return column(reach / equations.capacitance, shape), column(reach, shape)


def choose_step(
    options: Options,
    populations: Sequence[Population],
    projections: Sequence[Projection],
    terms: Sequence[list[Term]],
    every: Sequence[float],
    coupling: float,
) -> float:
    """Check the step that was given, or find one.

    `coupling` is the highest rate, in 1/ms, at which gap junctions pull on a cell.
    """
    frequency = max((t.highest_frequency for own in terms for t in own), default=0.0)
    times = {p: p.synapse._shortest_time() for p in projections if p._flows}
    dt = options.dt
    if dt is None:
        longest = min(p._model.default_dt for p in populations)
        while longest > _SHORTEST_STEP and (
            longest > min(times.values(), default=math.inf) / 2
            or longest * coupling > 0.05
        ):
            longest /= 2
        delays = [p._wiring.delay for p in projections if p._wiring]
        spans = [span for span in [*delays, *every] if isinstance(span, float) and span]
        fits = (
            longest / parts
            for wanted in ([*spans, options.duration], spans)
            for parts in range(1, 11)
            if all(divides(longest / parts, span) for span in wanted)
        )
        longest = next(fits, longest)
        dt = choose_dt(longest, frequency, options.duration, min(every, default=None))
    check_resolves(dt, frequency)
    count_steps(options.duration, dt, "duration")
    if dt * coupling > 0.5:
        raise ValueError(
            f"The gap junctions are too strong for dt={dt:g} ms. Use at most "
            f"{0.5 / coupling:.3g} ms, or leave dt out."
        )
    for projection, time in times.items():
        held = options.method in ("euler", "exponential")
        if dt > 4 * time and not (
            held and projection._carrier in ("spikes", "background")
        ):
            raise ValueError(
                f"dt={dt:g} ms cannot resolve {projection.synapse!r}. Use at most "
                f"{4 * time:.3g} ms, or leave dt out."
            )
    return dt


def choose_method(
    asked: str | None, population: Population, terms: list[Term], fed: bool
) -> str:
    """Pick a population's method; `fed` tells whether synaptic currents reach it."""
    if population._sends_only:
        return "exponential" if is_stepwise(terms) else "adaptive"
    return asked or ("adaptive" if fed else default_method(population._model, terms))


def shaken(
    populations: Sequence[Population],
    projections: Sequence[Projection],
    terms: Sequence[list[Term]],
) -> set[Population]:
    """Find the populations that noise reaches through synapses, however indirectly."""
    noisy = {
        p
        for p, own in zip(populations, terms, strict=True)
        if isinstance(p.model, Poisson) or p._model._is_random() or is_drawn(own)
    }
    ways = [(p.source, p.target) for p in projections]
    ways += [(p.target, p.source) for p in projections if p._carrier == "voltage"]
    found = {p.target for p in projections if p._release}
    while new := {to for start, to in ways if start in noisy or start in found} - found:
        found |= new
    return found


def expected_spikes(
    population: Population, terms: list[Term], start: float, stop: float
) -> float:
    """Estimate the spikes of a Poisson population from the steps in its rate."""
    means = [
        np.mean(
            t.amplitude * (np.clip(t.stop, start, stop) - np.clip(t.start, start, stop))
        )
        for t in terms
        if t.shape == "flat"
    ]
    return float(sum(means)) * population.size / 1000


def choose_threads(cells: int, delays: Sequence[int]) -> int:
    """Give each thread enough work between two meetings; `delays` are in steps."""
    return min(default_threads(), cells * min([*delays, 8]) // 4000)
