"""From a graph to few instructions.

Constant shifts and factors ride along until an instruction can absorb them, equal
instructions are shared, and pairs that have a fused form are merged.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from neurocy._checks import Floats
from neurocy._tape import graph
from neurocy._tape.graph import Node
from neurocy._tape.sharing import share_exponentials


class Instruction(NamedTuple):
    """An operation of the interpreter, or an "input" or "parameter" to read."""

    operation: str
    operands: tuple[int, ...] = ()  # positions of earlier instructions
    constants: tuple[float, ...] = ()
    source: str | int = ""  # an input's name, or a parameter's row


class _Form(NamedTuple):
    """The value ``scale * (instruction + shift)``, not yet computed."""

    position: int
    shift: float = 0.0
    scale: float = 1.0


# The arrays that a tape's programs read: by their digest, a row and the values.
Parameters = dict[int, tuple[int, Floats]]


def _quotient(a: float, b: float) -> float:
    with np.errstate(all="ignore"):
        return float(np.divide(a, b))


class _Lowering:
    def __init__(self, parameters: Parameters) -> None:
        self.positions: dict[Instruction, int] = {}
        self.instructions: list[Instruction] = []
        self.forms: dict[Node, _Form] = {}
        self.parameters = parameters

    def emit(self, instruction: Instruction) -> int:
        if instruction not in self.positions:
            self.positions[instruction] = len(self.instructions)
            self.instructions.append(instruction)
        return self.positions[instruction]

    def form(self, node: Node) -> _Form:
        if (number := graph.scalar(node)) is not None:
            return _Form(self.emit(Instruction("constant", (), (number,))))
        return self.forms[node]

    def computed(self, node: Node) -> int:
        position, shift, scale = self.form(node)
        if (shift, scale) == (0, 1):
            return position
        return self.emit(Instruction("affine", (position,), (shift, scale, 0.0)))

    def of_affine(self, operation: str, node: Node, *more: int, k3: float = 0) -> int:
        """Emit one of the operations that begin with a shift and a scale."""
        position, shift, scale = self.form(node)
        constants: tuple[float, ...] = shift, scale, 0.0
        inner = self.instructions[position]
        if inner.operation == "affine" and (shift, scale) == (0, 1):
            position, constants = inner.operands[0], inner.constants
        return self.emit(Instruction(operation, (position, *more), (*constants, k3)))

    def lower(self, node: Node) -> _Form:
        operation, arguments = node.operation, node.arguments
        if operation == "input":
            return _Form(self.emit(Instruction("input", source=node.value)))
        if operation == "parameter":
            raise ValueError(f"The parameter {node.value!r} has no value")
        if operation == "constant":
            entry = len(self.parameters), node.value
            row, _ = self.parameters.setdefault(node.digest, entry)
            return _Form(self.emit(Instruction("parameter", source=row)))
        if operation == "add":
            return self.add(*arguments)
        if operation == "multiply":
            return self.multiply(*arguments)
        if operation == "divide":
            return self.divide(*arguments)
        if operation == "squid_rate":
            base = self.of_affine("squid_base", arguments[0])
            return _Form(self.of_affine(f"squid_rate_{node.value}", arguments[0], base))
        if operation == "floor" and arguments[0].operation == "divide":
            # A true division, as 49 times the reciprocal of 49 is below 1.
            operands = tuple(map(self.computed, arguments[0].arguments))
            quotient = self.emit(Instruction("quotient", operands, (0.0, 0.0)))
            return _Form(self.emit(Instruction("floor", (quotient,), (0.0, 1.0, 0.0))))
        if operation == "expm1":
            linoid = Node("linoid", *arguments)
            self.forms[linoid] = self.lower(linoid)
            return self.divide(arguments[0], linoid)
        if operation == "linoid_from":
            power, _, factor = self.form(arguments[1])
            return _Form(self.of_affine(operation, arguments[0], power, k3=factor))
        if len(arguments) == 1:
            return _Form(self.of_affine(operation, arguments[0]))
        operands = tuple(map(self.computed, arguments))
        return _Form(self.emit(Instruction(operation, operands)))

    def add(self, a: Node, b: Node) -> _Form:
        if graph.scalar(a) is not None:
            a, b = b, a
        x, number = self.form(a), graph.scalar(b)
        if number is not None and x.shift == 0 and abs(x.scale) == 1:
            return x._replace(shift=number * x.scale)
        if number is not None:
            constants = x.shift, x.scale, number
            return _Form(self.emit(Instruction("affine", (x.position,), constants)))
        x, y = sorted([x, self.form(b)])
        offset = sum(form.scale * form.shift for form in (x, y) if form.shift)
        constants = x.scale, y.scale, offset
        return _Form(self.emit(Instruction("sum", (x.position, y.position), constants)))

    def multiply(self, a: Node, b: Node) -> _Form:
        if graph.scalar(a) is not None:
            a, b = b, a
        x = self.form(a)
        if (number := graph.scalar(b)) is not None:
            return x._replace(scale=x.scale * number)
        x, y = sorted([x, self.form(b)])
        product = Instruction("product", (x.position, y.position), (x.shift, y.shift))
        return _Form(self.emit(product), scale=x.scale * y.scale)

    def divide(self, a: Node, b: Node) -> _Form:
        if (number := graph.scalar(b)) is not None:
            x = self.form(a)
            return x._replace(scale=_quotient(x.scale, number))
        if b.operation == "constant":
            with np.errstate(all="ignore"):
                inverse = graph.constant(1.0 / b.value)
            self.forms[inverse] = self.lower(inverse)
            return self.multiply(a, inverse)
        y = self.form(b)
        if (number := graph.scalar(a)) is None:
            x = self.form(a)
            operands, shifts = (x.position, y.position), (x.shift, y.shift)
            quotient = self.emit(Instruction("quotient", operands, shifts))
            return _Form(quotient, scale=_quotient(x.scale, y.scale))
        inner = self.instructions[y.position]
        if inner.operation == "exp":
            constants = *inner.constants[:3], y.shift
            position = self.emit(Instruction("logistic", inner.operands, constants))
            return _Form(position, scale=_quotient(number, y.scale))
        return _Form(self.of_affine("reciprocal", b), scale=number)


def _needed(instructions: list[Instruction], outputs: Sequence[int]) -> list[int]:
    needed = set(outputs)
    for position in range(len(instructions) - 1, -1, -1):
        if position in needed:
            needed.update(instructions[position].operands)
    return sorted(needed)


def _fuse(instructions: list[Instruction], outputs: Sequence[int]) -> None:
    """Merge each sum with a product that nothing else reads."""
    needed = _needed(instructions, outputs)
    readers = Counter(p for i in needed for p in instructions[i].operands)
    readers.update(outputs)
    for position in needed:
        operation, operands, constants, _ = instructions[position]
        for side in (1, 0) if operation == "sum" else ():
            product = instructions[operands[side]]
            if product.operation == "product" and readers[operands[side]] == 1:
                terms = *product.operands, operands[1 - side]
                k = *product.constants, constants[side], constants[1 - side]
                fused = Instruction("product_sum", terms, (*k, constants[2]))
                instructions[position] = fused
                break


def lower(
    roots: Sequence[Node], parameters: Parameters
) -> tuple[dict[int, Instruction], list[int]]:
    """Return the instructions by position, in order, and the position of each root."""
    state, roots = _Lowering(parameters), share_exponentials(roots)
    for node in graph.in_order(roots):
        if graph.scalar(node) is None:
            state.forms[node] = state.lower(node)
    outputs = [state.computed(root) for root in roots]
    _fuse(state.instructions, outputs)
    needed = _needed(state.instructions, outputs)
    return {position: state.instructions[position] for position in needed}, outputs
