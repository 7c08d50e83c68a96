# The fast path: step every lane as if nothing happened, and return a mask of the
# lanes for which something did.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from neurocy._core.point.stepping.cell cimport (
    EXPLOSIVE,
    FICKLE,
    LIGHT,
    LINEAR,
    MAX_EARLY,
    MAX_PARAMETERS,
    MAX_STATES,
    REARMS,
    RESETS,
)
from neurocy._core.base.layout cimport (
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
    SPREAD,
    VOLTAGE,
    WHOLE,
    Block,
)
from neurocy._core.base.machine cimport Output
from neurocy._core.point.equations.registry cimport Equations, Open
from neurocy._core.point.stepping.steppers cimport Drive, begin_rk4, has_error, step
from neurocy._core.point.stepping.tiles cimport (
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


cdef struct Outcome:
    # Of a step: its error, and the excess at both ends.
    double error[LANES]
    double before[LANES]
    double after[LANES]


cdef inline void evaluate_lanes(
    Equations* m, Block* b, int what, const double* x, const double* current,
    Output out
) noexcept nogil:
    cdef double early[MAX_EARLY * LANES]
    cdef const double* p = b.parameters
    cdef int i, lanes = padded(b.cells)
    if what == EXCESS or what == RESET or what == VOLTAGE:
        for i in range(lanes):
            evaluate_lane(m, b, what, i, p + i, LANES, x + i, current[i], NULL, out + i)
        return
    for i in range(lanes):
        evaluate_lane(m, b, EARLY, i, p + i, LANES, x + i, current[i], NULL, &early[i])
    for i in range(lanes):
        evaluate_lane(
            m, b, what, i, p + i, LANES, x + i, current[i], &early[i], out + i
        )


cdef void evaluate_block(
    Equations* m, Block* b, int what, int lane, const double* x,
    const double* current, Output out
) noexcept nogil:
    if Equations is Open:
        pass  # each has an entry point of its own
    elif lane != WHOLE:
        evaluate_lane(
            m, b, what, lane, b.parameters + lane, 1, x, current[0], NULL, out
        )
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
    elif what == SPREAD:
        memcpy(out, b.free_gain, LANES * sizeof(double))
    elif what == DERIVED:
        evaluate_lanes(m, b, DERIVED, x, current, out)
    else:
        evaluate_lanes(m, b, RESET, x, current, out)


cdef inline Drive drive_of(const Block* b, int lane, bint steady) noexcept nogil:
    cdef const double* start = &b.current[lane]
    cdef int stride = 0 if steady else b.stage_stride
    return Drive(start, start + stride, start + 2 * stride)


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
    cdef Drive drive = drive_of(t.block, t.lane, steady)
    step(m, t, method, h, drive, whole_step, &error)
    evaluate(m, t, EXCESS, t.x, drive.start, &before)
    evaluate(m, t, EXCESS, t.y, drive.end, &after)
    return may_spike(t.traits, before, after) | (not error <= 1.0)


cdef struct Case:
    # What a loop over light cells is compiled for.
    int method
    int known
    bint conducting
    const double* shared  # the parameters of alike cells, safe from any store


cdef inline void light_tile(
    Equations* m, Tile* t, Block* b, int lane, double* local, Case case
) noexcept nogil:
    lane_tile(m, t, b, lane, local)
    t.conducting, t.scalar = case.conducting, False
    if case.known == ALIKE_CELLS:
        t.source, t.parameters = 0, case.shared


cdef inline uint64_t step_pair(
    Equations* m, Block* b, Case case, int lane, int other, double* out, double h
) noexcept nogil:
    """Step two lanes. The compiler interleaves them, which hides their latency."""
    cdef double[LOCAL_SIZE] local, other_local
    cdef uint64_t bit = b.bit[lane], other_bit = b.bit[other]
    cdef Tile t, u
    cdef int j
    light_tile(m, &t, b, lane, local, case)
    light_tile(m, &u, b, other, other_local, case)
    cdef bint whole = case.known >= WHOLE_STEP, steady = case.known == ALIKE_CELLS
    cdef bint flagged = needs_care(m, &t, case.method, h, whole, steady)
    cdef bint other_flagged = needs_care(m, &u, case.method, h, whole, steady)
    for j in range(t.states):
        out[j * LANES + lane], out[j * LANES + other] = t.y[j], u.y[j]
    return (bit if flagged else 0) | (other_bit if other_flagged else 0)


cdef inline void begin_lane(
    Equations* m, Block* b, Case case, int lane, double* rates, double h
) noexcept nogil:
    """Find the first two rates of an RK4 step."""
    cdef double[LOCAL_SIZE] local
    cdef Tile t
    cdef int j
    light_tile(m, &t, b, lane, local, case)
    begin_rk4(m, &t, h, drive_of(b, lane, case.known == ALIKE_CELLS))
    for j in range(2 * t.states):
        rates[j * LANES + lane] = t.k1[j]


cdef inline void finish_lane(
    Equations* m, Block* b, Case case, int lane, const double* rates, double* out,
    double h, Outcome* outcome
) noexcept nogil:
    cdef double[LOCAL_SIZE] local
    cdef Drive drive = drive_of(b, lane, case.known == ALIKE_CELLS)
    cdef Tile t
    cdef int j
    light_tile(m, &t, b, lane, local, case)
    t.begun = True
    for j in range(2 * t.states):
        t.k1[j] = rates[j * LANES + lane]
    step(m, &t, case.method, h, drive, False, &outcome.error[lane])
    evaluate(m, &t, EXCESS, t.x, drive.start, &outcome.before[lane])
    evaluate(m, &t, EXCESS, t.y, drive.end, &outcome.after[lane])
    for j in range(t.states):
        out[j * LANES + lane] = t.y[j]


cdef inline uint64_t step_block(
    Equations* m, Block* b, int method, double* out, double h, int known,
    bint conducting
) noexcept nogil:
    cdef double[2 * MAX_STATES * LANES] rates
    cdef double[MAX_PARAMETERS * LANES] shared
    cdef Case case = Case(method, known, conducting, &shared[0])
    cdef Outcome o
    cdef Drive drive = drive_of(b, 0, False)
    cdef uint64_t bit, mask = 0
    cdef Tile t
    cdef int i
    block_tile(m, &t, b, out)
    t.conducting = conducting
    if known == ALIKE_CELLS:
        for i in range(<int>(sizeof(m[0]) // sizeof(double))):
            shared[i * LANES] = b.parameters[i * LANES]
    # Longer bodies than these are not vectorised whole.
    cdef bint light = t.traits & LIGHT and not (
        (method == EXPONENTIAL and t.states > 1)
        or (method == RK4 and t.traits & EXPLOSIVE)
    )
    cdef bint level = t.traits & (RESETS | FICKLE | REARMS) == RESETS
    if light and method >= RK4:
        # The turns of two short loops overlap better than those of one long one.
        for i in range(t.lanes):
            begin_lane(m, b, case, i, rates, h)
        for i in range(t.lanes):
            finish_lane(m, b, case, i, rates, out, h, &o)
    elif light:
        # Lanes beyond the block's cells hold leftovers, and have no bit.
        for i in range(padded(min(b.cells, LANES // 2))):
            mask |= step_pair(m, b, case, i, i + LANES // 2, out, h)
        return mask
    else:
        # Stage by stage, so that neighbouring vectors hide each other's latency.
        step(m, &t, method, h, drive, known >= WHOLE_STEP, o.error)
        evaluate(m, &t, EXCESS, t.y, drive.end, o.after)
        if not level:
            evaluate(m, &t, EXCESS, t.x, drive.start, o.before)
    if level:
        for i in range(t.lanes):
            bit = b.bit[i]
            mask |= bit if may_spike(RESETS, 0.0, o.after[i]) else 0
    else:
        for i in range(t.lanes):
            bit = b.bit[i]
            mask |= bit if may_spike(t.traits, o.before[i], o.after[i]) else 0
    if has_error(&t, method):
        for i in range(t.lanes):
            bit = b.bit[i]
            mask |= 0 if o.error[i] <= 1.0 else bit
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
