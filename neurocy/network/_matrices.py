"""Sparse matrices of weights and delays, in which a pair may occur more than once.

SciPy adds such entries up as it converts or indexes. That is wrong for delays, and for
the weights of connections that learn or release on their own.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from neurocy._checks import Floats, Integers, as_numbers, frozen


def is_sparse(value: object) -> bool:
    """Tell without importing SciPy."""
    return hasattr(value, "tocsr")


def sources_of(starts: Integers) -> Integers:
    """Give the row of each entry, from where the rows start."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int64), np.diff(starts))


def _keys(matrix: Any) -> Integers:
    """Give each entry's pair as one number, which sorts as pairs do."""
    keys: Integers = sources_of(matrix.indptr) << 32 | matrix.indices
    return keys


def in_rows(values: Floats, targets: Any, starts: Any, shape: tuple[int, int]) -> Any:
    """Make a CSR array with ascending rows, in which repeats keep their order."""
    from scipy import sparse

    matrix = sparse.csr_array((values, targets, starts), shape=shape)
    if matrix.has_sorted_indices:
        return matrix
    order = np.argsort(_keys(matrix), kind="stable")
    return sparse.csr_array((values[order], targets[order], starts), shape=shape)


def _entries(matrix: Any, zeros: bool) -> Any:
    if not (zeros and matrix.format == "dia"):
        return matrix.tocoo()
    # The conversion would drop the zeros on the diagonals.
    stored = matrix.data.reshape(-1)
    matrix.data = np.arange(1, stored.size + 1).reshape(matrix.data.shape)
    entries = matrix.tocoo()
    entries.data = stored[entries.data - 1]
    return entries


def as_sparse(given: Any, name: str, *, zeros: bool = False) -> Any:
    """Copy any format, `in_rows`; `zeros` counts those on the diagonals of a DIA."""
    if len(given.shape) != 2 or max(given.shape) >= 2**31:
        raise ValueError(
            f"A sparse {name} needs a row per source and a column per target, got "
            f"shape {given.shape}"
        )
    matrix = given.copy()
    if hasattr(matrix, "check_format"):
        matrix.check_format()
    if matrix.format == "csr":
        values, targets, starts = matrix.data, matrix.indices, matrix.indptr
    else:
        entries = _entries(matrix, zeros)
        order = np.argsort(entries.row, kind="stable")
        values, targets = entries.data[order], entries.col[order]
        starts = np.searchsorted(entries.row[order], np.arange(matrix.shape[0] + 1))
    values = np.asarray(as_numbers(values, name)) if len(values) else np.empty(0)
    return in_rows(values, targets, starts, matrix.shape)


def has_repeats(value: Any) -> bool:
    """Tell whether it is a matrix `in_rows` that has some pair more than once."""
    return is_sparse(value) and not value.has_canonical_format


def summed(value: Any) -> Any:
    """Add up the repeats of a sparse matrix, and make it read-only."""
    if has_repeats(value):
        value = value.copy()
        value.sum_duplicates()
    if is_sparse(value):
        for part in value.data, value.indices, value.indptr:
            frozen(part)
    return value


def _runs(stored: Integers, wanted: Integers) -> tuple[Integers, Integers]:
    """Find where each wanted key first is among sorted ones, and how often."""
    first = np.searchsorted(stored, wanted)
    return first, np.searchsorted(stored, wanted, "right") - first


def matched_delays(delay: Any, pairs: Any | None) -> Any:
    """Leave each pair one delay, or one for each of its entries in `pairs`.

    `pairs` is None where a rule makes the connections.
    """
    keys = _keys(delay)
    first, count = _runs(keys, keys)
    differ = np.bincount(first, delay.data != delay.data[first])[first] > 0
    made = np.ones_like(count) if pairs is None else _runs(_keys(pairs), keys)[1]
    for j in np.flatnonzero(differ & (made > 0) & (made != count))[:1]:
        connections = "a rule connects a pair only once"
        if pairs is not None:
            connections = f"weight has {made[j]} for it"
        raise ValueError(
            f"delay has {count[j]} entries for the pair {divmod(int(keys[j]), 2**32)}, "
            f"but {connections}. Give the pair one delay. Or, without a rule, give "
            "weight and delay as coo_arrays with the same pairs; other formats add "
            "repeats up as they are made."
        )
    keep = (made == count) | (first == np.arange(len(keys)))
    starts = np.append(0, np.cumsum(keep))[delay.indptr]
    return in_rows(delay.data[keep], delay.indices[keep], starts, delay.shape)


def look_up(matrix: Any, sources: Integers, targets: Any) -> Floats:
    """Give the entries for ascending pairs, or NaN; repeats take theirs in turn."""
    rows = matrix[sources[0] : sources[-1] + 1]
    wanted = (sources - sources[0]) << 32 | targets
    first, count = _runs(_keys(rows), wanted)
    if has_repeats(matrix):
        first += (count > 1) * (np.arange(len(wanted)) - _runs(wanted, wanted)[0])
    found: Floats = np.append(rows.data, np.nan)[np.where(count, first, -1)]
    return found
