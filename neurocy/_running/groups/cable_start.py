"""The carried rows of a cable cell at the start of a run."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from neurocy._checks import Floats, Numbers, Shape
from neurocy._running.groups.cable_inputs import carry_inputs
from neurocy._running.groups.cable_layout import Layout
from neurocy._running.snapshot import State
from neurocy._span import Span
from neurocy.cable._cell import CableCell


def starting_rows(
    layout: Layout,
    earlier: State | None,
    given: Mapping[str, Numbers],
    shape: Shape,
    t: float,
) -> Floats:
    """Fill the rows from an earlier run, or else from the membranes' starts."""
    cell, mesh, labels = layout.cell, layout.cell._mesh, layout.labels
    rows = np.zeros((layout.rows, layout.span.size))
    new = layout.named(rows)
    new["noise"][:], new["last_over_threshold"][:] = math.nan, -math.inf  # no past
    v = new["state.v"]
    if earlier is None:
        for k, region in reversed(list(enumerate(cell._regions))):
            values = region.start(given, layout.span)
            v[region.nodes] = values.pop("v").T
            for name, value in values.items():
                new[f"region{k}.{name}"][:] = value.T
    else:
        if earlier._labels["mesh"] != labels["mesh"]:
            raise ValueError("initial is the state of a cell with other compartments")
        cells = Span.all(shape).indices(earlier.shape)
        earlier = earlier._of_cells(lambda array: array[:, cells], shape)
        v[:] = earlier._arrays["state.v"]
        _carry_membranes(cell, earlier, new)
        carry_inputs(layout, earlier, new, t)
    before, shares = mesh.between_voltages(labels["between"])
    near, far = v[mesh.nodes[before]], v[mesh.nodes[before + 1]]
    new["v_between"][:] = near + shares[:, None] * (far - near)
    for name, axis in ("v_between", "between"), ("last_over_threshold", "watched"):
        if earlier is not None:
            both = labels[axis], earlier._labels[axis]
            _, now, then = np.intersect1d(*both, return_indices=True)
            new[name][now] = earlier._arrays[name][then]
    return rows


def _carry_membranes(cell: CableCell, earlier: State, new: dict[str, Floats]) -> None:
    """Take each state from the same location, whichever region it belonged to."""
    mesh, old = cell._mesh, earlier._arrays
    former = [
        mesh.patches(np.hstack([np.arange(*pair) for pair in ranges]))[1]
        for ranges in earlier._labels["regions"]
    ]
    for k, region in enumerate(cell._regions):
        for state in region.model.states[1:]:
            part, missing = new[f"region{k}.{state}"], region.patches >= 0
            for j, patches in enumerate(former):
                if (values := old.get(f"region{j}.{state}")) is not None:
                    found = missing & (patches >= 0)
                    part[region.patches[found]] = values[patches[found]]
                    missing &= ~found
            if missing.any():
                raise ValueError(
                    f"initial is the state of a cell with no {state!r} on branch "
                    f"{mesh.branches[missing][0]}"
                )
