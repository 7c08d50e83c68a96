# The steppers. Each takes a tile from t.x to t.y, and leaves the first rate in t.k1.
#
# From the including module: Equations.
# From tiles.pxi: Tile, evaluate.

from libc.math cimport fabs

from neurocy._core.base.layout cimport (
    ABRUPT, ADAPTIVE, BRANCHES, BRANCHING, EULER, EXPLOSIVE, EXPONENTIAL, GATED, LANES,
    LINEAR, RATE, RATE_AND_SLOPE, RK4, Limits,
)
from neurocy._core.base.machine cimport mad
from neurocy._core.base.maths cimport at_least, at_most
from neurocy._core.point.stepping.methods cimport Drive, exponential_weight, is_explicit


cdef inline void shift(Tile* t, double* out, double h, const double* k) noexcept nogil:
    """out = x + h k."""
    cdef int i, j
    for j in range(t.states):
        for i in range(j * t.stride, j * t.stride + t.lanes):
            out[i] = mad(h, k[i], t.x[i])


cdef inline void euler(Equations* m, Tile* t, double h, Drive drive) noexcept nogil:
    evaluate(m, t, RATE, t.x, drive.start, t.k1)
    shift(t, t.y, h, t.k1)


cdef inline void exponential(
    Equations* m, Tile* t, double h, Drive drive, bint whole_step
) noexcept nogil:
    """Exponential Euler: exact for each state while the others stand still."""
    cdef int i, j
    cdef const double* weights = t.block.weights + (t.source if t.stride == 1 else 0)
    evaluate(m, t, RATE_AND_SLOPE, t.x, drive.start, t.k1)
    for j in range(t.states):
        for i in range(t.lanes):
            t.y[j * t.stride + i] = mad(
                weights[j * LANES + i]
                if whole_step and t.traits & LINEAR and not t.conducting
                else exponential_weight(t.k2[j * t.stride + i], h, t.scalar),
                t.k1[j * t.stride + i],
                t.x[j * t.stride + i],
            )


cdef inline void begin_rk4(Equations* m, Tile* t, double h, Drive drive) noexcept nogil:
    evaluate(m, t, RATE, t.x, drive.start, t.k1)
    shift(t, t.stage, 0.5 * h, t.k1)
    evaluate(m, t, RATE, t.stage, drive.middle, t.k2)


cdef inline void rk4(Equations* m, Tile* t, double h, Drive drive) noexcept nogil:
    cdef int i, j
    cdef double sixth = h * (1.0 / 6.0)
    if not t.begun:
        begin_rk4(m, t, h, drive)
    shift(t, t.stage, 0.5 * h, t.k2)
    evaluate(m, t, RATE, t.stage, drive.middle, t.k3)
    shift(t, t.stage, h, t.k3)
    evaluate(m, t, RATE, t.stage, drive.end, t.k4)
    for j in range(t.states):
        for i in range(j * t.stride, j * t.stride + t.lanes):
            t.y[i] = mad(
                sixth, mad(2.0, t.k2[i] + t.k3[i], t.k1[i]) + t.k4[i], t.x[i]
            )


cdef inline double tolerance(
    const Limits* limits, double x, double rate, double shift
) noexcept nogil:
    """The error allowed in one step, as a share of the state plus a shift in time.

    The estimates are of lower order than the steps, so true errors are far smaller.
    """
    return mad(shift, fabs(rate), 1e-6 * (limits.scale + fabs(x)))


cdef inline void branch_error(
    Equations* m, Tile* t, double h, Drive drive, double* error
) noexcept nogil:
    """Reject all but the briefest step that ends on another branch than it began.

    A pulse in the equations can lie between the stages, where no estimate sees it.
    """
    cdef double[LANES] before, after
    cdef int i
    if t.traits & BRANCHING and h > 1e-5 * t.block.job.dt:
        evaluate(m, t, BRANCHES, t.x, drive.start, before)
        evaluate(m, t, BRANCHES, t.y, drive.end, after)
        for i in range(t.lanes):
            error[i] += 0.0 if before[i] == after[i] else 2.0


cdef inline void rk4_error(
    Equations* m, Tile* t, double h, Drive drive, double* error
) noexcept nogil:
    """Compare an RK4 step with the third-order one that ends on the rate at y.

    The two can agree by accident in a step that is far too long, so a little of the
    disagreement between the middle stages is added.
    """
    cdef int i, j, at
    cdef double gap, slowest
    cdef const Limits* limits = t.block.job.limits
    for j in range(t.states):
        for i in range(j * t.stride, j * t.stride + t.lanes):
            t.stage[i] = 0.02 * fabs(t.k3[i] - t.k2[i])
            if t.traits & ABRUPT:
                # Neither of the two sees a jump, wherever it falls; this does.
                t.stage[i] += 4.0 * fabs(mad(-2.0, t.k3[i], t.k1[i] + t.k4[i]))
    evaluate(m, t, RATE, t.y, drive.end, t.k2)
    for j in range(t.states):
        for i in range(t.lanes):
            at = j * t.stride + i
            gap = (h * (1.0 / 6.0)) * (fabs(t.k2[at] - t.k4[at]) + t.stage[at])
            slowest = at_most(fabs(t.k1[at]), fabs(t.k2[at]))
            error[i] += gap / tolerance(limits + j, t.x[at], slowest, t.shift[j > 0])
    branch_error(m, t, h, drive, error)


cdef inline void upswing_error(Tile* t, double* error) noexcept nogil:
    """Reject an RK4 step in which the rise of v bends as it does before a blow-up."""
    cdef int i
    cdef double bend
    for i in range(t.lanes):
        bend = fabs(mad(-2.0, t.k3[i], t.k1[i] + t.k4[i]))
        error[i] = 2.0 if (t.k1[i] > 0.0) & (bend > 0.01 * t.k1[i]) else 0.0


cdef inline void confine(Tile* t) noexcept nogil:
    """Undo the last digits by which a sound step may take a gate out of [0, 1]."""
    cdef int i, j
    cdef double floor, ceiling, inside
    for j in range(1, t.states):
        floor, ceiling = t.block.job.limits[j].floor, t.block.job.limits[j].ceiling
        for i in range(j * t.stride, j * t.stride + t.lanes):
            inside = at_most(at_least(t.y[i], floor), ceiling)
            t.y[i] = inside if fabs(inside - t.y[i]) < 1e-5 else t.y[i]


cdef inline bint has_error(Tile* t, int method) noexcept nogil:
    return method == ADAPTIVE or (method == RK4 and t.traits & EXPLOSIVE)


cdef inline void step(
    Equations* m, Tile* t, int method, double h, Drive drive, bint whole_step,
    double* error
) noexcept nogil:
    """Take one step; it is good where `error` is at most 1."""
    cdef int i
    if t.stride == 1 or has_error(t, method):
        for i in range(t.lanes):
            error[i] = 0.0
    if method == EULER:
        euler(m, t, h, drive)
    elif method == EXPONENTIAL:
        exponential(m, t, h, drive, whole_step)
    else:
        rk4(m, t, h, drive)
        if method == ADAPTIVE:
            rk4_error(m, t, h, drive, error)
        elif t.traits & EXPLOSIVE:
            upswing_error(t, error)
    if t.traits & GATED and not is_explicit(method):
        confine(t)
