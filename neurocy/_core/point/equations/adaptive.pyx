"""Leaky integrate-and-fire with any number of adaptation currents and threshold terms.

code: the numbers of currents and of threshold terms, and 1 for escape noise.
States: v, the currents, the threshold terms, and with escape noise the hazard so far.
Parameters: those named below, then a, b and 1 / tau of each current and term.
"""

from libc.stdint cimport int32_t

from neurocy._core.base.layout cimport (
    DERIVED, ESCAPES, EXCESS, LINEAR, RATE, RATE_AND_SLOPE, RESET, RESETS, SLOPE,
    SPREAD, WHOLE, Block, Kernel,
)
from neurocy._core.base.machine cimport Output, mad
from neurocy._core.base.maths cimport at_most, exp
from neurocy._core.point.equations.rows cimport Span, lane_span, row, whole_span
from neurocy._core.point.stepping.any_size cimport any_size_kernel, pack


cdef enum:
    G_LEAK
    E_LEAK
    V_THRESHOLD
    V_RESET
    ESCAPE_RATE
    STEEPNESS
    FIXED_PARAMETERS


cdef inline const double* term(Span s, int state, int which) noexcept nogil:
    return row(s, FIXED_PARAMETERS + 3 * (state - 1) + which)


cdef inline void add_states(
    Span s, const double* x, int first, int count, double* total
) noexcept nogil:
    cdef int i, j
    for j in range(first, first + count):
        for i in range(s.lanes):
            total[i] += x[j * s.stride + i]


cdef inline void threshold(
    Span s, const int32_t* code, const double* x, double* out
) noexcept nogil:
    cdef int i
    for i in range(s.lanes):
        out[i] = row(s, V_THRESHOLD)[i]
    add_states(s, x, 1 + code[0], code[1], out)


cdef inline void total_current(
    Span s, const int32_t* code, const double* x, double* out
) noexcept nogil:
    cdef int i
    for i in range(s.lanes):
        out[i] = row(s, G_LEAK)[i] * (x[i] - row(s, E_LEAK)[i])
    add_states(s, x, 1, code[0], out)


cdef inline void rates(
    Span s, const int32_t* code, const double* x, const double* current, Output out
) noexcept nogil:
    cdef int i, j
    cdef double rate
    cdef double* hazard = out + (s.states - 1) * s.stride
    total_current(s, code, x, out)
    for i in range(s.lanes):
        out[i] = (current[i] - out[i]) * s.gain[i]
    for j in range(1, 1 + code[0] + code[1]):
        for i in range(s.lanes):
            out[j * s.stride + i] = term(s, j, 2)[i] * mad(
                term(s, j, 0)[i], x[i] - row(s, E_LEAK)[i], -x[j * s.stride + i]
            )
    if code[2]:
        threshold(s, code, x, hazard)
        for i in range(s.lanes):
            # At the cap a spike is a matter of nanoseconds.
            rate = row(s, ESCAPE_RATE)[i] * exp(
                at_most((x[i] - hazard[i]) * row(s, STEEPNESS)[i], 200.0)
            )
            hazard[i] = at_most(rate, 1e6) if s.gain[i] != 0.0 else 0.0


cdef inline void evaluate_span(
    const Block* b, Span s, int what, const double* x, const double* current, Output out
) noexcept nogil:
    cdef const int32_t* code = b.job.code
    cdef int i, j, terms = 1 + code[0] + code[1]
    cdef double* slopes = out + (s.states * s.stride if what == RATE_AND_SLOPE else 0)
    if what == RATE or what == RATE_AND_SLOPE:
        rates(s, code, x, current, out)
    if what == SLOPE or what == RATE_AND_SLOPE:
        for i in range(s.lanes):
            slopes[i] = -row(s, G_LEAK)[i] * s.gain[i]
        for j in range(1, s.states):
            for i in range(s.lanes):
                slopes[j * s.stride + i] = -term(s, j, 2)[i] if j < terms else 0.0
    elif what == EXCESS and code[2]:
        for i in range(s.lanes):
            out[i] = x[terms * s.stride + i] - b.barrier[s.first + i]
    elif what == EXCESS:
        threshold(s, code, x, out)
        for i in range(s.lanes):
            out[i] = x[i] - out[i]
    elif what == SPREAD:
        for i in range(s.lanes):
            out[i] = 0.0 if code[2] else b.free_gain[s.first + i]
    elif what == RESET:
        for i in range(s.lanes):
            out[i] = row(s, V_RESET)[i]
        for j in range(1, s.states):
            for i in range(s.lanes):
                out[j * s.stride + i] = (
                    x[j * s.stride + i] + term(s, j, 1)[i] if j < terms else 0.0
                )
    elif what == DERIVED:
        for i in range(s.lanes):
            out[i] = row(s, G_LEAK)[i] * (x[i] - row(s, E_LEAK)[i])
            out[s.stride + i] = 0.0
        add_states(s, x, 1, code[0], out + s.stride)
        threshold(s, code, x, out + 2 * s.stride)


cdef inline void evaluate(
    void* _model, Block* b, int what, int lane,
    const double* x, const double* current, Output out
) noexcept nogil:
    if lane == WHOLE:
        evaluate_span(b, whole_span(b), what, x, current, out)
    else:
        evaluate_span(b, lane_span(b, lane), what, x, current, out)


def bind(bytes structure):
    """Return the Kernel, given the code as int32 bytes."""
    cdef const int32_t* code = <const int32_t*><const char*>structure
    cdef Kernel kernel = any_size_kernel()
    kernel.states = 1 + code[0] + code[1] + code[2]
    kernel.parameters = FIXED_PARAMETERS + 3 * (code[0] + code[1])
    kernel.derived = 3
    kernel.traits = RESETS | LINEAR | (ESCAPES if code[2] else 0)
    kernel.evaluate = evaluate
    return pack(kernel)
