"""The graph of an expression: its nodes, and the rules applied while it is built."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from neurocy._checks import Numbers


class Node:
    """An operation on other nodes, a named "input" or "parameter", or a "constant".

    Nodes compare by identity; equal `digest`s mean equal structure.
    """

    __slots__ = ("arguments", "digest", "operation", "value")

    def __init__(self, operation: str, *arguments: Node, value: Any = None) -> None:
        self.operation = operation
        self.arguments = arguments
        self.value = value
        mark: object = value
        if operation == "constant":
            mark = np.shape(value), np.asarray(value).tobytes()
        self.digest: int = hash((operation, mark, *(a.digest for a in arguments)))


# A node as plain data: its operation, the places of its arguments, and its value.
Step: TypeAlias = tuple[str, tuple[int, ...], Any]


def constant(value: Numbers) -> Node:
    """Wrap a number, or an array with a value per cell."""
    return Node("constant", value=value if np.ndim(value) else float(value))


def scalar(node: Node) -> float | None:
    """Return the node's value if it is one number for all cells."""
    is_scalar = node.operation == "constant" and isinstance(node.value, float)
    return node.value if is_scalar else None


def in_order(roots: Iterable[Node]) -> list[Node]:
    """List all that `roots` depend on, each node after its arguments."""
    done: dict[Node, None] = {}
    stack = list(roots)[::-1]
    while stack:
        for argument in stack[-1].arguments:
            if argument not in done:
                stack.append(argument)
                break
        else:
            done[stack.pop()] = None
    return list(done)


def as_steps(roots: Iterable[Node]) -> tuple[tuple[Step, ...], dict[Node, int]]:
    """Write a graph as plain data, and give each node's place in that."""
    at = {node: j for j, node in enumerate(in_order(roots))}
    steps = [(n.operation, tuple(at[a] for a in n.arguments), n.value) for n in at]
    return tuple(steps), at


def from_steps(steps: Iterable[Step], inputs: Mapping[str, Node]) -> list[Node]:
    """Build the node of each step, with `inputs` in place of those that it names."""
    nodes: list[Node] = []
    for operation, operands, value in steps:
        if operation == "input" and value in inputs:
            nodes.append(inputs[value])
        else:
            nodes.append(Node(operation, *(nodes[j] for j in operands), value=value))
    return nodes


def inputs_of(*roots: Node) -> set[str]:
    """Name the inputs that `roots` depend on."""
    return {node.value for node in in_order(roots) if node.operation == "input"}


def add(a: Node, b: Node) -> Node:
    """Return a + b."""
    return b if scalar(a) == 0 else a if scalar(b) == 0 else _binary("add", a, b)


def multiply(a: Node, b: Node) -> Node:
    """Return a b."""
    return b if scalar(a) == 1 else a if scalar(b) == 1 else _binary("multiply", a, b)


def negative(a: Node) -> Node:
    """Return -a."""
    return multiply(constant(-1.0), a)


def divide(a: Node, b: Node) -> Node:
    """Return a / b, with the 0/0 of x / (exp(x) - 1) taken out."""
    if b.operation == "divide" and scalar(b.arguments[0]) == 1:
        return multiply(a, b.arguments[1])
    return _without_singularity(a, b) or _binary("divide", a, b)


def _binary(operation: str, a: Node, b: Node) -> Node:
    if a.operation == b.operation == "constant":
        with np.errstate(all="ignore"):
            return constant(getattr(np, operation)(a.value, b.value))
    return Node(operation, a, b)


def affine(node: Node) -> tuple[Node, Numbers, Numbers]:
    """Write a node as scale * base + offset, with constants peeled off."""
    scale: Numbers = 1.0
    offset: Numbers = 0.0
    while node.operation in ("add", "multiply", "divide"):
        inner, outer = node.arguments
        if inner.operation == "constant" and node.operation != "divide":
            inner, outer = outer, inner
        if outer.operation != "constant":
            break
        with np.errstate(all="ignore"):
            if node.operation == "add":
                offset = offset + scale * outer.value
            else:
                scale = getattr(np, node.operation)(scale, outer.value)
        node = inner
    return node, scale, offset


def _factors(node: Node) -> list[Node]:
    """Split a product; a quotient gives its numerator's factors and a reciprocal."""
    factors: list[Node] = []
    stack = [node]
    while stack and len(factors) + len(stack) < 64:
        node = stack.pop()
        if node.operation == "multiply":
            stack += node.arguments
        elif node.operation == "divide" and scalar(node.arguments[0]) != 1:
            stack.append(node.arguments[0])
            factors.append(_binary("divide", constant(1.0), node.arguments[1]))
        else:
            factors.append(node)
    return factors + stack


def _product(*factors: Node) -> Node:
    return functools.reduce(multiply, factors, constant(1.0))


def _proportional(a: Numbers, b: Numbers) -> bool:
    return bool(np.all(np.abs(a - b) <= 1e-14 * np.abs(a)))


def _as_expm1(node: Node) -> tuple[Numbers, Node] | None:
    """Write a node as k (exp(x) - 1), and return k and x."""
    power, scale, offset = affine(node)
    if power.operation == "expm1" and not np.any(offset):
        return scale, power.arguments[0]
    if power.operation == "exp" and np.all(scale * offset < 0):
        return -offset, add(power.arguments[0], constant(np.log(-scale / offset)))
    return None


def _without_singularity(numerator: Node, denominator: Node) -> Node | None:
    """Rewrite k x / (exp(x) - 1), among further factors, as a linoid."""
    below = _factors(denominator)
    with np.errstate(all="ignore"):
        for j, factor in enumerate(below):
            if not (form := _as_expm1(factor)):
                continue
            height, exponent = form
            base, slope, intercept = affine(exponent)
            above = _factors(numerator)
            for i, candidate in enumerate(above):
                other, scale, offset = affine(candidate)
                ratio = np.divide(scale, np.multiply(slope, height))
                if (
                    other.digest == base.digest
                    and _proportional(offset * slope, intercept * scale)
                    and np.isfinite(ratio).all()
                ):
                    linoid = Node("linoid", exponent)
                    top = _product(constant(ratio), linoid, *above[:i], *above[i + 1 :])
                    bottom = _product(*below[:j], *below[j + 1 :])
                    return top if scalar(bottom) == 1 else divide(top, bottom)
    return None
