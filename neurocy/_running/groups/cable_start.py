"""The carried rows of a cable cell at the start of a run."""

from __future__ import annotations

import math
import zlib
from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from neurocy._checks import Floats, Numbers, Shape
from neurocy._running.clock import Clock
from neurocy._running.groups.cable_inputs import carry_inputs
from neurocy._running.groups.cable_layout import CablePlan
from neurocy._running.options import Options
from neurocy._running.results.cable import CableState
from neurocy._span import Span
from neurocy.cable._cell import CableCell

_Parts = dict[str, Floats]


def _split(rows: Floats, counts: Mapping[str, int]) -> _Parts:
    ends = list(accumulate(counts.values()))
    return dict(zip(counts, np.split(rows, ends[:-1]), strict=True))


def starting_state(
    layout: CablePlan,
    start: CableState | Mapping[str, Numbers],
    shape: Shape,
    clock: Clock,
    options: Options,
) -> CableState:
    """Fill the rows from the membranes' starts, or from an earlier run."""
    cell, mesh = layout.cell, layout.cell._mesh
    # A part without rows, whose name tells other compartments of equal number apart.
    mesh_name = f"mesh {zlib.crc32(np.round(mesh.places, 7).astype('<f8').tobytes())}"
    counts = layout.parts | {mesh_name: 0}
    rows = np.zeros((sum(counts.values()), layout.span.size))
    parts, old = _split(rows, counts), {}
    for name, part in parts.items():
        if name.startswith("noise of "):
            part[:] = math.nan  # no past
    if isinstance(start, CableState):
        old = _split(start._rows[:, Span.all(shape).places(start.shape)], start._parts)
        if mesh_name not in old:
            raise ValueError("initial is the state of a cell with other compartments")
        parts["v"][:] = old["v"]
        _carry_membranes(cell, old, parts)
        carry_inputs(layout, old, parts, clock.t)
    else:
        for sheet in reversed(cell._sheets):
            values = sheet.start(start, layout.span)
            parts["v"][sheet.nodes] = values.pop("v").T
            for name, value in values.items():
                parts[f"{name} on {sheet.extent}"][:] = value.T
    before, shares = mesh.between_voltages(layout.added)
    near, far = parts["v"][mesh.nodes[before]], parts["v"][mesh.nodes[before + 1]]
    between = near + shares[:, None] * (far - near)
    for place, v in zip(layout.added.tolist(), between, strict=True):
        parts[f"v at {place!r}"][:] = old.get(f"v at {place!r}", v)
    for name, part in parts.items():
        if name.startswith("spiking at "):
            part[:] = old.get(name, -math.inf)
    lag = start._lag if isinstance(start, CableState) else 0.0
    asked = options.dt, options.method
    return CableState(counts, lag, shape, rows, clock, options.seed, asked)


def _carry_membranes(cell: CableCell, old: _Parts, parts: _Parts) -> None:
    """Take each state from the same place, whichever membrane it belonged to."""
    mesh = cell._mesh
    for sheet in cell._sheets:
        for state in sheet.model.states[1:]:
            part, missing = parts[f"{state} on {sheet.extent}"], sheet.patches >= 0
            for name, values in old.items():
                other, _, extent = name.rpartition(" on ")
                if other == state:
                    ranges = (map(int, pair.split(":")) for pair in extent.split())
                    _, patches = mesh.patches(
                        np.hstack([np.arange(*r) for r in ranges])
                    )
                    found = missing & (patches >= 0)
                    part[sheet.patches[found]] = values[patches[found]]
                    missing &= ~found
            if missing.any():
                raise ValueError(
                    f"initial is the state of a cell with no {state!r} on branch "
                    f"{mesh.branches[missing][0]}"
                )
