"""What interrupts the steps: spikes, edges and releases, failures, and Ctrl-C."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.stdlib cimport realloc

from neurocy._core.base.layout cimport (
    CONDUCTANCE, DIVERGED, DRAINED, LANES, OK, SLOPE, UNSTABLE, WHOLE, Block, Limits,
    Spike, padded,
)
from neurocy._core.base.machine cimport Output, lowest_bit, seconds, to_bits
from neurocy._core.base.maths cimport log_normal
from neurocy._core.base.streams cimport threefry, uniform
from neurocy._core.point.stepping.methods cimport is_explicit, stability_limit


cdef bint make_room(Block* b) noexcept nogil:
    cdef Py_ssize_t room = min(2 * b.spike_room + 256, b.spike_limit)
    cdef void* spikes = NULL
    if room > b.spike_count:
        spikes = realloc(b.spikes, room * sizeof(Spike))
    if spikes != NULL:
        b.spikes, b.spike_room = <Spike*>spikes, room
    return spikes != NULL


cdef void draw_barrier(Block* b, int lane) noexcept nogil:
    """Draw the hazard to the next spike; the release time tells the spikes apart."""
    cdef uint64_t cell = b.job.first_stream + b.first_cell + lane
    cdef uint64_t spike = to_bits(b.release[lane])
    b.barrier[lane] = -log_normal(uniform(threefry(b.job.seed, 0, cell, spike).first))


cdef uint64_t all_lanes(void* _model, Block* b, Output _out, double _h) noexcept nogil:
    return ~<uint64_t>0 >> (LANES - b.cells)


cdef bint told_to_stop(Block* b) noexcept nogil:
    """Give Python a turn every 20 ms, so that it sees Ctrl-C."""
    b.work = 0
    if fabs(seconds() - b.last_poll) < 0.02:
        return False
    b.last_poll = seconds()
    return b.poll(b.owner)


cdef int fail_range(
    Block* b, int lane, int state, double at, double h, double before, double after
) noexcept nogil:
    """Report a state that has left its range in the `h` ms from `at`."""
    cdef const Limits* limits = &b.job.limits[state]
    if not (limits.drains and -INFINITY < after < limits.low):
        return fail(b, DIVERGED, lane, state)
    fail(b, DRAINED, lane, state)
    b.failed_at = at + (h * before / (before - after) if before > 0.0 else 0.0)
    return DRAINED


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
        b.scratch[j] -= b.current[CONDUCTANCE + j] * b.gain[j] * b.input_gain[j]
    for j in range(b.job.kernel.states):
        lane = first_beyond(b, b.scratch + j * LANES, lowest, INFINITY)
        if lane >= 0:
            return fail(b, UNSTABLE, lane, j)
    return OK


cdef int audit(Block* b) noexcept nogil:
    """Look for trouble that raises no spike, and so never meets the careful path."""
    cdef int status = audit_ranges(b)
    if status == OK and is_explicit(b.job.method):
        # A spike's peak may pass the limit for a few steps and do no harm.
        status = audit_stability(b, 1.25)
    return status
