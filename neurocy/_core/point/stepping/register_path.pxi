# The fast path for a block of cells whose whole step fits in registers, with a loop
# compiled for each case.
#
# From the including module: Equations.
# From fast_path.pxi: Outcome, flagged_lanes, needs_care.
# From steppers.pxi: begin_rk4, step.
# From tiles.pxi: LOCAL_SIZE, Tile, block_tile, describe, evaluate, lane_tile.

from libc.stdint cimport uint64_t

from neurocy._core.base.layout cimport (
    ADAPTIVE, EULER, EXCESS, EXPLOSIVE, EXPONENTIAL, LANES, LINEAR, RK4, Block, padded,
)
from neurocy._core.base.machine cimport Output
from neurocy._core.point.stepping.any_size cimport block_path
from neurocy._core.point.stepping.cell cimport MAX_PARAMETERS, MAX_STATES
from neurocy._core.point.stepping.methods cimport Drive, drive_of


cdef enum:
    # What may be assumed about a step; each includes the one before.
    ANY_STEP
    WHOLE_STEP
    ALIKE_CELLS  # they share all parameters, and all stages have one input


cdef struct Case:
    # What a loop over the lanes is compiled for.
    int method
    int known
    bint conducting
    const double* shared  # the parameters of alike cells, safe from any store


cdef inline void register_tile(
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
    register_tile(m, &t, b, lane, local, case)
    register_tile(m, &u, b, other, other_local, case)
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
    register_tile(m, &t, b, lane, local, case)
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
    register_tile(m, &t, b, lane, local, case)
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
    cdef uint64_t mask = 0
    cdef Tile t
    cdef int i
    block_tile(m, &t, b, out)
    # Longer bodies than the rest are not vectorised whole.
    if (method == EXPONENTIAL and t.states > 1) or (
        method == RK4 and t.traits & EXPLOSIVE
    ):
        return block_path(NULL, b, out, h)
    if known == ALIKE_CELLS:
        for i in range(<int>(sizeof(m[0]) // sizeof(double))):
            shared[i * LANES] = b.parameters[i * LANES]
    if method >= RK4:
        # The turns of two short loops overlap better than those of one long one.
        for i in range(t.lanes):
            begin_lane(m, b, case, i, rates, h)
        for i in range(t.lanes):
            finish_lane(m, b, case, i, rates, out, h, &o)
        return flagged_lanes(&t, method, &o)
    # Lanes beyond the block's cells hold leftovers, and have no bit.
    for i in range(padded(min(b.cells, LANES // 2))):
        mask |= step_pair(m, b, case, i, i + LANES // 2, out, h)
    return mask


cdef inline uint64_t step_by_method(
    Equations* m, Block* b, double* out, double h, bint conducting
) noexcept nogil:
    cdef int states, traits, method = b.job.method
    describe(m, b, &states, &traits)
    if method == EULER:
        if b.job.alike:
            return step_block(m, b, EULER, out, h, ALIKE_CELLS, conducting)
        return step_block(m, b, EULER, out, h, ANY_STEP, conducting)
    if method == RK4:
        if b.job.alike and not (conducting or b.stage_stride):
            return step_block(m, b, RK4, out, h, ALIKE_CELLS, False)
        return step_block(m, b, RK4, out, h, ANY_STEP, conducting)
    if method == ADAPTIVE:
        return step_block(m, b, ADAPTIVE, out, h, ANY_STEP, conducting)
    if h == b.job.dt and traits & LINEAR and not conducting:
        if b.job.alike:
            return step_block(m, b, EXPONENTIAL, out, h, ALIKE_CELLS, False)
        return step_block(m, b, EXPONENTIAL, out, h, WHOLE_STEP, False)
    return step_block(m, b, EXPONENTIAL, out, h, ANY_STEP, conducting)


cdef uint64_t register_path(
    Equations* m, Block* b, Output out, double h
) noexcept nogil:
    if b.job.conducting:
        return step_by_method(m, b, out, h, True)
    return step_by_method(m, b, out, h, False)
