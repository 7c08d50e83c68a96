# The fast path: step every lane as if nothing happened, and return a mask of the
# lanes for which something did.
#
# From the including module: Equations.
# From steppers.pxi: has_error, step.
# From tiles.pxi: LOCAL_SIZE, Tile, evaluate, lane_tile.

from libc.stdint cimport uint64_t

from neurocy._core.base.layout cimport EXCESS, LANES, NEEDS_RISE, REARMS, RESETS, Block
from neurocy._core.point.stepping.methods cimport Drive, drive_of


cdef struct Outcome:
    # Of a step: its error, and the excess at both ends.
    double error[LANES]
    double before[LANES]
    double after[LANES]


cdef inline bint may_spike(int traits, double before, double after) noexcept nogil:
    """Test the excess at both ends of a step; a NaN at the end counts as a spike.

    A cell that resets is below its threshold at the start of every step but the
    first, which the careful path takes, unless a change of current can lift it over.
    """
    if traits & NEEDS_RISE:
        return (before >= 0.0) | (not after < 0.0)
    if traits & (RESETS | REARMS) == RESETS:
        return not after < 0.0
    return ((before < 0.0) & (after >= 0.0)) | (after != after)


cdef inline bint needs_care(
    Equations* m, Tile* t, int method, double h, bint whole_step, bint steady
) noexcept nogil:
    """Step a tile of one lane, and tell whether the careful path must redo that."""
    cdef double error, before, after
    cdef Drive drive = drive_of(t.block, t.lane, steady)
    step(m, t, method, h, drive, whole_step, &error)
    evaluate(m, t, EXCESS, t.x, drive.start, &before)
    evaluate(m, t, EXCESS, t.y, drive.end, &after)
    return may_spike(t.traits, before, after) | (not error <= 1.0)


cdef uint64_t single_path(Equations* m, Block* b, double h, int extra) noexcept nogil:
    """The fast path for one cell, whose states stay in registers from step to step."""
    cdef double local[LOCAL_SIZE]
    cdef Tile t
    cdef int j, taken = 0
    cdef bint flagged
    lane_tile(m, &t, b, 0, local)
    while True:
        flagged = needs_care(m, &t, b.job.method, h, h == b.job.dt, False)
        if flagged or taken == extra:
            break
        taken += 1
        for j in range(t.states):
            t.x[j] = t.y[j]
    for j in range(t.states):
        b.now[j * LANES], b.after[j * LANES] = t.x[j], t.y[j]
    b.step += taken
    return flagged


cdef inline uint64_t flagged_lanes(Tile* t, int method, Outcome* o) noexcept nogil:
    """Gather the lanes of a block that may have spiked, or whose error is too large."""
    cdef const Block* b = t.block
    cdef uint64_t bit, mask = 0
    cdef int i
    if t.traits & (RESETS | NEEDS_RISE | REARMS) == RESETS:
        for i in range(t.lanes):
            bit = b.bit[i]
            mask |= bit if may_spike(RESETS, 0.0, o.after[i]) else 0
    else:
        for i in range(t.lanes):
            bit = b.bit[i]
            mask |= bit if may_spike(t.traits, o.before[i], o.after[i]) else 0
    if has_error(t, method):
        for i in range(t.lanes):
            bit = b.bit[i]
            mask |= 0 if o.error[i] <= 1.0 else bit
    return mask
