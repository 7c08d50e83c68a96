"""A mechanism as a point neuron; _core/tape/point_cell.pyx is the other side."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from neurocy._checks import Numbers
from neurocy._core.point.population import TRAITS
from neurocy._equations import Equations
from neurocy._tape import graph
from neurocy._tape.assembly import assemble
from neurocy._tape.branches import branch_number
from neurocy._tape.graph import Node
from neurocy._tape.mechanism import Mechanism
from neurocy._tape.slopes import slope, slope_along

# The inputs, named so that no state can clash with them.
CURRENT = "the current"
_FREE = "the gain"  # 0 while v is held

SPIKE = "spike"  # the one event; its trigger is the excess over the threshold
_JUMPS = ("less", "less_equal", "equal", "floor", "select")


class Channels(NamedTuple):
    """Stochastic channels of one kind; see _core/tape/markov.pyx."""

    first_state: str
    stages: int
    total: Node
    rates: Mapping[tuple[int, int], Node]


def cell_mechanism(
    rates: Mapping[str, Node],
    derived: Mapping[str, Node],
    excess: Node | None = None,
    reset: Mapping[str, Node] | None = None,
) -> Mechanism:
    """Put a neuron's equations together."""
    events = {} if reset is None else {SPIKE: reset}
    triggers = {} if excess is None else {SPIKE: excess}
    return Mechanism(rates, (CURRENT,), derived, events, triggers)


class PointCell:
    """A mechanism whose first state is v, with its parameters bound."""

    def __init__(
        self,
        mechanism: Mechanism,
        t_ref: Numbers = 0.0,
        gated: bool = False,
        channels: Sequence[Channels] = (),
    ) -> None:
        self.mechanism = mechanism.bound()
        self.t_ref, self.gated, self.channels = t_ref, gated, channels

    @functools.cached_property
    def slopes(self) -> Mapping[str, Node]:
        """Each rate's derivative by its own state."""
        return self.mechanism.slopes()

    @functools.cached_property
    def linear(self) -> bool:
        """Whether the slopes are constants, and the rates have no jumps."""
        return not (graph.inputs_of(*self.slopes.values()) or self._has_jumps())

    def _has_jumps(self) -> bool:
        nodes = graph.in_order(self.mechanism.rates.values())
        return any(node.operation in _JUMPS for node in nodes)

    @functools.cached_property
    def equations(self) -> Equations:
        """All that the steppers ask for, with the cell's traits."""
        own, held = self.mechanism, bool(np.any(self.t_ref))
        rates, slopes = list(own.rates.values()), list(self.slopes.values())
        explodes = next(iter(own.rates)) in graph.inputs_of(slopes[0])
        if held:
            free = Node("input", value=_FREE)
            rates[0], slopes[0] = (graph.multiply(free, x[0]) for x in (rates, slopes))
        excess = own.triggers.get(SPIKE, graph.constant(-math.inf))
        watched, reset = graph.inputs_of(excess), own.events.get(SPIKE, {})
        lifts = {n: slope(x, CURRENT) for n, x in own.rates.items() if n in watched}
        spread = slope_along(excess, lifts)  # how far a unit of charge lifts the excess
        branches = None if self.gated else branch_number(own.rates)
        resets = SPIKE in own.triggers and (SPIKE in own.events or held)
        rearms = resets and watched.isdisjoint(reset)
        flags = {
            "resets": resets,
            "rearms": rearms,
            "linear": self.linear,
            "explosive": resets and not rearms and explodes,
            "gated": self.gated,
            "abrupt": branches is not None or (not self.gated and self._has_jumps()),
            "branching": branches is not None,
            "modulated": spread.operation != "constant",
        }
        return pack(
            list(own.rates),
            sum(TRAITS[name] for name, holds in flags.items() if holds),
            self.channels,
            rate=rates,
            slope=slopes,
            rate_and_slope=rates + slopes,
            excess=[excess],
            reset=[reset.get(name) or Node("input", value=name) for name in own.rates],
            derived=list(own.outputs.values()),
            jump_rates=[x for c in self.channels for x in (c.total, *c.rates.values())],
            spread=[spread],
            branches=[branches or graph.constant(0.0)],
        )._replace(t_ref=self.t_ref)


def pack(
    states: Sequence[str],
    traits: int = 0,
    channels: Sequence[Channels] = (),
    **quantities: Sequence[Node],
) -> Equations:
    """Compile the kernels' quantities. Those left out, to save time, are 0."""
    n, zero = len(states), graph.constant(0.0)
    rows = {"rate": n, "slope": n, "rate_and_slope": 2 * n, "excess": 1, "reset": n}
    rows |= {"derived": 0, "jump_rates": 0, "spread": 1, "branches": 1}
    programs = {name: quantities.get(name, [zero] * k) for name, k in rows.items()}
    tape = assemble(states, (CURRENT, _FREE), programs)
    code = [*tape.code, traits, len(channels)]
    for kind in channels:
        code += states.index(kind.first_state), kind.stages, len(kind.rates)
        code += [stage for pair in kind.rates for stage in pair]
    return Equations("tape", tape.parameters, code=code, table=tape.table)
