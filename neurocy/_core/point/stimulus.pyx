"""The stimulus: its terms' values, edges and noise.

Time is cut at every edge, so between two cuts each term is smooth. `probe`, a time
just inside such a piece, picks the side of the edges; `t` is the time asked for.
"""

from libc.math cimport INFINITY, floor, sqrt
from libc.stdint cimport uint64_t

from neurocy._core.base.layout cimport (
    COLOURED, CONDUCTANCE, FLAT, LANES, LINES, PULSES, RAMP, STAIRS, WAVE, WHITE, Block,
    Term, padded,
)
from neurocy._core.base.machine cimport Output, mad
from neurocy._core.base.maths cimport (
    at_least, at_most, exp, exprel, log_normal, sin_turns,
)
from neurocy._core.base.streams cimport Words, threefry, uniform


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
    elif shape == WHITE and term.shared_edges:
        for i in range(lanes if r.start[0] <= probe < r.stop[0] else 0):
            out[i] = mad(r.amplitude[first + i], r.noise[first + i], out[i])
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
    cdef double z, half_tanh, missed
    cdef int i
    for i in range(b.lanes):
        z = at_most(b.job.dt / b.job.noise.parts / r.a[i], 1e300)
        r.decay[i] = exp(-z)
        r.kick[i] = sqrt(2.0 * z * exprel(-2.0 * z))
        half_tanh = exprel(-z) / (1.0 + r.decay[i])  # tanh(z / 2) / z
        r.b[i] = half_tanh
        r.c[i] = sqrt(z / 6.0 if z < 1e-3 else (2.0 - 4.0 * half_tanh) / z)
        # Steps act as a threshold that is higher by 0.58 sqrt(dt), and correlation as
        # one higher by 1.03 sqrt(tau). Taken to add in squares, they leave this share
        # of white noise's crossings to be missed.
        missed = sqrt(1.0 + 3.14 / z) - sqrt(3.14 / z)
        r.roughness[i] = 2.0 * r.a[i] * missed * missed if z > 0.5 else 0.0


cdef inline void draw_normals(
    const Block* b, int index, uint64_t count, uint64_t part, int lanes, Output first,
    Output second
) noexcept nogil:
    """Draw two normal numbers for each lane, by the Box-Muller transform."""
    cdef uint64_t seed = b.job.seed, purpose = b.job.term[index].purpose + (part << 40)
    cdef uint64_t cell = b.job.first_stream + b.first_cell
    cdef Words words
    cdef double[LANES] radius
    cdef int i
    # Short loops overlap better than one long one.
    for i in range(lanes):
        words = threefry(seed, purpose, cell + i, count)
        first[i], second[i] = uniform(words.first), uniform(words.second)
    for i in range(lanes):
        radius[i] = log_normal(first[i])
    for i in range(lanes):
        first[i], second[i] = sin_turns(second[i]), sin_turns(second[i] + 0.25)
    for i in range(lanes):
        radius[i] = sqrt(-2.0 * radius[i])
        first[i], second[i] = radius[i] * first[i], radius[i] * second[i]


cdef inline double time_on(
    const TermRows* r, int i, double start, double h
) noexcept nogil:
    """For how much of the `h` ms from `start` a term is on."""
    cdef double late = at_least(r.start[i] - start, 0.0)
    return at_least(at_most(r.stop[i] - start, h) - late, 0.0)


cdef inline void mind_edges(
    const Block* b, int index, double start, double h, int lanes
) noexcept nogil:
    """Strengthen white noise that is on for only some of the time that it covers."""
    cdef TermRows* r = rows_of(b, index)
    cdef double on = time_on(r, 0, start, h)
    cdef int i
    if b.job.term[index].shared_edges and not b.slack < on < h - b.slack:
        return
    for i in range(lanes):
        on = time_on(r, i, start, h)
        r.noise[i] *= sqrt(h / on) if (b.slack < on) & (on < h - b.slack) else 1.0


cdef inline void draw_term(Block* b, int index, int part, int lanes) noexcept nogil:
    cdef TermRows* r = rows_of(b, index)
    cdef uint64_t count = b.step + b.job.draw_offset
    cdef double[LANES] first, second
    cdef double strength = sqrt(b.job.steps_per_ms)
    cdef const double* drawn
    cdef int i
    if b.job.term[index].shape == COLOURED:
        draw_normals(b, index, count, part, lanes, first, second)
        for i in range(lanes):
            r.present[i] = r.coming[i]
            r.coming[i] = mad(r.decay[i], r.present[i], r.kick[i] * first[i])
            r.noise[i] = mad(r.b[i], r.present[i] + r.coming[i], r.c[i] * second[i])
    elif b.job.term[index].shape == WHITE:
        # One draw serves an even step and the odd one after it.
        if count % 2 == 0 or b.step == b.first_step:
            draw_normals(b, index, count // 2, 0, lanes, r.present, r.coming)
        drawn = &r.coming[0] if count % 2 else &r.present[0]
        for i in range(lanes):
            r.noise[i] = strength * drawn[i]
        if b.job.noise.parts == 1:
            mind_edges(b, index, b.t, b.job.dt, lanes)


cdef void draw_noise(Block* b) noexcept nogil:
    cdef int index
    b.stale = True
    for index in range(b.job.terms):
        if b.cells == 1:
            draw_term(b, index, 0, 1)
        else:
            draw_term(b, index, 0, padded(b.cells))


cdef void draw_part(Block* b, int part) noexcept nogil:
    """Draw the noise of one part of the step. White noise keeps the step's charge."""
    cdef int i, index, parts = b.job.noise.parts, lanes = padded(b.cells)
    cdef double h = b.job.dt / parts, left = parts - part
    cdef double strength = sqrt((left - 1.0) / left / h)
    cdef double[LANES] first, second
    cdef TermRows* r
    b.stale = True
    for index in range(b.job.terms):
        r = rows_of(b, index)
        if b.job.term[index].shape == COLOURED and part > 0:
            draw_term(b, index, part, lanes)
        elif b.job.term[index].shape == WHITE:
            draw_normals(
                b, index, b.step + b.job.draw_offset, part + 1, lanes, first, second
            )
            for i in range(lanes):
                r.kick[i] = r.kick[i] if part else parts * r.noise[i]
                r.noise[i] = mad(strength, first[i], r.kick[i] / left)
                r.kick[i] -= r.noise[i]
            mind_edges(b, index, b.t + part * h, h, lanes)


cdef void find_power(Block* b, double at, double h) noexcept nogil:
    """Sum the variance of the charge that goes unseen in the `h` ms from `at`."""
    cdef const TermRows* r
    cdef double variance, edge, start = b.t + at
    cdef int i, index, shape
    if start + 2.0 * h < b.power_lasts:
        return
    b.power_lasts = INFINITY
    for i in range(LANES):
        b.power[i] = 0.0
    for index in range(b.job.terms):
        r, shape = rows_of(b, index), b.job.term[index].shape
        if shape == WHITE or shape == COLOURED:
            for i in range(padded(b.cells)):
                variance = r.amplitude[i] * r.amplitude[i] * time_on(r, i, start, h)
                b.power[i] += variance * (r.roughness[i] if shape == COLOURED else 1.0)
            for i in range(1 if b.job.term[index].shared_edges else b.cells):
                edge = r.start[i] if r.start[i] > start else r.stop[i]
                if edge > start:
                    b.power_lasts = at_most(b.power_lasts, edge)


cdef void start_coloured(Block* b, int index) noexcept nogil:
    """Draw from the stationary distribution where there is no past, marked by NaN."""
    cdef TermRows* r = rows_of(b, index)
    cdef uint64_t count = ~<uint64_t>(b.step + b.job.draw_offset)
    if r.coming[0] != r.coming[0]:
        draw_normals(b, index, count, 0, padded(b.cells), r.coming, r.present)
