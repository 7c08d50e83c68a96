"""Derivatives of an expression, for the exponential method and the stiffness checks."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from neurocy._tape import graph
from neurocy._tape.graph import Node
from neurocy._tape.symbols import Symbol, apply, as_node

# Ignores a slope where it is infinite, as that of a square root is at 0.
_finite: Callable[[Any], Symbol] = functools.partial(apply, "finite")


def _linoid(y: Any, x: Any) -> Any:
    return np.where(abs(x) < 1e-4, x / 6 - 0.5, y * (1 - y - x) / x)


def _squid_rate(y: Symbol, u: Any) -> Any:
    # The rates are compiled code, so this one is a central difference.
    up, down = (apply("squid_rate", u + d, value=y.node.value) for d in (1e-3, -1e-3))
    return (up - down) / 2e-3


# Each gives the derivative by every argument, from the result y and the arguments.
_PARTIALS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "add": lambda y, a, b: (1, 1),
    "multiply": lambda y, a, b: (b, a),
    "divide": lambda y, a, b: (1 / b, -y / b),
    "power": lambda y, a, b: (
        _finite(b * apply("power", a, b - 1)),
        _finite(y * np.log(a)),
    ),
    "cube": lambda y, x: (3 * x * x,),
    "fourth": lambda y, x: (4 * x**3,),
    "exp": lambda y, x: (y,),
    "expm1": lambda y, x: (np.exp(x),),
    "linoid": lambda y, x: (_linoid(y, x),),
    "log": lambda y, x: (_finite(1 / x),),
    "sqrt": lambda y, x: (_finite(0.5 / y),),
    "absolute": lambda y, x: (np.sign(x),),
    "sine": lambda y, x: (math.tau * apply("sine", x + 0.25),),
    "arctan": lambda y, x: (1 / (1 + x * x),),
    "squid_rate": lambda y, u: (_squid_rate(y, u),),
}


def slope(root: Node, name: str) -> Node:
    """Differentiate an expression by one of its inputs."""
    slopes: dict[Node, Node] = {}
    zero = graph.constant(0.0)
    for node in graph.in_order([root]):
        inner = [slopes.get(argument, zero) for argument in node.arguments]
        if node.operation == "input" and node.value == name:
            slopes[node] = graph.constant(1.0)
        elif all(d is zero for d in inner):
            continue
        elif node.operation == "select" and inner[1:] != [zero, zero]:
            slopes[node] = Node("select", node.arguments[0], *inner[1:])
        elif node.operation in ("minimum", "maximum"):
            is_first = Node("equal", node, node.arguments[0])
            slopes[node] = Node("select", is_first, *inner)
        elif node.operation in _PARTIALS:
            partials = _PARTIALS[node.operation](*map(Symbol, (node, *node.arguments)))
            total = zero
            for partial, d in zip(partials, inner, strict=True):
                if d is not zero:
                    total = graph.add(total, graph.multiply(as_node(partial), d))
            slopes[node] = total
    return slopes.get(root, zero)


def slope_along(root: Node, changes: Mapping[str, Node]) -> Node:
    """Return how fast an expression changes, given how fast its inputs do."""
    parts = (graph.multiply(slope(root, name), x) for name, x in changes.items())
    return functools.reduce(graph.add, parts, graph.constant(0.0))
