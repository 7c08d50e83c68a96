"""Traced equations with named parts: a cell, a channel, a pool, a synapse or a rule."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from neurocy._checks import Numbers, unknown
from neurocy._tape import graph
from neurocy._tape.assembly import Tape, assemble, tape_of
from neurocy._tape.graph import Node
from neurocy._tape.slopes import slope
from neurocy._tape.symbols import Symbol, apply, as_node


class Mechanism(NamedTuple):
    """Expressions of named states, inputs and parameters.

    An event gives new values to states or inputs, all computed from the old ones. It
    comes from outside, or happens when its trigger rises through zero.
    """

    rates: Mapping[str, Node] = {}  # by state
    inputs: Sequence[str] = ()
    outputs: Mapping[str, Node] = {}
    events: Mapping[str, Mapping[str, Node]] = {}
    triggers: Mapping[str, Node] = {}  # by event
    parameters: Mapping[str, Numbers] = {}  # the values that `bound` takes by default

    def roots(self) -> list[Node]:
        """List all the expressions."""
        parts = self.rates, self.outputs, *self.events.values(), self.triggers
        return [node for part in parts for node in part.values()]

    def bound(self, values: Mapping[str, Numbers] = {}) -> Mechanism:
        """Put numbers or arrays in place of the parameters, and fold the constants."""
        for name in values.keys() - self.parameters.keys():
            raise ValueError(unknown("parameter", name, self.parameters))
        if not self.parameters:
            return self
        values, new = {**self.parameters, **values}, {}
        for node in graph.in_order(self.roots()):
            if node.operation == "parameter" and node.value in values:
                new[node] = as_node(values[node.value], node.value)
            elif not new.keys().isdisjoint(node.arguments):
                new[node] = _folded(node, [new.get(a, a) for a in node.arguments])

        def own(part: Mapping[str, Node]) -> dict[str, Node]:
            return {name: new.get(node, node) for name, node in part.items()}

        events = {name: own(rule) for name, rule in self.events.items()}
        rates, outputs = own(self.rates), own(self.outputs)
        return Mechanism(rates, self.inputs, outputs, events, own(self.triggers))

    def slopes(self) -> dict[str, Node]:
        """Differentiate each rate by its own state."""
        return {name: slope(rate, name) for name, rate in self.rates.items()}

    def lower(self, values: Mapping[str, Numbers] = {}) -> Tape:
        """Compile "rates", "slopes", "outputs", "triggers", and "on" each event."""
        own, known = self.bound(values), [*self.rates, *self.inputs]
        parts = {"rates": own.rates, "slopes": own.slopes(), "outputs": own.outputs}
        parts["triggers"] = own.triggers
        for event, rule in own.events.items():
            for name in rule.keys() - known:
                raise ValueError(f"{event}: {unknown('state or input', name, known)}")
            parts[f"on {event}"] = rule
        programs = {name: list(part.values()) for name, part in parts.items()}
        return assemble(list(self.rates), self.inputs, programs)


def _folded(node: Node, arguments: list[Node]) -> Node:
    """Build a node anew, by the rules that would have applied to known values."""
    if node.operation in ("add", "multiply", "divide"):
        return apply(node.operation, *map(Symbol, arguments)).node
    if node.operation == "select" and graph.scalar(arguments[0]) is not None:
        return arguments[1 if arguments[0].value else 2]
    new = Node(node.operation, *arguments, value=node.value)
    if all(argument.operation == "constant" for argument in arguments):
        return graph.constant(*tape_of([new]).run("outputs", {}))
    if node.operation == "power":
        return (Symbol(arguments[0]) ** Symbol(arguments[1])).node
    return new
