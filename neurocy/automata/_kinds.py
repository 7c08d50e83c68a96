"""Threshold units, excitable units, and automata from a table."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from neurocy._checks import Floats, Numbers, as_integer, as_numbers, require
from neurocy._resources import require_memory
from neurocy._values import as_flag, parameter, scalar, setting
from neurocy.automata._running import Discrete, Logic

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class ThresholdUnits(Discrete):
    """Binary units, which are on while their input reaches a threshold.

    With ``h = sum(weight[source, unit] * state[source]) - threshold``, a unit turns on
    if h >= 0. At a temperature T it does so with chance ``1 / (1 + exp(-h / T))``, or
    for signed units ``1 / (1 + exp(-2 h / T))``.

    Parameters
    ----------
    rule, weight : optional
        As for `Network.connect`, from the units to themselves.
    update : {"synchronous", "asynchronous"}
    threshold : float or array_like
    signed : bool
        Whether the states are -1 and 1, as in a Hopfield network, or 0 and 1.
    temperature : float
        In the unit of the weights.

    References
    ----------
    McCulloch and Pitts (1943), Bull Math Biophys 5:115. Hopfield (1982), PNAS 79:2554.
    """

    threshold: Numbers = parameter("", default=0.0)
    signed: bool = setting(as_flag, default=False)
    temperature: float = setting(scalar("", 0, zero=True), default=0.0)

    def _logic(self) -> Logic:
        labels = np.array([-int(self.signed), 1])
        noise = self.temperature / (1 + self.signed)
        return Logic([[0, 1]] * 2, labels * 1.0, labels, self.threshold, noise)


class Excitable(Discrete):
    """Units that are quiescent (0), active (1) or refractory (2 and up).

    A quiescent unit becomes active if the weights from its active sources reach the
    threshold. It is active for one step, then refractory, then quiescent again.

    Parameters
    ----------
    rule, weight, update : optional
        As for `ThresholdUnits`; the rule is usually a `Lattice`.
    threshold : float or array_like
    refractory : int
        The number of refractory steps.

    References
    ----------
    Greenberg and Hastings (1978), SIAM J Appl Math 34:515.
    """

    threshold: Numbers = parameter("", default=1.0)
    refractory: int = setting(partial(as_integer, low=0, high=254), default=1)

    def _logic(self) -> Logic:
        labels = np.arange(self.refractory + 2)
        table = np.column_stack([np.roll(labels, -1)] * 2)
        table[0, 0] = 0
        return Logic(table, (labels == 1).astype(float), labels, self.threshold)


def _as_table(table: object, name: str) -> Any:
    values = np.asarray(as_numbers(table, name, allowed="a matrix of states"))
    if values.ndim != 2 or len(values) > 256:
        raise ValueError(
            f"{name} must have a row for each of up to 256 states and a column per "
            f"input, got shape {values.shape}"
        )
    states = np.arange(len(values))
    require(np.isin(values, states), values, name, f"states from 0 to {states[-1]}")
    return values


def _as_sends(sends: object, name: str) -> Numbers:
    return as_numbers(sends, name, allowed="an array with a real number per state")


class Automaton(Discrete):
    """Units whose next state is ``table[state, input]``.

    The input is the sum of ``weight[source, unit] * sends[state[source]]``, rounded
    down. One beyond the table's columns counts as the nearest column.

    Parameters
    ----------
    rule, weight, update : optional
        As for `ThresholdUnits`.
    table : array_like of int
        A row per state, from 0, and a column per input, from 0.
    sends : array_like, optional
        What each state sends; by default its own number.

    Examples
    --------
    Conway's Game of Life turns a bar of three:

    >>> import neurocy as nc
    >>> life = Automaton(
    ...     nc.Lattice((3, 3), diagonals=True), table=[[0, 0, 0, 1, 0], [0, 0, 1, 1, 0]]
    ... )
    >>> life.run([[0, 1, 0]] * 3, steps=1).states[-1].tolist()
    [[0, 0, 0], [1, 1, 1], [0, 0, 0]]
    """

    table: Any = setting(_as_table)
    sends: Any = setting(_as_sends, default=None)

    def _validate(self) -> None:
        if self.sends is not None and np.shape(self.sends) != (len(self.table),):
            raise ValueError(
                "Automaton's sends must have a value for each of the "
                f"{len(self.table)} states, got shape {np.shape(self.sends)}"
            )

    def _logic(self) -> Logic:
        labels = np.arange(len(self.table))
        sends = labels.astype(float) if self.sends is None else self.sends
        return Logic(self.table, sends, labels)


def hebbian(patterns: ArrayLike) -> Floats:
    """Return weights that store patterns in signed `ThresholdUnits`.

    ``weight[i, j]`` is the sum over the patterns of ``pattern[i] * pattern[j]``, over
    the number of units, and 0 where i = j. Recall works for up to about 0.14 random
    patterns per unit.

    Parameters
    ----------
    patterns : array_like
        A row of -1 and 1 for each pattern; further axes are flattened.

    References
    ----------
    Hopfield (1982), PNAS 79:2554.
    """
    given = np.atleast_2d(as_numbers(patterns, "patterns", allowed="rows of -1 and 1"))
    require(np.abs(given) == 1, given, "patterns", "-1 or 1")
    rows = given.reshape(len(given), -1)
    require_memory(8 * rows.shape[1] ** 2, "The weight matrix", "Use fewer units.")
    weights: Floats = rows.T @ (rows / rows.shape[1])
    np.fill_diagonal(weights, 0.0)
    return weights
