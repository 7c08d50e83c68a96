"""The time loop: one block through many steps, while its rows stay in the cache."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from neurocy._core.base.layout cimport (
    EXCESS, GATED, LANES, LINEAR, NEEDS_RISE, OK, RESETS, RK4, STOPPED, WHOLE, Block,
    Job, Recording,
)
from neurocy._core.base.machine cimport lowest_bit
from neurocy._core.base.maths cimport at_least, at_most
from neurocy._core.point.blocks cimport (
    first_recorded, load_block, record, set_clock, store_block,
)
from neurocy._core.point.events cimport (
    AUDIT_EVERY, all_lanes, audit, audit_pools, audit_ranges, audit_stability,
    must_stop, take_due,
)
from neurocy._core.point.noise cimport end_spikes, find_heights, find_unseen_spikes
from neurocy._core.point.stepping.methods cimport is_explicit
from neurocy._core.point.stimulus cimport (
    add_synaptic, block_current, draw_noise, draw_part, find_power, pass_edges,
    refresh_steady,
)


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


cdef int take_steps(Block* b, uint64_t due, int64_t horizon) noexcept nogil:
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
    if b.job.kernel.traits & NEEDS_RISE:
        find_heights(b, b.scratch)
        for i in range(b.cells):
            # Over the threshold without a spike so far, it can only have begun there.
            if b.release[i] == -INFINITY and b.scratch[i] >= 0.0 and b.step == 0:
                b.jumped_over |= b.bit[i]
    return all_lanes(NULL, b, NULL, 0.0) if b.job.own_edges else mask | b.jumped_over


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
        step, b.jumped_over = b.step + 1, 0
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
