"""The kinetics of channels: independent gates, and Markov schemes."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

from neurocy._checks import (
    Numbers,
    Shape,
    as_chance,
    as_integer,
    as_list,
    as_numbers,
    brief,
    require,
    unknown,
)
from neurocy._tape.formula import Formula, argument_names, trace
from neurocy._values import Value, as_name, parameter, setting

MOST_STAGES = 64

Evaluate = Callable[[Formula], Any]  # gives a formula's value inside a membrane


def as_formula(given: Any, name: str) -> Formula:
    """Trace a function, or wrap a constant that is not negative."""
    if isinstance(given, Formula):
        return given
    if callable(given):
        return trace(given, argument_names(given), name)
    value = as_numbers(given, name, allowed="a function, a real number or an array")
    require(value >= 0, value, name, "at least 0")
    return trace(lambda: value, (), name)


def _as_power(power: object, name: str) -> int:
    whole = isinstance(power, float) and power.is_integer()
    return as_integer(int(power) if whole else power, name, 1, 16)  # type: ignore[call-overload]


class Gate(Value):
    """A gate of a channel, which contributes the factor ``x ** power``.

    Give `alpha` and `beta`, or `inf` and `tau`, or `inf` alone for a gate that follows
    instantly::

        dx/dt = alpha (1 - x) - beta x = (inf - x) / tau

    Each is a number or a function, written as for a `CustomModel` and traced at once.
    Its first argument is v in mV. An argument named after a pool, such as ``ca``, is
    that concentration in mM instead, and one named ``temperature`` is in °C.

    Parameters
    ----------
    name : str
        In a membrane, gate ``"n"`` of channel ``"k"`` is the variable ``"k.n"``.
    power : int
    alpha, beta : callable, float or array_like
        Opening and closing rate in 1/ms.
    inf, tau : callable, float or array_like
        Steady state, and time constant in ms.
    floor : float or array_like
        The share that this gate cannot close: its factor is then
        ``floor + (1 - floor) x ** power``.

    References
    ----------
    Hodgkin and Huxley (1952), J Physiol 117:500.
    """

    name: str = setting(as_name, kw_only=False)
    power: int = setting(_as_power, default=1)
    alpha: Any = setting(as_formula, default=None)
    beta: Any = setting(as_formula, default=None)
    inf: Any = setting(as_formula, default=None)
    tau: Any = setting(as_formula, default=None)
    floor: Numbers = parameter("", default=0.0, at_least=0, at_most=1)

    def _formulas(self) -> dict[str, Formula]:
        names = "alpha", "beta", "inf", "tau"
        return {n: getattr(self, n) for n in names if getattr(self, n) is not None}

    def _other_shapes(self) -> dict[str, Shape]:
        return {name: formula.shape for name, formula in self._formulas().items()}

    def _validate(self) -> None:
        given = list(self._formulas())
        if given not in (["alpha", "beta"], ["inf", "tau"], ["inf"]):
            raise TypeError(
                f"Gate {self.name!r} needs alpha and beta, or inf and tau, or inf "
                f"alone; got {' and '.join(given) or 'none of them'}"
            )

    def _is_instant(self) -> bool:
        return self.alpha is None and self.tau is None

    def _rates(self, evaluate: Evaluate) -> tuple[Any, Any]:
        """Give the opening and the closing rate."""
        if self.alpha is not None:
            return evaluate(self.alpha), evaluate(self.beta)
        steady, tau = evaluate(self.inf), evaluate(self.tau)
        return steady / tau, (1 - steady) / tau

    def _derivative(self, x: Any, evaluate: Evaluate) -> Any:
        if self.alpha is not None:
            return evaluate(self.alpha) * (1 - x) - evaluate(self.beta) * x
        return (evaluate(self.inf) - x) / evaluate(self.tau)

    def _factor(self, all_open: Any) -> Any:
        return self.floor + (1 - self.floor) * all_open


def _as_transitions(given: Any, name: str) -> Mapping[tuple[str, str], Formula]:
    pairs = isinstance(given, Mapping) and all(
        isinstance(pair, tuple) and len(pair) == 2 and pair[0] != pair[1]
        for pair in given
    )
    if not (pairs and given):
        raise TypeError(
            f"{name} must map pairs of two stages to rates, as in "
            f"{{('closed', 'open'): 2.0, ('open', 'closed'): 0.5}}; got {brief(given)}"
        )
    rates = {}
    for (a, b), rate in given.items():
        stages = as_name(a, "A stage"), as_name(b, "A stage")
        rates[stages] = as_formula(rate, f"The rate from {a} to {b}")
    return MappingProxyType(rates)


def _as_open(given: Any, name: str) -> Mapping[str, float]:
    if not isinstance(given, Mapping):
        several = isinstance(given, Iterable) and not isinstance(given, str)
        stages = as_list(given, name) if several else [given]
        given = {as_name(stage, f"A stage of {name}"): 1.0 for stage in stages}
    return MappingProxyType({stage: as_chance(x, name) for stage, x in given.items()})


class Scheme(Value):
    """A Markov scheme: the stages of a channel, and the rates between them.

    ::

        dp_j/dt = sum over i of (rate_ij p_i - rate_ji p_j)

    In a membrane, the share of channel ``"k"`` in stage ``"c1"`` is the variable
    ``"k.c1"``. The first stage holds what the others leave, so it can be recorded but
    is not a state. The shares start at their steady state.

    Parameters
    ----------
    transitions : mapping
        From pairs ``(source, target)`` of up to 64 stages to rates in 1/ms: numbers, or
        functions as for `Gate`.
    open : str, sequence of str or mapping
        The stages that conduct, or each one's share of the full conductance.

    References
    ----------
    Colquhoun and Hawkes (1981), Proc R Soc B 211:205.
    """

    transitions: Mapping[tuple[str, str], Any] = setting(_as_transitions, kw_only=False)
    open: Any = setting(_as_open)

    @property
    def stages(self) -> tuple[str, ...]:
        """The stages, in the order in which the transitions first name them."""
        return tuple(dict.fromkeys(itertools.chain(*self.transitions)))

    def _other_shapes(self) -> dict[str, Shape]:
        return {f"{a} to {b}": rate.shape for (a, b), rate in self.transitions.items()}

    def _validate(self) -> None:
        if len(self.stages) > MOST_STAGES:
            raise ValueError(
                f"A Scheme has at most {MOST_STAGES} stages, got {len(self.stages)}"
            )
        for stage in self.open or [None]:
            if stage not in self.stages:
                raise ValueError(unknown("open stage", stage, self.stages))

    def _markov(self, evaluate: Evaluate) -> Markov:
        rates = {pair: evaluate(rate) for pair, rate in self.transitions.items()}
        return rates, {stage: self.open.get(stage, 0.0) for stage in self.stages}


# The rate of each transition, and every stage's share of the conductance.
Markov = tuple[dict[tuple[str, str], Any], dict[str, Any]]


def markov_of_gates(gates: Sequence[Gate], evaluate: Evaluate) -> Markov:
    """Expand independent gates into stages, such as m2h1, that count the open ones."""

    def stage(counts: Sequence[int]) -> str:
        return "".join(f"{gate.name}{n}" for gate, n in zip(gates, counts, strict=True))

    speeds = [gate._rates(evaluate) for gate in gates]
    rates, shares = {}, {}
    for counts in itertools.product(*(range(gate.power + 1) for gate in gates)):
        share = 1.0
        for j, (gate, n) in enumerate(zip(gates, counts, strict=True)):
            opening, closing = speeds[j]
            share = share * gate._factor(float(n == gate.power))
            if n < gate.power:
                more = stage([*counts[:j], n + 1, *counts[j + 1 :]])
                rates[stage(counts), more] = (gate.power - n) * opening
                rates[more, stage(counts)] = (n + 1) * closing
        shares[stage(counts)] = share
    return rates, shares
