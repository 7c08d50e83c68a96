# Which lanes have something due: the end of a refractory period or an edge of their
# own. An entry is the step, counted from b.first_step, above six bits of lane, so
# that one vector minimum gives both. Being early is harmless: where nothing happens
# the careful path repeats the fast path bit for bit.

from libc.stdint cimport int32_t, uint64_t

from neurocy._core.base.layout cimport LANES, Block
from neurocy._core.base.maths cimport at_least, at_most


cdef enum:
    NEVER = 1 << 24  # more steps than one call takes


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
