"""Rules that say which sources reach which targets."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from neurocy._checks import Integers, as_chance, as_integer, as_seed, brief
from neurocy._core.links import wiring
from neurocy._values import Value, as_flag, setting


class Ends(NamedTuple):
    """The sizes of the two populations, and whether they are one."""

    sources: int
    targets: int
    recurrent: bool


class Pairs(NamedTuple):
    """Source i reaches ``targets[starts[i]:starts[i + 1]]``, in ascending order."""

    starts: Integers
    targets: Any  # int32


def _count_then_fill(sources: int, walk: Callable[..., None], *settings: Any) -> Pairs:
    starts = np.zeros(sources + 1, np.int64)
    walk(starts[1:], None, *settings)
    np.cumsum(starts, out=starts)
    targets = np.empty(starts[-1], np.int32)
    if len(targets):
        walk(starts[:-1].copy(), targets, *settings)
    return Pairs(starts, targets)


class Rule(Value):
    """The base of the connection rules, for annotations and not for subclassing."""

    def _count(self, ends: Ends) -> float:
        """Give the expected number of connections, and refuse sizes that do not fit."""
        raise TypeError("Rule is a base class; use a rule such as nc.Random(0.1)")

    def _draw(self, ends: Ends, seed: int) -> Pairs:
        raise NotImplementedError


class AllToAll(Rule):
    """Connect every source to every target.

    Parameters
    ----------
    autapses : bool
        Whether a cell may connect to itself, within one population.
    """

    autapses: bool = setting(as_flag, default=True)

    def _count(self, ends: Ends) -> float:
        return ends.sources * (ends.targets - (ends.recurrent and not self.autapses))

    def _draw(self, ends: Ends, seed: int) -> Pairs:
        return Random(1.0, autapses=self.autapses)._draw(ends, seed)


class OneToOne(Rule):
    """Connect source i to target i, in populations of the same size."""

    def _count(self, ends: Ends) -> float:
        if ends.sources != ends.targets:
            raise ValueError(
                f"OneToOne needs as many sources as targets, got {ends.sources} and "
                f"{ends.targets}"
            )
        return ends.sources

    def _draw(self, ends: Ends, seed: int) -> Pairs:
        starts = np.arange(ends.sources + 1, dtype=np.int64)
        return Pairs(starts, starts[:-1].astype(np.int32))


class Random(Rule):
    """Connect each pair independently.

    Parameters
    ----------
    p : float
        The chance of a connection.
    autapses : bool
        Whether a cell may connect to itself, within one population.
    seed : int, optional
        Fixes these connections. By default the run's seed decides them.
    """

    p: float = setting(as_chance, kw_only=False)
    autapses: bool = setting(as_flag, default=True)
    seed: int | None = setting(as_seed, default=None)

    def _count(self, ends: Ends) -> float:
        return self.p * ends.sources * ends.targets

    def _draw(self, ends: Ends, seed: int) -> Pairs:
        skip = ends.recurrent and not self.autapses
        settings = ends.targets, self.p, skip, seed
        return _count_then_fill(ends.sources, wiring.pairwise, *settings)


class FixedInDegree(Rule):
    """Give each target the same number of sources, distinct and drawn at random.

    Parameters
    ----------
    k : int
        The number of connections onto each target.
    autapses : bool
        Whether a cell may connect to itself, within one population.
    seed : int, optional
        Fixes these connections. By default the run's seed decides them.
    """

    k: int = setting(partial(as_integer, low=0), kw_only=False)
    autapses: bool = setting(as_flag, default=True)
    seed: int | None = setting(as_seed, default=None)

    def _count(self, ends: Ends) -> float:
        choices = ends.sources - (ends.recurrent and not self.autapses)
        if self.k > choices:
            raise ValueError(
                f"FixedInDegree's k is {self.k}, but a target has only {choices} "
                "sources to choose from"
            )
        return self.k * ends.targets

    def _draw(self, ends: Ends, seed: int) -> Pairs:
        skip = ends.recurrent and not self.autapses
        settings = ends.targets, self.k, skip, seed, np.empty(ends.sources, np.int32)
        return _count_then_fill(ends.sources, wiring.fixed_in_degree, *settings)


def _as_grid(grid: Any, name: str) -> tuple[int, ...]:
    sizes = tuple(grid) if isinstance(grid, tuple | list) else (grid,)
    if not 1 <= len(sizes) <= 3:
        raise ValueError(f"{name} must have one to three sizes, got {brief(grid)}")
    return tuple(as_integer(size, name, 1) for size in sizes)


class Lattice(Rule):
    """Connect each place on a grid to its nearest neighbours.

    Parameters
    ----------
    grid : int or tuple of int
        A chain's length, or ``(rows, columns)``, or three sizes. Cells are numbered as
        by ``numpy.ravel``.
    diagonals : bool
        Whether a plane has eight neighbours (Moore) or four (von Neumann).
    periodic : bool
        Whether opposite edges meet.
    """

    grid: tuple[int, ...] = setting(_as_grid, kw_only=False)
    diagonals: bool = setting(as_flag, default=False)
    periodic: bool = setting(as_flag, default=False)

    def _offsets(self) -> Integers:
        steps = np.indices((3,) * len(self.grid)).reshape(len(self.grid), -1).T - 1
        moved = np.abs(steps).sum(1)
        offsets: Integers = steps[moved > 0 if self.diagonals else moved == 1]
        return offsets

    def _count(self, ends: Ends) -> float:
        size = math.prod(self.grid)
        if not size == ends.sources == ends.targets:
            raise ValueError(
                f"A Lattice of {self.grid} needs {size} sources and targets, got "
                f"{ends.sources} and {ends.targets}"
            )
        return size * len(self._offsets())

    def _draw(self, ends: Ends, seed: int) -> Pairs:
        places = np.indices(self.grid).reshape(len(self.grid), -1)
        offsets, own = self._offsets(), np.arange(ends.sources)
        near = np.empty((ends.sources, len(offsets)), np.int32)
        for column, offset in zip(near.T, offsets, strict=True):
            moved = places + offset[:, None]
            inside = ((moved >= 0) & (self.grid > moved.T).T).all(0) | self.periodic
            flat = np.ravel_multi_index(tuple(moved), self.grid, mode="wrap")
            column[:] = np.where(inside & (flat != own), flat, -1)
        near.sort(axis=1)
        # On a narrow ring, two offsets lead to the same neighbour.
        keep = np.diff(near, axis=1, prepend=-1) > 0
        return Pairs(np.append(0, np.cumsum(keep.sum(1))), near[keep])
