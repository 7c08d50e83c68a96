# The fast path: step every lane as if nothing happened, and return a mask of the
# lanes for which something did.

from libc.stdint cimport uint64_t

from neurocy._core.cell cimport LIGHT, LINEAR, RESETS
from neurocy._core.layout cimport (
    ADAPTIVE,
    DERIVED,
    EULER,
    EXCESS,
    EXPONENTIAL,
    LANES,
    RATE,
    RATE_AND_SLOPE,
    RESET,
    RK4,
    SLOPE,
    Block,
)
from neurocy._core.machine cimport Output
from neurocy._core.registry cimport Equations
from neurocy._core.steppers cimport Drive, has_error, step
from neurocy._core.tiles cimport (
    LOCAL_SIZE,
    Tile,
    block_tile,
    evaluate,
    evaluate_lane,
    lane_tile,
    padded,
)


cdef inline void evaluate_lanes(
    Equations* m, Block* b, int what, const double* x, const double* current,
    Output out
) noexcept nogil:
    cdef int i
    for i in range(padded(b.cells)):
        evaluate_lane(m, b, what, i, LANES, x + i, current[i], out + i)


cdef void evaluate_block(
    Equations* m, Block* b, int what, int _lane, const double* x,
    const double* current, Output out
) noexcept nogil:
    if what == RATE:
        evaluate_lanes(m, b, RATE, x, current, out)
    elif what == EXCESS:
        evaluate_lanes(m, b, EXCESS, x, current, out)
    elif what == RATE_AND_SLOPE:
        evaluate_lanes(m, b, RATE_AND_SLOPE, x, current, out)
    elif what == SLOPE:
        evaluate_lanes(m, b, SLOPE, x, current, out)
    elif what == DERIVED:
        evaluate_lanes(m, b, DERIVED, x, current, out)
    else:
        evaluate_lanes(m, b, RESET, x, current, out)


cdef inline Drive drive_of(const Block* b, int lane) noexcept nogil:
    cdef Drive drive
    drive.start = &b.current[lane]
    drive.middle = drive.start + b.stage_stride
    drive.end = drive.middle + b.stage_stride
    return drive


cdef inline bint may_spike(int traits, double before, double after) noexcept nogil:
    """Test the excess at both ends of a step; a NaN at the end counts as a spike.

    A cell that resets is below its threshold at the start of every step but the
    first, which the careful path takes.
    """
    if traits & RESETS:
        return not after < 0.0
    return (before < 0.0) & (not after < 0.0)


cdef inline uint64_t step_lane(
    Equations* m, Block* b, int method, int lane, double* out, double h,
    bint whole_step
) noexcept nogil:
    cdef double local[LOCAL_SIZE]
    cdef double error, before, after
    cdef Drive drive = drive_of(b, lane)
    cdef uint64_t bit = b.bit[lane]
    cdef Tile t
    cdef int j
    lane_tile(m, &t, b, lane, local)
    step(m, &t, method, h, drive, whole_step, &error)
    evaluate(m, &t, EXCESS, t.x, drive.start, &before)
    evaluate(m, &t, EXCESS, t.y, drive.end, &after)
    for j in range(t.states):
        out[j * LANES + lane] = t.y[j]
    return bit if may_spike(t.traits, before, after) | (not error <= 1.0) else 0


cdef inline uint64_t step_block(
    Equations* m, Block* b, int method, double* out, double h, bint whole_step
) noexcept nogil:
    cdef double error[LANES]
    cdef double before[LANES]
    cdef double after[LANES]
    cdef Drive drive = drive_of(b, 0)
    cdef uint64_t bit, mask = 0
    cdef Tile t
    cdef int i
    block_tile(m, &t, b, out)
    if t.traits & LIGHT:
        for i in range(t.lanes):
            mask |= step_lane(m, b, method, i, out, h, whole_step)
        return mask
    # Stage by stage, so that neighbouring vectors hide each other's latency.
    step(m, &t, method, h, drive, whole_step, error)
    evaluate(m, &t, EXCESS, t.y, drive.end, after)
    if t.traits & RESETS:
        for i in range(t.lanes):
            bit = b.bit[i]
            mask |= bit if may_spike(RESETS, 0.0, after[i]) else 0
    else:
        evaluate(m, &t, EXCESS, t.x, drive.start, before)
        for i in range(t.lanes):
            bit = b.bit[i]
            mask |= bit if may_spike(0, before[i], after[i]) else 0
    if has_error(&t, method):
        for i in range(t.lanes):
            bit = b.bit[i]
            mask |= 0 if error[i] <= 1.0 else bit
    return mask


cdef uint64_t fast_path(Equations* m, Block* b, Output out, double h) noexcept nogil:
    cdef int method = b.job.method
    if method == EULER:
        return step_block(m, b, EULER, out, h, False)
    if method == RK4:
        return step_block(m, b, RK4, out, h, False)
    if method == ADAPTIVE:
        return step_block(m, b, ADAPTIVE, out, h, False)
    if h == b.job.dt and b.job.kernel.traits & LINEAR:
        return step_block(m, b, EXPONENTIAL, out, h, True)
    return step_block(m, b, EXPONENTIAL, out, h, False)


cdef uint64_t single_path(Equations* m, Block* b, Output out, double h) noexcept nogil:
    """The fast path for a block of one cell, which is bound by latency."""
    return step_lane(m, b, b.job.method, 0, out, h, h == b.job.dt)
