# The stimulus: its terms' values, edges and noise.
#
# Time is cut at every edge, so between two cuts each term is smooth. `probe`, a time
# just inside such a piece, picks the side of the edges; `t` is the time asked for.

from libc.math cimport INFINITY, floor, sqrt
from libc.stdint cimport uint64_t

from neurocy._core.layout cimport (
    COLOURED,
    CONDUCTANCE,
    FLAT,
    LANES,
    LINES,
    PULSES,
    RAMP,
    RK4,
    STAIRS,
    TERM_ROWS,
    WAVE,
    WHITE,
    Block,
    Term,
)
from neurocy._core.machine cimport Output, mad
from neurocy._core.maths cimport (
    at_least,
    at_most,
    exp,
    exprel,
    log_normal,
    sin_turns,
)
from neurocy._core.steppers cimport Drive, between_stages
from neurocy._core.streams cimport Words, threefry, uniform
from neurocy._core.tiles cimport padded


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
    double kick[LANES]
    double decay[LANES]


cdef inline TermRows* rows_of(const Block* b, int index) noexcept nogil:
    return <TermRows*>(b.term_rows + index * TERM_ROWS * LANES)


cdef inline double shape_value(
    int shape, const Term* term, const TermRows* r, Py_ssize_t sample,
    int i, double probe, double t
) noexcept nogil:
    cdef double since = t - r.start[i], value = 1.0
    cdef const double* row
    if shape == RAMP:
        value = since
    elif shape == PULSES:
        since = probe - r.start[i]
        value = 1.0 if since - floor(since / r.a[i]) * r.a[i] < r.b[i] else 0.0
    elif shape == WAVE:
        value = sin_turns(mad(mad(r.b[i], since, r.a[i]), since, r.c[i]))
    elif shape == STAIRS or shape == LINES:
        row = term.values + sample * term.sweeps + <int>r.a[i]
        value = row[0]
        if shape == LINES:
            value += (row[term.sweeps] - value) * (t - term.times[sample]) / (
                term.times[sample + 1] - term.times[sample]
            )
    elif shape == WHITE:
        value = r.noise[i]
    return value if (r.start[i] <= probe) & (probe < r.stop[i]) else 0.0


cdef inline void add_term(
    int shape, const Block* b, int index, int first, int lanes,
    double probe, double t, Output out
) noexcept nogil:
    cdef const Term* term = &b.job.term[index]
    cdef const TermRows* r = rows_of(b, index)
    cdef Py_ssize_t sample = b.cursors[index]
    cdef double value
    cdef int i
    if term.shared_shape or lanes == 1:
        value = shape_value(shape, term, r, sample, first, probe, t)
        for i in range(lanes):
            out[i] = mad(r.amplitude[first + i], value, out[i])
    else:
        for i in range(lanes):
            value = shape_value(shape, term, r, sample, first + i, probe, t)
            out[i] = mad(r.amplitude[first + i], value, out[i])


cdef inline void sum_terms(
    const Block* b, int first, int lanes, double probe, double t, Output out
) noexcept nogil:
    cdef int i, index, shape
    for i in range(lanes):
        out[i] = 0.0
    for index in range(b.job.terms):
        # A constant for the shape gives each loop a body without branches.
        shape = b.job.term[index].shape
        if shape == FLAT:
            add_term(FLAT, b, index, first, lanes, probe, t, out)
        elif shape == RAMP:
            add_term(RAMP, b, index, first, lanes, probe, t, out)
        elif shape == PULSES:
            add_term(PULSES, b, index, first, lanes, probe, t, out)
        elif shape == WAVE:
            add_term(WAVE, b, index, first, lanes, probe, t, out)
        elif shape == WHITE or shape == COLOURED:
            add_term(WHITE, b, index, first, lanes, probe, t, out)
        else:
            add_term(shape, b, index, first, lanes, probe, t, out)


cdef double lane_current(
    const Block* b, int lane, double probe, double t
) noexcept nogil:
    cdef double current
    sum_terms(b, lane, 1, probe, t, &current)
    return current


cdef void block_current(
    const Block* b, double probe, double t, Output out
) noexcept nogil:
    if b.cells == 1:
        out[0] = lane_current(b, 0, probe, t)
    else:
        sum_terms(b, 0, padded(b.cells), probe, t, out)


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


cdef double mean_current(
    const Block* b, int lane, double at, double end
) noexcept nogil:
    """Average a lane's current between two edges, with v as it was at the start."""
    cdef double[CONDUCTANCE + 3] stages
    cdef int j
    lane_input(b, lane, b.t + at + b.slack, at, end - at, stages)
    for j in range(3 if b.job.conducting else 0):
        stages[j] -= stages[CONDUCTANCE + j] * b.now[lane]
    return simpson(stages[0], stages[1], stages[2])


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


cdef void recorded_current(Block* b, double* out) noexcept nogil:
    """The current at the start of the step, with coloured noise not averaged."""
    cdef int i, index
    cdef TermRows* r
    cdef double probe = b.t + b.slack
    block_current(b, probe, b.t, out)
    for index in range(b.job.terms):
        if b.job.term[index].shape == COLOURED:
            r = rows_of(b, index)
            for i in range(b.cells):
                out[i] += (r.present[i] - r.noise[i]) * r.amplitude[i] * shape_value(
                    FLAT, NULL, r, 0, i, probe, b.t
                )


cdef void seek_sample(Block* b, int index, double probe) noexcept nogil:
    """Move a table's cursor forward to the sample that is in force at `probe`."""
    cdef const Term* term = &b.job.term[index]
    cdef Py_ssize_t middle, low = b.cursors[index], high = term.samples
    if low + 2 < high and probe < term.times[low + 2]:
        high = low + 2
    while high - low > 1:
        middle = (low + high) // 2
        if term.times[middle] <= probe:
            low = middle
        else:
            high = middle
    b.cursors[index] = low


cdef double next_edge(Block* b, int lane, double probe, bint shared) noexcept nogil:
    """The first edge after `probe` among the shared terms, or among the others."""
    cdef double edge, pulse, first = INFINITY
    cdef const Term* term
    cdef const TermRows* r
    cdef int index
    for index in range(b.job.terms):
        term, r = &b.job.term[index], rows_of(b, index)
        if term.shared_edges != shared or probe >= r.stop[lane]:
            continue
        edge = r.stop[lane]
        if probe < r.start[lane]:
            edge = r.start[lane]
        elif term.shape == PULSES:
            pulse = r.start[lane] + r.a[lane] * floor(
                (probe - r.start[lane]) / r.a[lane]
            )
            pulse += r.b[lane] if probe < pulse + r.b[lane] else r.a[lane]
            edge = at_most(edge, pulse)
        elif term.shape == STAIRS or term.shape == LINES:
            seek_sample(b, index, probe)
            edge = at_most(edge, term.times[b.cursors[index] + 1])
        first = at_most(first, edge)
    # Whatever rounding does, time moves on.
    return at_least(first, probe)


cdef void prepare_coloured(Block* b, int index) noexcept nogil:
    """Find the constants that draw an Ornstein-Uhlenbeck step and its mean exactly.

    Given both ends, the mean over the step is normal: row b weighs the ends and row
    c is its standard deviation (Gillespie 1996).
    """
    cdef TermRows* r = rows_of(b, index)
    cdef double z, half_tanh
    cdef int i
    for i in range(b.lanes):
        z = at_most(b.job.dt / r.a[i], 1e300)
        r.decay[i] = exp(-z)
        r.kick[i] = sqrt(2.0 * z * exprel(-2.0 * z))
        half_tanh = exprel(-z) / (1.0 + r.decay[i])  # tanh(z / 2) / z
        r.b[i] = half_tanh
        r.c[i] = sqrt(z / 6.0 if z < 1e-3 else (2.0 - 4.0 * half_tanh) / z)


cdef inline void draw_normals(
    const Block* b, int index, uint64_t count, int lanes, Output first, Output second
) noexcept nogil:
    """Draw two normal numbers for each lane, by the Box-Muller transform."""
    cdef uint64_t seed = b.job.seed, purpose = b.job.term[index].purpose
    cdef uint64_t cell = b.job.first_stream + b.first_cell
    cdef Words words
    cdef double radius
    cdef int i
    # Three short loops overlap better than one long one.
    for i in range(lanes):
        words = threefry(seed, purpose, cell + i, count)
        first[i], second[i] = uniform(words.first), uniform(words.second)
    for i in range(lanes):
        first[i] = sqrt(-2.0 * log_normal(first[i]))
    for i in range(lanes):
        radius = first[i]
        first[i] = radius * sin_turns(second[i])
        second[i] = radius * sin_turns(second[i] + 0.25)


cdef inline void draw_term(Block* b, int index, int lanes) noexcept nogil:
    cdef TermRows* r = rows_of(b, index)
    cdef uint64_t count = b.step + b.job.draw_offset
    cdef double[LANES] first, second
    cdef double strength = sqrt(b.job.steps_per_ms)
    cdef int i
    if b.job.term[index].shape == COLOURED:
        draw_normals(b, index, count, lanes, first, second)
        for i in range(lanes):
            r.present[i] = r.coming[i]
            r.coming[i] = mad(r.decay[i], r.present[i], r.kick[i] * first[i])
            r.noise[i] = mad(r.b[i], r.present[i] + r.coming[i], r.c[i] * second[i])
    elif b.job.term[index].shape == WHITE:
        # One draw serves an even step and the odd one after it.
        if count % 2 == 0 or b.step == b.first_step:
            draw_normals(b, index, count // 2, lanes, r.present, r.coming)
        for i in range(lanes):
            r.noise[i] = strength * (r.coming[i] if count % 2 else r.present[i])


cdef void draw_noise(Block* b) noexcept nogil:
    cdef int index
    b.stale = True
    for index in range(b.job.terms):
        if b.cells == 1:
            draw_term(b, index, 1)
        else:
            draw_term(b, index, padded(b.cells))


cdef void start_coloured(Block* b, int index) noexcept nogil:
    """Draw from the stationary distribution where there is no past, marked by NaN."""
    cdef TermRows* r = rows_of(b, index)
    cdef uint64_t count = ~<uint64_t>(b.step + b.job.draw_offset)
    if r.coming[0] != r.coming[0]:
        draw_normals(b, index, count, padded(b.cells), r.coming, r.present)
