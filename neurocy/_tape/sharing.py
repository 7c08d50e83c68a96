"""Computing one exponential in place of several.

Rate functions often hold exponentials of the same voltage whose slopes are equal, or
differ by a power of two. Each is then a constant times a power of the shallowest.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from neurocy._tape import graph
from neurocy._tape.graph import Node

# Both limit the rounding error, to under 1e-14.
_MOST_SQUARINGS = 3
_LARGEST_SHIFT = 30.0


class _Exponent(NamedTuple):
    slope: float
    intercept: float
    node: Node  # an "exp" or a "linoid" of it


def _from_root(member: _Exponent, root: _Exponent) -> tuple[int, float] | None:
    """Find the squarings and the factor that turn the root's exponential into this."""
    for squarings in range(_MOST_SQUARINGS + 1):
        shift = member.intercept - 2**squarings * root.intercept
        matches = math.isclose(member.slope, 2**squarings * root.slope, rel_tol=3e-16)
        if matches and max(abs(shift), abs(root.intercept)) <= _LARGEST_SHIFT:
            return squarings, math.exp(shift)
    return None


def _plan(nodes: Sequence[Node]) -> dict[Node, tuple[_Exponent, int, float]]:
    """Map each exponential that can be shared to its root, squarings and factor."""
    by_base: dict[int, list[_Exponent]] = {}
    for node in nodes:
        if node.operation in ("exp", "linoid"):
            base, slope, intercept = graph.affine(node.arguments[0])
            if isinstance(slope, float) and isinstance(intercept, float):
                member = _Exponent(float(slope), float(intercept), node)
                by_base.setdefault(base.digest, []).append(member)
    plan: dict[Node, tuple[_Exponent, int, float]] = {}
    for group in by_base.values():
        while group:
            root = min(group, key=lambda member: abs(member.slope))
            family = {m.node: way for m in group if (way := _from_root(m, root))}
            if len({node.digest for node in family}) > 1:
                plan |= {node: (root, *way) for node, way in family.items()}
            group = [m for m in group if m.node not in family and m is not root]
    return plan


def share_exponentials(roots: Sequence[Node]) -> list[Node]:
    """Return the same expressions with fewer exponentials."""
    nodes = graph.in_order(roots)
    plan = _plan(nodes)
    new: dict[Node, Node] = {}
    for node in nodes if plan else ():
        arguments = [new.get(argument, argument) for argument in node.arguments]
        if node not in plan:
            if arguments != list(node.arguments):
                new[node] = Node(node.operation, *arguments, value=node.value)
            continue
        root, squarings, factor = plan[node]
        base, _, _ = graph.affine(arguments[0])
        scaled = graph.multiply(graph.constant(root.slope), base)
        power = Node("exp", graph.add(scaled, graph.constant(root.intercept)))
        power = Node("fourth", power) if squarings >= 2 else power
        power = graph.multiply(power, power) if squarings % 2 else power
        power = graph.multiply(graph.constant(factor), power)
        is_exp = node.operation == "exp"
        new[node] = power if is_exp else Node("linoid_from", *arguments, power)
    return [new.get(root, root) for root in roots]
