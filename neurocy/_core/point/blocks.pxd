# What other kernels use of blocks.pyx.

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from neurocy._core.base.layout cimport LANES, Block, Column, Recording
from neurocy._core.base.rounding cimport slack_at


cdef uint64_t[LANES] ALL_BITS
cdef void mark_cells(Block* b) noexcept nogil
cdef void load_column(const Block* b, Column column, double* row) noexcept nogil
cdef void load_model(Block* b, const double* states) noexcept nogil
cdef void load_stimulus(Block* b, const double* noise, int64_t step) noexcept nogil
cdef void store_stimulus(const Block* b, double* noise) noexcept nogil
cdef void load_block(Block* b, const double* carried, int64_t step) noexcept nogil
cdef void store_block(const Block* b, double* carried) noexcept nogil
cdef Py_ssize_t first_recorded(const Recording* r, Py_ssize_t cell) noexcept nogil
cdef void record(
    Block* b, Py_ssize_t row, Py_ssize_t first, Py_ssize_t last
) noexcept nogil


cdef inline void set_clock(Block* b, int64_t step) noexcept nogil:
    b.step = step
    b.t = b.job.origin + step * b.job.dt
    b.slack = slack_at(b.t, b.job.dt)


cdef inline void write_sample(
    const Block* b, const double* values, double* out, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    cdef const Recording* r = &b.job.recording
    cdef Py_ssize_t k
    if r.cells != NULL:
        for k in range(first, last):
            out[k] = values[r.cells[k] - b.first_cell]
    elif b.cells == 1:
        out[first] = values[0]
    else:
        memcpy(out + first, values, b.cells * sizeof(double))
