"""A cable cell in the terms of the kernels; see Cable in _core/cable.pxd."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from neurocy._checks import Floats, Integers, Numbers
from neurocy._core.cable.cells import INPUT_STATES
from neurocy._core.point.population import BLOCK_CELLS, Population
from neurocy._equations import Equations
from neurocy._running.clock import Clock
from neurocy._running.groups.cable_inputs import digest
from neurocy._running.groups.chains import Chains
from neurocy._running.groups.noise import LEAST_FALL, MOST_FALL, QUIET, Noise, power_of
from neurocy._running.groups.point import engine_population
from neurocy._span import Span
from neurocy.cable._cell import CableCell
from neurocy.cable._inputs import Input, SynapticInput, VoltageClamp
from neurocy.cable._morphology import Site
from neurocy.cable._sheets import PER_SQUARE_MICRON, Sheet
from neurocy.models import Model, Passive
from neurocy.stimuli._base import Term

_LANES = BLOCK_CELLS
_LEAST_R_SERIES = 1e-6  # MΩ
_WAY_TO_REST = 65.0  # mV from the threshold
_STREAM_BITS = 48  # each sheet and electrode has its own range of random streams

Probes = tuple[Integers, Integers, Floats]


def _padded(values: Any, mode: Any = "edge") -> Any:
    """Fill up the last axis to whole blocks."""
    spare = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % _LANES)]
    return np.pad(values, spare, mode)


class CablePlan:
    """Where everything is: in a thread's values, and in the rows that are carried.

    Spikes are found at the `watched` places. If the cell is recorded `everywhere`, an
    input counts towards its nearest node.

    Attributes
    ----------
    parts : dict
        The carried rows in order: how many each named part has.
    inputs : dict
        Each input by the name of its part.
    plan : dict
        For `Cable`.
    """

    def __init__(
        self,
        cell: CableCell,
        inputs: list[tuple[Site, Input]],
        span: Span,
        clock: Clock,
        seed: int,
        watched: Floats,
        everywhere: bool,
    ) -> None:
        self.cell, self.span, self._clock, self._seed = cell, span, clock, seed
        self.watched = watched
        # An input between two nodes gets one of its own, without membrane.
        places = cell.morphology._places(site for site, _ in inputs)
        self.mesh = mesh = cell._mesh.with_nodes_at(places)
        chains = Chains(mesh.parents)
        self._slots = chains.slots[mesh.nodes]  # by vertex
        own = cell._mesh.places[cell._mesh.vertices]
        self._own_slots = self._slots[np.searchsorted(mesh.places, own)]
        self.added = np.setdiff1d(mesh.places, cell._mesh.places)
        self.parts = {"v": len(own)} | {f"v at {p!r}": 1 for p in self.added.tolist()}
        rows = np.empty(len(mesh.parents), np.int64)
        rows[self._own_slots] = np.arange(len(own))
        rows[self._slots[mesh.nearest(self.added)]] = np.arange(len(own), len(rows))
        self._places: list[Integers] = []
        self._rows, self._size = len(rows), 0
        self._keep(rows)

        capacitances = cell._capacitances(span)
        capacitance = np.zeros((len(capacitances), len(rows)))
        capacitance[:, self._own_slots] = capacitances
        self.inputs: dict[str, Input] = {}
        self._lanes: list[Integers] = []  # for each sheet, of each patch
        self.plan: dict[str, Any] = chains.plan | dict(
            capacitance=capacitance,
            links=chains.links(cell._links(mesh, span)),
            sheets=[self._sheet(sheet) for sheet in cell._sheets],
            injected=-1,
        )
        self.plan |= self._inputs(inputs, places, everywhere)
        self.noise = self._noise(inputs, places)
        self.plan |= dict(
            spiking=self._keep_spiking(watched) if self.noise.rearming else 0,
            places=np.concatenate(self._places).astype(np.int32),
            carried_rows=self._rows,
            size=self._size,
        )

    def _keep(self, rows: Integers) -> int:
        """Add values that are carried in these rows, and return their place."""
        place, spare = self._size, -rows.size % 8
        self._places += [rows.reshape(-1), np.full(spare, -1)]
        self._size += rows.size + spare
        return place

    def _carry(self, name: str, count: int) -> int:
        """Add a part to the carried rows, and return its first."""
        self.parts[name] = count
        self._rows += count
        return self._rows - count

    def _reserve(self, count: int) -> int:
        self.plan["size"] += count
        return int(self.plan["size"] - count)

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
        made = engine_population(
            model, equations, terms, shape, "euler", self._clock, self._seed
        )
        made.number_from((stream << _STREAM_BITS) + self.span.start * each)
        return made

    def _sheet(self, sheet: Sheet) -> dict[str, Any]:
        order = np.argsort(self._own_slots[sheet.nodes])
        self._lanes.append(np.argsort(order))
        count, kernels = len(order), sheet.kernels
        rows = [np.full(count, -1)] + [
            self._carry(f"{name} on {sheet.extent}", count) + order
            for name in sheet.model.states[1:]
        ]
        blocks = _padded(np.array(rows)).reshape(len(rows), -1, _LANES)
        nodes = _padded(self._own_slots[sheet.nodes][order]).astype(np.int32)
        populations = [self._spread(sheet, kernels.kinetics, order)]
        populations.append(
            populations[0]
            if kernels.current is kernels.kinetics
            else self._spread(sheet, kernels.current, order)
        )
        return dict(
            patches=count,
            nodes=nodes,
            runs=(np.diff(nodes.reshape(-1, _LANES)) == 1).all(1).astype(np.int32),
            weights=_padded(PER_SQUARE_MICRON * sheet.areas[None, order], "constant"),
            equations=populations,
            quantity=kernels.quantity,
            steepest=0.5 * np.min(sheet.model.c) / self._clock.dt,
            coupled=kernels.coupled,
            limiting=np.array(kernels.limiting, np.int32),
            states=self._keep(blocks.transpose(1, 0, 2)),
            shown=np.full(blocks.shape[1], -1, np.int32),
        )

    def _spread(
        self, sheet: Sheet, equations: Equations, order: Integers
    ) -> Population:
        """Make the population of all cells' patches."""

        def spread(value: Numbers) -> Numbers:
            if isinstance(value, float):
                return value
            return sheet.per_patch(value, self.span)[:, order].reshape(-1)

        given = equations.parameters
        equations = equations._replace(
            parameters={name: spread(value) for name, value in given.items()}
            if isinstance(given, Mapping)
            else list(map(spread, given))
        )
        stream = self.cell._sheets.index(sheet)
        return self._population(sheet.model, equations, [], len(order), stream)

    def _inputs(
        self, inputs: list[tuple[Site, Input]], places: Floats, everywhere: bool
    ) -> dict[str, Any]:
        own = self.cell._mesh
        least = min(np.min(sheet.model.c) for sheet in self.cell._sheets)
        floors = self.cell.areas[own.nodes[own.nearest(places)]]
        floors *= -0.5 * PER_SQUARE_MICRON * least / self._clock.dt
        nodes = self._slots[self.mesh.nearest(places)]
        shown = self._own_slots[own.nodes[own.nearest(places)]] if everywhere else nodes
        kinds: dict[str, dict[str, Any]] = {}
        entries: list[dict[str, Any]] = []
        rows, seen = [], Counter[str]()
        synaptic = [isinstance(item, SynapticInput) for _, item in inputs]
        for k in np.argsort(synaptic, kind="stable").tolist():
            item = inputs[k][1]
            if isinstance(item, SynapticInput):
                kind, entry = repr(item.synapse), self._synapse(item, kinds)
            else:
                kind, entry = self._electrode(item, len(entries))
            seen[name := f"{kind} at {float(places[k])!r} | {digest(item)}"] += 1
            name += f" #{seen[name]}"
            self.inputs[name] = item
            rows.append(self._carry(name, INPUT_STATES))
            if "stimulus" in entry:
                entry["row"] = self._carry(f"noise of {name}", entry.pop("noises"))
            entry |= dict(
                node=int(nodes[k]), shown=int(shown[k]), floor=float(floors[k])
            )
            entries.append(entry)
        states = np.add.outer(np.array(rows, np.int64), np.arange(INPUT_STATES))
        listed = [kind["kernel"] for kind in kinds.values()]
        return dict(inputs=entries, kinds=listed, input_states=self._keep(states))

    def _electrode(self, item: Any, stream: int) -> tuple[str, dict[str, Any]]:
        entry: dict[str, Any] = dict(source="electrode", weight=0.0, span=(0.0, 0.0))
        if isinstance(item, VoltageClamp):
            weight = 1e3 / np.maximum(item.r_series, _LEAST_R_SERIES)
            entry = dict(
                source="clamp",
                weight=self.span.of(weight if np.ndim(weight) else float(weight)),
                span=(item.start, item.stop),
            )
            item = item.command
        terms = item._terms()
        entry["noises"] = sum(term.shape == "coloured" for term in terms)
        return entry["source"], entry | {"stimulus": self.population(terms, stream)}

    def _noise(self, inputs: list[tuple[Site, Input]], places: Floats) -> Noise:
        """Take all noise at its strongest, which is on its own compartment alone."""
        mesh, power, noisy = self.cell._mesh, np.zeros(self.span.size), False
        nodes = self._own_slots[mesh.nodes[mesh.nearest(places)]]
        for (_, item), node in zip(inputs, nodes, strict=True):
            if not isinstance(item, SynapticInput):
                clamp = isinstance(item, VoltageClamp)
                played: Any = getattr(item, "command", item)
                whole = power_of(played._terms())
                own, noisy = self.span.of(whole), noisy or bool(np.any(whole))
                with np.errstate(all="ignore"):
                    gain = math.inf if clamp else 1 / self.plan["capacitance"][:, node]
                    power += np.where(own, own * gain**2, 0.0)
        shaken = any(sheet.model._is_random() for sheet in self.cell._sheets)
        if not (shaken or noisy):
            return QUIET
        falls = shaken * LEAST_FALL * _WAY_TO_REST, MOST_FALL * _WAY_TO_REST
        return Noise(1, False, True, *falls, power)

    def _keep_spiking(self, watched: Floats) -> int:
        """Carry, for each place, when it was last over the threshold."""
        distinct, order = np.unique(watched, return_inverse=True)
        rows = [self._carry(f"spiking at {p!r}", 1) for p in distinct.tolist()]
        return self._keep(np.array(rows)[order])

    def _synapse(self, item: SynapticInput, kinds: dict[str, Any]) -> dict[str, Any]:
        synapse, dt = item.synapse, self._clock.dt
        if (name := repr(synapse)) not in kinds:
            kernel = dict(
                response=synapse._response(dt, False), receptor=synapse._receptor(dt)
            )
            kinds[name] = dict(number=len(kinds), kernel=kernel)
        return dict(
            source="receptor" if synapse._carrier() == "pulse" else "shaped",
            kind=kinds[name]["number"],
            weight=self.span.of(item.weight),
            times=np.append(item.times, math.inf),
        )

    def probes(self, variable: str, places: Floats) -> Probes:
        """Say which two values to mix for a variable at each place."""
        if variable == "v":
            before, shares = self.mesh.between_voltages(places)
            near, far = self._slots[before], self._slots[before + 1]
        elif variable in ("stimulus", "synaptic"):
            nodes = len(self.mesh.parents)
            if self.plan["injected"] < 0:
                self.plan["injected"] = self._reserve(2 * nodes + 1)
            rows = self._slots[self.mesh.nearest(places)] + nodes * (
                variable != "stimulus"
            )
            rows[~self.mesh.has_node_at(places)] = 2 * nodes  # always 0
            near = far = self.plan["injected"] + rows
            shares = np.zeros(len(places))
        else:
            before, shares = self.cell._mesh.between(places)
            near, far = (self._shown(variable, before + k) for k in (0, 1))
        near, shares = np.where(shares == 1, far, near), shares % 1
        return near.astype(np.int32), far.astype(np.int32), shares

    def _shown(self, variable: str, vertices: Integers) -> Integers:
        """Have the kernel write out a membrane's variable, and return its places."""
        found = np.empty(len(vertices), np.int64)
        sheets = zip(self.cell._sheets, self.plan["sheets"], self._lanes, strict=True)
        for sheet, entry, lanes in sheets:
            patches, names = sheet.patches[vertices], sheet.model.variables
            if not (here := patches >= 0).any():
                continue
            if variable not in names:
                branch = self.cell._mesh.branches[vertices[here][0]]
                raise ValueError(
                    f"{variable!r} cannot be recorded on branch {branch}: the membrane "
                    f"of {self.cell.morphology.regions[branch]!r} has no such variable"
                )
            blocks, lane = np.divmod(lanes[patches[here]], _LANES)
            rows = len(sheet.model.states) + entry["equations"][0].derived
            for block in np.unique(blocks[entry["shown"][blocks] < 0]):
                entry["shown"][block] = self._reserve(rows * _LANES)
            found[here] = entry["shown"][blocks] + names.index(variable) * _LANES + lane
        return found

    def thresholds(self, places: Floats) -> Floats:
        """Return the spike threshold at each place: a row per cell, or one for all."""
        vertices = self.cell._mesh.nearest(places)
        levels = self.cell._per_patch("v_threshold", self.span)
        rows = np.empty((len(levels[0]), len(places)))
        for sheet, level in zip(self.cell._sheets, levels, strict=True):
            patches = sheet.patches[vertices]
            rows[:, patches >= 0] = level[:, patches[patches >= 0]]
        return rows
