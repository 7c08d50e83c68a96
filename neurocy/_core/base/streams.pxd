# Counter-based random numbers: a draw is a function of (seed, purpose, cell, step),
# so it cannot depend on threads, blocks or where a run was split.

from libc.stdint cimport uint64_t

from neurocy._core.base.machine cimport from_bits


cdef struct Words:
    uint64_t first
    uint64_t second


cdef inline void mix(Words* w, int turn) noexcept nogil:
    w.first += w.second
    w.second = ((w.second << turn) | (w.second >> (64 - turn))) ^ w.first


cdef inline void four_rounds(
    Words* w, int a, int b, int c, int d, uint64_t first, uint64_t second
) noexcept nogil:
    mix(w, a)
    mix(w, b)
    mix(w, c)
    mix(w, d)
    w.first += first
    w.second += second


cdef inline Words threefry(
    uint64_t seed, uint64_t purpose, uint64_t cell, uint64_t step
) noexcept nogil:
    """Threefry-2x64 with 13 rounds (Salmon, Moraes, Dror and Shaw 2011)."""
    cdef uint64_t parity = 0x1BD11BDAA9FC1A22ULL ^ seed ^ purpose
    cdef Words w
    w.first = cell + seed
    w.second = step + purpose
    four_rounds(&w, 16, 42, 12, 31, purpose, parity + 1)
    four_rounds(&w, 16, 32, 24, 21, parity, seed + 2)
    four_rounds(&w, 16, 42, 12, 31, seed, purpose + 3)
    mix(&w, 16)
    return w


cdef inline double uniform(uint64_t word) noexcept nogil:
    """Map a word to (0, 1]."""
    return 2.0 - from_bits((word >> 12) | 0x3FF0000000000000ULL)
