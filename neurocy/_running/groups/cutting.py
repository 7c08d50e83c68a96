"""Cutting what describes a population down to a flat range of its cells."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from neurocy._checks import Numbers
from neurocy._equations import Equations
from neurocy._running.snapshot import State
from neurocy._span import Span
from neurocy._tape.formula import Formula
from neurocy._tape.graph import Step
from neurocy._values import Value, as_is, setting
from neurocy.models._base import Model, Variable
from neurocy.models._stored import StoredModel
from neurocy.stimuli import Waveform
from neurocy.stimuli._shared import SharedSweeps


@functools.singledispatch
def cut(value: Any, span: Span) -> Any:
    """Return the same for the cells of a span alone, with one axis of cells.

    A `Value` needs nothing of its own here as long as all that differs between cells is
    a `parameter` of it, or of the values, tuples and dicts among its settings.
    """
    if type(value) is tuple:
        return tuple(cut(item, span) for item in value)
    if type(value) in (dict, MappingProxyType):
        return {key: cut(item, span) for key, item in value.items()}
    return value


@cut.register
def _value(value: Value, span: Span) -> Value:
    if not value.shape:
        return value
    parts = cut(value._arguments(), span)
    return value._from_fields(parts | {n: span.of(x) for n, x, _ in value._varied()})


@cut.register
def _waveform(waveform: Waveform, span: Span) -> Value:
    if not waveform.shape:
        return waveform
    used, sweep = np.unique(span.indices(waveform.shape), return_inverse=True)
    table = waveform.values.reshape(len(waveform.values), -1)
    own = waveform.replace(values=table[:, used])
    if np.array_equal(sweep, np.arange(span.size)):
        return own
    return SharedSweeps(own, sweep=sweep.astype(float))


@cut.register
def _shared(stimulus: SharedSweeps, span: Span) -> Value:
    return stimulus.replace(sweep=span.of(stimulus.sweep))


def _steps(steps: tuple[Step, ...], span: Span) -> tuple[Step, ...]:
    return tuple((name, operands, span.of(value)) for name, operands, value in steps)


@cut.register
def _formula(formula: Formula, span: Span) -> Formula:
    return Formula(formula.arguments, _steps(formula._steps, span))


@cut.register
def _stored(model: StoredModel, span: Span) -> StoredModel:
    if not model.shape:
        return model
    parts = model._definition
    parts = parts._replace(
        parameters=model.parameters | {n: span.of(x) for n, x, _ in model._varied()},
        shape=(span.size,),
        initial={name: span.of(value) for name, value in parts.initial.items()},
        steps=_steps(parts.steps, span),
        t_ref=span.of(parts.t_ref),
    )
    return StoredModel(_definition=parts)


@cut.register
def _equations(equations: Equations, span: Span) -> Equations:
    capacitance, t_ref = span.of(equations.capacitance), span.of(equations.t_ref)
    return equations.mapped(span.of)._replace(capacitance=capacitance, t_ref=t_ref)


@cut.register
def _state(state: State, span: Span) -> State:
    cells = span.indices(state.shape)
    return state._of_cells(lambda array: array.take(cells, axis=-1), (span.size,))


class Compiled(Model):
    """Some cells of a model that was compiled for its whole population.

    Compiling looks at all cells: for the scale of errors, for constants that are equal
    or zero, and at whatever a user's method does with its arrays. A chunk that did so
    anew would get other bits. This way, no code of the user's travels either.
    """

    equations: Equations = setting(as_is)
    state_variables: Mapping[str, Variable] = setting(as_is)
    derived_units: Mapping[str, str] = setting(as_is)
    start: Mapping[str, Numbers] = setting(as_is)
    attributes: Mapping[str, Any] = setting(as_is)

    @classmethod
    def of(
        cls,
        model: Model,
        equations: Equations,
        start: Mapping[str, Numbers],
        span: Span,
    ) -> Compiled:
        """Return the cells of a span, from the equations and the start of the whole."""
        names = "current_unit", "_nan_advice", "_memoryless"
        return cls(
            equations=cut(equations, span),
            state_variables=dict(model._state_variables()),
            derived_units=dict(model._derived_units()),
            start={name: span.of(value) for name, value in start.items()},
            attributes={name: getattr(model, name) for name in names},
        )

    def _validate(self) -> None:
        vars(self).update(self.attributes)

    def _state_variables(self) -> Mapping[str, Variable]:
        return self.state_variables

    def _derived_units(self) -> Mapping[str, str]:
        return self.derived_units

    def _equations(self) -> Equations:
        return self.equations

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return dict(self.start)
