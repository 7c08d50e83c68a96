from neurocy._core.base.layout cimport LANES, Block, Column, Job, Term
from neurocy._core.base.runtime cimport Memory


cdef class Population:
    cdef Job job
    cdef list kept  # owners of the memory that `job` points into
    cdef Py_ssize_t carried_rows  # apart from those of its coloured noises
    cdef Py_ssize_t noises

    cdef void* reserve(self, size_t size) except NULL
    cdef Column column(self, values) except *
    cdef void set_table(
        self, Term* term, const double[::1] times, const double[:, ::1] values
    ) except *
    cdef void check_carried(self, const double[:, ::1] carried) except *


cdef class BlockMemory:
    cdef Population population
    cdef Memory memory
    cdef Block* block


cdef inline Py_ssize_t count_blocks(const Job* job) noexcept nogil:
    return (job.cells + LANES - 1) // LANES
