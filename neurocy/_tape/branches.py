"""Telling when equations take another branch, so that no step passes over a pulse."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from neurocy._tape import graph
from neurocy._tape.graph import Node
from neurocy._tape.slopes import slope_along

_ZERO = graph.constant(0.0)
_EXPONENTIALS = ("exp", "expm1", "linoid")
# Each of these can make a narrow pulse of an argument that changes slowly.
_SHARP = (*_EXPONENTIALS, "power", "log", "arctan", "absolute", "divide", "sine")
_TWO_SIDED = ("less", "less_equal", "minimum", "maximum")


def _clocks(rates: Mapping[str, Node]) -> set[str]:
    """Name the states that neither v nor the current drives."""
    needs = {name: graph.inputs_of(rate) for name, rate in list(rates.items())[1:]}
    while driven := [name for name, own in needs.items() if not own <= needs.keys()]:
        for name in driven:
            del needs[name]
    return set(needs)


def _switches(rates: Mapping[str, Node]) -> Iterator[Node]:
    """Give what is constant on a branch.

    That is each comparison. A function of clocks alone can also pulse where it passes
    zero or turns, with nothing to slow the steps down before.
    """
    clocks = _clocks(rates)
    for node in graph.in_order(rates.values()):
        if node.operation in ("less", "less_equal", "floor"):
            yield node
        if not clocks or node.operation not in (*_SHARP, *_TWO_SIDED):
            continue
        inner = node.arguments[node.operation == "divide"]
        if node.operation in _TWO_SIDED:
            inner = graph.add(inner, graph.negative(node.arguments[1]))
        if (inputs := graph.inputs_of(inner)) and inputs <= clocks:
            change = slope_along(inner, {name: rates[name] for name in sorted(inputs)})
            for value in inner, change:
                if value.operation != "constant":
                    yield Node("less", value, _ZERO)


def branch_number(rates: Mapping[str, Node]) -> Node | None:
    """Return an expression that differs between branches, if there are several."""
    number = None
    for k, switch in enumerate({s.digest: s for s in _switches(rates)}.values()):
        # No sum of whole multiples of these weights is zero.
        term = graph.multiply(graph.constant(1 / (k + math.pi)), switch)
        number = graph.add(number or _ZERO, term)
    return number
