# What other kernels use of stimulus.pyx.

from neurocy._core.base.layout cimport CONDUCTANCE, LANES, RK4, TERM_ROWS, Block
from neurocy._core.base.machine cimport Output
from neurocy._core.point.stepping.methods cimport Drive, between_stages


cdef struct TermRows:
    # The first TERM_COLUMNS rows are the term's columns.
    double amplitude[LANES]
    double start[LANES]
    double stop[LANES]
    double a[LANES]
    double b[LANES]
    double c[LANES]
    double noise[LANES]    # the mean over this step
    double present[LANES]  # coloured noise at the start of the step,
    double coming[LANES]   # and at its end; for white noise, a pair of draws
    double kick[LANES]     # for white noise, the sum over the step's remaining parts
    double decay[LANES]
    double roughness[LANES]  # the variance per ms that goes unseen between the steps


cdef double lane_current(
    const Block* b, int lane, double probe, double t
) noexcept nogil
cdef void block_current(
    const Block* b, double probe, double t, Output out
) noexcept nogil
cdef double mean_current(
    const Block* b, int lane, double at, double end
) noexcept nogil
cdef void recorded_current(Block* b, double* out) noexcept nogil
cdef double next_edge(Block* b, int lane, double probe, bint shared) noexcept nogil
cdef void prepare_coloured(Block* b, int index) noexcept nogil
cdef void draw_noise(Block* b) noexcept nogil
cdef void draw_part(Block* b, int part) noexcept nogil
cdef void find_power(Block* b, double at, double h) noexcept nogil
cdef void start_coloured(Block* b, int index) noexcept nogil


cdef inline TermRows* rows_of(const Block* b, int index) noexcept nogil:
    return <TermRows*>(b.term_rows + index * TERM_ROWS * LANES)


cdef inline double synaptic_at(const Block* b, int i, double at) noexcept nogil:
    """The synapses' input within the step; methods of one stage get its mean."""
    cdef const double* rows = b.synaptic
    if b.job.method < RK4:
        return rows[i]
    return between_stages(Drive(rows, rows + LANES, rows + 2 * LANES), i, at / b.job.dt)


cdef inline void lane_input(
    const Block* b, int lane, double probe, double at, double h, double* out
) noexcept nogil:
    """Find a lane's input at the start, middle and end of `h` ms from `at`."""
    cdef int j
    if b.job.varying:
        for j in range(3):
            out[j] = lane_current(b, lane, probe, b.t + at + 0.5 * j * h)
    else:
        out[0] = out[1] = out[2] = 0.0 if b.folded else b.steady[lane]
    if b.job.fed:
        for j in range(3):
            out[j] += synaptic_at(b, lane, at + 0.5 * j * h)
            out[CONDUCTANCE + j] = synaptic_at(b, CONDUCTANCE + lane, at + 0.5 * j * h)


cdef inline double simpson(double start, double middle, double end) noexcept nogil:
    return middle + ((start - middle) + (end - middle)) * (1.0 / 6.0)


cdef inline void add_synaptic(
    Block* b, int stage, double at, bint whole
) noexcept nogil:
    """Complete one stage of the block's input."""
    cdef double* out = &b.current[stage * LANES]
    cdef const double* stimulus = out if b.job.varying else b.steady
    cdef const double* rows = b.synaptic + stage * LANES
    cdef int i
    if whole:
        for i in range(LANES):
            out[i] = stimulus[i] + rows[i]
            out[CONDUCTANCE + i] = rows[CONDUCTANCE + i]
    else:
        for i in range(LANES):
            out[i] = stimulus[i] + synaptic_at(b, i, at)
            out[CONDUCTANCE + i] = synaptic_at(b, CONDUCTANCE + i, at)


cdef inline void pass_edges(Block* b, double probe) noexcept nogil:
    if b.shared_edge <= probe:
        b.shared_edge = next_edge(b, 0, probe, True)
        b.stale = True


cdef inline void refresh_steady(Block* b, double probe, double at) noexcept nogil:
    if b.stale:
        block_current(b, probe, b.t + at, b.steady)
        b.stale = False
