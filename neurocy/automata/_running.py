"""What all automata share: their connections, and running them."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from neurocy._checks import (
    Floats,
    Integers,
    Numbers,
    as_integer,
    as_numbers,
    as_seed,
    column,
    require,
    unknown,
)
from neurocy._core.links import automaton
from neurocy._resources import fresh_seed, require_memory
from neurocy._running.clock import MOST_STEPS
from neurocy._values import Frozen, Value, as_is, setting
from neurocy.network._matrices import summed
from neurocy.network._rules import Ends, Lattice, Rule
from neurocy.network._wiring import Wiring, as_values, derive_seed, from_matrix

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_UPDATES = ("synchronous", "asynchronous")
_WORK_PER_CALL = 10_000_000  # connections and units, between two looks for Ctrl-C


class Logic(NamedTuple):
    """An automaton in the terms of _core/links/automaton.pyx."""

    table: Any
    sends: Floats
    labels: Integers  # what users call each state
    threshold: Numbers = 1.0
    noise: float = 0.0


@dataclass(eq=False, kw_only=True)
class History(Frozen):
    """The run of an automaton.

    An automaton's `run` returns it; it is not constructed directly.

    Attributes
    ----------
    steps : ndarray
        The step of each sample, from 0.
    states : ndarray
        A row per sample, and then the shape of `initial`.
    seed : int
        The seed that was given, or else drawn.
    model : ThresholdUnits, Excitable or Automaton
        What was run; a function for the weights is replaced by the values it gave.
    """

    steps: Integers
    states: Any
    seed: int
    model: Discrete

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run to a file that `neurocy.load` reads; see `Result.save`."""
        from neurocy.io.archive._archive import write

        write(path, self)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the last state of a plane, and otherwise all units over time."""
        from neurocy.plotting._automata import plot_history

        return plot_history(self, ax)


def _as_update(update: object, name: str) -> str:
    if not isinstance(update, str) or update not in _UPDATES:
        raise ValueError(unknown("update", update, _UPDATES))
    return update


def _as_weight(weight: object, name: str) -> Any:
    return summed(as_values(weight, name))


class Discrete(Value):
    """The base of the automata. The state that `run` starts from gives their number."""

    rule: Rule | None = setting(as_is, default=None, kw_only=False)
    weight: Any = setting(_as_weight, default=1.0)
    update: str = setting(_as_update, default="synchronous")

    def _logic(self) -> Logic:
        raise NotImplementedError

    def run(
        self, initial: ArrayLike, *, steps: int, every: int = 1, seed: int | None = None
    ) -> History:
        """Update all units `steps` times.

        Parameters
        ----------
        initial : array_like
            Each unit's state, in any shape. Connections number the units as
            ``numpy.ravel`` does.
        steps : int
            In an asynchronous step each unit has one turn, in a new random order.
        every : int
            Keep one state in so many; it must divide `steps`.
        seed : int, optional
            For random connections, orders and updates.

        Returns
        -------
        History
        """
        logic, start = self._logic(), np.atleast_1d(as_numbers(initial, "initial"))
        allowed = f"one of {', '.join(map(str, logic.labels))}"
        require(np.isin(start, logic.labels), start, "initial", allowed)
        steps = as_integer(steps, "steps", 0, MOST_STEPS)
        every = as_integer(every, "every", 1)
        if steps % every:
            raise ValueError(f"every={every} does not divide steps={steps}")
        if (seed := as_seed(seed, "seed")) is None:
            seed = fresh_seed()
        if np.shape(logic.threshold) not in ((), start.shape, (start.size,)):
            raise ValueError(
                f"threshold has shape {np.shape(logic.threshold)}, initial "
                f"{start.shape}"
            )
        grid = self.rule.grid if isinstance(self.rule, Lattice) else start.shape
        if start.ndim > 1 and start.shape != grid:
            raise ValueError(f"initial has shape {start.shape}, the Lattice {grid}")
        size, rows = start.size, steps // every + 1
        wiring = Wiring(Ends(size, size, True), self.rule, self.weight)
        require_memory(
            5 * rows * size + int(48 * wiring.count),
            f"{rows:,} states of {size:,} units with {wiring.count:.3g} connections",
            "Keep fewer states with every=, or use fewer units or connections.",
        )
        made = wiring.build(derive_seed(seed))
        incoming = from_matrix(made.matrix(made.weights).T)
        units = automaton.Units(
            incoming.starts,
            incoming.targets,
            np.asarray(incoming.weights),
            column(logic.threshold, np.shape(logic.threshold)) + np.zeros(size),
            logic.sends,
            np.ascontiguousarray(logic.table, np.uint8),
            logic.noise,
            seed,
        )
        out = np.empty((rows, size), np.uint8)
        out[0] = np.searchsorted(logic.labels, start.reshape(-1))
        states, spare = out[0].copy(), out[0].copy()
        order = np.zeros(size, np.int32) if self.update == "asynchronous" else None
        stride = math.ceil(_WORK_PER_CALL / (10 * size + wiring.count))
        for first in range(0, steps, stride):
            last = min(first + stride, steps)
            units.advance(states, spare, order, out, first, last, every)
        # Wide enough that sums of products, such as overlaps, seldom overflow.
        kind = np.int16 if size * logic.labels.max() ** 2 < 2**15 else np.int32
        labelled = logic.labels.astype(kind)[out].reshape(rows, *start.shape)
        model = self
        if wiring.functions:
            model = self.replace(weight=wiring.as_data(made).weight)
        sampled = np.arange(rows) * every
        return History(steps=sampled, states=labelled, seed=seed, model=model)
