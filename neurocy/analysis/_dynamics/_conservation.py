"""Finding the weighted sums of states that the equations never change."""

from __future__ import annotations

import numpy as np
from scipy.linalg import qr

from neurocy._checks import Floats

_ROUNDING = 1e-12  # of the rates; a sum that leaks by more than this is not conserved


def find_ties(
    rates: Floats, weights: Floats, tied: list[int] | None = None
) -> tuple[list[int], Floats]:
    """Find the states whose rates are, at every point, one mix of the others' rates.

    Parameters
    ----------
    rates : ndarray
        A row per point, and a column per state.
    weights : ndarray
        How readily each state is tied, for one unit of it in a sum; 0 for never.
    tied : list of int, optional
        The states to tie, if they are known.

    Returns
    -------
    tied : list of int
    slopes : ndarray
        A row per tied state: its change for a change of each state that is not.
    """
    rates, size = rates[np.isfinite(rates).all(1)], rates.shape[1]
    (moving,) = np.nonzero(rates.any(0))
    slopes = np.zeros((len(tied or ()), size))
    if len(rates) < 2 * size or len(moving) < 2:
        return tied or [], slopes
    # Neither a slow state nor a point where all is slow may pass for standing still.
    rates, units = rates[:, moving], np.ones(len(moving))
    for _ in range(4):
        rates = rates / (np.abs(rates).max(1, keepdims=True) + 1e-300)
        largest = np.abs(rates).max(0) + 1e-300
        rates, units = rates / largest, units * largest
    _, values, vectors = np.linalg.svd(rates, full_matrices=False)
    count = (values < _ROUNDING * values[0]).sum() if tied is None else len(tied)
    if not count:
        return [], slopes
    sums, unit = np.zeros((count, size)), np.ones(size)
    sums[:, moving], unit[moving] = vectors[-count:], units
    if tied is None:
        tied = _choose(sums, weights / unit)
    # A sum with no state that may be tied is left alone, and kept out of the others.
    bases = np.linalg.svd(sums[:, weights > 0])[0][:, : len(tied)]
    slopes = -np.linalg.pinv(bases.T @ sums[:, tied]) @ bases.T @ sums
    slopes[np.abs(slopes) < 10 * _ROUNDING] = 0.0
    slopes[:, tied] = 0.0
    return tied, slopes * unit[tied, None] / unit


def _choose(sums: Floats, weights: Floats) -> list[int]:
    """Pick a state for each sum: the one that is the largest part of it."""
    chosen: list[int] = []
    rest = sums * (weights > 0)
    while (parts := np.linalg.norm(rest, axis=0)).max() > 100 * _ROUNDING:
        chosen.append(int(np.argmax(parts * weights * (parts > 100 * _ROUNDING))))
        along = qr(sums[:, chosen], mode="economic")[0]
        rest = rest - along @ (along.T @ rest)
    return sorted(chosen)
