"""From a rule or a matrix, with weights and delays, to a list of connections."""

from __future__ import annotations

import copy
import functools
import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from neurocy._checks import Floats, Integers, Numbers, as_numbers, brief, frozen, warn
from neurocy._resources import require_memory
from neurocy._values import Value, setting
from neurocy.network._matrices import (
    as_sparse,
    has_repeats,
    in_rows,
    is_sparse,
    look_up,
    matched_delays,
    sources_of,
    summed,
)
from neurocy.network._rules import Ends, Pairs, Rule

TICKS_PER_MS = 100_000  # delays are kept as 32-bit counts of these
LONGEST_DELAY = 40_000.0  # ms
_BATCH = 1 << 20  # connections that are looked up or sorted at once
# Per connection, while a function runs: its two arguments, and three arrays of its own.
_CALL_BYTES = 40


class Connections(NamedTuple):
    """Connections by source. A row is ordered by delay, and then by target.

    A pair may occur more than once only with `delays` per connection, or where each
    connection learns or releases. Otherwise the kernels need a row's targets to differ.
    """

    starts: Integers
    targets: Any  # int32
    weights: Numbers  # one float if all are alike
    delays: Any  # in ticks: one int, or uint32
    shape: tuple[int, int]
    checksum: int = 0  # of the pairs and delays

    def matrix(self, values: Numbers) -> Any:
        """Lay out a value per connection as a SciPy array, ``[source, target]``."""
        data = np.array(np.broadcast_to(values, self.targets.shape))
        return in_rows(data, self.targets.copy(), self.starts.copy(), self.shape)


def _as_array(values: Any, name: str) -> Any:
    return frozen(np.asarray(values).view())


class DrawnValues(Value):
    """What a function gave for the connections of a run; it stands in for it."""

    starts: Integers = setting(_as_array)
    targets: Any = setting(_as_array)
    values: Floats = setting(_as_array)

    @functools.cached_property
    def _sorted(self) -> tuple[Integers, Floats]:
        pairs = sources_of(self.starts) << 32 | self.targets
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
    sequence = np.random.SeedSequence(seed, spawn_key=purpose)
    return int(sequence.generate_state(1, "u8")[0])


def as_values(value: Any, name: str) -> Any:
    """Return a float, a function, or a private copy of a matrix."""
    if callable(value):
        return value
    if is_sparse(value):
        return as_sparse(value, name, zeros=name == "delay")
    return as_numbers(value, name, allowed="a real number, a matrix or a function")


def _fitted(value: Any, name: str, ends: Ends, *, whole: bool) -> Any:
    shape, value = (ends.sources, ends.targets), as_values(value, name)
    if callable(value) or isinstance(value, float) or value.shape == shape:
        return value
    lines = {
        f"{name}[:, None] for one per source": (ends.sources, 1),
        f"{name}[None] for one per target": (1, ends.targets),
    }
    if not (whole or is_sparse(value)) and value.shape in lines.values():
        return value
    hint = " It looks transposed." if value.shape == shape[::-1] else ""
    ways = [way for way, line in lines.items() if value.shape == (max(line),)]
    if ways and not whole:
        hint = f" Give {', or '.join(ways)}."
    raise ValueError(
        f"{name} has shape {value.shape}, but {name}[source, target] needs "
        f"{shape}.{hint}"
    )


def _batches(starts: Integers) -> Iterator[tuple[slice, Integers]]:
    """Go through whole rows; give their span, and each connection's source."""
    rows = np.searchsorted(starts, np.arange(0, starts[-1], _BATCH))
    for first, last in pairwise(np.unique([*rows, len(starts) - 1])):
        if starts[last] > starts[first]:
            sources = first + sources_of(starts[first : last + 1])
            yield slice(starts[first], starts[last]), sources


class Wiring:
    """A checked plan of connections; nothing large exists until it is built.

    `weight` and `delay` are numbers, matrices, or functions of arrays of sources and
    targets and a random generator. Without a rule, the weight matrix gives the pairs.
    A pair that it repeats is connected as often, unless one connection with the summed
    weight does the same: at equal delays, and if they do not act `separately`.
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
        separately: bool = False,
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
        if rule is None:
            self.weight = self._as_pairs(self.weight)
        if has_repeats(self.delay):
            self.delay = matched_delays(self.delay, None if rule else self.weight)
        if rule or not (separately or callable(self.delay) or has_repeats(self.delay)):
            self.weight = summed(self.weight)
        self.count = float(rule._count(ends) if rule else self.weight.nnz)
        for name, value in ("weight", self.weight), ("delay", self.delay):
            if not callable(value):
                self._check(name, value.data if is_sparse(value) else value)

    @staticmethod
    def _as_pairs(weight: Any) -> Any:
        if isinstance(weight, float) or callable(weight):
            raise ValueError(
                "Give a rule such as nc.AllToAll() or nc.Random(0.1), or else a "
                "matrix as the weight"
            )
        from scipy import sparse

        return sparse.csr_array(weight)

    def _check(self, name: str, values: Numbers) -> None:
        low, high, advice = self._ranges[name]
        for extreme in np.min(values, initial=high), np.max(values, initial=low):
            if np.size(values) and not low <= extreme <= high:
                allowed = f"at least {low:g}"
                if high < np.inf:
                    allowed = f"from {low:g} to {high:g}"
                problem = f"{name} must be {allowed}, got {extreme:g}. {advice}"
                raise ValueError(problem.strip())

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
        if has_repeats(self.weight):  # which a look-up by the pair cannot tell apart
            plain.weight = made.matrix(made.weights)
            plain.delay = made.matrix(made.delays / TICKS_PER_MS)
            return plain
        for name in self.functions:
            values = made.weights if name == "weight" else made.delays / TICKS_PER_MS
            drawn = DrawnValues(
                starts=made.starts, targets=made.targets, values=np.asarray(values)
            )
            setattr(plain, name, drawn)
        return plain

    def _called(self, name: str, pairs: Pairs, rng: Any) -> Numbers:
        """Give a function all pairs at once, so that it can sum or sort over them."""
        ends = frozen(sources_of(pairs.starts)), frozen(pairs.targets.astype(np.int64))
        found = as_numbers(getattr(self, name)(*ends, rng), f"The result of {name}")
        if np.shape(found) not in ((), pairs.targets.shape):
            raise ValueError(
                f"{name}(sources, targets, rng) must return one value for each of "
                f"the {len(pairs.targets)} pairs, got shape {np.shape(found)}"
            )
        self._check(name, found)
        return found

    def _looked_up(self, name: str, pairs: Pairs) -> Iterator[tuple[slice, Floats]]:
        """Go through a sparse matrix's entries for the pairs, and warn of gaps."""
        matrix, lacking, example, used = getattr(self, name), 0, (0, 0), 0
        for span, sources in _batches(pairs.starts):
            targets = pairs.targets[span]
            found = look_up(matrix, sources, targets)
            gaps = np.flatnonzero(np.isnan(found))
            if len(gaps) and not lacking:
                example = int(sources[gaps[0]]), int(targets[gaps[0]])
            lacking += len(gaps)
            found[gaps] = 0.0
            used += int(np.count_nonzero(found[sources != targets]))
            yield span, found
        # Weights of 0 are what a sparse matrix is for, unless others go unused.
        spare = np.count_nonzero(matrix.data) - np.count_nonzero(matrix.diagonal())
        if lacking and (name == "delay" or used < spare):
            warn(
                f"The sparse {name} has no entry for {lacking:,} of the "
                f"{len(pairs.targets):,} connections, such as the pair {example}, so "
                f"they get a {name} of 0. Is it transposed, or made for other "
                "connections? Where 0 is meant, store it, or give a dense matrix."
            )

    def _values(
        self, name: str, pairs: Pairs, rng: Any
    ) -> Iterator[tuple[slice, Numbers]]:
        """Go through the weights or the delays of all connections."""
        value = getattr(self, name)
        if not len(pairs.targets):
            return
        if name in self.functions:
            yield slice(None), self._called(name, pairs, rng)
        elif name == "weight" and self.rule is None:
            yield slice(None), value.data
        elif is_sparse(value):
            yield from self._looked_up(name, pairs)
        else:
            for span, sources in _batches(pairs.starts):
                ends = sources, pairs.targets[span]
                if isinstance(value, DrawnValues):
                    found = as_numbers(value(*ends, rng), name)
                    self._check(name, found)
                    yield span, found
                else:
                    yield span, np.broadcast_to(value, self.ends[:2])[ends]

    def _column(self, name: str, pairs: Pairs, rng: Any) -> Any:
        """Give the weights, or the delays in ticks; one number if all are alike."""
        value, ticks = getattr(self, name), name == "delay"
        if isinstance(value, float):
            return round(value * TICKS_PER_MS) if ticks else value
        column = np.empty(len(pairs.targets), "u4" if ticks else float)
        for span, found in self._values(name, pairs, rng):
            column[span] = np.rint(found * TICKS_PER_MS) if ticks else found
        return column

    def build(self, seed: int) -> Connections:
        """Make the connections; a rule's own seed comes before this one."""
        own = getattr(self.rule, "seed", None)
        seed = seed if own is None else own
        if self.functions:
            # Apart from `bytes`, since only one projection at a time needs this.
            require_memory(
                self.bytes + int(_CALL_BYTES * self.count),
                f"Calling {self.functions[0]} with {self.count:.3g} pairs",
                "A function gets all pairs at once. Give a number, or divide the cells "
                "among several populations.",
            )
        if self.rule is None:
            pairs = Pairs(*from_matrix(self.weight)[:2])
        else:
            pairs = self.rule._draw(self.ends, seed)
        starts, targets = pairs
        weights, delays = (
            self._column(name, pairs, np.random.default_rng([seed, purpose]))
            for purpose, name in enumerate(("weight", "delay"))
        )
        for span, sources in _batches(starts) if np.ndim(delays) else ():
            order = np.argsort(sources << 32 | delays[span], kind="stable")
            for column in filter(np.ndim, (targets, delays, weights)):
                column[span] = column[span][order]
        checksum = 0
        for part in starts, targets, np.atleast_1d(np.asarray(delays, "u4")):
            checksum = zlib.crc32(part.data, checksum)
        return Connections(starts, targets, weights, delays, self.ends[:2], checksum)
