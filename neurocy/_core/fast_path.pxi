# The fast path: step every lane as if nothing happened, and return a mask of the
# lanes for which something did.

from libc.stdint cimport uint64_t

from neurocy._core.cell cimport (
    EXPLOSIVE,
    FICKLE,
    LIGHT,
    LINEAR,
    MAX_EARLY,
    REARMS,
    RESETS,
)
from neurocy._core.layout cimport (
    ADAPTIVE,
    DERIVED,
    EARLY,
    EULER,
    EXCESS,
    EXPONENTIAL,
    LANES,
    RATE,
    RATE_AND_SLOPE,
    RESET,
    RK4,
    SLOPE,
    VOLTAGE,
    WHOLE,
    Block,
)
from neurocy._core.machine cimport Output
from neurocy._core.registry cimport Equations, Open
from neurocy._core.steppers cimport Drive, has_error, step
from neurocy._core.tiles cimport (
    LOCAL_SIZE,
    Tile,
    block_tile,
    describe,
    evaluate,
    evaluate_lane,
    lane_tile,
    padded,
)


cdef enum:
    # What may be assumed about a step; each includes the one before.
    ANY_STEP
    WHOLE_STEP
    ALIKE_CELLS  # they share all parameters, and all stages have one input


cdef inline void evaluate_lanes(
    Equations* m, Block* b, int what, const double* x, const double* current,
    Output out
) noexcept nogil:
    cdef double early[MAX_EARLY * LANES]
    cdef int i, lanes = padded(b.cells)
    if what == EXCESS or what == RESET or what == VOLTAGE:
        for i in range(lanes):
            evaluate_lane(m, b, what, i, i, LANES, x + i, current[i], NULL, out + i)
        return
    for i in range(lanes):
        evaluate_lane(m, b, EARLY, i, i, LANES, x + i, current[i], NULL, &early[i])
    for i in range(lanes):
        evaluate_lane(m, b, what, i, i, LANES, x + i, current[i], &early[i], out + i)


cdef void evaluate_block(
    Equations* m, Block* b, int what, int lane, const double* x,
    const double* current, Output out
) noexcept nogil:
    if Equations is Open:
        pass  # each has an entry point of its own
    elif lane != WHOLE:
        evaluate_lane(m, b, what, lane, lane, 1, x, current[0], NULL, out)
    elif what == RATE:
        evaluate_lanes(m, b, RATE, x, current, out)
    elif what == EXCESS:
        evaluate_lanes(m, b, EXCESS, x, current, out)
    elif what == RATE_AND_SLOPE:
        evaluate_lanes(m, b, RATE_AND_SLOPE, x, current, out)
    elif what == SLOPE:
        evaluate_lanes(m, b, SLOPE, x, current, out)
    elif what == VOLTAGE:
        evaluate_lanes(m, b, VOLTAGE, x, current, out)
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
    first, which the careful path takes, unless a change of current can lift it over.
    """
    if traits & FICKLE:
        return (before >= 0.0) | (not after < 0.0)
    if traits & (RESETS | REARMS) == RESETS:
        return not after < 0.0
    return ((before < 0.0) & (after >= 0.0)) | (after != after)


cdef inline bint needs_care(
    Equations* m, Tile* t, int method, double h, bint whole_step, bint steady
) noexcept nogil:
    """Step a tile of one lane, and tell whether the careful path must redo that."""
    cdef double error, before, after
    cdef Drive drive = drive_of(t.block, t.lane)
    if steady:
        drive.middle = drive.end = drive.start
    step(m, t, method, h, drive, whole_step, &error)
    evaluate(m, t, EXCESS, t.x, drive.start, &before)
    evaluate(m, t, EXCESS, t.y, drive.end, &after)
    return may_spike(t.traits, before, after) | (not error <= 1.0)


cdef inline uint64_t step_pair(
    Equations* m, Block* b, int method, int lane, int other, double* out, double h,
    int known, bint conducting
) noexcept nogil:
    """Step two lanes. The compiler interleaves them, which hides their latency."""
    cdef double[LOCAL_SIZE] local, other_local
    cdef uint64_t bit = b.bit[lane], other_bit = b.bit[other]
    cdef Tile t, u
    cdef int j
    lane_tile(m, &t, b, lane, local)
    lane_tile(m, &u, b, other, other_local)
    t.conducting = u.conducting = conducting
    if known == ALIKE_CELLS:
        t.source = u.source = 0
    cdef bint whole = known >= WHOLE_STEP, steady = known == ALIKE_CELLS
    cdef bint flagged = needs_care(m, &t, method, h, whole, steady)
    cdef bint other_flagged = needs_care(m, &u, method, h, whole, steady)
    for j in range(t.states):
        out[j * LANES + lane], out[j * LANES + other] = t.y[j], u.y[j]
    return (bit if flagged else 0) | (other_bit if other_flagged else 0)


cdef inline uint64_t step_block(
    Equations* m, Block* b, int method, double* out, double h, int known,
    bint conducting
) noexcept nogil:
    cdef double error[LANES]
    cdef double before[LANES]
    cdef double after[LANES]
    cdef Drive drive = drive_of(b, 0)
    cdef uint64_t bit, mask = 0
    cdef Tile t
    cdef int i
    block_tile(m, &t, b, out)
    t.conducting = conducting
    # Longer bodies than these are not vectorised whole.
    cdef bint light = t.traits & LIGHT and not (
        (method == EXPONENTIAL and t.states > 1)
        or (method == RK4 and t.traits & EXPLOSIVE)
    )
    if light and method == RK4 and known == ALIKE_CELLS:
        # A pair would spill registers; the compiler merges a lane paired with itself.
        for i in range(t.lanes):
            mask |= step_pair(m, b, method, i, i, out, h, known, conducting)
        return mask
    if light:
        # Lanes beyond the block's cells hold leftovers, and have no bit.
        for i in range(padded(min(b.cells, LANES // 2))):
            mask |= step_pair(
                m, b, method, i, i + LANES // 2, out, h, known, conducting
            )
        return mask
    # Stage by stage, so that neighbouring vectors hide each other's latency.
    step(m, &t, method, h, drive, known >= WHOLE_STEP, error)
    evaluate(m, &t, EXCESS, t.y, drive.end, after)
    if t.traits & (RESETS | FICKLE | REARMS) == RESETS:
        for i in range(t.lanes):
            bit = b.bit[i]
            mask |= bit if may_spike(RESETS, 0.0, after[i]) else 0
    else:
        evaluate(m, &t, EXCESS, t.x, drive.start, before)
        for i in range(t.lanes):
            bit = b.bit[i]
            mask |= bit if may_spike(t.traits, before[i], after[i]) else 0
    if has_error(&t, method):
        for i in range(t.lanes):
            bit = b.bit[i]
            mask |= 0 if error[i] <= 1.0 else bit
    return mask


cdef inline uint64_t step_by_method(
    Equations* m, Block* b, int traits, double* out, double h, bint conducting
) noexcept nogil:
    cdef int method = b.job.method
    if method == EULER:
        if b.job.alike and traits & LIGHT:
            return step_block(m, b, EULER, out, h, ALIKE_CELLS, conducting)
        return step_block(m, b, EULER, out, h, ANY_STEP, conducting)
    if method == RK4:
        if b.job.alike and traits & LIGHT and not (conducting or b.stage_stride):
            return step_block(m, b, RK4, out, h, ALIKE_CELLS, False)
        return step_block(m, b, RK4, out, h, ANY_STEP, conducting)
    if method == ADAPTIVE:
        return step_block(m, b, ADAPTIVE, out, h, ANY_STEP, conducting)
    if h == b.job.dt and traits & LINEAR and not conducting:
        if b.job.alike and traits & LIGHT:
            return step_block(m, b, EXPONENTIAL, out, h, ALIKE_CELLS, False)
        return step_block(m, b, EXPONENTIAL, out, h, WHOLE_STEP, False)
    return step_block(m, b, EXPONENTIAL, out, h, ANY_STEP, conducting)


cdef uint64_t block_path(Equations* m, Block* b, Output out, double h) noexcept nogil:
    """Step a block from b.now to `out`, with a loop compiled for the case at hand."""
    cdef int states, traits
    describe(m, b, &states, &traits)
    if not traits & LIGHT:
        return step_by_method(m, b, traits, out, h, b.job.conducting)
    if b.job.conducting:
        return step_by_method(m, b, traits, out, h, True)
    return step_by_method(m, b, traits, out, h, False)


cdef inline uint64_t fast_path(Block* b, double h, int extra) noexcept nogil:
    """Step from b.now to b.after, and up to `extra` times more while nothing happens.

    All steps but the last are final, and counted in b.step.
    """
    cdef uint64_t mask
    if b.cells == 1 and b.job.kernel.single != NULL:
        return b.job.kernel.single(NULL, b, h, extra)
    while True:
        mask = b.job.kernel.block(NULL, b, b.after, h)
        if mask or extra == 0:
            return mask
        b.now, b.after = b.after, b.now
        b.step += 1
        extra -= 1


cdef uint64_t single_path(Equations* m, Block* b, double h, int extra) noexcept nogil:
    """The fast path for one cell, whose states stay in registers from step to step."""
    cdef double local[LOCAL_SIZE]
    cdef Tile t
    cdef int j, taken = 0
    cdef bint flagged
    lane_tile(m, &t, b, 0, local)
    while True:
        flagged = needs_care(m, &t, b.job.method, h, h == b.job.dt, False)
        if flagged or taken == extra:
            break
        taken += 1
        for j in range(t.states):
            t.x[j] = t.y[j]
    for j in range(t.states):
        b.now[j * LANES], b.after[j * LANES] = t.x[j], t.y[j]
    b.step += taken
    return flagged
