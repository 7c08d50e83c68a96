"""Reading the sizes of states and currents from equations whose units are unknown.

Every step, tolerance and default range of the analyses is a share of these sizes, so a
cell gives the same answers in any units.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from neurocy._checks import Floats
from neurocy.models._base import UNKNOWN_SCALE

if TYPE_CHECKING:
    from neurocy.analysis._dynamics._field import Field

# Moves of every size, four to a decade; uneven, so that none meets a round parameter.
_MOVES = 1.07 * 10 ** np.arange(-36, 30, 0.25)
REACH = 1000.0  # in the model's units, or in sizes of the first state
_STEEPEST = 30  # a higher power than this is an exponential
_RESPONSE_STEPS = 400  # of the model's default dt: the time that a response may take


def scatter(count: int, size: int) -> Floats:
    """Return points from -1 to 1 in no pattern, and the same ones every time."""
    return np.random.default_rng(0).uniform(-1, 1, (count, size))


def _first(holds: Any) -> float:
    """Return the least move for which something holds; inf if there is none."""
    return float(_MOVES[np.nonzero(holds)[0]].min(initial=np.inf))


def _moved(point: Floats, j: int) -> Floats:
    """Move one state both ways by every size; the axes are (move, way, state)."""
    points = np.tile(point, (len(_MOVES), 2, 1))
    points[..., j] += np.outer(_MOVES, [1, -1])
    return points


def _past_rounding(powers: Floats) -> int | None:
    """Return the first move from which a rate follows a power law, free of noise."""
    turns = np.diff(powers)
    even = np.abs(turns) < 1e-3
    clean = even[:-2] & even[1:-1] & even[2:] & (powers[:-3] > 0.2)
    edges = np.flatnonzero(np.diff(clean, prepend=False, append=False))
    if not len(edges):
        return None
    # One term may be exact while another is still rounded away. Unlike a bend, its
    # steps then set in at once, and go up and down.
    first = edges[0]
    for end, again in zip(edges[1::2] + 2, edges[2::2], strict=False):
        rough = turns[end:again]
        jagged = (rough[1:] * rough[:-1] < 0).sum() > 2
        if len(rough) < 3:
            continue
        if not jagged or abs(turns[end]) < 30 * abs(turns[end - 1]):
            break
        first = again
    return int(first)


def _bend(changes: Floats, rate: float) -> tuple[float, float]:
    """Find where a rate's change leaves a power law, and where it outgrows rounding.

    The first is 0 for a straight line, and both are if the rate does not change.
    """
    powers = 4 * np.diff(np.log10(changes))
    if (first := _past_rounding(powers)) is None:
        return 0.0, 0.0
    clear = float(_MOVES[first])
    powers, moves = powers[first:], _MOVES[first:]
    (bent,) = np.nonzero(~(np.abs(powers - powers[0]) < 0.5))
    if len(bent):
        # A polynomial or a sigmoid soon ends on another power; an exponential does not.
        after = powers[bent[0] :]
        after = after[: np.argmin(np.append(np.abs(after) < _STEEPEST, False))]
        for k in range(min(len(after) - 8, 24)):
            if np.ptp(after[k : k + 8]) < 0.3:
                return float(moves[bent[0] + max(k - 2, 0)]), clear
        return float(moves[bent[0]]), clear
    if rate and abs(powers[0] - 1) > 0.1:  # as in v² + I
        return np.nan_to_num(_first(changes >= abs(rate)), posinf=0.0), clear
    return 0.0, clear


def _bends(field: Field, centre: Floats, points: Floats) -> Floats:
    """Apply `_bend` to moves from a point; the axes are (way, rate, result)."""
    rates = field.rates(centre)
    changes = np.abs(field.rates(points) - rates)
    found = np.zeros((2, len(rates), 2))
    for way, i in np.argwhere((changes > 0).any(0)):
        found[way, i] = _bend(changes[:, way, i], rates[i])
    return found


def _joint_bend(field: Field) -> float:
    """Find a bend in products of states, which none shows alone if all are near 0."""
    origin = np.zeros(len(field.names))
    jacobian = field.rates(_MOVES[0] * np.eye(len(origin))).T / _MOVES[0]
    if field.rates(origin).any() or not np.isfinite(jacobian).all():
        return 0.0
    # The states move together as in the fastest growing mode that the first is part of.
    values, vectors = np.linalg.eig(jacobian)
    k = np.argmax(np.where(vectors[0], values.real, -np.inf))
    mode = np.abs(vectors[:, k] / vectors[0, k])
    moves = np.outer(_MOVES, [1, -1])[..., None] * mode
    # Those that are not part of it follow at second order.
    moves += field.rates(moves) * (mode == 0) / abs(values[k])
    return float(_bends(field, origin, moves)[..., 0].max())


def _shape(field: Field, j: int) -> tuple[float, float]:
    """Return the way to a state's bends or its reset, and its least usable size."""
    found = _bends(field, field.start, points := _moved(field.start, j))
    far = float(found[..., 0].max()) or np.inf
    if field.resets and field.names[j] == "v" and field.possible(field.start):
        excess = field.evaluate("excess", points, field.current)[0]
        far = min(far, _first(excess.reshape(-1, 2) >= 0))
    return far, 1e9 * float(found[:, j, 1].max())


def _swing(field: Field, j: int, point: Floats, sizes: Floats, drive: float) -> float:
    """Return how far a state goes at the rate `drive` before the equations answer.

    Without a drive, it is as far as it must be off in order to matter to the others.
    """
    changes = np.abs(field.rates(_moved(point, j)) - field.rates(point))
    speeds = changes / np.where(sizes > 0, sizes, np.inf)
    speeds[..., j] = changes[..., j] / _MOVES[:, None] * (drive > 0)
    idle = 1 / (_RESPONSE_STEPS * field.model.default_dt)
    swing = _first(speeds >= (drive / _MOVES[:, None, None] if drive else idle))
    return swing if swing < np.inf else drive / idle or np.inf


def _fits(ratio: Any) -> Any:
    """Tell whether a size is near enough to the declared one for that to serve."""
    return (ratio > 0.01) & (ratio < 100)


def measure(field: Field) -> tuple[Floats, float]:
    """Return each state's size, and how far from 0 to search along the first.

    The size that the model declares stands, unless the equations show it to be far off.
    """
    variables = field.model._state_variables()
    declared = np.array([variables[name].scale for name in field.names])
    starts = np.abs(field.start)
    guessed = declared == starts  # by a CustomModel, which knows nothing else
    unknown = (declared == UNKNOWN_SCALE) & ~guessed
    # Gates and concentrations have ranges, and the same units in every model.
    known = np.isfinite(field.low) | (_fits(starts / declared) & ~guessed & ~unknown)
    sizes, scales = np.where(known, declared, starts), declared.copy()
    waiting, reach = np.flatnonzero(~known).tolist(), REACH
    shapes = {j: _shape(field, j) for j in waiting}
    pattern = scatter(16, len(sizes))
    while waiting:
        # A state that starts at 0 gets its size from those that drive it.
        trials = np.clip(field.start + sizes * pattern, field.low, field.high)
        drives = np.nan_to_num(np.abs(field.rates(trials)), posinf=0.0)
        ready = (j for j in waiting if drives[:, j].any() or shapes[j][0] < np.inf)
        waiting.remove(j := next(ready, waiting[0]))
        (far, least), best = shapes[j], drives[:, j].argmax()
        swing = _swing(field, j, trials[best], sizes, drives[best, j])
        if j:  # its drive may be all but off here, and strong at other voltages
            felt = _swing(field, j, trials[best], sizes, 0.0)
            size = min(far, max(swing, 1e-3 * felt if felt < np.inf else 0.0))
        else:
            size = far if far < np.inf else max(swing, least)
        if not j and far == np.inf and (guessed[j] or not drives[best, j]):
            size = _joint_bend(field) or size
        size = max(starts[j], size if size < np.inf else 0.0)
        ratio = size / declared[j]
        if unknown[j] or (ratio > 1000 if guessed[j] else size and not _fits(ratio)):
            scales[j] = size or 1.0
        sizes[j] = scales[j]
        if not j and (guessed[j] or scales[j] != declared[j]):
            reach = REACH * max(size, scales[j], swing if swing < np.inf else 0.0)
    return scales, reach


def current_for(change: Callable[[Floats], Any], wanted: Any) -> Floats:
    """Find the currents that change a rate by the amounts wanted; NaN if none does.

    Each try has the size of the last answer, so that rounding does not hide its effect.
    """
    currents = np.ones(np.shape(wanted))
    with np.errstate(all="ignore"):
        for _ in range(12):
            found = currents * np.divide(wanted, change(currents))
            usable = np.isfinite(found) & (found != 0)
            close = np.abs(found - currents) <= 1e-3 * np.abs(currents)
            if np.all(close | (wanted == 0)):
                break
            currents = np.where(usable, found, 1e12 * currents).clip(-1e300, 1e300)
    return np.where(wanted == 0, 0.0, np.where(usable, found, np.nan))
