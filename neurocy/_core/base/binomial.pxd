# Binomial and multinomial draws from a cell's stream for one step.

from libc.math cimport exp, fabs, floor, lgamma, log, log1p, sqrt
from libc.stdint cimport uint64_t

from neurocy._core.base.streams cimport Words, threefry, uniform


cdef struct Stream:
    uint64_t seed
    uint64_t purpose  # counts the draws
    uint64_t cell
    uint64_t step


cdef inline Words next_words(Stream* s) noexcept nogil:
    s.purpose += 1
    return threefry(s.seed, s.purpose, s.cell, s.step)


cdef inline double by_inversion(Stream* s, double n, double p) noexcept nogil:
    cdef double u = uniform(next_words(s).first), k = 0.0, odds = p / (1.0 - p)
    if u <= 1.0 - n * p:  # below the chance of none, which spares the logarithm
        return 0.0
    cdef double mass = exp(n * log1p(-p))
    while u > mass and k < n and mass > 1e-18:
        u -= mass
        k += 1.0
        mass *= odds * (n - k + 1.0) / k
    return k


cdef inline double by_rejection(Stream* s, double n, double p) noexcept nogil:
    """Transformed rejection with a squeeze (Hormann 1993), for n p >= 10."""
    cdef double spread = sqrt(n * p * (1.0 - p)), mode = floor((n + 1.0) * p)
    cdef double b = 1.15 + 2.53 * spread
    cdef double a = -0.0873 + 0.0248 * b + 0.01 * p
    cdef double u, v, margin, k
    cdef Words words
    while True:
        words = next_words(s)
        u, v = uniform(words.first) - 0.5, uniform(words.second)
        margin = 0.5 - fabs(u)
        k = floor((2.0 * a / margin + b) * u + n * p + 0.5)
        if not 0.0 <= k <= n:
            continue
        if margin >= 0.07 and v <= 0.92 - 4.2 / b:
            return k
        v *= (2.83 + 5.1 / b) * spread / (a / (margin * margin) + b)
        if log(v) <= (
            (lgamma(mode + 1.0) - lgamma(k + 1.0))
            + (lgamma(n - mode + 1.0) - lgamma(n - k + 1.0))
            + (k - mode) * log(p / (1.0 - p))
        ):
            return k


cdef inline double binomial(Stream* s, double n, double p) noexcept nogil:
    cdef double rare = 1.0 - p if p > 0.5 else p, k = 0.0
    if n * rare >= 10.0:
        k = by_rejection(s, n, rare)
    elif n * rare > 0.0:
        k = by_inversion(s, n, rare)
    return n - k if p > 0.5 else k


cdef inline void scatter(
    Stream* s, double n, const double* chances, int size, int likeliest, double* counts
) noexcept nogil:
    """Add a multinomial draw to `counts`. Taking the likeliest first ends it early."""
    cdef double k, left = 1.0
    cdef int turn, j
    for turn in range(size):
        j = (likeliest + turn) % size
        k = n if turn == size - 1 or chances[j] >= left else binomial(
            s, n, chances[j] / left
        )
        counts[j] += k
        n -= k
        left -= chances[j]
        if n == 0.0:
            break
