"""A cable cell in the terms of the kernels; see _core/cable/layout.pxd."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from neurocy._checks import Floats, Integers, Numbers
from neurocy._core.cable import records
from neurocy._core.point.population import BLOCK_CELLS, Population
from neurocy._equations import Equations
from neurocy._running.clock import Clock
from neurocy._running.groups.cable_inputs import (
    INPUT_QUANTITIES,
    digest,
    kind_of,
    terms_of,
)
from neurocy._running.groups.chains import Chains
from neurocy._running.groups.noise import LEAST_FALL, MOST_FALL, QUIET, Noise, power_of
from neurocy._running.groups.point import kernel_population
from neurocy._running.selection import Selection
from neurocy._span import Span
from neurocy.cable._cell import CableCell
from neurocy.cable._inputs import Input, SynapticInput, VoltageClamp
from neurocy.cable._morphology import Site
from neurocy.cable._regions import PER_SQUARE_MICRON, Region
from neurocy.models import Model, Passive
from neurocy.stimuli._base import Term
from neurocy.synapses._base import Synapse

_LANES = BLOCK_CELLS
_LEAST_R_SERIES = 1e-6  # MΩ
_WAY_TO_REST = 65.0  # mV from the threshold
_STREAM_BITS = 48  # each region and electrode has its own range of random streams


def _padded(values: Any, mode: Any = "edge") -> Any:
    """Fill up the last axis to whole blocks."""
    spare = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % _LANES)]
    return np.pad(values, spare, mode)


class Layout:
    """Where everything is: in a thread's values, and in the rows that are carried.

    Spikes are found at the soma and at the `recorded` locations. If those are
    `everywhere`, an input counts towards its nearest node.

    Attributes
    ----------
    rows : int
        How many are carried.
    labels : dict
        For a snapshot: what the `named` rows stand for.
    inputs : list
        In the order of their rows, electrodes first.
    """

    def __init__(
        self,
        cell: CableCell,
        inputs: list[tuple[Site, Input]],
        span: Span,
        clock: Clock,
        seed: int,
        recorded: Floats,
        everywhere: bool,
    ) -> None:
        self.cell, self.span, self._clock, self._seed = cell, span, clock, seed
        self._recorded = recorded
        self._watched = np.append(cell.morphology.soma_fraction, recorded)
        inputs = sorted(inputs, key=lambda pair: isinstance(pair[1], SynapticInput))
        self.inputs = [item for _, item in inputs]
        # An input between two nodes gets one of its own, without membrane.
        locations = cell.morphology._locations(site for site, _ in inputs)
        self.mesh = mesh = cell._mesh.with_nodes_at(locations)
        self._chains = chains = Chains(mesh.parents)
        self._slots = chains.slots[mesh.nodes]  # by vertex
        own = cell._mesh.locations[cell._mesh.vertices]
        self._own_slots = self._slots[np.searchsorted(mesh.locations, own)]
        added = np.setdiff1d(mesh.locations, cell._mesh.locations)
        self._parts: dict[str, slice] = {}
        self._kept: list[Integers] = []
        self.rows, self._size, self._injected = 0, 0, -1
        rows = np.empty(len(mesh.parents), np.int64)
        rows[self._own_slots] = self._carry("state.v", len(own))
        rows[self._slots[mesh.nearest(added)]] = self._carry("v_between", len(added))
        self._keep(rows)

        capacitances = cell._capacitances(span)
        self._capacitance = np.zeros((len(capacitances), len(rows)))
        self._capacitance[:, self._own_slots] = capacitances
        self._lanes: list[Integers] = []  # for each region, of each patch
        self._records = [self._region(k, s) for k, s in enumerate(cell._regions)]
        quantities = [self._carry(name, len(inputs)) for name in INPUT_QUANTITIES]
        self._input_states = self._keep(np.transpose(quantities))
        noises = [sum(t.shape == "coloured" for t in terms_of(x)) for x in self.inputs]
        first_noises = self.rows + np.cumsum([0, *noises])
        self._carry("noise", sum(noises))
        self._kinds: dict[Synapse, int] = {}
        self._entries = self._inputs(locations, first_noises, everywhere)
        self.noise = self._noise(locations)
        rearming = self._watched if self.noise.rearming else self._watched[:0]
        watched, order = np.unique(rearming, return_inverse=True)
        last_over = self._carry("last_over_threshold", len(watched))
        self._spiking = self._keep(last_over[order])
        self.labels: dict[str, Any] = dict(
            mesh=cell._mesh.checksum,
            regions=tuple(region.extent for region in cell._regions),
            between=added,
            watched=watched,
            input_locations=locations,
            input_kinds=tuple(map(kind_of, self.inputs)),
            input_marks=tuple(map(digest, self.inputs)),
            input_noises=tuple(noises),
        )

    def named(self, rows: Floats) -> dict[str, Floats]:
        """Split the carried rows into their quantities."""
        return {name: rows[part] for name, part in self._parts.items()}

    def record(
        self, selection: Selection, second_order: bool, first_lag: float
    ) -> records.CableLayout:
        """Make the traces, and return all that the kernels need."""
        probes = [self._probes(name, self._recorded) for name in selection.variables]
        columns = np.arange(self.span.size)
        if selection.cells is not None:
            columns[:] = -1
            columns[selection.cells] = np.arange(len(selection.cells))
        sampling = records.Sampling(
            probes,
            list(selection.allocate().values()),
            columns,
            selection.every,
            self._probes("v", self._watched),
            self._thresholds(self._watched),
        )
        dt = self._clock.dt
        return records.CableLayout(
            self._chains.tree,
            second_order,
            self._capacitance,
            self._chains.links(self.cell._links(self.mesh, self.span)),
            self._records,
            self._entries,
            [(kind._response(dt, False), kind._receptor(dt)) for kind in self._kinds],
            sampling,
            np.concatenate(self._kept).astype(np.int32),
            self.rows,
            self._size,
            self._input_states,
            self._injected,
            self._spiking,
            self._clock.step,
            first_lag,
        )

    def _carry(self, name: str, count: int) -> Integers:
        """Add a quantity to the carried rows, and return its rows."""
        self._parts[name] = slice(self.rows, self.rows + count)
        self.rows += count
        return np.arange(self.rows - count, self.rows)

    def _keep(self, rows: Integers) -> int:
        """Add values that are carried in these rows, and return where they start."""
        self._kept += [rows.reshape(-1), np.full(-rows.size % 8, -1)]
        return self._reserve(rows.size + len(self._kept[-1]))

    def _reserve(self, count: int) -> int:
        self._size += count
        return self._size - count

    def population(self, terms: list[Term], stream: int = 0) -> Population:
        """Make a population that only keeps time and plays a stimulus."""
        own = [Term._make([*map(self.span.of, t[:7]), *t[7:]]) for t in terms]
        return self._population(Passive(), Passive()._equations(), own, 1, stream)

    def _population(
        self,
        model: Model,
        equations: Equations,
        terms: list[Term],
        each: int,
        stream: int,
    ) -> Population:
        shape = (self.span.size * each,)
        made = kernel_population(
            model, equations, terms, shape, "euler", self._clock, self._seed
        )
        made.number_from((stream << _STREAM_BITS) + self.span.start * each)
        return made

    def _region(self, number: int, region: Region) -> records.Region:
        order = np.argsort(self._own_slots[region.nodes])
        self._lanes.append(np.argsort(order))
        count, kernels = len(order), region.kernels
        rows = [np.full(count, -1)] + [
            self._carry(f"region{number}.{name}", count)[order]
            for name in region.model.states[1:]
        ]
        blocks = _padded(np.array(rows)).reshape(len(rows), -1, _LANES)
        nodes = _padded(self._own_slots[region.nodes][order]).astype(np.int32)
        kinetics = current = self._spread(region, kernels.kinetics, order)
        if kernels.current is not kernels.kinetics:
            current = self._spread(region, kernels.current, order)
        return records.Region(
            patches=count,
            nodes=nodes,
            runs=(np.diff(nodes.reshape(-1, _LANES)) == 1).all(1).astype(np.int32),
            weights=_padded(PER_SQUARE_MICRON * region.areas[None, order], "constant"),
            equations=[kinetics, current],
            quantity=kernels.quantity,
            steepest=0.5 * np.min(region.model.c) / self._clock.dt,
            coupled=kernels.coupled,
            limiting=np.array(kernels.limiting, np.int32),
            states=self._keep(blocks.transpose(1, 0, 2)),
            shown=np.full(blocks.shape[1], -1, np.int32),
        )

    def _spread(
        self, region: Region, equations: Equations, order: Integers
    ) -> Population:
        """Make the population of all cells' patches."""

        def spread(value: Numbers) -> Numbers:
            if isinstance(value, float):
                return value
            return region.per_patch(value, self.span)[:, order].reshape(-1)

        equations, stream = equations.mapped(spread), self.cell._regions.index(region)
        return self._population(region.model, equations, [], len(order), stream)

    def _inputs(
        self, locations: Floats, first_noises: Integers, everywhere: bool
    ) -> list[records.Input]:
        own, entries = self.cell._mesh, []
        least = min(np.min(region.model.c) for region in self.cell._regions)
        nearest = own.nodes[own.nearest(locations)]
        floors = self.cell.areas[nearest]
        floors *= -0.5 * PER_SQUARE_MICRON * least / self._clock.dt
        nodes = self._slots[self.mesh.nearest(locations)]
        shown = self._own_slots[nearest] if everywhere else nodes
        for k, item in enumerate(self.inputs):
            entry = records.Input("electrode", int(nodes[k]), int(shown[k]))
            if isinstance(item, SynapticInput):
                pulsed = item.synapse._carrier() == "pulse"
                entry = entry._replace(
                    source="receptor" if pulsed else "shaped",
                    kind=self._kinds.setdefault(item.synapse, len(self._kinds)),
                    weight=self.span.of(item.weight),
                    times=np.append(item.times, math.inf),
                    floor=float(floors[k]),
                )
            else:
                stimulus = self.population(terms_of(item), k)
                entry = entry._replace(stimulus=stimulus, carried_row=first_noises[k])
            if isinstance(item, VoltageClamp):
                weight = 1e3 / np.maximum(item.r_series, _LEAST_R_SERIES)
                weight = self.span.of(weight if np.ndim(weight) else float(weight))
                entry = entry._replace(
                    source="clamp", weight=weight, start=item.start, stop=item.stop
                )
            entries.append(entry)
        return entries

    def _noise(self, locations: Floats) -> Noise:
        """Take all noise at its strongest, which is on its own compartment alone."""
        mesh, power, noisy = self.cell._mesh, np.zeros(self.span.size), False
        nodes = self._own_slots[mesh.nodes[mesh.nearest(locations)]]
        for item, node in zip(self.inputs, nodes, strict=True):
            if np.any(whole := power_of(terms_of(item))):
                own, noisy = self.span.of(whole), True
                clamp = isinstance(item, VoltageClamp)
                with np.errstate(all="ignore"):
                    gain = math.inf if clamp else 1 / self._capacitance[:, node]
                    power += np.where(own, own * gain**2, 0.0)
        shaken = any(region.model._is_random() for region in self.cell._regions)
        if not (shaken or noisy):
            return QUIET
        falls = shaken * LEAST_FALL * _WAY_TO_REST, MOST_FALL * _WAY_TO_REST
        return Noise(1, False, True, *falls, power)

    def _probes(self, variable: str, locations: Floats) -> records.Probes:
        """Say which two values to mix for a variable at each location."""
        if variable == "v":
            before, shares = self.mesh.between_voltages(locations)
            near, far = self._slots[before], self._slots[before + 1]
        elif variable in ("stimulus", "synaptic"):
            nodes = len(self.mesh.parents)
            if self._injected < 0:
                self._injected = self._reserve(2 * nodes + 1)
            first = 0 if variable == "stimulus" else nodes
            rows = first + self._slots[self.mesh.nearest(locations)]
            rows[~self.mesh.has_node_at(locations)] = 2 * nodes  # always 0
            near = far = self._injected + rows
            shares = np.zeros(len(locations))
        else:
            before, shares = self.cell._mesh.between(locations)
            near, far = (self._shown(variable, before + k) for k in (0, 1))
        near, shares = np.where(shares == 1, far, near), shares % 1
        return records.Probes(near.astype(np.int32), far.astype(np.int32), shares)

    def _shown(self, variable: str, vertices: Integers) -> Integers:
        """Have the kernel write out a membrane's variable, and return its slots."""
        found = np.empty(len(vertices), np.int64)
        regions = zip(self.cell._regions, self._records, self._lanes, strict=True)
        for region, entry, lanes in regions:
            patches, names = region.patches[vertices], region.model.variables
            if not (here := patches >= 0).any():
                continue
            if variable not in names:
                branch = self.cell._mesh.branches[vertices[here][0]]
                raise ValueError(
                    f"{variable!r} cannot be recorded on branch {branch}: the membrane "
                    f"of {self.cell.morphology.regions[branch]!r} has no such variable"
                )
            blocks, lane = np.divmod(lanes[patches[here]], _LANES)
            rows = len(region.model.states) + entry.equations[0].derived
            for block in np.unique(blocks[entry.shown[blocks] < 0]):
                entry.shown[block] = self._reserve(rows * _LANES)
            found[here] = entry.shown[blocks] + names.index(variable) * _LANES + lane
        return found

    def _thresholds(self, locations: Floats) -> Floats:
        """Return the threshold at each location: a row per cell, or one for all."""
        vertices = self.cell._mesh.nearest(locations)
        levels = self.cell._per_patch("v_threshold", self.span)
        rows = np.empty((len(levels[0]), len(locations)))
        for region, level in zip(self.cell._regions, levels, strict=True):
            patches = region.patches[vertices]
            rows[:, patches >= 0] = level[:, patches[patches >= 0]]
        return rows
