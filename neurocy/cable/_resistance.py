"""The resting state of a cable cell, and its response to small steady currents."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from neurocy._checks import Floats, Shape
from neurocy._resources import require_memory
from neurocy._span import Span
from neurocy.biophysics._membrane import Membrane
from neurocy.cable._regions import PER_SQUARE_MICRON, Region

if TYPE_CHECKING:
    from neurocy.cable._cell import CableCell

# Implicit steps, ever longer up to this many ms, lead to the rest as Newton's method.
_LONGEST_STEP = 1e14
_MOST_STEPS = 300
_LARGEST_CHANGE = 10.0  # mV in one of them


class _Patches:
    """A region's states, with the axes (cell, patch, state), and their tangents."""

    def __init__(self, region: Region, shape: Shape) -> None:
        self.region, self._shape, model = region, shape, region.smooth
        if isinstance(model, Membrane):
            channels = {n: c.replace(count=None) for n, c in model.channels.items()}
            model = model.replace(channels=channels)
        self._model, self._variables = model, list(model._state_variables().values())
        self.x = self._gather(model.initial_state().values())
        self._scale = self._gather([model.c])[..., 0] * region.areas * PER_SQUARE_MICRON

    def _gather(self, rows: Any) -> Floats:
        columns = [self.region.per_patch(row, Span.all(self._shape)) for row in rows]
        return np.stack(columns, -1)

    def _rates(self, x: Floats) -> Floats:
        lead = len(self._shape) - len(self.region.shape)
        rows = np.moveaxis(x, -1, 0).reshape(-1, *self._shape, x.shape[1])
        state = zip(self._model.states, np.moveaxis(rows, -1, lead + 1), strict=True)
        return self._gather(self._model.rhs(dict(state)).values())

    def linearise(self, h: float) -> tuple[Floats, Floats]:
        """Return the inward current and the conductance, once all else has moved."""
        rates, size = self._rates(self.x), self.x.shape[-1]
        steps = np.diag([1e-6 * variable.scale for variable in self._variables])
        columns = [
            (self._rates(self.x + step) - self._rates(self.x - step)) / (2 * step.sum())
            for step in steps
        ]
        matrix = np.eye(size) / h - np.stack(columns, -1)
        sides = np.stack([rates[..., 1:], matrix[..., 1:, 0]], -1)
        self._response = np.linalg.solve(matrix[..., 1:, 1:], sides)
        effect = np.einsum("...j,...jk->k...", matrix[..., 0, 1:], self._response)
        current, conductance = rates[..., 0] - effect[0], matrix[..., 0, 0] - effect[1]
        return self._scale * current, self._scale * conductance

    def move(self, change: Floats) -> None:
        """Follow a change of v, without leaving the states' ranges."""
        x = self.x[..., 1:]
        moved = x + self._response[..., 0] - self._response[..., 1] * change[..., None]
        low, high = np.array([v[2:4] for v in self._variables]).T[:, 1:]
        floor, ceiling = low + 0.1 * (x - low), high - 0.1 * np.minimum(high - x, 1)
        x[:] = np.clip(moved, floor, ceiling)


def transfer(cell: CableCell, source: float, targets: Floats) -> Floats:
    """Return the transfer resistances in MΩ, with the axes (target, *cell.shape)."""
    mesh, cells = cell._mesh.with_nodes_at(np.array([source])), math.prod(cell.shape)
    size = len(mesh.parents)
    most = max(len(region.model.states) for region in cell._regions)
    needed = cells * size * (1000 + 40 * most**2)
    require_memory(needed, "The resting state", "Take fewer cells at once.")
    own = cell._mesh.locations[cell._mesh.vertices]
    nodes = mesh.nodes[np.searchsorted(mesh.locations, own)]
    first = size * np.arange(cells)[:, None]
    links = cell._links(mesh, Span.all(cell.shape))
    links = np.broadcast_to(links, (cells, size)).reshape(-1)
    parents = (first + mesh.parents).reshape(-1)
    across = sparse.eye(len(links), format="csr")
    across = across - across[parents]
    axial = across.T @ sparse.diags(links) @ across

    regions = [(_Patches(s, cell.shape), first + nodes[s.nodes]) for s in cell._regions]
    v = np.full(cells * size, regions[0][0].x[0, 0, 0])
    for patches, at in regions:
        v[at] = patches.x[..., 0]
    h = 0.1
    for _ in range(_MOST_STEPS):
        current, shunt = -(across.T @ (links * (across @ v))), np.zeros_like(v)
        for patches, at in regions:
            patches.x[..., 0] = v[at]
            inward, conductance = patches.linearise(h)
            current[at] += inward
            shunt[at] += conductance
        leaks = np.abs(shunt.reshape(cells, -1).sum(1))
        if h == _LONGEST_STEP and not np.all(leaks > 1e-7):
            raise ValueError(
                "The membrane passes no steady current, so its resistance is infinite: "
                "it has no conductance, or a pool of ions takes up all the charge"
            )
        factors = splu((axial + sparse.diags(shunt)).tocsc())
        if np.any(shunt < 0) and np.any(factors.solve(np.ones_like(v)) < 0):
            h /= 4  # a longer step would be drawn to a saddle, which the cell leaves
            continue
        change = factors.solve(current)
        largest = np.abs(change).reshape(cells, -1).max(1)
        if h == _LONGEST_STEP and largest.max() < 1e-6:
            break
        change /= np.repeat(np.maximum(largest / _LARGEST_CHANGE, 1), size)
        v += change
        for patches, at in regions:
            patches.move(change[at])
        h = min(h * (3 if h < 1e6 else 1e3), _LONGEST_STEP)
    else:
        raise ValueError(
            "No resting state was found near the starting voltage; the cell may fire "
            "by itself. Start its membrane nearer to a rest, or measure with simulate."
        )

    unit = np.zeros((cells, size))
    unit[:, mesh.nodes[mesh.nearest(np.array([source]))]] = 1e3  # pA
    response = factors.solve(unit.reshape(-1)).reshape(cells, size)
    before, shares = mesh.between_voltages(targets)
    near, far = response[:, mesh.nodes[before]], response[:, mesh.nodes[before + 1]]
    return np.asarray(near + shares * (far - near)).T.reshape(-1, *cell.shape)
