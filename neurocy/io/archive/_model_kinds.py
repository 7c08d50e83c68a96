"""How traced equations are stored."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neurocy._tape.assembly import KNOWN
from neurocy._tape.formula import Formula
from neurocy._tape.graph import Step
from neurocy._tape.point_cell import CURRENT
from neurocy.io.archive._encoding import Kind
from neurocy.models._stored import Definition, StoredModel


def _checked(steps: Sequence[Step], inputs: Sequence[str]) -> tuple[Step, ...]:
    for position, (operation, operands, value) in enumerate(steps):
        if operation not in KNOWN:
            raise ValueError(f"its equations have the unknown operation {operation!r}")
        if (
            not all(0 <= operand < position for operand in operands)
            or (operation == "input" and value not in inputs)
            or (operation == "constant" and not isinstance(value, float | np.ndarray))
            or (operation == "squid_rate" and str(value) not in tuple("012345"))
        ):
            raise ValueError("its equations read a value that they lack")
    return tuple(steps)


def _renamed(steps: Sequence[Step], old: str, new: str) -> list[Step]:
    return [
        (name, operands, new if name == "input" and value == old else value)
        for name, operands, value in steps
    ]


def _custom_fields(model: StoredModel) -> Mapping[str, Any]:
    parts = model._definition
    return parts._asdict() | {"steps": _renamed(parts.steps, CURRENT, "stimulus")}


def _custom(steps: Sequence[Step], **fields: Any) -> StoredModel:
    steps = _checked(steps, [*fields["initial"], "stimulus"])
    steps = tuple(_renamed(steps, "stimulus", CURRENT))
    named = fields["derivatives"] | fields["derived"] | (fields["reset"] or {})
    places = *fields["derivatives"].values(), *named.values(), fields["threshold"] or 0
    if not all(0 <= place < len(steps) for place in places):
        raise ValueError("its equations read a value that they lack")
    if list(fields["derivatives"]) != list(fields["initial"]):
        raise ValueError("its equations do not fit its states")
    return StoredModel(_definition=Definition(steps=steps, **fields))


KINDS = [
    Kind(
        "Formula",
        Formula,
        lambda formula: {"arguments": formula.arguments, "steps": formula._steps},
        lambda arguments, steps: Formula(arguments, _checked(steps, arguments)),
    ),
    Kind("CustomModel", StoredModel, _custom_fields, _custom),
]
