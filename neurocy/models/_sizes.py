"""The size of a typed state that starts at 0, which says nothing about its unit.

Error control needs it: against a size that is far too large, any error passes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from neurocy._checks import Floats, Numbers, Shape
from neurocy._equations import Equations
from neurocy.models._base import UNKNOWN_SCALE, largest
from neurocy.stimuli._base import Term

_DECADES = 10.0 ** np.arange(-30, 31)
_LANES = 2 * len(_DECADES)
_TINY = UNKNOWN_SCALE / 10
_ROUNDS = 3  # each hands sizes on along a chain of states
_RESPONSE = 10.0  # ms; how long a cause is given to act


class _Probe:
    """A few cells at their start, in many copies that can be moved from there."""

    def __init__(
        self, equations: Equations, start: Sequence[Numbers], shape: Shape
    ) -> None:
        cells = sorted({0, math.prod(shape) // 2, math.prod(shape) - 1})

        def chosen(value: Numbers) -> Floats:
            if isinstance(value, float):
                return np.full(len(cells), value)
            return np.broadcast_to(value, shape).flat[cells]

        self._population = equations.mapped(chosen).population((_LANES + 1, len(cells)))
        self.start = np.array([*map(chosen, [*start, 0.0])])[:, None]

    def at(self, quantity: str, count: int, moves: Floats) -> Floats:
        """Evaluate by (row, copy, cell); the last move is that of the current."""
        rows = (self.start + moves[..., None]).reshape(len(moves), -1)
        out = np.empty((count, rows.shape[1]))
        self._population.evaluate(quantity, rows[:-1], rows[-1], out)
        return out.reshape(count, _LANES + 1, -1)


def _largest(changes: Floats) -> Floats:
    """Give each row's largest finite magnitude."""
    finite = np.isfinite(changes)
    return np.asarray(np.abs(changes).max((1, 2), initial=0, where=finite))


def _felt(probe: _Probe, sizes: Floats, j: int) -> float:
    """Find the least move of one variable that the threshold or a sized state feels."""
    moves = np.zeros((len(sizes), _LANES + 1))
    moves[j, 1:] = np.outer(_DECADES, [1, -1]).ravel()
    rates = probe.at("rate", len(sizes) - 1, moves)
    (excess,) = probe.at("excess", 1, moves)
    felt = (np.abs(rates - rates[:, :1]) * _RESPONSE > sizes[:-1, None, None]).any(0)
    felt |= np.abs(excess - excess[0]) > np.abs(excess[0]) / 2
    first = int(felt.any(1).argmax())
    # What the least move sets off is a switch at 0, which has no size.
    return abs(moves[j, first]) if first > 2 else math.inf


def _driven(probe: _Probe, sizes: Floats) -> Floats:
    """Find how far the sized variables, or a spike, move each state."""
    count = len(sizes) - 1
    # Each pair of copies is nearly the same; together they cover twice the sizes.
    phases = np.outer(np.sqrt(np.arange(len(sizes)) + 2), np.arange(1, _LANES + 2) // 2)
    moves = 2 * np.sin(phases) * np.where(sizes < math.inf, sizes, 0)[:, None]
    moves[:, 1::2] *= 1 + 1e-9
    rates, slopes = np.split(probe.at("rate_and_slope", 2 * count, moves), 2)
    shifts = (rates - rates[:, :1]) / np.maximum(np.abs(slopes), 1 / _RESPONSE)
    found = _largest(shifts)
    # A rate that is all rounding could never be followed to a millionth of itself.
    found[_largest(shifts[:, 1::2] - shifts[:, 2::2]) > 1e-3 * found] = 0
    found = np.maximum(found, _largest(probe.at("reset", count, 0 * moves)))
    return np.append(np.where(found > 0, found, math.inf), math.inf)


def _is_ordinary(equations: Equations, sizes: Sequence[float]) -> bool:
    """Tell whether no number in a model is so far from 1 that a state could be tiny."""
    parts: Any = (equations.table, sizes, *equations.parameters)
    numbers = np.abs(np.concatenate(parts, axis=None))
    numbers = numbers[(numbers > 0) & (numbers < math.inf)]
    return bool(((numbers > _TINY) & (numbers < 1 / _TINY)).all())


def tiny_size(terms: Sequence[Term]) -> float | None:
    """Give the rough size of a stimulus, if a state that follows it could be tiny."""
    size = 0.0
    for term in terms:
        x = 1.0 if term.values is None else term.values
        few = x if isinstance(x, float) else x[:: 1 + len(x) // 500]
        size += largest(term.amplitude) * (largest(few) or largest(x))
    return size if size < _TINY else None


def find_scales(
    equations: Equations, start: Sequence[Numbers], shape: Shape, current: float | None
) -> list[float]:
    """Return what error control measures each state against.

    That is its starting value, or else the least of what it takes to act on the others
    and of what they make of it. Both change with the state's unit as the state does.
    """
    known = [float(np.abs(value).max()) or math.inf for value in start]
    sizes = np.array([*known, current or math.inf])
    if math.inf in known and (current or not _is_ordinary(equations, known)):
        probe = _Probe(equations, start, shape)
        with np.errstate(all="ignore"):
            for _ in range(_ROUNDS):
                driven = _driven(probe, sizes)
                for j in np.flatnonzero(np.isinf(sizes)).tolist():
                    sizes[j] = min(_felt(probe, sizes, j), driven[j])
                if np.isfinite(sizes[:-1]).all():
                    break
                if np.isinf(sizes).all():  # nothing has a size, so try a usual current
                    sizes[-1] = 1.0
    # What is inferred is rough, and counts only where it is far below the usual.
    return [
        given if given < math.inf else found if found < _TINY else UNKNOWN_SCALE
        for given, found in zip(known, sizes.tolist(), strict=False)
    ]
