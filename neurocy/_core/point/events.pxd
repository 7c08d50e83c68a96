# What other kernels use of events.pyx.

from libc.math cimport INFINITY, nextafter
from libc.stdint cimport int32_t, uint64_t

from neurocy._core.base.layout cimport LANES, Block, Spike
from neurocy._core.base.machine cimport Output
from neurocy._core.base.maths cimport at_least, at_most
from neurocy._core.point.stimulus cimport lane_current, next_edge


# Which lanes have something due: the end of a refractory period or an edge of their
# own. An entry is the step, counted from b.first_step, above six bits of lane, so
# that one vector minimum gives both. Being early is harmless: where nothing happens
# the careful path repeats the fast path bit for bit.
cdef enum:
    NEVER = 1 << 24  # more steps than one call takes


cdef enum:
    AUDIT_EVERY = 32  # steps


cdef bint make_room(Block* b) noexcept nogil
cdef void draw_barrier(Block* b, int lane) noexcept nogil
cdef uint64_t all_lanes(void* _model, Block* b, Output _out, double _h) noexcept nogil
cdef bint told_to_stop(Block* b) noexcept nogil
cdef int fail_range(
    Block* b, int lane, int state, double at, double h, double before, double after
) noexcept nogil
cdef int audit_ranges(Block* b) noexcept nogil
cdef int audit_pools(Block* b, const double* before) noexcept nogil
cdef int audit_stability(Block* b, double margin) noexcept nogil
cdef int audit(Block* b) noexcept nogil


cdef inline void schedule(Block* b, int lane, double time) noexcept nogil:
    """Make the lane due in the step that holds `time`, or else in the next step."""
    cdef double ahead = (time - b.t - 2.0 * b.slack) * b.job.steps_per_ms
    cdef int32_t due = <int32_t>(b.step - b.first_step) + <int32_t>at_most(
        at_least(ahead, 1.0), <double>(NEVER - 1)
    )
    b.agenda[lane] = due * LANES + lane
    b.next_due = min(b.next_due, b.agenda[lane])


cdef inline uint64_t take_due(Block* b) noexcept nogil:
    """Remove the lanes that are due in this step, and return them as a mask."""
    cdef uint64_t mask = 0
    cdef int i
    cdef int32_t least, entry, taken
    while b.next_due < (b.step - b.first_step + 1) * LANES:
        taken = b.next_due
        mask |= b.bit[taken & (LANES - 1)]
        least = NEVER * LANES
        for i in range(LANES):
            entry = NEVER * LANES if b.agenda[i] == taken else b.agenda[i]
            b.agenda[i] = entry
            least = min(least, entry)
        b.next_due = least
    return mask


cdef inline double next_own_edge(
    Block* b, int lane, double at, double end
) noexcept nogil:
    """Bring the lane's current up to date, and say how far up to `end` it lasts."""
    cdef double edge, probe = b.t + at + b.slack
    if b.job.own_edges:
        b.steady[lane] = lane_current(b, lane, probe, b.t + at)
        edge = next_edge(b, lane, probe, False) - b.t
        if edge < end - b.slack:
            return edge
    return end


cdef inline void plan_ahead(Block* b, int lane, double at) noexcept nogil:
    """Put the lane's next event on the agenda; its last piece began `at`."""
    cdef double due = b.release[lane] if b.gain[lane] == 0.0 else INFINITY
    if b.job.own_edges:
        due = at_most(due, next_edge(b, lane, b.t + at + b.slack, False))
    if due < INFINITY:
        schedule(b, lane, due)


cdef inline void note_course(
    Block* b, int lane, double h, double start, double end
) noexcept nogil:
    """Add a piece of v's way through the step, which gap junctions will ask for."""
    if b.job.coupled:
        b.v_area[lane] += h * (0.5 * (start + end) - b.v_begun[lane])
        b.v_slope[lane] = (end - start) / h if h > 0.0 else 0.0


cdef inline bint emit(Block* b, int lane, double at) noexcept nogil:
    """Store a spike `at` ms into the step; False if there is no room."""
    if b.spike_count == b.spike_room and not make_room(b):
        return False
    # A step owns the times (start, end], so steps in order give spikes in order.
    cdef double time = at_most(b.t + at, b.job.origin + (b.step + 1) * b.job.dt)
    if time <= b.t and b.step > 0:
        time = nextafter(b.t, INFINITY)
    b.spikes[b.spike_count] = Spike(time, b.first_cell + lane)
    b.spike_count += 1
    return True


cdef inline bint must_stop(Block* b) noexcept nogil:
    b.work += 1
    return b.work > 256 and told_to_stop(b)


cdef inline int fail(Block* b, int status, int lane, int state) noexcept nogil:
    b.failed_lane = lane
    b.failed_state, b.failed_at = state, 0.0
    return status
