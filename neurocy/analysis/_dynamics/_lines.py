"""Equilibria that are not isolated, as where what is conserved is no plain sum."""

from __future__ import annotations

import numpy as np

from neurocy._checks import Floats
from neurocy._running.errors import InstabilityError
from neurocy._running.simulation import simulate
from neurocy.analysis._dynamics._field import Field
from neurocy.analysis._dynamics._paced import Paced, controlled


def slide(field: Field, point: Floats) -> tuple[Floats, Floats] | None:
    """Go the shortest way to an equilibrium, which may be one of a whole line.

    Also return the directions, as rows, in which the rates do not change there.
    """
    for _ in range(30):
        rates, jacobian = field.linearise(point)
        jacobian = jacobian * field.scale
        norms = np.abs(jacobian).max(1) + 1e-300
        rates, jacobian = rates / norms, jacobian / norms[:, None]
        if not (np.isfinite(jacobian).all() and np.isfinite(rates).all()):
            return None
        if np.abs(rates).max() < 1e-13 * (1 + np.abs(point / field.scale).max()):
            _, values, vectors = np.linalg.svd(jacobian)
            return point, vectors[values < 1e-7] * field.scale
        point = point - np.linalg.lstsq(jacobian, rates, rcond=1e-7)[0] * field.scale
    return None


def on_a_line(field: Field, point: Floats) -> bool:
    """Tell whether further equilibria go on from one, unlike those of a fold."""
    here = slide(field, point)
    if here is None or not len(here[1]):
        return False
    step = 0.01 * here[1][-1] * (1 + np.abs(point / field.scale).max())
    size = np.abs(step / field.scale).max()
    for target in here[0] + step, here[0] - step:
        there = slide(field, target)
        if there and np.abs((there[0] - target) / field.scale).max() < 0.1 * size:
            return True
    return False


def settled(field: Field) -> Floats | None:
    """Run the cell from its start, and return the equilibrium at which it stops."""
    model, duration = controlled(field), 4000 * field.model.default_dt
    if field.fixed:
        paces = dict.fromkeys(field.fixed, 0.0)
        model = Paced(model=field.model, paces=paces, sizes=field.sizes)
    state = field.state(field.start)
    for _ in range(10):
        try:
            run = simulate(
                model, field.current, duration=duration, initial=state, record=()
            )
        except InstabilityError:
            return None
        state, duration = {n: float(x) for n, x in run.state.items()}, 2 * duration
        end = np.array([state[name] for name in field.names])
        with np.errstate(all="ignore"):
            near = slide(field, end)
        if near and (np.abs(near[0] - end) < 1e-9 * field.scale).all():
            return near[0]
    return None
