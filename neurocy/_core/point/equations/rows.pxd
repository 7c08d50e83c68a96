# What AnySize models share. Their number of states is known only at run time, so their
# equations loop over states outside and lanes inside, and apply the gain themselves.

from neurocy._core.base.layout cimport LANES, Block, padded


cdef struct Span:
    # The lanes to evaluate. Parameters are rows of the block, from the first lane.
    int first
    int lanes
    int stride
    int states
    const double* parameters
    const double* gain


cdef inline Span whole_span(const Block* b) noexcept nogil:
    cdef const double* gain = &b.gain[0]
    return Span(0, padded(b.cells), LANES, b.job.kernel.states, b.parameters, gain)


cdef inline Span lane_span(const Block* b, int lane) noexcept nogil:
    return Span(lane, 1, 1, b.job.kernel.states, b.parameters + lane, &b.gain[lane])


cdef inline const double* row(Span s, int index) noexcept nogil:
    return s.parameters + index * LANES
