"""A traced function, kept as plain data."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from neurocy._checks import Shape, as_numbers, brief, common_shape
from neurocy._tape import graph
from neurocy._tape.assembly import Tape, tape_of
from neurocy._tape.graph import Node, Step
from neurocy._tape.symbols import Symbol, as_node, symbol
from neurocy._tape.tracing import require_no_draws
from neurocy._values import Frozen, same

NAN_ADVICE = (
    "If a rate is 0/0 there, write x / (exp(x) - 1) as 1 / nc.exprel(x); else look for "
    "a root, a logarithm or a quotient outside its domain."
)
_FOR_NOISE = (
    "For noise, give the Channel a count, or add nc.WhiteNoise to the stimulus. Draw a "
    "random parameter outside the function."
)


class Formula(Frozen):
    """A function of the voltage, and perhaps of concentrations, as a graph.

    Unlike the lambda that it came from, it pickles and compares. Calling it with
    numbers or arrays runs compiled code.

    Attributes
    ----------
    arguments : tuple of str
        The names of what it takes, in order.
    shape : tuple of int
        The population shape of its constants.
    """

    arguments: tuple[str, ...]
    shape: Shape

    def __init__(self, arguments: tuple[str, ...], steps: tuple[Step, ...]) -> None:
        self.arguments = arguments
        self._steps = steps
        arrays = [value for name, _, value in steps if name == "constant"]
        shapes = {f"constant {j}": np.shape(x) for j, x in enumerate(arrays)}
        self.shape = common_shape(shapes)

    def _instead(self, name: str) -> str:
        return "Give a new function to what holds it, as in gate.replace(inf=...)."

    def _node(self, inputs: Mapping[str, Node]) -> Node:
        """Build the graph, with `inputs` in place of the arguments."""
        return graph.from_steps(self._steps, inputs)[-1]

    def __call__(self, *values: Any, **named: Any) -> Any:
        """Evaluate the formula, at numbers or inside equations."""
        given = dict(zip(self.arguments, values, strict=False)) | named
        if self.arguments and given.keys() != set(self.arguments):
            raise TypeError(f"This formula takes {', '.join(self.arguments)}")
        if any(isinstance(value, Symbol) for value in given.values()):
            return Symbol(self._node({n: as_node(x, n) for n, x in given.items()}))
        numbers = {name: as_numbers(x, name) for name, x in given.items()}
        (result,) = self._tape.run("outputs", numbers)
        if np.isnan(result).any():
            raise ValueError(f"The formula is NaN at {brief(given)}. {NAN_ADVICE}")
        return result

    @functools.cached_property
    def _tape(self) -> Tape:
        return tape_of([self._node({})])

    def __reduce__(self) -> tuple[type[Formula], tuple[Any, ...]]:
        return Formula, (self.arguments, self._steps)

    def __eq__(self, other: object) -> bool:
        own = self.arguments, self._steps
        return isinstance(other, Formula) and same(own, (other.arguments, other._steps))

    def __hash__(self) -> int:
        return hash((self.arguments, len(self._steps)))

    def __repr__(self) -> str:
        if self._steps[-1][0] == "constant":
            return brief(self._steps[-1][2])
        return f"<formula of {', '.join(self.arguments)}>"


def trace(
    function: Callable[..., Any], arguments: tuple[str, ...], name: str
) -> Formula:
    """Record what a function does to the named arguments."""
    symbols = [symbol(argument) for argument in arguments]
    root = as_node(function(*symbols), f"What {name} returns")
    require_no_draws(function, symbols, Symbol(root), name, _FOR_NOISE)
    return Formula(arguments, graph.as_steps([root])[0])


def argument_names(function: Callable[..., Any]) -> tuple[str, ...]:
    """Name the arguments that a function needs."""
    if isinstance(function, np.ufunc):
        return ("v",)
    parameters = inspect.signature(function).parameters.values()
    needed = (p for p in parameters if p.default is p.empty)
    return tuple(p.name for p in needed if p.kind <= p.POSITIONAL_OR_KEYWORD)
