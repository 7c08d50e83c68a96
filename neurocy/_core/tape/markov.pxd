# What other kernels use of markov.pyx.

from libc.stdint cimport int32_t

from neurocy._core.base.layout cimport Block


cdef enum:
    MOST_STAGES = 64


cdef struct Scheme:
    int32_t first_state
    int32_t stages
    int32_t transitions


cdef int check_schemes(const Scheme* s, int n, int states, const int32_t* end) except -1
cdef void jump_block(Block* b, const Scheme* schemes, int count) noexcept nogil
