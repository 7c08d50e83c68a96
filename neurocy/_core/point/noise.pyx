"""Noise at the threshold.

The steps sample a rough path, which may cross unseen between two of them. And a cell
without a reset may cross several times in one spike.
"""

from libc.stdint cimport uint64_t

from neurocy._core.base.layout cimport (
    FULL, LANES, MODULATED, OK, RATE, RESET, SPREAD, WHOLE, Block, padded,
)
from neurocy._core.base.machine cimport lowest_bit
from neurocy._core.base.maths cimport at_most
from neurocy._core.point.blocks cimport ALL_BITS
from neurocy._core.point.events cimport emit, note_course, plan_ahead


cdef inline void update_spread(Block* b) noexcept nogil:
    if b.job.kernel.traits & MODULATED:
        b.job.kernel.evaluate(NULL, b, SPREAD, WHOLE, b.now, b.current, b.spread)


cdef void inject(Block* b, int lane, double charge, double* x) noexcept nogil:
    """Move one lane's states as a charge does."""
    cdef int j, states = b.job.kernel.states
    cdef double* low = b.scratch + 2 * states
    cdef double* high = low + states
    cdef double current = b.current[lane]
    b.job.kernel.evaluate(NULL, b, RATE, lane, x, &current, low)
    current += charge * b.job.steps_per_ms
    b.job.kernel.evaluate(NULL, b, RATE, lane, x, &current, high)
    for j in range(states):
        x[j] += (high[j] - low[j]) * b.job.dt


cdef void reset_unseen(
    Block* b, int lane, double at, double end, double charge
) noexcept nogil:
    """Reset a lane, now at `end`, that touched its threshold `at` ms into the step.

    It borrows the charge that takes it there, and gives that back after the reset.
    """
    cdef int j, states = b.job.kernel.states
    cdef double* x = b.scratch
    cdef double* y = x + states
    for j in range(states):
        x[j] = b.now[j * LANES + lane]
    inject(b, lane, charge, x)
    b.job.kernel.evaluate(NULL, b, RESET, lane, x, &b.current[lane], y)
    if b.t_ref[lane] > 0.0:
        b.release[lane] = b.t + at + b.t_ref[lane]
        if at + b.t_ref[lane] < end:
            charge *= 1.0 - b.t_ref[lane] / (end - at)
        else:
            b.gain[lane] = 0.0
            plan_ahead(b, lane, at)
    inject(b, lane, -charge, y)
    note_course(b, lane, end - at, y[0], y[0])
    if b.move_tangent != NULL:
        b.move_tangent(b, lane, y[0])
    for j in range(states):
        b.now[j * LANES + lane] = y[j]


cdef int find_unseen_spikes(
    Block* b, int part, double at, double end, Py_ssize_t earlier_spikes, uint64_t* due
) noexcept nogil:
    """Fire the lanes that crossed and came back since `at`, and add them to `due`."""
    cdef double[LANES] before, after
    cdef const double* spread = b.spread
    cdef uint64_t near = 0
    cdef double free, variance, time
    cdef Py_ssize_t k
    cdef int i
    find_heights(b, after)
    update_spread(b)
    for i in range(padded(b.cells)):
        before[i], b.height[i] = b.height[i], after[i]
        variance = b.power[i] * (b.spread[i] * b.spread[i])
        near |= ALL_BITS[i] & -<uint64_t>is_near(before[i], after[i], variance)
    near &= ~<uint64_t>0 >> (LANES - b.cells)
    b.measured = True
    for k in range(earlier_spikes, b.spike_count):
        near &= ~b.bit[b.spikes[k].cell - b.first_cell]
    while near:
        i = lowest_bit(near)
        near &= near - 1
        free, variance = at, b.power[i] * (spread[i] * spread[i])
        if b.release[i] - b.t > at:
            free = at_most(b.release[i] - b.t, end)
            variance *= (end - free) / (end - at)
        if crosses_unseen(b, i, part, before[i], after[i], variance):
            # When the likeliest path touches.
            time = free + (end - free) * before[i] / (before[i] + after[i])
            if not emit(b, i, time):
                return FULL
            reset_unseen(b, i, time, end, -after[i] / spread[i])
            due[0] |= b.bit[i]
            b.measured = False
    return OK


cdef void end_spikes(Block* b) noexcept nogil:
    """Keep `release` at when each lane was last over its threshold, till it falls."""
    cdef double[LANES] height
    cdef double since
    cdef int i
    find_heights(b, height)
    update_spread(b)
    for i in range(padded(b.cells)):
        since = still_spiking(
            b.release[i], height[i], b.t, b.job.dt, b.least_fall[i], b.most_fall[i],
            b.power[i] * (b.spread[i] * b.spread[i]),
        )
        b.release[i] = b.release[i] if b.release[i] > b.t else since
