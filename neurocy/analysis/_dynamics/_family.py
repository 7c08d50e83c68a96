"""A vector field that depends on a parameter."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from neurocy._checks import Floats, Numbers, unknown
from neurocy._values import Value
from neurocy.analysis._dynamics._field import Field, differences, one_cell
from neurocy.models._base import Model

# A share of the span at which a parameter has no special value, such as 0.
_ORDINARY = 0.618


def parameter_units(value: Value) -> dict[str, str]:
    """Name all that can be varied; a membrane's parts add names such as "k.g"."""
    units = {n: f.unit for n, f in value._fields.items() if f.unit is not None}
    for parts in value._arguments().values():
        for key, part in parts.items() if isinstance(parts, Mapping) else ():
            if isinstance(part, Value):
                units |= {f"{key}.{n}": u for n, u in parameter_units(part).items()}
    return units


def with_parameter(model: Model, name: str, value: Numbers) -> Model:
    """Change one of `parameter_units`."""
    key, _, inner = name.rpartition(".")
    for field, parts in model.parameters.items() if key else ():
        part = parts.get(key) if isinstance(parts, Mapping) else None
        if isinstance(part, Value) and inner in part._fields:
            changed = part.replace(**{inner: value})
            return model.replace(**{field: {**parts, key: changed}})
    return model.replace(**{name: value})


class Family:
    """A field that depends on a parameter, in coordinates fit for continuation.

    States are divided by `scale`, and the parameter runs from 0 to 1 over its span.
    """

    def __init__(
        self,
        model: Model,
        parameter: str,
        span: tuple[float, float],
        current: float,
        frozen: Mapping[str, Any] | None,
        keep: tuple[str, ...] = (),
    ) -> None:
        self._model, self._current = one_cell(model), current
        self._frozen = model._checked_states({} if frozen is None else frozen, "frozen")
        self.parameter, self.span = parameter, span
        units = {"current": model.current_unit, **parameter_units(model)}
        units |= {name: model.units.get(name, "") for name in self._frozen}
        if not isinstance(parameter, str) or parameter not in units:
            raise ValueError(unknown("parameter", parameter, units))
        self.unit = units[parameter]
        self.field = Field(*self._arguments(_ORDINARY), keep=keep)
        self.scale = self.field.scale
        self._shifts = False
        self._fields: dict[float, Field] = {}
        if parameter != "current":
            self.near(0.0), self.near(1.0)  # refuses a span beyond the model's limits
            self._shifts = any(self._differs(self.near(x)) for x in (0.13, 0.91))

    def _differs(self, other: Field) -> bool:
        """Tell whether the parameter changes a conserved sum, or a constant state."""
        field = self.field
        points = field.start + np.vstack([np.diag(field.scale), 0 * field.scale])
        ours, theirs = field.initial(points), other.initial(points)
        return any(
            np.abs(ours[name] - theirs[name]).max() > 1e-12 * np.abs(ours[name]).max()
            for name in (*field.fixed, *field.tied)
            if name != self.parameter
        )

    def value(self, share: Any) -> Any:
        """Return the parameter at a share of its span."""
        return self.span[0] * (1 - share) + self.span[1] * share

    def _arguments(self, share: float) -> tuple[Model, float, dict[str, Any]]:
        model, current, frozen = self._model, self._current, dict(self._frozen)
        value = float(self.value(share))
        if self.parameter == "current":
            current = value
        elif self.parameter in frozen:
            frozen[self.parameter] = value
        else:
            model = with_parameter(model, self.parameter, value)
        return model, current, frozen

    def at(self, share: float) -> Field:
        """Return the field at one value; at a special one, other states may be free."""
        return Field(*self._arguments(share), keep=self.field.names)

    def near(self, share: float) -> Field:
        """Return the field at one value, with the family's free states."""
        share = min(max(share, 0.0), 1.0)
        if share not in self._fields:
            if len(self._fields) > 1000:
                self._fields.clear()
            self._fields[share] = self.field.like(*self._arguments(share))
        return self._fields[share]

    def _holding(self, share: float) -> Field:
        """Return a field whose fixed and tied states are right at this value."""
        return self.near(share) if self._shifts else self.field

    def linearise(self, points: Floats, share: float) -> tuple[Floats, Floats, Floats]:
        """Return the scaled rates, their Jacobians and their slopes by the parameter.

        Beyond its span, where it may not be valid, the parameter acts linearly.
        """
        inside = min(max(share, 0.0), 1.0)
        nudge = 1e-7 if inside < 0.5 else -1e-7
        field = self._holding(inside)
        around, steps = field.stencil(points * self.scale)
        around = np.concatenate([around, around[:1]])
        values = np.full(around.shape[:-1], self.value(inside))
        values[-1] = self.value(inside + nudge)
        if self._shifts:
            beside = self.near(inside + nudge).rates(around[-1:])
            rates = np.concatenate([field.rates(around[:-1]), beside]) / self.scale
        else:
            rates = self._rates(around, values) / self.scale
        centre, jacobians = differences(rates, steps / self.scale)
        slopes = (rates[-1] - centre) / nudge
        return centre + (share - inside) * slopes, jacobians, slopes

    def _rates(self, points: Floats, values: Floats) -> Floats:
        if self.parameter == "current":
            return self.field.rates(points, values)
        if self.parameter in self._frozen:
            low = self.field.with_fixed(self.parameter, values.flat[0])
            high = self.field.with_fixed(self.parameter, values.flat[-1])
            return np.concatenate([low.rates(points[:-1]), high.rates(points[-1:])])
        model = with_parameter(self._model, self.parameter, values.reshape(-1))
        population = model._rate_equations().population((values.size,))
        return self.field.rates(points, population=population)

    def state(self, point: Floats) -> dict[str, float]:
        """Name all states at scaled states followed by the parameter."""
        state = self._holding(point[-1]).state(point[:-1] * self.scale)
        if self.parameter in state:
            state[self.parameter] = float(self.value(point[-1]))
        return state

    def named(self, points: Floats, share: float) -> dict[str, Floats]:
        """Name the states that move, at a row of scaled points."""
        return self._holding(share).named(points * self.scale)

    def possible(self, point: Floats, reach: float) -> bool:
        """Tell whether the cell can be at a point, which has the parameter last."""
        moves_threshold = self.field.resets and self.parameter != "current"
        field = (self.near if moves_threshold else self._holding)(point[-1])
        states = point[:-1] * self.scale
        return bool(abs(states[0]) <= reach and field.possible(states))

    def failure(self, what: str, share: float, reason: Exception) -> str:
        """Say where and why a branch was lost."""
        place = f"{self.parameter} = {self.value(share):.6g}"
        return f"A branch of {what} stops at {place}: {reason}."
