"""From a rule or a matrix, with weights and delays, to a list of connections."""

from __future__ import annotations

import copy
import functools
import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from neurocy._checks import Floats, Integers, Numbers, as_numbers, brief, frozen
from neurocy._values import Value, setting
from neurocy.network._rules import Ends, Pairs, Rule

TICKS_PER_MS = 100_000  # delays are kept as 32-bit counts of these
LONGEST_DELAY = 40_000.0  # ms
_BATCH = 1 << 20  # connections whose values are worked out at once


class Connections(NamedTuple):
    """Connections by source. A row is ordered by delay, and then by target."""

    starts: Integers
    targets: Any  # int32
    weights: Numbers  # one float if all are alike
    delays: Any  # in ticks: one int, or uint32
    shape: tuple[int, int]
    checksum: int = 0  # of the pairs and delays

    def matrix(self, values: Numbers) -> Any:
        """Lay out a value per connection as a SciPy array, ``[source, target]``."""
        from scipy import sparse

        data = np.array(np.broadcast_to(values, self.targets.shape))
        parts = data, self.targets.copy(), self.starts.copy()
        return sparse.csr_array(parts, shape=self.shape).sorted_indices()


def _as_array(values: Any, name: str) -> Any:
    return np.asarray(values)


class DrawnValues(Value):
    """What a function gave for the connections of a run; it stands in for it."""

    starts: Integers = setting(_as_array)
    targets: Any = setting(_as_array)
    values: Floats = setting(_as_array)

    @functools.cached_property
    def _sorted(self) -> tuple[Integers, Floats]:
        sources = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))
        pairs = sources.astype(np.int64) << 32 | self.targets
        order = np.argsort(pairs, kind="stable")
        return pairs[order], self.values[order]

    def __call__(self, sources: Integers, targets: Integers, rng: object) -> Floats:
        """Look the pairs up."""
        known, values = self._sorted
        pairs = sources.astype(np.int64) << 32 | targets
        places = np.searchsorted(known, pairs)
        if places.max() == len(known) or np.any(known[places] != pairs):
            raise ValueError(
                "A run's model keeps the weights and delays that functions gave for "
                "that run's connections, and this seed draws others. Use the run's "
                "seed or state, or build the network anew."
            )
        return values[places]


def from_matrix(matrix: Any) -> Connections:
    """Make a connection without delay of each stored entry of a sparse matrix."""
    rows = matrix.tocsr().sorted_indices()
    starts, targets = rows.indptr.astype(np.int64), rows.indices.astype(np.int32)
    return Connections(starts, targets, rows.data.astype(float), 0, rows.shape)


def derive_seed(seed: int, *purpose: int) -> int:
    """Make the seed of an independent stream."""
    return int(
        np.random.SeedSequence(seed, spawn_key=purpose).generate_state(1, "u8")[0]
    )


def _is_sparse(value: object) -> bool:
    return hasattr(value, "tocsr")


def as_values(value: Any, name: str) -> Any:
    """Return a float, a function, or a private copy of a matrix."""
    if callable(value):
        return value
    if _is_sparse(value):
        from scipy import sparse

        value = sparse.csr_array(value, copy=True)
        value.check_format()
        if value.nnz:
            value.data = np.array(as_numbers(value.data, name))
        value.sum_duplicates()
        return value
    return as_numbers(value, name)


def _fitted(value: Any, name: str, ends: Ends, *, whole: bool) -> Any:
    shape, value = (ends.sources, ends.targets), as_values(value, name)
    if callable(value) or isinstance(value, float) or value.shape == shape:
        return value
    if not (whole or _is_sparse(value)) and value.shape in (
        (ends.sources, 1),
        (1, ends.targets),
    ):
        return value
    hint = " It looks transposed." if value.shape == shape[::-1] else ""
    if not whole and value.ndim == 1:
        hint = f" Give {name}[:, None] for one per source, {name}[None] per target."
    raise ValueError(
        f"{name} has shape {value.shape}, but {name}[source, target] needs "
        f"{shape}.{hint}"
    )


def _batches(starts: Integers) -> Iterator[tuple[slice, Integers]]:
    """Go through whole rows; give their span, and each connection's source."""
    rows = np.searchsorted(starts, np.arange(0, starts[-1], _BATCH))
    for first, last in pairwise(np.unique([*rows, len(starts) - 1])):
        if starts[last] > starts[first]:
            sources = np.repeat(
                np.arange(first, last), np.diff(starts[first : last + 1])
            )
            yield slice(starts[first], starts[last]), sources


class Wiring:
    """A checked plan of connections; nothing large exists until it is built.

    `weight` and `delay` are numbers, matrices, or functions of arrays of sources and
    targets and a random generator. Without a rule, the weight matrix gives the pairs.
    """

    def __init__(
        self,
        ends: Ends,
        rule: Rule | None,
        weight: Any,
        delay: Any = 0.0,
        *,
        weight_range: tuple[float, float] = (-np.inf, np.inf),
        advice: str = "",
    ) -> None:
        if not isinstance(rule, Rule | None):
            raise TypeError(
                f"rule must be a rule such as nc.Random(0.1), got {brief(rule)}. A "
                "matrix goes in weight=."
            )
        if max(ends) >= 2**31:
            raise ValueError("A connected population must have fewer than 2**31 cells")
        self.ends, self.rule = ends, rule
        self.weight = _fitted(weight, "weight", ends, whole=rule is None)
        self.delay = _fitted(delay, "delay", ends, whole=False)
        self._ranges = {
            "weight": (*weight_range, advice),
            "delay": (0.0, LONGEST_DELAY, "Delays are in ms."),
        }
        if rule is not None:
            self.count = float(rule._count(ends))
        elif isinstance(self.weight, float) or callable(self.weight):
            raise ValueError(
                "Give a rule such as nc.AllToAll() or nc.Random(0.1), or else a "
                "matrix as the weight"
            )
        else:
            self.weight = self._as_pairs(self.weight)
            self.count = float(self.weight.nnz)
        for name, value in ("weight", self.weight), ("delay", self.delay):
            if not callable(value):
                self._check(name, value.data if _is_sparse(value) else value)

    @staticmethod
    def _as_pairs(matrix: Any) -> Any:
        from scipy import sparse

        return sparse.csr_array(matrix, dtype=float)

    def _check(self, name: str, values: Numbers) -> None:
        low, high, advice = self._ranges[name]
        for extreme in np.min(values, initial=high), np.max(values, initial=low):
            if np.size(values) and not low <= extreme <= high:
                allowed = (
                    f"from {low:g} to {high:g}"
                    if high < np.inf
                    else f"at least {low:g}"
                )
                raise ValueError(
                    f"{name} must be {allowed}, got {extreme:g}. {advice}".strip()
                )

    @property
    def bytes(self) -> int:
        """The memory that the built connections take."""
        each = 4 + 8 * (not isinstance(self.weight, float))
        each += 4 * (not isinstance(self.delay, float))
        return int(each * self.count) + 8 * self.ends.sources

    @property
    def functions(self) -> list[str]:
        """Which of weight and delay are the user's code."""
        given = {"weight": self.weight, "delay": self.delay}
        return [
            name
            for name, value in given.items()
            if callable(value) and not isinstance(value, DrawnValues)
        ]

    def as_data(self, made: Connections) -> Wiring:
        """Return a copy that has, for each function, the values it gave in `made`."""
        plain = copy.copy(self)
        for name in self.functions:
            values = made.weights if name == "weight" else made.delays / TICKS_PER_MS
            drawn = DrawnValues(
                starts=made.starts, targets=made.targets, values=np.asarray(values)
            )
            setattr(plain, name, drawn)
        return plain

    def _look_up(self, name: str, sources: Integers, targets: Any, rng: Any) -> Floats:
        value = getattr(self, name)
        if callable(value):
            found = as_numbers(value(sources, targets, rng), f"The result of {name}")
            if np.shape(found) not in ((), sources.shape):
                raise ValueError(
                    f"{name}(sources, targets, rng) must return one value for each of "
                    f"the {len(sources)} pairs, got shape {np.shape(found)}"
                )
            self._check(name, found)
            return np.broadcast_to(found, sources.shape)
        if not _is_sparse(value):
            value = np.broadcast_to(value, self.ends[:2])
        return np.asarray(value[sources, targets], float)

    def build(self, seed: int) -> Connections:
        """Make the connections; a rule's own seed comes before this one."""
        own = getattr(self.rule, "seed", None)
        seed = seed if own is None else own
        if self.rule is None:
            pairs = Pairs(*from_matrix(self.weight)[:2])
        else:
            pairs = self.rule._draw(self.ends, seed)
        starts, targets = pairs
        alike = isinstance(self.weight, float), isinstance(self.delay, float)
        weights: Any = self.weight if alike[0] else np.empty(len(targets))
        delays: Any = (
            round(self.delay * TICKS_PER_MS)
            if alike[1]
            else np.empty(len(targets), "u4")
        )
        rngs = [np.random.default_rng([seed, purpose]) for purpose in (0, 1)]
        for span, sources in () if all(alike) else _batches(starts):
            ends = frozen(sources), frozen(targets[span].astype(np.int64))
            if self.rule is None:
                weights[span] = self.weight.data[span]
            elif not alike[0]:
                weights[span] = self._look_up("weight", *ends, rngs[0])
            if not alike[1]:
                ticks = np.rint(self._look_up("delay", *ends, rngs[1]) * TICKS_PER_MS)
                delays[span] = ticks
                order = np.argsort(sources << 32 | delays[span], kind="stable")
                for column in (
                    [targets, delays] if alike[0] else [targets, delays, weights]
                ):
                    column[span] = column[span][order]
        checksum = 0
        for part in starts, targets, np.atleast_1d(np.asarray(delays, "u4")):
            checksum = zlib.crc32(part.data, checksum)
        return Connections(starts, targets, weights, delays, self.ends[:2], checksum)
