"""Moving cells between the population's arrays and a block's rows.

The carried state has a row per model state, then the release times, then 1 where a jump
has left a spike due, then the model's history if it has one, then a row per coloured
noise.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from neurocy._core.base.layout cimport (
    COLOURED, DERIVED, ESCAPES, EXPONENTIAL, LANES, LINEAR, RK4, SLOPE, SPREAD,
    TERM_COLUMNS, TERM_ROWS, WHOLE, Block, Column, Job, Recording, padded,
)
from neurocy._core.point.events cimport NEVER, draw_barrier
from neurocy._core.point.stepping.methods cimport exponential_weight
from neurocy._core.point.stimulus cimport (
    prepare_coloured, recorded_current, rows_of, start_coloured,
)


# Full blocks share these, so they stay in the cache.
ALL_BITS[:] = [1 << place for place in tuple(range(LANES))]


cdef void mark_cells(Block* b) noexcept nogil:
    """Give a bit to each lane that has a cell."""
    cdef int i
    b.bit = &ALL_BITS[0] if b.cells == LANES else &b.own_bits[0]
    for i in range(0 if b.cells == LANES else LANES):
        b.own_bits[i] = <uint64_t>(i < b.cells) << i


cdef void load_row(const Block* b, const double* source, double* row) noexcept nogil:
    """Copy the block's part of a population's row; padding repeats the last cell."""
    cdef int i
    memcpy(row, source + b.first_cell, b.cells * sizeof(double))
    for i in range(b.cells, b.lanes):
        row[i] = row[b.cells - 1]


cdef void load_column(const Block* b, Column column, double* row) noexcept nogil:
    cdef int i
    if column.data != NULL:
        load_row(b, column.data, row)
    else:
        for i in range(b.lanes):
            row[i] = column.value


cdef void load_model(Block* b, const double* states) noexcept nogil:
    cdef const Job* job = b.job
    cdef int j
    b.cells = <int>min(<Py_ssize_t>LANES, job.cells - b.first_cell)
    b.lanes = padded(b.cells)
    load_column(b, job.gain, b.free_gain)
    load_column(b, job.gain, b.gain)
    for j in range(job.kernel.parameters):
        load_column(b, job.parameters[j], b.parameters + j * LANES)
    for j in range(job.kernel.states):
        load_row(b, states + j * job.cells, b.now + j * LANES)


cdef inline Py_ssize_t first_noise(const Job* job) noexcept nogil:
    return job.kernel.states + 2 + job.kernel.history


cdef void load_stimulus(Block* b, const double* noise, int64_t step) noexcept nogil:
    """Set the clock and the terms; `noise` is the first carried row of their own."""
    cdef const Job* job = b.job
    cdef int i, j
    b.first_step = step
    set_clock(b, step)
    b.shared_edge = b.power_lasts = -INFINITY
    for j in range(job.terms):
        b.cursors[j] = 0
        for i in range(TERM_COLUMNS):
            load_column(
                b, job.term[j].columns[i], b.term_rows + (j * TERM_ROWS + i) * LANES
            )
        if job.term[j].shape == COLOURED:
            load_row(b, noise, rows_of(b, j).coming)
            noise += job.cells
            prepare_coloured(b, j)
            start_coloured(b, j)


cdef void store_stimulus(const Block* b, double* noise) noexcept nogil:
    cdef int j
    for j in range(b.job.terms):
        if b.job.term[j].shape == COLOURED:
            memcpy(noise + b.first_cell, rows_of(b, j).coming, b.cells * sizeof(double))
            noise += b.job.cells


cdef void load_block(Block* b, const double* carried, int64_t step) noexcept nogil:
    cdef const Job* job = b.job
    cdef int i, j
    load_model(b, carried)
    load_stimulus(b, carried + first_noise(job) * job.cells, step)
    b.stage_stride = LANES if job.varying or (job.fed and job.method >= RK4) else 0
    b.steady = &b.stimulus[0] if job.fed else &b.current[0]
    if job.conducting:
        load_column(b, job.input_gain, b.input_gain)
    if job.noise.rearming:
        load_column(b, job.noise.least_fall, b.least_fall)
        load_column(b, job.noise.most_fall, b.most_fall)
        load_column(b, job.noise.power, b.power)
    if job.noise.bridged or job.noise.rearming:
        job.kernel.evaluate(NULL, b, SPREAD, WHOLE, b.now, b.current, b.spread)
    b.next_due, b.jumped_over, b.measured = NEVER * LANES, 0, False
    for i in range(LANES):
        b.agenda[i] = NEVER * LANES
    mark_cells(b)

    if job.method == EXPONENTIAL and job.kernel.traits & LINEAR:
        job.kernel.evaluate(NULL, b, SLOPE, WHOLE, b.now, b.current, b.weights)
        for i in range(job.kernel.states * LANES):
            b.weights[i] = exponential_weight(b.weights[i], job.dt, False)

    load_column(b, job.t_ref, b.t_ref)
    load_row(b, carried + job.kernel.states * job.cells, b.release)
    for i in range(b.lanes):
        if b.release[i] > b.t:
            b.gain[i] = 0.0
        if job.kernel.traits & ESCAPES:
            draw_barrier(b, i)
    carried += (job.kernel.states + 1) * job.cells + b.first_cell
    for i in range(b.cells):
        b.jumped_over |= <uint64_t>(carried[i] != 0.0) << i
    carried += job.cells
    for j in range(job.kernel.history):
        for i in range(b.cells):
            b.history[i * job.kernel.history + j] = carried[j * job.cells + i]


cdef void store_block(const Block* b, double* carried) noexcept nogil:
    cdef const Job* job = b.job
    cdef size_t size = b.cells * sizeof(double)
    cdef int i, j
    store_stimulus(b, carried + first_noise(job) * job.cells)
    carried += b.first_cell
    for j in range(job.kernel.states):
        memcpy(carried + j * job.cells, b.now + j * LANES, size)
    memcpy(carried + job.kernel.states * job.cells, b.release, size)
    carried += (job.kernel.states + 1) * job.cells
    for i in range(b.cells):
        carried[i] = b.jumped_over >> i & 1
    carried += job.cells
    for j in range(job.kernel.history):
        for i in range(b.cells):
            carried[j * job.cells + i] = b.history[i * job.kernel.history + j]


cdef Py_ssize_t first_recorded(const Recording* r, Py_ssize_t cell) noexcept nogil:
    """The position of the first recorded cell that is not below `cell`."""
    cdef Py_ssize_t middle, low = 0, high = r.width
    if r.cells == NULL:
        return cell
    while low < high:
        middle = (low + high) // 2
        if r.cells[middle] < cell:
            low = middle + 1
        else:
            high = middle
    return low


cdef void record(
    Block* b, Py_ssize_t row, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    """Write one sample of the recorded cells from `first` up to `last`."""
    cdef const Recording* r = &b.job.recording
    cdef int index, source, states = b.job.kernel.states
    cdef double* current = b.scratch
    cdef double* derived = b.scratch + LANES
    cdef bint have_current = False, have_derived = False
    cdef const double* values
    for index in range(r.variables):
        source = r.sources[index]
        if not (0 <= source < states or have_current):
            recorded_current(b, current)
            have_current = True
        if source >= states and not have_derived:
            b.job.kernel.evaluate(NULL, b, DERIVED, WHOLE, b.now, current, derived)
            have_derived = True
        if source < 0:
            values = current
        elif source < states:
            values = b.now + source * LANES
        else:
            values = derived + (source - states) * LANES
        write_sample(b, values, r.traces[index] + row * r.width, first, last)
