"""A model's right-hand side as a vector field on arrays of points."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from neurocy._checks import Floats, Numbers, as_array, as_number, brief, column, unknown
from neurocy._equations import LoadedCells
from neurocy.models._base import UNKNOWN_SCALE, Model, check_model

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
    for name in bounds or {}:
        if name not in model.states:
            raise ValueError(unknown("state in bounds", name, model.states))
    return {
        name: as_span(span, f"bounds[{name!r}]")
        for name, span in (bounds or {}).items()
    }


class Field:
    """One cell's equations at one current, in its free states.

    Points are arrays whose last axis runs over `names`. States that are frozen, or
    whose rate is zero everywhere, keep their values in `fixed`.
    """

    def __init__(
        self, model: Model, current: float, frozen: Mapping[str, Any] | None = None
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
        self.fixed = {
            name: as_number(x, f"frozen[{name!r}]") for name, x in given.items()
        }
        self._base = np.array(list(model.initial_state(self.fixed).values()))
        self._free(model.states)
        trials = (
            self.start
            + self.scale * np.cos(np.arange(7.0 * len(self.names))).reshape(7, -1) / 3
        )
        for name, rates, value in zip(
            self.names, self.rates(trials).T, self.start, strict=True
        ):
            if name != "v" and not rates.any():
                self.fixed.setdefault(name, float(value))
        self._free([name for name in model.states if name not in self.fixed])
        if not self.names:
            raise ValueError("All states are frozen, so there is nothing to analyse")

    def _free(self, names: Any) -> None:
        variables = self.model._state_variables()
        self.names: tuple[str, ...] = tuple(names)
        self._rows = [self.model.states.index(name) for name in names]
        self.start: Floats = self._base[self._rows]
        self.low, self.high, scale = (
            np.array([getattr(variables[name], part) for name in names])
            for part in ("low", "high", "scale")
        )
        self.scale: Floats = np.where(scale == UNKNOWN_SCALE, 1.0, scale)

    def with_fixed(self, name: str, value: float) -> Field:
        """Return the same field with a fixed state at another value."""
        other = copy.copy(self)
        other.fixed = self.fixed | {name: value}
        other._base = self._base.copy()
        other._base[self.model.states.index(name)] = value
        return other

    def state(self, point: Floats) -> dict[str, float]:
        """Name all states at a point, the fixed ones too."""
        values = self._base.copy()
        values[self._rows] = np.clip(point, self.low, self.high)
        return dict(zip(self.model.states, values.tolist(), strict=True))

    def evaluate(
        self,
        quantity: str,
        points: Floats,
        current: Numbers,
        population: LoadedCells | None = None,
    ) -> Floats:
        """Return a row per state of one of the engine's quantities."""
        flat = points.reshape(-1, len(self.names))
        count = len(flat)
        if population is None:
            if len(self._populations) > 64:
                self._populations.clear()
            if count not in self._populations:
                self._populations[count] = self._equations.population((count,))
            population = self._populations[count]
        states = np.empty((len(self._base), count))
        states[:] = self._base[:, None]
        states[self._rows] = flat.T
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
        slack = 1e-9 * self.scale
        inside = ((points >= self.low - slack) & (points <= self.high + slack)).all(-1)
        if self.resets and points.size and "v" in self.names:
            excess = self.evaluate("excess", points, self.current)[0]
            inside &= excess.reshape(points.shape[:-1]) < 0
        return inside

    def stencil(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the points and their neighbours on a new axis, and the steps."""
        steps = _NUDGE * (self.scale + np.abs(points))
        size = len(self.names)
        signs = np.concatenate([np.zeros((1, size)), np.eye(size), -np.eye(size)])
        return points + signs.reshape(-1, *[1] * (points.ndim - 1), size) * steps, steps

    def linearise(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the derivatives and the Jacobians at the points."""
        around, steps = self.stencil(points)
        with np.errstate(all="ignore"):  # callers look for what is not finite
            return differences(self.rates(around), steps)


def differences(rates: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Turn the rates on a `Field.stencil` into those at its centre, and Jacobians."""
    size = steps.shape[-1]
    change = np.moveaxis(rates[1 : 1 + size] - rates[1 + size : 1 + 2 * size], 0, -1)
    return rates[0], change / (2 * steps[..., None, :])
