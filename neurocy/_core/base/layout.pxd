# The data that all kernels share: blocks of cells, and the job that they are part of.

from libc.stdint cimport int32_t, int64_t, uint64_t

from neurocy._core.base.machine cimport Output


cdef enum:
    LANES = 64        # cells in a block, and doubles in a row
    LANE_GROUP = 8    # the widest vector; blocks are padded to a multiple of it
    WHOLE = -1        # in place of a lane: all of the block
    SCRATCH_ROWS = 9  # per state; see Tile
    # An input is a current and, this far behind it, a conductance that takes g v away.
    CONDUCTANCE = 3 * LANES
    TERM_COLUMNS = 6
    TERM_ROWS = 12


cdef enum Method:
    EULER
    EXPONENTIAL
    RK4
    ADAPTIVE


cdef enum Trait:
    RESETS = 1      # a spike resets the state and starts the refractory period
    LINEAR = 2      # the slopes do not depend on the state
    EXPLOSIVE = 4   # v reaches the threshold by blowing up
    IN_REGISTERS = 8       # a whole step fits in registers
    GATED = 16      # some states have a range
    NEEDS_RISE = 32     # the threshold depends on the current
    ESCAPES = 64    # the threshold is random: Block.barrier, drawn after each spike
    UNSCALED = 128  # the capacitance is 1, and v is never held
    REARMS = 256    # the reset leaves the excess alone, so it must fall by itself
    ABRUPT = 512    # the rates may jump as the states change
    BRANCHING = 1024  # they may do so and come back within a step; see BRANCHES
    MODULATED = 2048  # what a charge does to the excess depends on the states


cdef enum Quantity:
    RATE
    SLOPE
    RATE_AND_SLOPE
    EXCESS
    RESET
    DERIVED
    JUMP_RATES  # of stochastic channels
    SPREAD      # how far a unit of charge lifts the excess
    BRANCHES    # a number that changes where the equations take another branch
    HEIGHT      # for NEEDS_RISE models: how far v is over its threshold
    EARLY       # see cell.pxd
    VOLTAGE     # the rate and the slope of v alone; not for AnySize models


cdef enum Status:
    OK
    STOPPED
    DIVERGED
    UNSTABLE
    RUNAWAY
    SATURATED
    UNRESOLVED
    DRAINED
    FULL


cdef enum Shape:
    # A stimulus is a sum of terms: amplitude times a shape, on over [start, stop).
    # With s = t - start and the term's further columns a, b, c:
    FLAT      # 1
    RAMP      # s
    PULSES    # 1 where s modulo a is below b
    WAVE      # sin(2 pi (c + a s + b s^2))
    STAIRS    # column a of a table, each sample held until the next
    LINES     # the same, interpolated
    WHITE     # unit white noise
    COLOURED  # Ornstein-Uhlenbeck noise of unit variance and time constant a


cdef struct Column:
    # One value per cell, or `value` for all where `data` is NULL.
    const double* data
    double value


cdef struct Term:
    int shape
    bint shared_edges   # all cells' edges fall at the same times
    bint shared_shape   # cells differ only in amplitude
    Column columns[TERM_COLUMNS]
    uint64_t purpose    # names the random stream
    const double* times
    const double* values
    Py_ssize_t samples
    Py_ssize_t sweeps


cdef struct Limits:
    double floor    # the range of the exact solution
    double ceiling
    double low      # beyond these a run has failed
    double high
    double scale    # the size of a typical change, for error control
    bint drains     # it is a pool, whose emptying ends the run
    double pace     # these three are for pacing.pyx
    double fence_low
    double fence_high


cdef struct Noise:
    # See _running/groups/noise.py.
    int parts          # of a step, each with a draw of its own
    bint bridged       # spikes are looked for between the steps
    bint rearming      # a spike lasts until v has fallen clear of the noise
    Column least_fall
    Column most_fall
    Column power       # the variance of the charge in 1 ms


cdef struct Spike:
    double time
    int64_t cell


cdef struct Recording:
    int variables
    const int* sources  # a state, then a derived quantity, or -1 for the stimulus
    double** traces
    const int64_t* cells  # ascending; NULL for all
    Py_ssize_t rows
    Py_ssize_t width
    int64_t first_step
    int64_t every


cdef struct Block


ctypedef void (*Evaluate)(
    void* model, Block* b, int what, int lane,
    const double* x, const double* current, Output out
) noexcept nogil


ctypedef uint64_t (*BlockPath)(
    void* model, Block* b, Output out, double h
) noexcept nogil


ctypedef uint64_t (*SinglePath)(
    void* model, Block* b, double h, int extra
) noexcept nogil


ctypedef int (*CarefulPath)(
    void* model, Block* b, int lane, double start, double end
) noexcept nogil


cdef struct Kernel:
    # One model's code for one instruction set.
    int states
    int parameters
    int derived
    int history  # carried values per cell that are not states
    int registers  # rows for a tape
    int traits
    Evaluate evaluate
    Evaluate unpaced  # see pacing.pyx
    BlockPath block
    SinglePath single
    CarefulPath careful
    void (*jump)(Block* b) noexcept nogil  # random changes before each step, or NULL


cdef struct Job:
    # Read-only while it runs, and shared by all threads.
    Kernel kernel
    int method
    double dt
    double steps_per_ms
    double origin        # the time of step 0
    int64_t draw_offset  # steps drawn on earlier clocks
    uint64_t seed
    uint64_t first_stream  # the number of cell 0 in the random streams
    Py_ssize_t cells
    Column gain          # 1 / capacitance
    Column t_ref
    const Column* parameters
    const int32_t* code  # the structure of an AnySize model
    const double* table
    bint alike           # all cells have the same gain and parameters
    const Limits* limits
    int terms
    const Term* term
    bint varying         # the current changes between edges
    bint noisy
    Noise noise
    bint drains          # some state does
    bint watched         # that or the noise asks for more than plain steps
    bint own_edges       # some cells have edges that others lack
    bint fed             # synapses add to the current
    bint conducting      # and some of them are conductances
    Column input_gain         # d rate[0] / d current, over the gain
    bint coupled         # gap junctions need v's course through a reset
    Recording recording


cdef struct Block:
    # Up to LANES cells, one per lane, with all that they need as rows.
    # What every step touches comes last, next to the states behind the struct.
    double free_gain[LANES]
    double t_ref[LANES]
    double release[LANES]    # when the last refractory period ends
    double barrier[LANES]    # the hazard that brings on the next spike
    double input_gain[LANES]
    double v_begun[LANES]    # these three are for gap junctions: v as the step began,
    double v_area[LANES]     # the careful path's integral of v less that,
    double v_slope[LANES]    # and the slope on which it ended
    double v_tangent[LANES]  # where the magnesium block was made linear
    double spread[LANES]
    double height[LANES]     # over the threshold, if `measured`
    double least_fall[LANES]
    double most_fall[LANES]
    double power[LANES]      # Noise.power, or if bridged the variance in this part
    double own_input[2 * CONDUCTANCE]
    uint64_t own_bits[LANES]
    int32_t agenda[LANES]    # see point/events.pyx
    double stimulus[LANES]
    double gain[LANES]       # zero while v is held
    double* current          # the input at the start, middle and end of a step
    const uint64_t* bit      # of each lane that has a cell
    double* parameters
    double* now
    double* after
    double* weights          # of a whole exponential step, for LINEAR models
    double* scratch
    double* history          # Kernel.history values for each lane in turn
    double* registers
    double* term_rows
    Py_ssize_t* cursors      # each table's present sample
    double* steady           # the stimulus between edges: `current`, or else `stimulus`
    double* synaptic         # the synapses' part of the input, laid out like it
    bint folded              # `synaptic` is `current`, and has the stimulus in it
    uint64_t jumped_over          # lanes that a jump of v took over their threshold
    int stage_stride         # between the rows of `current`; 0 if they are alike

    const Job* job
    Py_ssize_t first_cell
    int cells
    int lanes                # cells, padded
    int64_t first_step
    int64_t step
    double t                 # the start of the step
    double slack             # times closer than this are the same time
    double shared_edge       # the next one
    double power_lasts       # until a noise starts or stops
    bint measured
    bint stale               # `steady` is out of date
    int32_t next_due

    Spike* spikes
    Py_ssize_t spike_count
    Py_ssize_t spike_room
    Py_ssize_t spike_limit

    int work                 # since the clock was last read
    double last_poll
    bint (*poll)(void* owner) noexcept nogil
    void* owner

    # Where the input depends on v by a tangent, this moves that to a reset's v.
    void (*move_tangent)(Block* b, int lane, double v) noexcept nogil
    const void* links        # these two are its own
    const int* currents

    int failed_lane
    int failed_state
    double failed_at         # ms into the step, where that is known


cdef inline int padded(int lanes) noexcept nogil:
    """Round up to whole vectors, which spares each loop a scalar remainder."""
    return (lanes + (LANE_GROUP - 1)) & -LANE_GROUP
