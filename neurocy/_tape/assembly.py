"""Packing a model's expressions into a tape; _core/tape.pxd has the format."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from neurocy._checks import Numbers, common_shape, shape_of
from neurocy._core.point.population import TRAITS
from neurocy._core.tape import checks
from neurocy._equations import Equations
from neurocy._tape import graph
from neurocy._tape.branches import branch_number
from neurocy._tape.graph import Node
from neurocy._tape.lowering import Instruction, Parameters, lower
from neurocy._tape.slopes import slope

# The inputs besides the states, named so that no state can clash with them.
CURRENT = "the current"
_FREE = "the gain"

# All that a graph may hold.
OPERATIONS = {"input", "add", "multiply", "divide", "expm1", *checks.OPERATIONS}

_STATES, _CURRENT, _GAIN, _PARAMETERS, _REGISTERS, _OUTPUTS = range(6)


class Channels(NamedTuple):
    """Stochastic channels of one kind; see _core/markov.pxi."""

    first_state: str
    stages: int
    total: Node
    rates: Mapping[tuple[int, int], Node]


class System(NamedTuple):
    """A model as expressions of its states and of `CURRENT`."""

    rates: Mapping[str, Node]  # by state, v first
    derived: Mapping[str, Node] = {}
    excess: Node | None = None
    reset: Mapping[str, Node] | None = None
    t_ref: Numbers = 0.0
    gated: bool = False
    channels: Sequence[Channels] = ()

    def roots(self) -> list[Node]:
        """List the expressions, other than those of stochastic channels."""
        roots = [*self.rates.values(), *self.derived.values()]
        return [*roots, *(self.reset or {}).values(), *filter(None, [self.excess])]


class Tape(NamedTuple):
    """A compiled system."""

    equations: Equations
    slopes: Mapping[str, Node]
    linear: bool  # whether the slopes are constants, and the rates have no jumps


def _operand(space: int, index: int = 0) -> int:
    return index << 3 | space


class _Assembler:
    def __init__(self, states: Sequence[str]) -> None:
        self.inputs = {name: _operand(_STATES, j) for j, name in enumerate(states)}
        self.inputs |= {CURRENT: _operand(_CURRENT), _FREE: _operand(_GAIN)}
        self.parameters = Parameters()
        self.code: list[int] = []
        self.table: list[float] = []
        self.starts = [0]
        self.registers = 0

    def write(self, instruction: Instruction, operands: list[int], out: int) -> None:
        number, _ = checks.OPERATIONS[instruction.operation]
        self.code += [number, out, *operands, 0, 0, 0][:5]
        self.table += [*instruction.constants, 0, 0, 0, 0, 0][:5]

    def add_program(self, roots: Sequence[Node]) -> None:
        """Give each result a place, reusing a register once it has been read."""
        instructions, outputs = lower(roots, self.parameters)
        last_read = {p: at for at, step in instructions.items() for p in step.operands}
        places: dict[int, int] = {}
        free: list[int] = []
        used = 0
        for position, step in instructions.items():
            if step.operation == "input":
                places[position] = self.inputs[str(step.source)]
                continue
            if step.operation == "parameter":
                places[position] = _operand(_PARAMETERS, int(step.source))
                continue
            if position in outputs:
                places[position] = _operand(_OUTPUTS, outputs.index(position))
            elif free:
                places[position] = free.pop()
            else:
                places[position] = _operand(_REGISTERS, used)
                used += 1
            self.write(step, [places[p] for p in step.operands], places[position])
            free += [
                places[p]
                for p in dict.fromkeys(step.operands)
                if last_read[p] == position and places[p] & 7 == _REGISTERS
            ]
        copy = Instruction("affine", constants=(0, 1, 0))
        for row, position in enumerate(outputs):
            if places[position] != _operand(_OUTPUTS, row):
                self.write(copy, [places[position]], _operand(_OUTPUTS, row))
        self.registers = max(self.registers, used)
        self.starts.append(len(self.code) // 5)


def _has_jumps(system: System) -> bool:
    operations = {node.operation for node in graph.in_order(system.rates.values())}
    return not operations.isdisjoint(("less", "less_equal", "equal", "floor", "select"))


def _spread(excess: Node | None, rates: Mapping[str, Node]) -> Node:
    """Return how far a unit of charge lifts the excess."""
    total = graph.constant(0.0)
    watched = graph.inputs_of(excess) if excess else ()
    for name, rate in rates.items():
        if excess and name in watched:
            part = graph.multiply(slope(excess, name), slope(rate, CURRENT))
            total = graph.add(total, part)
    return total


def _traits(
    system: System, slopes: Mapping[str, Node], linear: bool, branching: bool
) -> int:
    held = bool(np.any(system.t_ref))
    resets = system.excess is not None and (system.reset is not None or held)
    watched = graph.inputs_of(system.excess) if system.excess else set()
    rearms = resets and watched.isdisjoint(system.reset or ())
    first = next(iter(slopes))
    flags = {
        "resets": resets,
        "rearms": rearms,
        "linear": linear,
        "explosive": resets and not rearms and first in graph.inputs_of(slopes[first]),
        "gated": system.gated,
        "abrupt": branching or (_has_jumps(system) and not system.gated),
        "branching": branching,
    }
    return sum(TRAITS[name] for name, holds in flags.items() if holds)


def assemble(system: System) -> Tape:
    """Compile a system for the interpreter."""
    states = list(system.rates)
    slopes = {name: slope(rate, name) for name, rate in system.rates.items()}
    linear = not (graph.inputs_of(*slopes.values()) or _has_jumps(system))
    rates, diagonal = list(system.rates.values()), list(slopes.values())
    if np.any(system.t_ref):
        free = Node("input", value=_FREE)
        rates[0], diagonal[0] = (graph.multiply(free, x[0]) for x in (rates, diagonal))
    reset = system.reset or {}
    branches = None if system.gated else branch_number(system.rates)
    spread = _spread(system.excess, system.rates)
    programs = [
        rates,
        diagonal,
        rates + diagonal,
        [system.excess or graph.constant(-math.inf)],
        [reset.get(name) or Node("input", value=name) for name in states],
        list(system.derived.values()),
        [x for kind in system.channels for x in (kind.total, *kind.rates.values())],
        [spread],
        [branches or graph.constant(0.0)],
    ]
    traits = _traits(system, slopes, linear, branches is not None)
    traits |= TRAITS["modulated"] * (spread.operation != "constant")
    equations = _pack(states, programs, traits, system.channels)
    return Tape(equations._replace(t_ref=system.t_ref), slopes, linear)


def assemble_rates(rates: Mapping[str, Node]) -> Equations:
    """Compile the rates alone, which is quicker; the result cannot be simulated."""
    zeros = [graph.constant(0.0)] * len(rates)
    programs = [list(rates.values()), zeros, 2 * zeros, zeros[:1], zeros, [], []]
    return _pack(list(rates), [*programs, zeros[:1], zeros[:1]], 0, ())


def _pack(
    states: list[str],
    programs: list[list[Node]],
    traits: int,
    channels: Sequence[Channels],
) -> Equations:
    tape = _Assembler(states)
    for roots in programs:
        tape.add_program(roots)
    code = [len(states), len(tape.parameters.arrays), tape.registers, traits]
    code += [len(channels), *map(len, programs), *tape.starts, *tape.code]
    for kind in channels:
        code += states.index(kind.first_state), kind.stages, len(kind.rates)
        code += [stage for pair in kind.rates for stage in pair]
    table = np.array(tape.table, float)
    return Equations("tape", tape.parameters.arrays, code=code, table=table)


class Program:
    """Expressions compiled for evaluation at numbers or arrays."""

    def __init__(self, roots: Sequence[Node]) -> None:
        self._names = sorted(graph.inputs_of(*roots)) or ["v"]
        self._count = len(roots)
        zeros = dict.fromkeys(self._names, graph.constant(0.0))
        named = {str(j): root for j, root in enumerate(roots)}
        self._equations = assemble(System(zeros, named)).equations

    def __call__(self, inputs: Mapping[str, Numbers]) -> list[Numbers]:
        """Return each expression's values, in the shape to which all broadcasts."""
        constants = enumerate(self._equations.parameters)
        shapes = {name: shape_of(value) for name, value in inputs.items()}
        shapes |= {f"constant {j}": np.shape(value) for j, value in constants}
        states = [inputs.get(name, 0.0) for name in self._names]
        return self._equations.evaluate(
            "derived", self._count, states, 0.0, common_shape(shapes)
        )
