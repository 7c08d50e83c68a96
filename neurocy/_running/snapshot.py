"""All that a run needs in order to go on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from neurocy._checks import Floats, Numbers, Shape, brief, frozen, is_among, unknown
from neurocy._equations import unflatten
from neurocy._running.clock import Clock
from neurocy._values import Frozen, same


class State(Frozen, Mapping[str, Numbers]):
    """The end of a run; pass it as ``simulate(initial=...)`` to continue that run.

    It maps each state variable to its value, in the population's shape. It also holds
    the clock, refractory periods under way, the noise, the seed, and the `dt` and
    `method` that were asked for. It never changes, so it can be continued many times.
    Runs return it; it is not constructed directly.

    Attributes
    ----------
    shape : tuple of int
        The population's shape.
    seed : int
        The seed of the run's random streams. That of a network's population is derived
        from the network's.
    """

    shape: Shape
    seed: int
    _names: tuple[str, ...]
    _history: int
    _rows: Floats  # states, the refractory period's end, history, coloured noises
    _clock: Clock
    _asked: tuple[float | None, str | None]  # dt and method; None where simulate chose

    def __init__(
        self,
        names: tuple[str, ...],
        history: int,
        shape: Shape,
        rows: Floats,
        clock: Clock,
        seed: int,
        asked: tuple[float | None, str | None],
    ) -> None:
        # In one go, since every call of simulate makes two.
        vars(self).update(
            _names=names,
            shape=shape,
            _history=history,
            _rows=frozen(rows),
            _clock=clock,
            seed=seed,
            _asked=asked,
        )

    def _instead(self, name: str) -> str:
        if name not in self._names:
            return "simulate(initial=state) continues it, and takes the run's settings."
        return (
            f"To start a new run from other values, give initial={{**state, {name!r}: "
            "...} to simulate, or to Network.add."
        )

    @property
    def t(self) -> float:
        """The time in ms."""
        return self._clock.t

    def _moved(self, rows: Floats, step: int) -> State:
        clock = self._clock._replace(step=step)
        return State(
            self._names, self._history, self.shape, rows, clock, self.seed, self._asked
        )

    def _of_cells(self, rows: Floats, shape: Shape) -> State:
        """Return the same moment for other cells, which have a column each."""
        return State(
            self._names, self._history, shape, rows, self._clock, self.seed, self._asked
        )

    def _with_states(self, values: Mapping[str, float]) -> State:
        """Keep clock and noise, for a model with other states."""
        new = np.outer([*values.values(), -np.inf], np.ones(self._rows.shape[1]))
        rows = np.vstack([new, self._rows[len(self) + 1 + self._history :]])
        return State(
            tuple(values), 0, self.shape, rows, self._clock, self.seed, self._asked
        )

    def __reduce__(self) -> tuple[type[State], tuple[Any, ...]]:
        parts = (
            self._names,
            self._history,
            self.shape,
            self._rows,
            self._clock,
            self.seed,
            self._asked,
        )
        return State, parts

    def __getitem__(self, name: str) -> Numbers:
        if not is_among(name, self._names):
            raise KeyError(unknown("state", name, self._names))
        return unflatten(self._rows[self._names.index(name)], self.shape)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, State) and same(self.__reduce__(), other.__reduce__())

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={brief(value)}" for name, value in self.items())
        return f"<State at {self.t:g} ms: {values}>"
