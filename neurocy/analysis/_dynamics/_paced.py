"""Simulating a model with some states frozen, or backwards in time."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from neurocy._checks import Floats, Numbers, Shape
from neurocy._equations import Equations
from neurocy._running.results.result import Result
from neurocy._running.simulation import simulate
from neurocy._values import as_is, setting
from neurocy.analysis._dynamics._field import Field
from neurocy.models._base import Model, Variable


class Paced(Model):
    """Another model, each of whose rates is multiplied by a pace.

    A cell stops for good when a state crosses its fence. If v is frozen or runs
    backwards, there are no spikes. Error control measures a state against its
    entry in `sizes`, where that is smaller than the model's own.
    """

    model: Model = setting(as_is)
    paces: Mapping[str, float] = setting(as_is)
    fences: Mapping[str, tuple[float, float]] = setting(as_is, default={})
    sizes: Mapping[str, float] = setting(as_is, default={})

    def _validate(self) -> None:
        for name in "current_unit", "default_dt", "_nan_advice":
            vars(self)[name] = getattr(self.model, name)

    def _other_shapes(self) -> dict[str, Shape]:
        return {"the model": self.model.shape}

    def _state_variables(self) -> Mapping[str, Variable]:
        return {
            name: Variable(
                variable.unit,
                min(variable.scale, self.sizes.get(name, np.inf)),
                variable.low,
                variable.high,
                self.paces.get(name, 1.0),
                *self.fences.get(name, ()),
            )._replace(drains=variable.drains and self.paces.get(name, 1.0) > 0)
            for name, variable in self.model._state_variables().items()
        }

    def _derived_units(self) -> Mapping[str, str]:
        return self.model._derived_units()

    def _equations(self) -> Equations:
        return self.model._equations()._replace(paced=True)

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return self.model._start(given)


def controlled(field: Field) -> Model:
    """Return the model, made so that error control sees even its tiniest states."""
    variables = field.model._state_variables()
    if all(variables[name].scale <= size for name, size in field.sizes.items()):
        return field.model
    return Paced(model=field.model, paces={}, sizes=field.sizes)


def flow(
    field: Field,
    points: Floats,
    duration: float,
    *,
    backwards: bool = False,
    box: Floats | None = None,
) -> tuple[Result, Floats]:
    """Follow points through a field; give the run, and (time, point, state) paths.

    `box` has a row of (low, high) per free state; a path stops where it leaves that.
    """
    if box is None:
        box = field.start[:, None] + 30 * np.outer(field.scale, [-1, 1])
    if backwards:  # then gates and concentrations leave their ranges
        margin = 1e-6 * field.scale
        box = box.clip((field.low + margin)[:, None], (field.high - margin)[:, None])
    paces = dict.fromkeys(field.moving, -1.0 if backwards else 1.0)
    model = Paced(
        model=field.model,
        paces=paces | dict.fromkeys(field.fixed, 0.0),
        fences=dict(zip(field.names, map(tuple, box), strict=True)),
        sizes=field.sizes,
    )
    run = simulate(
        model,
        field.current,
        duration=duration,
        initial=field.initial(points),
        record=field.names,
        progress=False,
    )
    return run, np.stack([run[name] for name in field.names], axis=-1)
