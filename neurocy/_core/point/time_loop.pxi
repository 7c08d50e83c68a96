# The time loop: one block through many steps, while its rows stay in the cache.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from neurocy._core.point.events cimport take_due
from neurocy._core.point.stepping.cell cimport FICKLE, GATED, LINEAR, RESETS
from neurocy._core.base.layout cimport (
    CONDUCTANCE,
    DIVERGED,
    EXCESS,
    LANES,
    OK,
    RK4,
    SLOPE,
    STOPPED,
    UNSTABLE,
    WHOLE,
    Block,
    Job,
    Recording,
)
from neurocy._core.base.machine cimport lowest_bit
from neurocy._core.base.maths cimport at_least, at_most
from neurocy._core.point.stepping.steppers cimport is_explicit, stability_limit
from neurocy._core.point.stepping.tiles cimport padded

cdef enum:
    AUDIT_EVERY = 32  # steps


cdef inline int first_beyond(
    const Block* b, const double* row, double low, double high
) noexcept nogil:
    """The first lane whose value is not within [low, high], or -1."""
    cdef uint64_t bit, mask = 0
    cdef int i
    for i in range(padded(b.cells)):
        bit = b.bit[i]
        mask |= 0 if (low <= row[i]) & (row[i] <= high) else bit
    return lowest_bit(mask) if mask else -1


cdef int audit_ranges(Block* b) noexcept nogil:
    cdef int j, lane
    for j in range(b.job.kernel.states):
        lane = first_beyond(
            b, b.now + j * LANES, b.job.limits[j].low, b.job.limits[j].high
        )
        if lane >= 0:
            return fail(b, DIVERGED, lane, j)
    return OK


cdef int audit_pools(Block* b, const double* before) noexcept nogil:
    """Fail where a pool has run empty in the step from `before`."""
    cdef int j, at, lane
    for j in range(b.job.kernel.states):
        if b.job.limits[j].drains:
            lane = first_beyond(b, b.now + j * LANES, b.job.limits[j].low, INFINITY)
            if lane >= 0:
                at = j * LANES + lane
                return fail_range(b, lane, j, 0.0, b.job.dt, before[at], b.now[at])
    return OK


cdef int audit_stability(Block* b, double margin) noexcept nogil:
    """Fail where a time constant is too short for an explicit method's step."""
    cdef double lowest = -margin * stability_limit(b.job.method) / b.job.dt
    cdef int j, lane
    b.job.kernel.evaluate(NULL, b, SLOPE, WHOLE, b.now, b.current, b.scratch)
    for j in range(b.lanes if b.job.conducting else 0):
        b.scratch[j] -= b.current[CONDUCTANCE + j] * b.gain[j] * b.reach[j]
    for j in range(b.job.kernel.states):
        lane = first_beyond(b, b.scratch + j * LANES, lowest, INFINITY)
        if lane >= 0:
            return fail(b, UNSTABLE, lane, j)
    return OK


cdef inline int audit(Block* b) noexcept nogil:
    """Look for trouble that raises no spike, and so never meets the careful path."""
    cdef int status = audit_ranges(b)
    if status == OK and is_explicit(b.job.method):
        # A spike's peak may pass the limit for a few steps and do no harm.
        status = audit_stability(b, 1.25)
    return status


cdef inline void pass_edges(Block* b, double probe) noexcept nogil:
    if b.shared_edge <= probe:
        b.shared_edge = next_edge(b, 0, probe, True)
        b.stale = True


cdef inline void refresh_steady(Block* b, double probe, double at) noexcept nogil:
    if b.stale:
        block_current(b, probe, b.t + at, b.steady)
        b.stale = False


cdef inline double prepare_segment(Block* b, double at, double limit) noexcept nogil:
    """Set the currents from `at` to the next shared edge or `limit`, and return it."""
    cdef const Job* job = b.job
    cdef double end, probe = b.t + at + b.slack
    cdef int stage
    pass_edges(b, probe)
    end = b.shared_edge - b.t
    if not end < limit - b.slack:
        end = limit
    if job.varying:
        for stage in range(3 if job.method >= RK4 else 1):
            block_current(
                b, probe, b.t + at + 0.5 * stage * (end - at), &b.current[stage * LANES]
            )
    else:
        refresh_steady(b, probe, at)
    if job.fed and not b.folded:
        for stage in range(3 if job.method >= RK4 else 1):
            add_synaptic(b, stage, at + 0.5 * stage * (end - at), end - at == job.dt)
    return end


cdef inline int quiet_steps(const Block* b, int64_t horizon) noexcept nogil:
    """Count the steps after this one in which neither input nor agenda changes."""
    cdef double to_edge = (b.shared_edge - b.t) * b.job.steps_per_ms - 1.5
    horizon = min(horizon, b.first_step + (b.next_due >> 6))
    return <int>at_least(at_most(to_edge, horizon - b.step - 1), 0.0)


cdef inline int finish_segment(
    Block* b, uint64_t mask, double at, double end
) noexcept nogil:
    """Redo the flagged lanes, and make the segment's end the present."""
    cdef int status
    while mask:
        status = b.job.kernel.careful(NULL, b, lowest_bit(mask), at, end)
        if status != OK:
            return status
        mask &= mask - 1
    b.now, b.after = b.after, b.now
    return OK


cdef inline int take_segments(
    Block* b, uint64_t* due, double at, double limit, int64_t horizon
) noexcept nogil:
    """Go from `at` to `limit` in one step, or through quiet steps up to `horizon`.

    The way is cut into segments at the edges of the stimulus.
    """
    cdef const Job* job = b.job
    cdef double end
    cdef int status, extra = 0
    if b.folded:  # then the input is ready, and the step is one segment
        return finish_segment(b, due[0] | fast_path(b, job.dt, 0), 0.0, job.dt)
    while at < limit:
        end = prepare_segment(b, at, limit)
        if b.step + 1 < horizon and not (at or due[0] or job.noisy or job.varying):
            extra = quiet_steps(b, horizon)
        due[0] |= fast_path(b, end - at, extra)
        set_clock(b, b.step)
        status = finish_segment(b, due[0], at, end)
        if status != OK:
            return status
        at = end
        if must_stop(b):
            return STOPPED
    return OK


cdef int take_watched_step(Block* b, uint64_t due) noexcept nogil:
    """Cross one step, with all that noise and pools need before and after it."""
    cdef const Job* job = b.job
    cdef bint bridged = job.noise.bridged and job.kernel.traits & RESETS
    cdef double at, end = 0.0, h = job.dt / job.noise.parts
    cdef Py_ssize_t spikes
    cdef int part, status = OK, parts = job.noise.parts
    for part in range(parts):
        at, end = end, job.dt if part == parts - 1 else (part + 1) * h
        spikes = b.spike_count
        if parts > 1:
            draw_part(b, part)
        if job.noise.bridged:
            find_power(b, at, h)
        if bridged and not b.measured:
            find_heights(b, b.height)
        status = take_segments(b, &due, at, end, 0)
        if status == OK and bridged:
            status = find_unseen_spikes(b, part, at, end, spikes, &due)
        if status != OK:
            return status
    if job.noise.rearming:
        end_spikes(b)
    return audit_pools(b, b.after) if job.drains else OK


cdef inline int take_steps(Block* b, uint64_t due, int64_t horizon) noexcept nogil:
    """Cross one step, or several quiet ones that end by `horizon`."""
    if b.job.watched:
        return take_watched_step(b, due)
    return take_segments(b, &due, 0.0, b.job.dt, horizon)


cdef uint64_t due_at_start(Block* b) noexcept nogil:
    """Fill the agenda, and return the lanes that need care in the first step."""
    cdef uint64_t mask = 0
    cdef int i
    if b.job.kernel.traits & RESETS:
        prepare_segment(b, 0.0, b.job.dt)
        b.job.kernel.evaluate(NULL, b, EXCESS, WHOLE, b.now, b.current, b.scratch)
        for i in range(b.cells):
            if b.gain[i] == 0.0 or not b.scratch[i] < 0.0:
                mask |= b.bit[i]
    if b.job.kernel.traits & FICKLE:
        find_heights(b, b.scratch)
        for i in range(b.cells):
            # Over the threshold without a spike so far, it can only have begun there.
            if b.release[i] == -INFINITY and b.scratch[i] >= 0.0 and b.step == 0:
                b.lifted |= b.bit[i]
        mask |= b.lifted
    return all_lanes(NULL, b, NULL, 0.0) if b.job.own_edges else mask


cdef int advance(
    Block* b, const double* before, double* after, int64_t first, int64_t last
) noexcept nogil:
    """Take the block at b.first_cell from step `first` to step `last`."""
    cdef const Job* job = b.job
    cdef const Recording* r = &job.recording
    load_block(b, before, first)
    cdef Py_ssize_t low = first_recorded(r, b.first_cell)
    cdef Py_ssize_t high = first_recorded(r, b.first_cell + b.cells)
    cdef Py_ssize_t row = (first - r.first_step + r.every - 1) // r.every
    cdef int64_t step = first, next_sample = r.first_step + row * r.every
    cdef int64_t next_audit = (first // AUDIT_EVERY + 1) * AUDIT_EVERY
    cdef bint linear = job.kernel.traits & LINEAR
    cdef uint64_t due
    cdef int status = OK
    if r.variables == 0 or low == high:
        next_sample = last
    if linear and is_explicit(job.method):
        status = audit_stability(b, 1.0)

    while step < last and status == OK:
        set_clock(b, step)
        if job.noisy:
            draw_noise(b)
        due = due_at_start(b) if step == first else take_due(b)
        if step == next_sample:
            pass_edges(b, b.t + b.slack)
            record(b, row, low, high)
            row += 1
            next_sample += r.every
        if job.kernel.jump != NULL:
            job.kernel.jump(b)
        status = take_steps(b, due, min(last, next_sample, next_audit))
        step = b.step + 1
        if step == next_audit:
            next_audit += AUDIT_EVERY
            if status == OK and (not linear or job.kernel.traits & GATED):
                status = audit(b)

    if status == OK:
        status = audit_ranges(b)
        store_block(b, after)
    return status


cdef void sample(
    Block* b, const double* carried, int64_t step, Py_ssize_t row
) noexcept nogil:
    """Record the block at b.first_cell as it is at `step`, without moving on."""
    cdef const Recording* r = &b.job.recording
    load_block(b, carried, step)
    draw_noise(b)
    pass_edges(b, b.t + b.slack)
    cdef Py_ssize_t low = first_recorded(r, b.first_cell)
    record(b, row, low, first_recorded(r, b.first_cell + b.cells))
