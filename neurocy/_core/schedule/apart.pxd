from libc.stdint cimport int64_t

from neurocy._core.point.population cimport BlockMemory


cdef class Worker(BlockMemory):
    cdef object stop
    cdef object error
    cdef unsigned mode

    cdef bint told_to_stop(self) noexcept
    cdef void check_call(
        self, const double[:, ::1] carried, int64_t first, int64_t last, Py_ssize_t end
    ) except *
    cdef int take(
        self, const double* before, double* after, int64_t first, int64_t last,
        Py_ssize_t low, Py_ssize_t high
    ) except -1
    cdef object outcome(self, int status)
