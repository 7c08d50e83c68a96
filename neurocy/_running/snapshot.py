"""All that a run needs in order to go on: the clock, and named physical quantities."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self

import numpy as np

from neurocy._checks import Floats, Numbers, Shape, brief, frozen, is_among, unknown
from neurocy._running.clock import Clock
from neurocy._values import Frozen, same

Asked = tuple[float | None, str | None]  # dt and method; None where simulate chose


class Snapshot(Frozen):
    """A moment of a run."""

    seed: int
    _clock: Clock
    _asked: Asked

    @property
    def t(self) -> float:
        """The time in ms."""
        return self._clock.t

    def _replace(self, **changes: Any) -> Self:
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **changes)
        return changed

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and same(vars(self), vars(other))


class State(Snapshot, Mapping[str, Numbers]):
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
    _arrays: dict[str, Floats]  # cells on the last axis; docs/files.md has the names
    _labels: dict[str, Any]  # what the other axes stand for

    def __init__(
        self,
        shape: Shape,
        arrays: dict[str, Floats],
        labels: dict[str, Any],
        clock: Clock,
        seed: int,
        asked: Asked,
    ) -> None:
        # In one go, since every call of simulate makes two.
        vars(self).update(
            shape=shape,
            _arrays=arrays,
            _labels=labels,
            _clock=clock,
            seed=seed,
            _asked=asked,
        )

    def _instead(self, name: str) -> str:
        if name not in self:
            return "simulate(initial=state) continues it, and takes the run's settings."
        return (
            f"To start a new run from other values, give initial={{**state, {name!r}: "
            "...} to simulate, or to Network.add."
        )

    def _of_cells(self, pick: Callable[[Floats], Floats], shape: Shape) -> Self:
        """Return the same moment for other cells, which `pick` makes of each array."""
        arrays = {name: pick(array) for name, array in self._arrays.items()}
        return self._replace(_arrays=arrays, shape=shape)

    def _values(self) -> Floats:
        """Return a point model's variables, a row each."""
        return np.array([self._arrays[f"state.{name}"] for name in self])

    def _with_values(self, rows: Mapping[str, Floats] | Floats) -> Self:
        """Return it with other values for some variables, or with a row for each."""
        if not isinstance(rows, Mapping):
            rows = dict(zip(self, rows, strict=True))
        new = {f"state.{name}": row for name, row in rows.items()}
        return self._replace(_arrays=self._arrays | new)

    def _of_stimulus(self) -> Self:
        """Keep the clock and the noise, for a model whose only state is v."""
        zeros, noise = np.zeros(self._arrays["due"].shape), self._arrays["noise"]
        past = {"refractory_until": zeros - np.inf, "due": zeros, "history": noise[:0]}
        return self._replace(_arrays={"state.v": zeros, **past, "noise": noise})

    def __getitem__(self, name: str) -> Numbers:
        if not is_among(name, list(self)):
            raise KeyError(unknown("state", name, self))
        array = self._arrays[f"state.{name}"]
        shape = (*array.shape[:-1], *self.shape)
        return frozen(array.reshape(shape)) if shape else float(array[0])

    def __iter__(self) -> Iterator[str]:
        return (name[6:] for name in self._arrays if name.startswith("state."))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={brief(value)}" for name, value in self.items())
        return f"<State at {self.t:g} ms: {values}>"
