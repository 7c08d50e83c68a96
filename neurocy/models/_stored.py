"""A user's model without its class."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, NoReturn

import numpy as np

from neurocy._checks import Floats, Numbers, Shape, brief, frozen
from neurocy._tape import graph
from neurocy._tape.point_cell import SPIKE, PointCell, cell_mechanism
from neurocy._values import DictCopy, as_is, setting
from neurocy.models._custom import CustomModel


class Definition(NamedTuple):
    """All that tracing a `CustomModel` revealed; expressions are places in `steps`."""

    name: str
    parameters: Mapping[str, Any]  # only to look at: their values are in the steps
    varied: tuple[str, ...]  # those of them with a value per cell
    shape: Shape
    initial: Mapping[str, Numbers | None]
    steps: tuple[graph.Step, ...]
    derivatives: Mapping[str, int]
    derived: Mapping[str, int]
    threshold: int | None
    reset: Mapping[str, int] | None
    t_ref: Numbers
    current_unit: str
    variable_units: Mapping[str, str]
    default_dt: float


def _plain(value: Any) -> Any:
    """Keep numbers and text, and describe anything else."""
    if isinstance(value, np.ndarray | np.generic):
        return value.copy() if value.dtype.kind in "biuf" else str(value)
    if isinstance(value, tuple | list):
        return tuple(map(_plain, value))
    if isinstance(value, bool | int | float | str | None):
        return value
    return re.sub(r" at 0x\w+", "", brief(value))  # the same in every process


class StoredModel(CustomModel):
    """The equations of a `CustomModel`, with its parameters worked into them.

    It is simulated and analysed as the original is, with the same bits. The parameters
    can be read, but not changed.
    """

    _definition: Definition = setting(as_is)

    @classmethod
    def _of(cls, model: CustomModel) -> StoredModel:
        """Write down a model's equations."""
        own = model._system.mechanism
        steps, places = graph.as_steps(own.roots())

        def located(nodes: Mapping[str, graph.Node]) -> dict[str, int]:
            return {name: places[node] for name, node in nodes.items()}

        definition = Definition(
            type(model).__name__,
            {name: _plain(value) for name, value in model.parameters.items()},
            tuple(name for name, _, _ in model._varied()),
            model.shape,
            model._initial,
            steps,
            located(own.rates),
            located(own.outputs),
            located(own.triggers).get(SPIKE),
            located(own.events[SPIKE]) if own.events else None,
            model._system.t_ref,
            model.current_unit,
            dict(model.variable_units),
            model.default_dt,
        )
        return cls(_definition=definition)

    def _other_shapes(self) -> dict[str, Shape]:
        return {"the parameters": self._definition.shape}

    def _validate(self) -> None:
        parts = self._definition
        vars(self).update(
            current_unit=parts.current_unit,
            variable_units=MappingProxyType(parts.variable_units),
            default_dt=parts.default_dt,
        )
        for value in *parts.parameters.values(), *parts.initial.values():
            if isinstance(value, np.ndarray):
                frozen(value)

    def _as_data(self, dt: float) -> StoredModel:
        return self

    @functools.cached_property
    def _initial(self) -> dict[str, Numbers | None]:
        return dict(self._definition.initial)

    def _trace(self) -> PointCell:
        parts = self._definition
        nodes = graph.from_steps(parts.steps, {})

        def found(places: Mapping[str, int]) -> dict[str, graph.Node]:
            return {name: nodes[place] for name, place in places.items()}

        excess = None if parts.threshold is None else nodes[parts.threshold]
        reset = None if parts.reset is None else found(parts.reset)
        rates, derived = found(parts.derivatives), found(parts.derived)
        return PointCell(cell_mechanism(rates, derived, excess, reset), parts.t_ref)

    def _varied(self) -> list[tuple[str, Floats, str]]:
        return [(name, self.parameters[name], "") for name in self._definition.varied]

    def initial(self) -> Mapping[str, Any]:
        """Name the states and give their starting values."""
        return dict(self._initial)

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that the original had."""
        return DictCopy(self._definition.parameters, self._why_fixed())

    def _why_fixed(self) -> str:
        name = self._definition.name
        return (
            f"This {name} came from a file, which has its parameters worked into the "
            f"equations. With the class at hand, {name}(**model.parameters) gives one "
            "that can be changed."
        )

    def replace(self, **changes: Any) -> NoReturn:
        """Refuse, since only the original class knows where a parameter goes."""
        raise TypeError(self._why_fixed())

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"Cannot change {name!r}. {self._why_fixed()}")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._definition.parameters:
            raise AttributeError(f"This stored model has no attribute {name!r}")
        return self._definition.parameters[name]

    def __repr__(self) -> str:
        shown = (f"{name}={brief(value)}" for name, value in self.parameters.items())
        return f"<stored {self._definition.name}({', '.join(shown)})>"
