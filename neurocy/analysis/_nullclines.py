"""The curves on which one rate of a plane is zero."""

from __future__ import annotations

import numpy as np
from contourpy import LineType, contour_generator

from neurocy._checks import Floats
from neurocy.analysis._dynamics._field import Field

_GRID = 241


def runs_of(keep: Floats, points: Floats) -> list[Floats]:
    """Cut a line into its stretches of two or more points that are kept."""
    edges = np.flatnonzero(np.diff(keep, prepend=False, append=False))
    return [points[a:b] for a, b in edges.reshape(-1, 2) if b - a > 1]


def nullclines(field: Field, box: Floats) -> dict[str, list[Floats]]:
    """Return each state's nullcline, as separate branches of (x, y) points."""
    size = np.ptp(box, axis=1)
    # The grid overhangs the box, so that a curve along its edge is crossed too.
    reach = np.linspace(-0.0061, 1.0063, _GRID)
    x, y = box[:, :1] + size[:, None] * reach
    rates = field.rates(np.stack(np.meshgrid(x, y), axis=-1))
    curves: dict[str, list[Floats]] = {}
    for j, name in enumerate(field.names):
        values = np.ma.masked_invalid(rates[..., j])
        lines = contour_generator(x, y, values, line_type=LineType.Separate).lines(0.0)
        curves[name] = []
        for line in lines:
            points, true = _polish(field, j, np.asarray(line), size)
            low, high = box[:, 0] - 1e-9 * size, box[:, 1] + 1e-9 * size
            inside = ((points >= low) & (points <= high)).all(1)
            curves[name] += runs_of(true & inside, points)
    return curves


def _polish(field: Field, j: int, line: Floats, size: Floats) -> tuple[Floats, Floats]:
    """Move points onto the zero set; a change of sign at a pole drives them away."""
    points, step = line, line
    for _ in range(5):
        rates, jacobians = field.linearise(points)
        uphill = jacobians[:, j] * size
        step = rates[:, j, None] * uphill / ((uphill**2).sum(1, keepdims=True) + 1e-300)
        points = points - step * size
    settled = np.abs(step).max(1) < 1e-6
    return points, settled & (np.abs((points - line) / size).max(1) < 2 / _GRID)
