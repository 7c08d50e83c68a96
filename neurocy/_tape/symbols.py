"""Stand-ins for states, which record the arithmetic done to them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NoReturn

import numpy as np

from neurocy._checks import as_numbers, brief
from neurocy._tape import graph
from neurocy._tape.graph import Node

_COMPARISONS = ("less", "less_equal", "equal")
_CLIP_KEYWORDS = {"a", "a_min", "a_max", "min", "max"}


def as_node(value: object, name: str = "A term of the equations") -> Node:
    """Return the graph of a symbol, a number, or an array with a value per cell."""
    if isinstance(value, Symbol):
        return value.node
    return graph.constant(as_numbers(value, name, infinite=True))


def symbol(name: str, kind: Literal["input", "parameter"] = "input") -> Symbol:
    """Make the stand-in for a state or an input, or for a parameter to bind later."""
    return Symbol(Node(kind, value=name))


def apply(operation: str, *arguments: object, value: Any = None) -> Symbol:
    """Record one of the primitive operations."""
    nodes = [as_node(argument) for argument in arguments]
    if operation in ("add", "multiply", "divide"):
        return Symbol(getattr(graph, operation)(*nodes))
    return Symbol(Node(operation, *nodes, value=value), operation in _COMPARISONS)


def _operator(name: str, swapped: bool = False) -> Callable[..., Symbol]:
    def method(self: Symbol, *other: object) -> Symbol:
        return _UFUNCS[name](*other, self) if swapped else _UFUNCS[name](self, *other)

    return method


class Symbol:
    """A state, or an expression of states, while equations are being traced."""

    __slots__ = ("is_condition", "node")

    def __init__(self, node: Node, is_condition: bool = False) -> None:
        self.node = node
        self.is_condition = is_condition

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __floordiv__ = _operator("floor_divide")
    __rfloordiv__ = _operator("floor_divide", True)
    __mod__, __rmod__ = _operator("remainder"), _operator("remainder", True)
    __pow__, __rpow__ = _operator("power"), _operator("power", True)
    __neg__, __pos__ = _operator("negative"), _operator("positive")
    __abs__, __invert__ = _operator("absolute"), _operator("logical_not")
    __lt__, __le__ = _operator("less"), _operator("less_equal")
    __gt__, __ge__ = _operator("greater"), _operator("greater_equal")
    __eq__, __ne__ = _operator("equal"), _operator("not_equal")  # type: ignore[assignment]
    __and__ = __rand__ = _operator("logical_and")
    __or__ = __ror__ = _operator("logical_or")

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: object, **options: object
    ) -> Symbol:
        if options:
            raise TypeError(
                f"np.{ufunc.__name__} cannot take {', '.join(options)} in equations. "
                "Write x = x + y for x += y, and np.where(condition, a, b) for where=."
            )
        name = ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}"
        return _call(name, inputs)

    def __array_function__(
        self, function: Any, types: object, inputs: tuple[object, ...], options: Any
    ) -> Symbol:
        if function is np.clip and set(options) <= _CLIP_KEYWORDS:
            named = {k.removeprefix("a_"): x for k, x in options.items()}
            return _clip(*inputs, **named)
        name = function.__name__
        if options and name in _UFUNCS:
            raise TypeError(f"np.{name} cannot take {', '.join(options)} in equations")
        return _call(name, inputs)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "Equations are traced once for all cells and times, so they cannot branch "
            "on a state. Write np.where(s.v > 0, a, b) for `if`; &, | and ~ for `and`, "
            "`or` and `not`; and np.maximum and np.minimum for max and min."
        )

    def __float__(self) -> NoReturn:
        raise TypeError(
            "A state has no single value while equations are traced, so math.exp(s.v) "
            "and float(s.v) cannot work. Use NumPy's functions, as in np.exp(s.v)."
        )

    __int__ = __index__ = __round__ = __float__

    def __array__(self, *args: object, **options: object) -> NoReturn:
        raise TypeError(
            "States cannot be put into arrays. Combine them with plain arithmetic, as "
            "in sum([a, b]) for np.sum([a, b])."
        )

    def __repr__(self) -> str:
        return f"<expression of {', '.join(sorted(graph.inputs_of(self.node)))}>"


def _call(name: str, inputs: tuple[object, ...]) -> Symbol:
    if name not in _UFUNCS:
        raise TypeError(
            f"{name} is not available in equations. Write it with arithmetic, "
            f"nc.exprel and these NumPy functions: {', '.join(sorted(_UFUNCS))}."
        )
    return _UFUNCS[name](*inputs)


def _lift(value: object) -> Any:
    return value if isinstance(value, Symbol) else Symbol(as_node(value))


def _power(base: object, exponent: object) -> Any:
    x, n = _lift(base), graph.scalar(as_node(exponent))
    fixed = x.node.operation == "constant"
    if fixed and np.all(x.node.value > 0):
        return apply("exp", np.log(x.node.value) * _lift(exponent))
    if n is None or not abs(n) <= 64:
        return apply("power", base, exponent)
    if n < 0:
        return 1 / _power(x, -n)
    if not n.is_integer():
        return apply("sqrt", x) if n == 0.5 else apply("exp", n * apply("log", x))
    if n in (3, 4):
        return apply("cube" if n == 3 else "fourth", x)
    if n <= 1:
        return x if n else _lift(1.0)
    half = _power(x, n // 2)
    return half * half * (x if n % 2 else 1)


def _log1p(x: Any) -> Symbol:
    # The quotient undoes the rounding of 1 + x.
    rounded = apply("maximum", 1 + x, -math.inf)
    return apply("select", rounded == 1, x, np.log(rounded) * (x / (rounded - 1)))


def _tanh(x: Any) -> Any:
    rise = np.expm1(2 * np.clip(x, -20, 20))
    return rise / (rise + 2)


def _sine(x: Any, quarter_turns: int) -> Symbol:
    return apply("sine", x / math.tau + quarter_turns / 4)


def _condition(expression: Any) -> Symbol:
    return Symbol(expression.node, is_condition=True)


def _truth(value: object) -> Any:
    x = _lift(value)
    return x if x.is_condition else 1 - apply("equal", x, 0)


def _clip(a: Any, min: object = None, max: object = None) -> Symbol:
    a = a if min is None else apply("maximum", a, min)
    return Symbol(as_node(a)) if max is None else apply("minimum", a, max)


def _where(*arguments: object) -> Symbol:
    if len(arguments) != 3:
        given = brief(arguments)
        raise TypeError(f"np.where needs a condition and two values, got {given}")
    return apply("select", *arguments)


_UFUNCS: dict[str, Callable[..., Symbol]] = {
    **{
        name: partial(apply, name)
        for name in (
            *("add", "multiply", "divide", "minimum", "maximum", *_COMPARISONS),
            *("exp", "expm1", "log", "sqrt", "absolute", "floor", "arctan"),
        )
    },
    "subtract": lambda a, b: apply("add", a, -_lift(b)),
    "negative": lambda x: Symbol(graph.negative(x.node)),
    "positive": lambda x: x,
    "power": _power,
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "fabs": partial(apply, "absolute"),
    "ceil": lambda x: -apply("floor", -x),
    "floor_divide": lambda a, b: apply("floor", _lift(a) / b),
    "remainder": lambda a, b: a - b * (_lift(a) // b),
    "sign": lambda x: (x > 0) - (x < 0),
    "heaviside": lambda x, at_zero: _where(x == 0, at_zero, x > 0),
    "exp2": lambda x: _power(2, x),
    "exprel": lambda x: 1 / apply("linoid", x),
    "expit": lambda x: 1 / (1 + apply("exp", -x)),
    "log2": lambda x: apply("log", x) / math.log(2),
    "log10": lambda x: apply("log", x) / math.log(10),
    "log1p": _log1p,
    "sinh": lambda x: (np.expm1(x) - np.expm1(-x)) / 2,
    "cosh": lambda x: (apply("exp", x) + apply("exp", -x)) / 2,
    "tanh": _tanh,
    "sin": lambda x: _sine(x, 0),
    "cos": lambda x: _sine(x, 1),
    "tan": lambda x: _sine(x, 0) / _sine(x, 1),
    "greater": lambda a, b: apply("less", b, a),
    "greater_equal": lambda a, b: apply("less_equal", b, a),
    "not_equal": lambda a, b: _condition(1 - apply("equal", a, b)),
    "logical_not": lambda x: _condition(1 - _truth(x)),
    "logical_and": lambda a, b: _condition(_truth(a) * _truth(b)),
    "logical_or": lambda a, b: _condition(apply("maximum", _truth(a), _truth(b))),
    "bitwise_and": lambda a, b: _UFUNCS["logical_and"](a, b),
    "bitwise_or": lambda a, b: _UFUNCS["logical_or"](a, b),
    "where": _where,
    "clip": _clip,
    "zeros_like": lambda x: _lift(0.0),
    "ones_like": lambda x: _lift(1.0),
}


def exprel(x: Any) -> Any:
    """Return ``(exp(x) - 1) / x``, accurate at and beside x = 0, where it is 1.

    It works on numbers, on arrays and inside equations. A rate such as
    ``0.1 (v + 40) / (1 - exp(-(v + 40) / 10))`` is ``1 / exprel(-(v + 40) / 10)``.

    Parameters
    ----------
    x : float or array_like
        A pure number.

    Returns
    -------
    float or ndarray
    """
    if isinstance(x, Symbol):
        return _UFUNCS["exprel"](x)
    x = as_numbers(x, "x")
    with np.errstate(over="ignore", invalid="ignore"):
        return np.where(x == 0, 1.0, np.divide(np.expm1(x), x))[()]
