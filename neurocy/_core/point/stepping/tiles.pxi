# A tile is what a stepper works on: one lane, or a whole block.
#
# Steppers are loops over a tile's states and lanes. For one lane of an inline model
# those counts are constants and the tile lives in registers; for a block the loops
# over lanes vectorise. Both do the same arithmetic, so they give the same bits.
#
# From the including module: Equations, equations.

from libc.math cimport INFINITY

from neurocy._core.base.layout cimport (
    CONDUCTANCE, DERIVED, EARLY, EXCESS, IN_REGISTERS, LANES, NEEDS_RISE, RATE,
    RATE_AND_SLOPE, RESET, SCRATCH_ROWS, SLOPE, UNSCALED, VOLTAGE, WHOLE, Block, padded,
)
from neurocy._core.base.machine cimport mad
from neurocy._core.point.stepping.cell cimport (
    MAX_DERIVED, MAX_EARLY, MAX_STATES, AnySize, Cell,
)


cdef enum:
    LOCAL_SIZE = SCRATCH_ROWS * MAX_STATES


cdef struct Tile:
    Block* block
    int lane      # or WHOLE
    int source    # the lane whose weights it reads
    const double* parameters  # of one lane, LANES apart
    int lanes
    int stride    # between the states of one cell
    int states
    int traits
    bint conducting  # the input has a conductance
    bint scalar   # it is not part of a loop over lanes
    # In ms, for v and for the others: error control allows what this delay would do.
    double shift[2]
    bint begun    # k1 and k2 of an RK4 step are there already
    double* x     # the start of a step
    double* y     # its end
    double* k1    # the rate at x
    double* k2    # must follow k1: the slope at x, or a stage's rate
    double* k3
    double* k4
    double* stage
    double* spare  # two sets of states, which no fixed-step method touches


cdef inline void solve_cell(
    Equations* _model, const double* rows, const double* x, int stride,
    int states, double current, Cell* c
) noexcept nogil:
    """Run the equations on the cell whose parameters head `rows`."""
    cdef Equations p
    cdef int j
    for j in range(<int>(sizeof(p) // sizeof(double))):
        (<double*>&p)[j] = rows[j * LANES]
    for j in range(MAX_STATES):
        c.x[j] = x[j * stride] if j < states else 0.0
        c.reset[j] = c.x[j]
    for j in range(MAX_DERIVED):
        c.derived[j] = 0.0
    c.current = current
    c.scalar = stride == 1
    c.earlies = 0
    c.traits = 0
    c.excess = -INFINITY
    equations(&p, c)


cdef inline void describe(
    Equations* model, const Block* b, int* states, int* traits
) noexcept nogil:
    """Ask for a model's size and traits, which fold to constants if it is inline."""
    cdef Cell c
    if Equations is AnySize:
        c.states, c.traits = b.job.kernel.states, b.job.kernel.traits & ~IN_REGISTERS
    else:
        c.second_pass = False
        solve_cell(model, b.parameters, NULL, 0, 0, 0.0, &c)
    states[0] = c.states
    traits[0] = c.traits


cdef inline void lay_out(Tile* t, Block* b, int lane, double* memory) noexcept nogil:
    """Point the tile's arrays into `memory`, given its number of states."""
    t.block = b
    t.conducting = t.begun = False
    t.scalar = t.stride == 1
    t.shift[0] = t.shift[1] = 2e-5
    t.lane = t.source = lane
    t.parameters = b.parameters + max(lane, 0)
    cdef int size = t.states * t.stride
    t.x = memory
    t.y = memory + size
    t.k1 = memory + 2 * size
    t.k2 = memory + 3 * size
    t.k3 = memory + 4 * size
    t.k4 = memory + 5 * size
    t.stage = memory + 6 * size
    t.spare = memory + 7 * size


cdef inline void lane_tile(
    Equations* model, Tile* t, Block* b, int lane, double* local
) noexcept nogil:
    """Make a tile of one lane in `local`, and fetch the lane's states."""
    cdef int j
    describe(model, b, &t.states, &t.traits)
    t.lanes = t.stride = 1
    lay_out(t, b, lane, b.scratch if Equations is AnySize else local)
    for j in range(t.states):
        t.x[j] = b.now[j * LANES + lane]


cdef inline void block_tile(
    Equations* model, Tile* t, Block* b, double* after
) noexcept nogil:
    """Make a tile that steps the whole block from its present states to `after`."""
    describe(model, b, &t.states, &t.traits)
    t.lanes = padded(b.cells)
    t.stride = LANES
    lay_out(t, b, WHOLE, b.scratch)
    t.x = b.now
    t.y = after


cdef inline void evaluate_lane(
    Equations* model, const Block* b, int what, int lane, const double* parameters,
    int stride, const double* x, double current, const double* early, double* out
) noexcept nogil:
    cdef Cell c
    cdef int j, states, traits
    describe(model, b, &states, &traits)
    c.second_pass = early != NULL
    for j in range(MAX_EARLY if c.second_pass else 0):
        c.early[j] = early[j * LANES]
    solve_cell(model, parameters, x, stride, states, current, &c)
    if not traits & UNSCALED:
        c.rate[0] *= b.gain[lane]
        c.slope[0] *= b.gain[lane]
    if what == EXCESS:
        out[0] = c.excess
    elif what == VOLTAGE:
        out[0], out[stride] = c.rate[0], c.slope[0]
    elif what == EARLY:
        for j in range(c.earlies):
            out[j * stride] = c.early[j]
    elif what == DERIVED:
        for j in range(MAX_DERIVED):
            out[j * stride] = c.derived[j]
    else:
        for j in range(states):
            if what == RATE or what == RATE_AND_SLOPE:
                out[j * stride] = c.rate[j]
            if what == RATE_AND_SLOPE:
                out[(states + j) * stride] = c.slope[j]
            if what == SLOPE:
                out[j * stride] = c.slope[j]
            if what == RESET:
                out[j * stride] = c.reset[j]


cdef inline void evaluate(
    Equations* model, Tile* t, int what,
    const double* x, const double* current, double* out
) noexcept nogil:
    """Compute a Quantity for every lane of the tile, given an input."""
    cdef const double* g = current + CONDUCTANCE
    cdef double[LANES] totals
    cdef double total = current[0]
    cdef int i, lane = 0 if t.stride == LANES else t.lane
    cdef bint conducts = t.conducting and what != RESET and (
        what != EXCESS or t.traits & NEEDS_RISE
    )
    if Equations is not AnySize and t.stride == 1:
        if conducts:
            total = mad(-g[0], x[0], total)
        evaluate_lane(
            model, t.block, what, t.lane, t.parameters, 1, x, total, NULL, out
        )
    else:
        if conducts:
            for i in range(t.lanes):
                totals[i] = mad(-g[i], x[i], current[i])
            current = totals
        t.block.job.kernel.evaluate(model, t.block, what, t.lane, x, current, out)
    if conducts and (what == SLOPE or what == RATE_AND_SLOPE):
        out += t.states * t.stride if what == RATE_AND_SLOPE else 0
        for i in range(t.lanes):
            out[i] -= g[i] * t.block.gain[lane + i] * t.block.input_gain[lane + i]
