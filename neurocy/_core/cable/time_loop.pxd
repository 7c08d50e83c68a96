# What other kernels use of time_loop.pyx.

from libc.stdint cimport int64_t


cdef int advance_cable(
    void* work, const double* before, double* after, int64_t first, int64_t last
) noexcept nogil
