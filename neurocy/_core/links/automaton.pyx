"""The time loop of all automata: a unit's state and summed input pick from a table."""

from libc.math cimport fabs, log
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from neurocy._core.base.streams cimport threefry, uniform


cdef class Units:
    """Connections by target, a table, and what each state sends.

    Column 0 of the table is for an input below the unit's threshold. From the threshold
    on, each whole unit of input moves one column further.
    """

    cdef const int64_t[::1] starts
    cdef const int32_t[::1] sources
    cdef const double[::1] weights, thresholds, sends
    cdef const uint8_t[:, ::1] table
    cdef double noise
    cdef uint64_t seed

    def __cinit__(
        self, starts, sources, weights, thresholds, sends, table, noise, seed
    ):
        self.starts, self.sources, self.weights = starts, sources, weights
        self.thresholds, self.sends, self.table = thresholds, sends, table
        self.noise, self.seed = noise, seed

    cdef inline uint8_t update(
        self, Py_ssize_t unit, const uint8_t* states, int64_t step
    ) noexcept nogil:
        cdef double term, u, total = -self.thresholds[unit], size = fabs(total)
        cdef Py_ssize_t column, last = self.table.shape[1] - 1
        cdef int64_t j
        for j in range(self.starts[unit], self.starts[unit + 1]):
            term = self.weights[j] * self.sends[states[self.sources[j]]]
            total += term
            size += fabs(term)
        if self.noise > 0.0:
            u = uniform(threefry(self.seed, 1, unit, step).first) - 1e-16
            total += self.noise * log(u / (1.0 - u))
        total += 1e-12 * size  # so that rounding cannot decide a tie
        column = 0 if not total >= 0.0 else last if total >= last else <int>total + 1
        return self.table[states[unit], column]

    def advance(
        self, uint8_t[::1] states, uint8_t[::1] spare, int32_t[::1] order,
        uint8_t[:, ::1] out, int64_t first, int64_t last, int64_t every
    ):
        """Take `states` from step `first` to `last`, sampling into `out`.

        With an `order` to shuffle, units change one by one; else all at once.
        """
        cdef Py_ssize_t i, k, size = states.shape[0]
        cdef bint in_turn = order is not None
        cdef int64_t step
        if not (
            size == spare.shape[0] == out.shape[1] == self.thresholds.shape[0]
            and (not in_turn or order.shape[0] == size)
            and last // every < out.shape[0]
        ):
            raise ValueError("the automaton was given arrays of the wrong size")
        with nogil:
            for step in range(first, last):
                if in_turn:
                    for i in range(size):
                        k = threefry(self.seed, 2, i, step).first % <uint64_t>(i + 1)
                        order[i] = order[k]
                        order[k] = <int32_t>i
                    for i in range(size):
                        states[order[i]] = self.update(order[i], &states[0], step)
                else:
                    for i in range(size):
                        spare[i] = self.update(i, &states[0], step)
                    states[:] = spare
                if (step + 1) % every == 0:
                    out[(step + 1) // every, :] = states
