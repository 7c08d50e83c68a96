"""Stochastic channels: how many of N are in each stage of a Markov scheme.

Before each step the channels move by the exact transition probabilities over dt at
the present voltage; then v steps with them fixed. The two are thus staggered by half
a step, which is accurate to second order, and exact under voltage clamp.

code, per channel: its first state, its stages, its transitions, and the two stages of
each. States are the shares of all stages but the first.
JUMP_RATES, per channel: N, then each transition's rate.
"""

from libc.math cimport NAN, fabs, rint
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy, memset

from neurocy._core.base.binomial cimport Stream, scatter
from neurocy._core.base.layout cimport LANES, Block
from neurocy._core.base.maths cimport at_least
from neurocy._core.tape.checks cimport insist


cdef inline const int32_t* stage_pairs(const Scheme* scheme) noexcept nogil:
    return <const int32_t*>(scheme + 1)


cdef inline const Scheme* next_scheme(const Scheme* scheme) noexcept nogil:
    return <const Scheme*>(stage_pairs(scheme) + 2 * scheme.transitions)


cdef int check_schemes(
    const Scheme* s, int n, int states, const int32_t* end
) except -1:
    """Admit n schemes that reach to `end`, and count the rows of their JUMP_RATES."""
    cdef int e, rates = 0
    for _ in range(n):
        insist(stage_pairs(s) <= end, "a channel is cut short")
        insist(2 <= s.stages <= MOST_STAGES, "a channel's number of stages")
        insist(1 <= s.first_state <= states - s.stages + 1, "its states")
        insist(0 <= s.transitions <= (end - stage_pairs(s)) // 2, "a length")
        for e in range(2 * s.transitions):
            insist(0 <= stage_pairs(s)[e] < s.stages, "an unknown stage")
        rates, s = rates + 1 + s.transitions, next_scheme(s)
    insist(<const int32_t*>s == end, "its length")
    return rates


cdef void square(double* matrix, int n, double* spare) noexcept nogil:
    """Square a matrix of probabilities, keeping the sum of each row at 1."""
    cdef int i, j, k
    cdef double total
    memset(spare, 0, n * n * sizeof(double))
    for i in range(n):
        for k in range(n):
            for j in range(n):
                spare[i * n + j] += matrix[i * n + k] * matrix[k * n + j]
    for i in range(n):
        total = 0.0
        for j in range(n):
            total += spare[i * n + j]
        for j in range(n):
            matrix[i * n + j] = spare[i * n + j] / total


cdef bint transition_matrix(
    const Scheme* scheme, const double* rates, double dt, double* chances, double* spare
) noexcept nogil:
    """Set chances[from, to] to exp(Q dt); False if a rate is negative or not finite."""
    cdef const int32_t* pair = stage_pairs(scheme)
    cdef double[MOST_STAGES] leaving
    cdef double flow, fastest = 0.0
    cdef int e, i, j, order, n = scheme.stages, halvings = 0
    memset(leaving, 0, n * sizeof(double))
    for e in range(scheme.transitions):
        if not 0.0 <= rates[e * LANES] < 1e300:
            return False
        leaving[pair[2 * e]] += rates[e * LANES]
        fastest = at_least(fastest, leaving[pair[2 * e]])
    while fastest * dt > 0.25:
        dt *= 0.5
        halvings += 1
    # Taylor's series by Horner's rule, to 1e-8 at worst; then undo the halvings.
    memset(chances, 0, n * n * sizeof(double))
    for order in range(9, 0, -1):
        memcpy(spare, chances, n * n * sizeof(double))
        memset(chances, 0, n * n * sizeof(double))
        for i in range(n):
            chances[i * n + i] = 1.0
        for e in range(scheme.transitions if order < 9 else 0):
            i, flow = pair[2 * e] * n, rates[e * LANES] * dt / order
            for j in range(n):
                chances[i + j] += flow * (spare[pair[2 * e + 1] * n + j] - spare[i + j])
    for _ in range(halvings):
        square(chances, n, spare)
    return True


cdef void jump_channels(
    Block* b, const Scheme* scheme, const double* rates, int lane, Stream* stream
) noexcept nogil:
    cdef double[MOST_STAGES] shares, counts, moved
    cdef double* states = b.now + (scheme.first_state - 1) * LANES + lane
    cdef double total = rates[0]
    cdef int j, n = scheme.stages
    cdef bint whole = True
    cdef double* chances = b.registers
    if not transition_matrix(scheme, rates + LANES, b.job.dt, chances, chances + n * n):
        states[LANES] = NAN  # for the audit to report
        return
    shares[0] = 1.0
    for j in range(1, n):
        shares[j] = states[j * LANES]
        shares[0] -= shares[j]
    for j in range(n):
        counts[j], moved[j] = rint(shares[j] * total), 0.0
        whole &= fabs(shares[j] * total - counts[j]) < 1e-14 * total
    if not whole:
        # A start from mean shares: deal the channels out by them.
        memset(counts, 0, n * sizeof(double))
        scatter(stream, total, shares, n, 0, counts)
    for j in range(n):
        if counts[j] > 0.0:
            scatter(stream, counts[j], chances + j * n, n, j, moved)
    for j in range(1, n):
        states[j * LANES] = moved[j] / total


cdef void jump_block(Block* b, const Scheme* schemes, int count) noexcept nogil:
    """Move all channels of a block, whose scratch holds the JUMP_RATES."""
    cdef Stream stream
    cdef int lane, _channel
    for lane in range(b.cells):
        # Purposes from 2^32 on are clear of the stimuli's.
        stream = Stream(
            b.job.seed, <uint64_t>1 << 32, b.job.first_stream + b.first_cell + lane,
            b.step + b.job.draw_offset,
        )
        scheme, rates = schemes, b.scratch + lane
        for _channel in range(count):
            jump_channels(b, scheme, rates, lane, &stream)
            b.work += scheme.stages
            rates += (1 + scheme.transitions) * LANES
            scheme = next_scheme(scheme)
