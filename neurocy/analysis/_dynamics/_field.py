"""A model's right-hand side as a vector field on arrays of points."""

from __future__ import annotations

import copy
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from neurocy._checks import Floats, Numbers, as_array, as_number, brief, column, unknown
from neurocy._equations import LoadedCells
from neurocy.analysis._dynamics._conservation import find_ties
from neurocy.analysis._dynamics._scales import measure, scatter
from neurocy.models._base import Model, check_model

# Central differences at this share of a state's size are good to about nine digits.
_NUDGE = 1e-6


def one_cell(model: Model) -> Model:
    """Refuse anything but a single cell."""
    check_model(model)
    if model.shape:
        raise ValueError(
            f"This analysis is of one cell, but the model's parameters have shape "
            f"{model.shape}. Choose single values with model.replace(...)."
        )
    return model


def as_span(span: Any, name: str) -> tuple[float, float]:
    """Return (low, high)."""
    if as_array(span, name).shape != (2,):
        raise TypeError(f"{name} must be a pair (low, high), got {brief(span)}")
    low, high = (as_number(end, name) for end in span)
    if not low < high:
        raise ValueError(f"{name} must have low < high, got ({low:g}, {high:g})")
    return low, high


def as_bounds(bounds: Any, model: Model) -> dict[str, tuple[float, float]]:
    """Return a span for each state that `bounds` names."""
    if not isinstance(bounds, Mapping | None):
        raise TypeError(f"bounds must be like {{'v': (-80, 20)}}, got {brief(bounds)}")
    given = bounds or {}
    for name in given:
        if name not in model.states:
            raise ValueError(unknown("state in bounds", name, model.states))
    return {name: as_span(span, f"bounds[{name!r}]") for name, span in given.items()}


class Field:
    """One cell's equations at one current, in its free states.

    Points are arrays whose last axis runs over `names`. States that are frozen, or
    whose rate is zero everywhere, keep their values in `fixed`. For each sum of states
    that the equations conserve, one state is `tied`: it follows the free ones, so that
    the sum keeps its starting value.

    Parameters
    ----------
    model, current, frozen
        As for `equilibria`.
    keep : collection of str
        States that are never tied, as v is not.
    changing : {"", "clamp", "reset"}
        What else moves the states, and so may change a sum.

    Attributes
    ----------
    scale : ndarray
        The size of each free state.
    reach : float
        How far from 0 the first may be.
    moving : tuple of str
        The free states and the tied ones.
    """

    def __init__(
        self,
        model: Model,
        current: float,
        frozen: Mapping[str, Any] | None = None,
        *,
        keep: Collection[str] = (),
        changing: str = "",
    ) -> None:
        self._load(model, current, frozen)
        self._changing = changing
        self._sizes = np.ones(len(model.states))
        self._free()
        with np.errstate(all="ignore"):
            self._sizes[self._rows], self.reach = measure(self)
            self._free()
            while still := self._still():
                self.fixed |= still
                self._free()
            self._tie(np.array([n != "v" and n not in keep for n in self.names]))

    def _load(
        self, model: Model, current: float, frozen: Mapping[str, Any] | None
    ) -> None:
        self.model, self.current = one_cell(model), as_number(current, "current")
        if model._is_random():
            raise ValueError(
                "This analysis needs a deterministic model; leave out the channels' "
                "count or the escape_rate"
            )
        self._equations = model._equations()
        self._populations: dict[int, LoadedCells] = {}
        self.resets = model._resets()
        given = model._checked_states({} if frozen is None else frozen, "frozen")
        self.fixed = {n: as_number(x, f"frozen[{n!r}]") for n, x in given.items()}
        self._base = np.array(list(model.initial_state(self.fixed).values()))

    def _free(self, tied: Collection[str] = ()) -> None:
        """Let all states be free that are neither fixed nor among `tied`."""
        states, variables = self.model.states, self.model._state_variables().values()
        self.moving = tuple(name for name in states if name not in self.fixed)
        self.names = tuple(name for name in self.moving if name not in tied)
        if not self.names:
            raise ValueError("All states are frozen, so there is nothing to analyse")
        self.tied = tuple(name for name in self.moving if name in tied)
        self._rows = [states.index(name) for name in self.names]
        self._tied_rows = [states.index(name) for name in self.tied]
        self.ties = np.zeros((len(self.tied), len(self.names)))  # tied by free
        self._ranges = np.array([(v.low, v.high) for v in variables]).T
        self.low, self.high = self._ranges[:, self._rows]
        self.start: Floats = self._base[self._rows]
        self.scale: Floats = self._sizes[self._rows]

    def _changes(self, points: Floats) -> Floats:
        """Return the rates at points, and below them any jumps that count."""
        changes = self.rates(points)
        if self._changing == "reset" and self.resets:
            after = self.evaluate("reset", points, self.current)[self._rows].T
            return np.vstack([changes, after - points])
        return changes

    def _still(self) -> dict[str, float]:
        """Find the states whose rates are zero all around the start."""
        points = self.start + self.scale * scatter(16, len(self.names)) / 3
        moves = self._changes(points)
        return {
            name: float(value)
            for name, rates, value in zip(self.names, moves.T, self.start, strict=True)
            if name != "v" and not rates.any()
        }

    def _tie(self, allowed: Any, tied: list[int] | None = None) -> None:
        """Tie a state to each conserved sum, judging by points both near and far."""
        size = len(self.names)
        spread = np.repeat([1e-3, 0.03, 0.3, 1, 3], 2 * size + 8)[:, None]
        points = self.start + self.scale * spread * scatter(len(spread), size)
        changes = self._changes(np.where(points < self.low, self.start, points))
        if self._changing == "clamp":
            changes[:, 0] = 0.0
        tied, slopes = find_ties(changes, allowed * self.scale, tied)
        self._free([self.names[j] for j in tied])
        self.ties = np.delete(slopes, tied, 1)

    def like(self, model: Model, current: float, frozen: Mapping[str, Any]) -> Field:
        """Return a field of other values, with the same states free and tied."""
        other = copy.copy(self)
        other._load(model, current, frozen)
        other.fixed = {n: float(other._base[model.states.index(n)]) for n in self.fixed}
        other._free()
        if self.tied:
            tied = [other.names.index(name) for name in self.tied]
            with np.errstate(all="ignore"):
                other._tie(np.isin(other.names, self.tied), tied)
        return other

    @property
    def sizes(self) -> dict[str, float]:
        """The size of every state that moves."""
        sizes = zip(self.model.states, self._sizes.tolist(), strict=True)
        return {name: size for name, size in sizes if name in self.moving}

    def with_fixed(self, name: str, value: float) -> Field:
        """Return the same field with a fixed state at another value."""
        other = copy.copy(self)
        other.fixed = self.fixed | {name: value}
        other._base = self._base.copy()
        other._base[self.model.states.index(name)] = value
        return other

    def _followers(self, points: Floats) -> Floats:
        """Return the tied states at points."""
        shifts = (points - self.start) @ self.ties.T
        return np.asarray(self._base[self._tied_rows] + shifts)

    def _all_states(self, points: Floats) -> Floats:
        """Return a row for each of the model's states, and a column per point."""
        flat = points.reshape(-1, len(self.names))
        states = np.empty((len(self._base), len(flat)))
        states[:] = self._base[:, None]
        states[self._rows] = flat.T
        if self.tied:
            states[self._tied_rows] = self._followers(flat).T
        return states

    def named(self, points: Floats) -> dict[str, Floats]:
        """Name the states that move, at a row of points."""
        rows = zip(self.model.states, self._all_states(points), strict=True)
        return {name: row for name, row in rows if name in self.moving}

    def initial(self, points: Floats) -> dict[str, Floats]:
        """Name all states at a row of points, each within its range."""
        rows = np.clip(self._all_states(points).T, *self._ranges).T
        return dict(zip(self.model.states, rows, strict=True))

    def state(self, point: Floats) -> dict[str, float]:
        """Name all states at one point."""
        return {name: float(row[0]) for name, row in self.initial(point).items()}

    def evaluate(
        self,
        quantity: str,
        points: Floats,
        current: Numbers,
        population: LoadedCells | None = None,
    ) -> Floats:
        """Return a row per state of one of the kernels' quantities."""
        states = self._all_states(points)
        count = states.shape[1]
        if population is None:
            if len(self._populations) > 64:
                self._populations.clear()
            if count not in self._populations:
                self._populations[count] = self._equations.population((count,))
            population = self._populations[count]
        out = np.empty_like(states)
        population.evaluate(quantity, states, column(current, points.shape[:-1]), out)
        return out

    def rates(
        self,
        points: Floats,
        current: Numbers | None = None,
        population: LoadedCells | None = None,
    ) -> Floats:
        """Return the derivatives at the points."""
        drive = self.current if current is None else current
        rates: Floats = self.evaluate("rate", points, drive, population)[self._rows]
        return rates.T.reshape(points.shape)

    def possible(self, points: Floats) -> Any:
        """Tell which points are within the states' ranges, and below any reset."""
        states, slack = self._all_states(points).T, 1e-9 * self._sizes
        low, high = self._ranges
        inside = ((states >= low - slack) & (states <= high + slack)).all(-1)
        inside = inside.reshape(points.shape[:-1])
        if self.resets and points.size and "v" in self.names:
            excess = self.evaluate("excess", points, self.current)[0]
            inside &= excess.reshape(points.shape[:-1]) < 0
        return inside

    def room(self, points: Floats, moves: Floats) -> Floats:
        """Return how many times each move fits before a tied concentration is gone."""
        left = self._followers(points) - self._ranges[0, self._tied_rows]
        used = -moves @ self.ties.T
        draining = (used > 0) & (left > 0)
        times = np.divide(left, used, out=np.full_like(used, np.inf), where=draining)
        return times.min(-1, initial=np.inf)  # type: ignore[no-any-return]

    def stencil(self, points: Floats, way: Numbers = 0.0) -> tuple[Floats, Floats]:
        """Return the points and their neighbours on a new axis, and the steps.

        The steps grow with `way`, which is how far the states are about to move.
        """
        steps = _NUDGE * (self.scale + np.abs(points) + way)
        size = len(self.names)
        if self.tied:
            # A small pool changes by much of itself for a small change of v.
            tied = np.abs(self._followers(points)) + 1e-6 * self._sizes[self._tied_rows]
            pools = np.isfinite(self._ranges[0, self._tied_rows])
            used = (np.abs(self.ties) / tied[..., None])[..., pools, :]
            most = 1e-4 / used.max(-2, initial=1e-300)
            steps = np.clip(most, 1e-6 * steps, steps)
        signs = np.concatenate([np.zeros((1, size)), np.eye(size), -np.eye(size)])
        return points + signs.reshape(-1, *[1] * (points.ndim - 1), size) * steps, steps

    def linearise(self, points: Floats, way: Numbers = 0.0) -> tuple[Floats, Floats]:
        """Return the derivatives and the Jacobians at the points."""
        around, steps = self.stencil(points, way)
        with np.errstate(all="ignore"):  # callers look for what is not finite
            return differences(self.rates(around), steps)


def differences(rates: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Turn the rates on a `Field.stencil` into those at its centre, and Jacobians."""
    size = steps.shape[-1]
    change = np.moveaxis(rates[1 : 1 + size] - rates[1 + size : 1 + 2 * size], 0, -1)
    return rates[0], change / (2 * steps[..., None, :])
