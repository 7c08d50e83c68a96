# What other kernels use of time_loop.pyx.

from libc.stdint cimport int64_t, uint64_t

from neurocy._core.base.layout cimport Block


cdef int take_steps(Block* b, uint64_t due, int64_t horizon) noexcept nogil
cdef uint64_t due_at_start(Block* b) noexcept nogil
cdef int advance(
    Block* b, const double* before, double* after, int64_t first, int64_t last
) noexcept nogil
cdef void sample(
    Block* b, const double* carried, int64_t step, Py_ssize_t row
) noexcept nogil
