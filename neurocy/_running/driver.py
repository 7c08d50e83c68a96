"""Running a network."""

from __future__ import annotations

import zlib
from typing import Any

import numpy as np

from neurocy._checks import Floats, brief
from neurocy._core.base.runtime import clock_slack
from neurocy._core.point.population import BLOCK_CELLS
from neurocy._core.schedule.together import Together
from neurocy._resources import SPIKE_BYTES, available_memory, require_memory
from neurocy._running.clock import Clock
from neurocy._running.errors import (
    Failure,
    InstabilityError,
    instability,
    interruption,
    refuse_nan_traces,
)
from neurocy._running.groups.noise import QUIET
from neurocy._running.groups.point import Cells, checked_terms
from neurocy._running.links import link as links
from neurocy._running.links import network as plan
from neurocy._running.options import Options, check_options
from neurocy._running.progress import Progress
from neurocy._running.results.network import NetworkResult, NetworkState
from neurocy._running.results.result import Result
from neurocy._running.selection import Recorder
from neurocy.network._network import Network
from neurocy.network._projection import Population, Projection
from neurocy.network._sources import RandomSender, TimedSender
from neurocy.network._wiring import Connections, derive_seed

_CALL_SECONDS = 0.05
_NOTHING = Recorder(())


def _seed(seed: int, *names: str) -> int:
    """Key a stream by names, so that adding to a network leaves the others alone."""
    return derive_seed(seed, *(zlib.crc32(name.encode()) for name in names))


def _earlier_state(network: Network, initial: object) -> NetworkState | None:
    if initial is None:
        return None
    if not isinstance(initial, NetworkState):
        raise TypeError(
            "A network's initial is an earlier run.state; starting values go to "
            f"Network.add. Got {brief(initial)}"
        )
    if initial._outline != (now := plan.outline(network)):
        changed = "; ".join(sorted(set(now) ^ set(initial._outline))) or "their order"
        raise ValueError(
            "initial is the state of a network with other parts. They differ in: "
            f"{changed}"
        )
    return initial


class _Run:
    """A network laid out for the kernels."""

    def __init__(
        self,
        network: Network,
        record: object,
        options: Options,
        earlier: NetworkState | None,
    ) -> None:
        self.network, self.options, self.earlier = network, options, earlier
        self.projections = network.projections
        self.populations = [*network.populations.values()]
        self.populations += [p.source for p in self.projections if p._wiring is None]
        self.wiring_seed = options.seed if earlier is None else earlier._wiring_seed
        recorders = plan.recorders(network, record)
        self.terms = [checked_terms(p.stimulus, p._model) for p in self.populations]
        for projection in self.projections if earlier is None else ():
            projection._forget_functions()
        self._require_memory()
        # The run's own, since other threads may run the same network meanwhile.
        self.drawn: dict[Projection, Connections] = {}
        self._junctions: dict[Projection, list[Connections]] = {}
        self.reach = {
            end: plan.sensitivity(end)
            for p in self.projections
            if p._flows and p.synapse._conducts()
            for end in ([p.source, p.target] if p._carrier == "voltage" else [p.target])
        }
        dt = self._step([r.every for r in recorders.values() if r.every])
        self.clock = Clock(dt) if earlier is None else earlier._clock
        self.shaken = plan.shaken(self.populations, self.projections, self.terms)
        self.cells = [
            self._prepare(j, recorders.get(population.name, _NOTHING))
            for j, population in enumerate(self.populations)
        ]
        blocks = [-(-p.size // BLOCK_CELLS) for p in self.populations]
        require_memory(
            sum(
                count * cells.population.block_bytes
                + sum(trace.nbytes for trace in cells.traces.arrays.values())
                for count, cells in zip(blocks, self.cells, strict=True)
            ),
            "The network's cells and their traces",
            "Use fewer, or record less.",
        )
        self.links: list[links.Link] = []
        self.made: dict[str, Connections] = {}
        for projection in self.projections:
            self._link(projection)
        self.rows = [cells.rows.copy() for cells in self.cells]
        self.lifted = [
            np.zeros(count, np.uint64)
            if earlier is None
            else earlier._groups[j][1].copy()
            for j, count in enumerate(blocks)
        ]
        threads = options.threads or plan.choose_threads(
            sum(p.size for p in self.populations),
            [link["delays"][0] for link in self.links if "delays" in link],
        )
        groups = [
            (cells.population, rows, lifted, self.reach.get(population, (1.0, 1.0))[1])
            for population, cells, rows, lifted in zip(
                self.populations, self.cells, self.rows, self.lifted, strict=True
            )
        ]
        shares = max(min(threads, max(blocks), 256), 1)
        self.circuit = Together(groups, self.links, shares, self.clock.step)
        self.circuit.limit_spikes(available_memory() // SPIKE_BYTES)

    def _wiring_seed(self, projection: Projection) -> int:
        return _seed(
            self.wiring_seed, "wiring", projection.target.name, projection.name
        )

    def _connections(self, projection: Projection) -> list[Connections]:
        if (made := self.drawn.get(projection)) is None:
            made = projection._connections(self._wiring_seed(projection))
            self.drawn[projection] = made
        if projection._carrier != "voltage":
            return [made]
        if projection not in self._junctions:
            self._junctions[projection] = links.junctions(projection, made)
        return self._junctions[projection]

    def _require_memory(self) -> None:
        now = 0.0 if self.earlier is None else self.earlier.t
        count = sum(p._wiring.count for p in self.projections if p._wiring)
        require_memory(
            sum(p._bytes(self._wiring_seed(p)) for p in self.projections),
            f"A network of {count:.3g} connections",
            "A connection takes 4 bytes, 8 more with a weight of its own, and 4 more "
            "with a delay of its own.",
        )
        for population, terms in zip(self.populations, self.terms, strict=True):
            if type(population._model) is RandomSender:
                spikes = plan.expected_spikes(
                    population, terms, now, now + self.options.duration
                )
                require_memory(
                    int(SPIKE_BYTES * spikes),
                    f"Keeping {spikes:.3g} spikes of {population.name!r}",
                    "A Poisson given straight to connect keeps none.",
                )

    def _step(self, every: list[float]) -> float:
        options = self.options
        pull: dict[Population, Floats] = {}
        for p in self.projections:
            if p._carrier == "voltage":
                for end, made in zip(
                    (p.target, p.source), self._connections(p), strict=False
                ):
                    rate = links.total_weights(made) * self.reach[end][0]
                    pull[end] = pull.get(end, 0.0) + rate
        if self.earlier is not None:
            dt = self.earlier._clock.dt
            if options.dt not in (None, dt):
                raise ValueError(
                    f"A network continues with the dt it had, {dt:g} ms, since its "
                    f"spikes in transit are counted in steps; got {options.dt:g}"
                )
            options = options._replace(dt=dt)
        coupling = float(max((rate.max() for rate in pull.values()), default=0.0))
        try:
            return plan.choose_step(
                options, self.populations, self.projections, self.terms, every, coupling
            )
        except ValueError as error:
            if self.earlier is None:
                raise
            cause = str(error).partition(". Use ")[0]  # without the advice to change dt
            raise ValueError(f"{cause}. A continued network keeps its dt.") from None

    def _prepare(self, index: int, recorder: Recorder) -> Cells:
        population, terms, clock = (
            self.populations[index],
            self.terms[index],
            self.clock,
        )
        model = population._model
        inputs = [p for p in self.projections if p.target is population]
        fed = any(p._flows for p in inputs) or any(
            p._carrier == "voltage" and p.source is population for p in self.projections
        )
        start: Any = population.initial
        if isinstance(model, TimedSender):  # its times may be new
            slack = clock_slack(clock.t - clock.dt, clock.dt)
            past = clock.t + slack if clock.step else -np.inf
            start = model.after(past, population.shape)
        elif self.earlier is not None:
            start = self.earlier._groups[index][0]
        cells = Cells(
            model,
            population.stimulus,
            terms,
            recorder,
            start,
            population.shape,
            self.options._replace(seed=_seed(self.options.seed, population.name)),
            plan.choose_method(self.options.method, population, terms, fed),
            clock,
            QUIET if population._sends_only else None,
            {p.variable: p._unit for p in inputs if p.variable},
            population in self.shaken,
        )
        if cells.equations.history and not all(p._flows for p in inputs):
            raise ValueError(
                f"{population.name!r} computes v from sampled kernels, so v cannot "
                "jump. Use a current or a conductance in place of DeltaSynapse."
            )
        return cells

    def _link(self, projection: Projection) -> None:
        ends = [
            self.populations.index(p) for p in (projection.source, projection.target)
        ]
        key = projection.target.name, projection.name
        directions = (
            [None] if projection._wiring is None else self._connections(projection)
        )
        for made, (source, target) in zip(directions, (ends, ends[::-1]), strict=False):
            cells = self.cells[target]
            staged = cells.method in ("rk4", "adaptive")
            link = links.make_link(projection, made, self.clock.dt, staged)
            link |= dict(
                source=source,
                target=target,
                seed=_seed(self.options.seed, "release", *key),
                trace=cells.traces.arrays.get(projection.variable or ""),
            )
            if self.earlier is not None:
                links.resume(link, self.earlier._links[len(self.links)], projection)
            elif link["carrier"] in ("sigmoid", "voltage"):
                links.follow_voltage(link, self.cells[source].rows[0])
            if made is not None:
                self.made.setdefault(
                    projection._label, made._replace(weights=link["weights"])
                )
                if link["carrier"] == "voltage":
                    link["states"][0, : made.shape[1]] = links.total_weights(made)
            self.links.append(link)

    def _part(self, index: int) -> Result:
        count = self.circuit.spike_count(index)
        spikes = np.empty(count), np.empty(count, np.int64)
        self.circuit.write_spikes(index, *spikes)
        return self.cells[index].result(self.rows[index], self.circuit.step, spikes)

    def result(self) -> tuple[NetworkResult, list[Result]]:
        """Wrap up; the list has the results of the unnamed populations too."""
        parts = [self._part(j) for j in range(len(self.populations))]
        names = tuple(self.network.populations)
        state = NetworkState(
            names,
            tuple(zip((part.state for part in parts), self.lifted, strict=True)),
            tuple(
                links.carried_by(link, self.circuit, j)
                for j, link in enumerate(self.links)
            ),
            plan.outline(self.network),
            self.options.seed,
            self.wiring_seed,
        )
        named = dict(zip(names, parts, strict=False))
        model = self.network._as_run(self.drawn)
        return NetworkResult(model, named, self.made, self.earlier, state), parts


def simulate(
    network: Network,
    stimulus: object,
    record: object,
    initial: object,
    common: tuple[Any, ...],
) -> NetworkResult:
    """Run a network; `common` has the arguments of `check_options`."""
    if not (isinstance(stimulus, int | float) and stimulus == 0):
        raise TypeError("A network takes its stimuli in Network.add(..., stimulus=...)")
    if not network.populations:
        raise ValueError("The network is empty; give it populations with Network.add")
    earlier = _earlier_state(network, initial)
    options = check_options(earlier, *common)
    run = _Run(network, record, options, earlier)
    circuit, clock = run.circuit, run.clock
    last = clock.step + run.cells[0].steps

    bar = Progress(options.progress, options.duration)
    failures, interrupted = circuit.advance(clock.step, 0.0), False
    try:
        while circuit.step < last and not failures:
            failures = circuit.advance(last, _CALL_SECONDS)
            bar.update((circuit.step - clock.step) * clock.dt)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        bar.close()

    result, parts = run.result()
    if interrupted:
        raise interruption(result)
    index = 0
    try:
        if failures:
            step, index, cell, state, kind, late = min(failures)
            raise instability(Failure(kind, step, cell, state, late), parts[index])
        for index, cells in enumerate(run.cells):
            if failure := cells.late_failure(run.rows[index], circuit.step):
                raise instability(failure, parts[index])
            if cells.model._nan_advice:
                refuse_nan_traces(parts[index])
    except InstabilityError as error:
        error.population, error.result = run.populations[index].name, result
        error.args = (f"Population {error.population!r}: {error}",)
        raise
    return result
