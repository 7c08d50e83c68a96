# What other kernels use of markov.pyx.

from libc.stdint cimport int32_t

from neurocy._core.base.layout cimport Block


cdef struct Scheme:
    int32_t first_state
    int32_t stages
    int32_t transitions


cdef void jump(Block* b) noexcept nogil


cdef inline const int32_t* stage_pairs(const Scheme* scheme) noexcept nogil:
    return <const int32_t*>(scheme + 1)


cdef inline const Scheme* next_scheme(const Scheme* scheme) noexcept nogil:
    return <const Scheme*>(stage_pairs(scheme) + 2 * scheme.transitions)
