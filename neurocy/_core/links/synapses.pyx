"""What synapses do to one block in one step, at their targets and at their sources."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from neurocy._core.base.binomial cimport Stream, binomial
from neurocy._core.base.layout cimport (
    LANES, NEEDS_RISE, REARMS, RESETS, RK4, Block, padded,
)
from neurocy._core.base.machine cimport Output, mad
from neurocy._core.base.maths cimport at_least, at_most, exp
from neurocy._core.base.streams cimport Words, threefry, uniform
from neurocy._core.links.kinetics cimport (
    Receptor, Response, bind_transmitter, respond_lane, unblocked,
)
from neurocy._core.links.layout cimport (
    JUNCTION, SIGMOID, Group, Link, Network, Thread, nearest_step,
)
from neurocy._core.point.blocks cimport write_sample
from neurocy._core.point.noise cimport find_heights
from neurocy._core.point.stimulus cimport pass_edges, refresh_steady


cdef inline void respond(
    const Response* r, Output x, Output y, const double* v, const double* base,
    Output out, int stages, int states, bint blocked, bint first
) noexcept nogil:
    cdef int i
    for i in range(LANES):
        respond_lane(r, x, y, v, base, out, i, stages, states, blocked, first)


cdef void add_two_decays(
    const Response* r, Output x, const Response* other, Output other_x,
    const double* base, Output out, bint staged
) noexcept nogil:
    """Take the usual first two links in one pass, which halves the stores."""
    cdef int i
    if staged:
        for i in range(LANES):
            respond_lane(r, x, NULL, NULL, base, out, i, 3, 1, False, True)
            respond_lane(other, other_x, NULL, NULL, NULL, out, i, 3, 1, False, False)
    else:
        for i in range(LANES):
            respond_lane(r, x, NULL, NULL, base, out, i, 1, 1, False, True)
            respond_lane(other, other_x, NULL, NULL, NULL, out, i, 1, 1, False, False)


cdef inline void respond_by_kind(
    const Response* r, Output x, Output y, const double* v, const double* base,
    Output out, int stages, bint first
) noexcept nogil:
    if r.magnesium > 0.0:
        respond(r, x, y, v, base, out, stages, 2, True, first)
    elif r.states == 2:
        respond(r, x, y, v, base, out, stages, 2, False, first)
    else:
        respond(r, x, y, v, base, out, stages, 1, False, first)


cdef void add_input(
    const Response* r, Output x, Output y, const double* v, const double* base,
    Output out, bint staged
) noexcept nogil:
    if staged and base != NULL:
        respond_by_kind(r, x, y, v, base, out, 3, True)
    elif staged:
        respond_by_kind(r, x, y, v, base, out, 3, False)
    elif base != NULL:
        respond_by_kind(r, x, y, v, base, out, 1, True)
    else:
        respond_by_kind(r, x, y, v, base, out, 1, False)


cdef void move_tangent(Block* b, int lane, double v) noexcept nogil:
    """Take the magnesium block's tangent out of a lane's input, and add that at v.

    The conductance at the end of the step serves, as this acts for less than a step.
    """
    cdef const int* index = b.currents
    cdef const Link* link
    cdef double x, y
    cdef int j, stages = 3 if b.job.method >= RK4 else 1
    while index[0] >= 0:
        link = <const Link*>b.links + index[0]
        index += 1
        for j in range(2 if link.response.magnesium > 0.0 else 0):
            x = y = (2 * j - 1) * link.x[b.first_cell + lane]
            respond_lane(
                &link.response, &x, &y, &v if j else &b.v_tangent[lane], NULL,
                b.synaptic + lane, 0, stages, 2, True, False,
            )
    b.v_tangent[lane] = v


cdef double[LANES] NO_CURRENT


cdef void gather_input(Thread* s, const Group* g, Block* b) noexcept nogil:
    """Sum all links into b.synaptic, and the stimulus too if it is steady."""
    cdef const int* index = g.currents
    cdef const Link* link
    cdef const Link* other
    cdef const double* base = &NO_CURRENT[0]
    pass_edges(b, b.t + b.slack)
    b.synaptic = s.synaptic
    b.folded = not (
        b.job.varying
        or b.job.own_edges
        or b.job.noise.parts > 1
        or b.shared_edge - b.t < b.job.dt - b.slack
    )
    if b.folded:
        refresh_steady(b, b.t + b.slack, 0.0)
        b.synaptic, base = b.current, b.steady
    if g.two_decays:
        link, other = &s.network.link[index[0]], &s.network.link[index[1]]
        add_two_decays(
            &link.response, link.x + b.first_cell, &other.response,
            other.x + b.first_cell, base, b.synaptic, b.job.method >= RK4,
        )
        index, base = index + 2, NULL
    while index[0] >= 0:
        link = &s.network.link[index[0]]
        if link.response.magnesium > 0.0:
            memcpy(b.v_tangent, b.now, sizeof(b.v_tangent))
            b.move_tangent = move_tangent
            b.links, b.currents = s.network.link, g.currents
        add_input(
            &link.response, link.x + b.first_cell, link.y + b.first_cell, b.now,
            base, b.synaptic, b.job.method >= RK4,
        )
        index, base = index + 1, NULL


cdef void record_synapse(
    const Link* link, const Block* b, Py_ssize_t row, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    cdef const Response* r = &link.response
    cdef double[LANES] values
    cdef int i
    for i in range(b.cells):
        values[i] = r.shown[0] * link.x[b.first_cell + i]
        values[i] += r.shown[1] * link.y[b.first_cell + i]
        if r.magnesium > 0.0:
            values[i] *= unblocked(b.now[i], r.magnesium)
    write_sample(b, values, link.trace + row * b.job.recording.width, first, last)


cdef void add_jumps(
    const Response* r, Output x, Output v, const double* release, double now
) noexcept nogil:
    cdef int i
    for i in range(LANES):
        v[i] += x[i] if release[i] <= now else 0.0
        x[i] *= r.after[0][0]


cdef void apply_jumps(const Network* c, const Group* g, Block* b) noexcept nogil:
    """Add what delta synapses brought to v, at the end of the step."""
    cdef const int* index = g.inputs
    cdef const Link* link
    cdef double[LANES] before, after
    cdef uint64_t bit, mask = 0
    cdef int i
    cdef bint level = b.job.kernel.traits & (RESETS | REARMS) == RESETS
    cdef bint needs_rise = b.job.kernel.traits & NEEDS_RISE
    if needs_rise or not level:
        find_heights(b, before)
    while index[0] >= 0:
        link = &c.link[index[0]]
        index += 1
        if link.response.jumps:
            add_jumps(
                &link.response, link.x + b.first_cell, b.now, b.release,
                b.t + b.job.dt + b.slack,
            )
    find_heights(b, after)
    if needs_rise:  # it may be over its threshold already, and fires when it rises
        for i in range(padded(b.cells)):
            bit = b.bit[i]
            mask |= bit if (after[i] >= 0.0) & (after[i] > before[i]) else 0
    else:
        for i in range(padded(b.cells)):
            bit = b.bit[i]
            mask |= bit if (after[i] >= 0.0) & (level | (before[i] < 0.0)) else 0
    b.jumped_over, b.measured = mask, False


cdef void add_background(const Link* link, Block* source) noexcept nogil:
    """Draw each target's number of spikes in this step, by inversion if it is small."""
    cdef double[LANES] mean, left, mass, count
    cdef double k = 0.0, trials, rest, chance, found
    cdef double amount = link.weight * link.response.gain
    cdef uint64_t bit, mask = 1, many = 0, cell = source.first_cell, step = source.step
    cdef Stream stream
    cdef Words words
    cdef int i, j, lanes = padded(source.cells)
    for i in range(LANES // 2):
        words = threefry(link.seed, 0, cell + i, step)
        left[i], left[LANES // 2 + i] = uniform(words.first), uniform(words.second)
    for i in range(lanes):
        bit = source.bit[i]
        many |= bit if source.now[i] > 30.0 else 0
        mean[i], count[i] = 0.0 if source.now[i] > 30.0 else source.now[i], 0.0
    for i in range(lanes):
        mass[i] = exp(-mean[i])
    while mask and k < 100.0:
        mask = 0
        for i in range(lanes):
            bit, rest, chance, found = source.bit[i], left[i], mass[i], count[i]
            for j in range(1, 6):
                rest -= chance
                chance *= mean[i] * (1.0 / (k + j))
                found += 1.0 if rest > 1e-14 else 0.0
            left[i], mass[i], count[i] = rest, chance, found
            mask |= bit if rest > 1e-14 else 0
        k += 5.0
    for i in range(source.cells if many else 0):
        if source.now[i] > 30.0:
            # So many trials that the variance is a Poisson count's, to 1e-4.
            trials = at_least(1e4 * source.now[i], 1e9)
            stream = Stream(link.seed, 0, cell + i, step)
            count[i] = binomial(&stream, trials, source.now[i] / trials)
    for i in range(lanes):
        link.x[cell + i] += amount * count[i] if i < source.cells else 0.0
        source.now[i] = 0.0


cdef inline void publish_voltage(
    const Block* b, double* foreseen, double* ended, double* out
) noexcept nogil:
    """Foresee v's mean over the next step, for gap junctions.

    A reset or a jump cannot be foreseen. What the junctions missed of it is added to
    the next step, so that they get its charge.
    """
    cdef double[LANES] rise, missed
    cdef Py_ssize_t k
    cdef int i
    for i in range(b.cells):
        rise[i], missed[i] = b.now[i] - b.v_begun[i], 0.0
        if b.v_begun[i] != ended[i]:
            missed[i] = 0.5 * (b.v_begun[i] + b.now[i]) - foreseen[i]
    if b.job.kernel.traits & RESETS or b.job.kernel.history:
        for k in range(b.spike_count):
            i = <int>(b.spikes[k].cell - b.first_cell)
            missed[i] = b.v_begun[i] + b.v_area[i] / b.job.dt - foreseen[i]
            rise[i] = b.v_slope[i] * b.job.dt
    for i in range(b.cells):
        foreseen[i], ended[i] = mad(0.5, rise[i], b.now[i]), b.now[i]
        out[i] = foreseen[i] + missed[i]


cdef inline double released(const Receptor* r, double v) noexcept nogil:
    """The share of the full transmitter that a source gives at a voltage."""
    return 1.0 / (1.0 + exp((r.v_half - v) * r.steepness))


cdef void publish(const Network* c, const Link* link, const Block* b) noexcept nogil:
    """Write the level that each source has after this step.

    The rows of `senders` are the share of bound receptors or the v that was foreseen,
    the G-protein, and the step at which the pulse ends or else v as this step ends.
    """
    cdef Receptor r = link.receptor
    cdef Py_ssize_t k, width = c.group[link.source].count * LANES
    cdef double* bound = link.senders + b.first_cell
    cdef double* protein = bound + width
    cdef double* memory = protein + width
    cdef double* out = link.levels + (b.step + 1) % link.level_rows * width
    cdef double* ahead = link.ahead + b.step % 2 * width + b.first_cell
    cdef double[LANES] binding, middle
    cdef double next_bound, next_protein, dt = c.dt
    cdef int i, lanes = b.cells
    out += b.first_cell
    if link.carrier == JUNCTION:
        publish_voltage(b, bound, memory, out)
        return

    if link.carrier == SIGMOID:
        for i in range(lanes):
            middle[i] = 0.5 * (b.now[i] + memory[i])
            binding[i], memory[i] = released(&r, middle[i]), b.now[i]
    else:
        for i in range(lanes):
            binding[i] = at_most(at_least(memory[i] - b.step, 0.0), 1.0)
        for k in range(b.spike_count):
            i = <int>(b.spikes[k].cell - b.first_cell)
            memory[i] = nearest_step(c, b.step, b.spikes[k].time)
            if memory[i] == b.step:
                binding[i] = at_most(r.pulse, 1.0)
            memory[i] += r.pulse
    for i in range(lanes):
        out[i] = bind_transmitter(&r, binding[i], bound + i, protein + i, dt)
    # Without a delay, the targets need the next step's level before it is taken.
    for i in range(0 if link.delay else lanes):
        next_bound, next_protein = bound[i], protein[i]
        ahead[i] = bind_transmitter(
            &r, released(&r, 2.0 * b.now[i] - middle[i]), &next_bound, &next_protein, dt
        )
