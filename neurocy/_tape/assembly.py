"""Packing expressions into a tape; _core/tape/layout.pxd has the format."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from neurocy._checks import Floats, Numbers, common_shape, shape_of, unknown
from neurocy._core.tape import interpreter
from neurocy._core.tape.checks import OPERATIONS
from neurocy._equations import unflatten
from neurocy._tape import graph
from neurocy._tape.graph import Node
from neurocy._tape.lowering import Instruction, Parameters, lower

# The operations that a graph may hold once its parameters are bound.
KNOWN = {"input", "add", "multiply", "divide", "expm1", "squid_rate", *OPERATIONS}

_STATES, _PARAMETERS, _REGISTERS, _OUTPUTS, _INPUTS = range(5)
_Operand = tuple[int, int]  # a space, and a row of it


class Tape(NamedTuple):
    """Named programs, which compute rows of outputs from rows of states and inputs."""

    states: Sequence[str]
    inputs: Sequence[str]
    programs: Mapping[str, int]  # how many outputs each has
    parameters: Sequence[Floats]  # the constants that differ between instances
    code: Sequence[int]
    table: Floats

    def run(self, program: str, values: Mapping[str, Numbers]) -> list[Numbers]:
        """Return a program's outputs, in the shape to which all broadcasts."""
        shapes = {name: shape_of(value) for name, value in values.items()}
        shapes |= {f"constant {j}": x.shape for j, x in enumerate(self.parameters)}
        shape = common_shape(shapes)
        given = [*map(values.__getitem__, self.states), *self.parameters]
        given += map(values.__getitem__, self.inputs)
        rows = np.empty((len(given), math.prod(shape)))
        for row, value in zip(rows, given, strict=True):
            row.reshape(shape)[...] = value
        out = np.empty((self.programs[program], rows.shape[1]))
        code, number = np.array(self.code, np.int32), list(self.programs).index(program)
        interpreter.evaluate(code.tobytes(), self.table, number, rows, out)
        return [unflatten(row, shape) for row in out]


class _Assembler:
    def __init__(self, states: Sequence[str], inputs: Sequence[str]) -> None:
        self.named = {name: (_STATES, j) for j, name in enumerate(states)}
        self.named |= {name: (_INPUTS + j, 0) for j, name in enumerate(inputs)}
        self.parameters: Parameters = {}
        self.code: list[int] = []
        self.table: list[float] = []
        self.registers = 0

    def write(self, step: Instruction, operands: list[_Operand], out: _Operand) -> None:
        a, b, c, *_ = 3 * (operands or [out])  # those not used must still be valid
        self.code += [OPERATIONS[step.operation], *out, *a, *b, *c]
        self.table += [*step.constants, 0, 0, 0, 0, 0][:5]

    def add_program(self, roots: Sequence[Node]) -> tuple[int, int, int]:
        """Give each result a place, reusing a register once it has been read."""
        instructions, outputs = lower(roots, self.parameters)
        last_read = {p: at for at, step in instructions.items() for p in step.operands}
        places: dict[int, _Operand] = {}
        free: list[_Operand] = []
        used, first = 0, len(self.table) // 5
        for position, step in instructions.items():
            if step.operation == "input":
                if step.source not in self.named:
                    raise ValueError(unknown("state or input", step.source, self.named))
                places[position] = self.named[str(step.source)]
                continue
            if step.operation == "parameter":
                places[position] = _PARAMETERS, int(step.source)
                continue
            if position in outputs:
                places[position] = _OUTPUTS, outputs.index(position)
            elif free:
                places[position] = free.pop()
            else:
                places[position] = _REGISTERS, used
                used += 1
            self.write(step, [places[p] for p in step.operands], places[position])
            free += [
                places[p]
                for p in dict.fromkeys(step.operands)
                if last_read[p] == position and places[p][0] == _REGISTERS
            ]
        copy = Instruction("affine", constants=(0, 1, 0))
        for row, position in enumerate(outputs):
            if places[position] != (_OUTPUTS, row):
                self.write(copy, [places[position]], (_OUTPUTS, row))
        self.registers = max(self.registers, used)
        return first, len(self.table) // 5 - first, len(roots)


def assemble(
    states: Sequence[str], inputs: Sequence[str], programs: Mapping[str, Sequence[Node]]
) -> Tape:
    """Compile expressions whose parameters have been bound."""
    tape = _Assembler(states, inputs)
    bounds = [n for roots in programs.values() for n in tape.add_program(roots)]
    arrays = [array for _, array in tape.parameters.values()]
    code = [len(states), len(inputs), len(arrays), tape.registers, len(programs)]
    code += [len(tape.table) // 5, *bounds, *tape.code]
    sizes = {name: len(roots) for name, roots in programs.items()}
    return Tape(states, inputs, sizes, arrays, code, np.array(tape.table, float))


def tape_of(roots: Sequence[Node]) -> Tape:
    """Compile bare expressions, as the program "outputs"."""
    return assemble((), sorted(graph.inputs_of(*roots)), {"outputs": roots})
