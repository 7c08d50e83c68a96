"""The spike response model with kernels that are sums of exponentials.

code: the numbers of terms of eta and of kappa, and 1 if a spike erases past input.
Each term is a state that decays, and v is v_rest plus them all. v takes the place of
kappa's first term, so that the sum cannot drift.
States: v, the threshold's decaying part, eta's terms, kappa's further terms.
Parameters: those named below, then amplitude and 1 / tau for each state in turn.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from neurocy._core.base.layout cimport (
    DERIVED, EXCESS, HEIGHT, LANES, LINEAR, NEEDS_RISE, RATE, RATE_AND_SLOPE, RESET,
    RESETS, SLOPE, SPREAD, WHOLE, Block, Kernel,
)
from neurocy._core.base.machine cimport Output, mad
from neurocy._core.base.maths cimport at_most
from neurocy._core.point.equations.rows cimport Span, lane_span, row, whole_span
from neurocy._core.point.stepping.any_size cimport any_size_kernel, pack


cdef enum:
    V_REST
    V_THRESHOLD
    LEAST_RISE  # a rise within rounding does not count
    FIXED_PARAMETERS


cdef inline const double* amplitude(Span s, int state) noexcept nogil:
    return row(s, FIXED_PARAMETERS + 2 * state)


cdef inline const double* speed(Span s, int state) noexcept nogil:
    return row(s, FIXED_PARAMETERS + 2 * state + 1)


cdef inline double term_rate(
    Span s, int j, int i, int first_input, const double* x, const double* current
) noexcept nogil:
    cdef double drive = amplitude(s, j)[i] * current[i]
    return mad(-speed(s, j)[i], x[j * s.stride + i], drive if j >= first_input else 0.0)


cdef inline void voltage_rate(
    Span s, int first_input, const double* x, const double* current, Output out
) noexcept nogil:
    cdef int i, j
    for i in range(s.lanes):
        out[i] = mad(
            speed(s, 0)[i], row(s, V_REST)[i] - x[i], amplitude(s, 0)[i] * current[i]
        )
    for j in range(2, s.states):
        for i in range(s.lanes):
            out[i] += mad(
                speed(s, 0)[i],
                x[j * s.stride + i],
                term_rate(s, j, i, first_input, x, current),
            )


cdef inline void reset(
    Span s, int first_input, bint forget, const double* x, Output out
) noexcept nogil:
    cdef int i, j
    cdef double old, new
    for i in range(s.lanes):
        out[i] = row(s, V_REST)[i] if forget else x[i]
    for j in range(1, s.states):
        for i in range(s.lanes):
            old = 0.0 if forget else x[j * s.stride + i]
            new = amplitude(s, j)[i] if j < first_input else old
            out[j * s.stride + i] = new
            out[i] += new - old if j > 1 else 0.0


cdef inline void evaluate_span(
    const Block* b, Span s, int what, const double* x, const double* current, Output out
) noexcept nogil:
    cdef int i, j, first_input = 2 + b.job.code[0]
    cdef double* slopes = out + (s.states * s.stride if what == RATE_AND_SLOPE else 0)
    cdef double[LANES] rise
    cdef double level
    if what == RATE or what == RATE_AND_SLOPE:
        voltage_rate(s, first_input, x, current, out)
        for j in range(1, s.states):
            for i in range(s.lanes):
                out[j * s.stride + i] = term_rate(s, j, i, first_input, x, current)
    if what == SLOPE or what == RATE_AND_SLOPE:
        for j in range(s.states):
            for i in range(s.lanes):
                slopes[j * s.stride + i] = -speed(s, j)[i]
    elif what == RESET:
        reset(s, first_input, b.job.code[2], x, out)
    elif what == HEIGHT:
        for i in range(s.lanes):
            out[i] = x[i] - (row(s, V_THRESHOLD)[i] + x[s.stride + i])
    elif what == SPREAD:
        for i in range(s.lanes):
            out[i] = amplitude(s, 0)[i]
        for j in range(first_input, s.states):
            for i in range(s.lanes):
                out[i] += amplitude(s, j)[i]
    elif what == DERIVED:
        for i in range(s.lanes):
            # The gain learns of a release on the grid only after the sample.
            level = row(s, V_THRESHOLD)[i] + x[s.stride + i]
            out[i] = INFINITY if b.release[s.first + i] > b.t else level
    elif what == EXCESS:
        voltage_rate(s, first_input, x, current, rise)
        for i in range(s.lanes):
            level = row(s, V_THRESHOLD)[i] + x[s.stride + i]
            level = INFINITY if s.gain[i] == 0.0 else level
            out[i] = at_most(x[i] - level, rise[i] - row(s, LEAST_RISE)[i])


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
    kernel.states = 1 + code[0] + code[1]
    kernel.parameters = FIXED_PARAMETERS + 2 * kernel.states
    kernel.derived = 1
    kernel.traits = RESETS | LINEAR | NEEDS_RISE
    kernel.evaluate = evaluate
    return pack(kernel)
