"""Sources of spikes, with paths of their own under the same time loop.

code: 1 for Poisson spikes, 0 for given times.
Poisson: the stimulus is the rate in Hz. The states are its integral since the last
spike, the value at which the next one comes, and the number of such values drawn.
Given times: the states are the next time and its place in the table.
"""

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy, memset

from neurocy._core.base.layout cimport FULL, LANES, OK, STOPPED, Block, Kernel, padded
from neurocy._core.base.machine cimport Output
from neurocy._core.base.maths cimport at_least, log_normal
from neurocy._core.base.streams cimport threefry, uniform
from neurocy._core.point.events cimport emit, must_stop, next_own_edge, plan_ahead
from neurocy._core.point.stepping.any_size cimport any_size_kernel, pack
from neurocy._core.point.stepping.methods cimport Drive, drive_of
from neurocy._core.point.stimulus cimport mean_current, simpson


cdef inline double expected_spikes(double rate, double h) noexcept nogil:
    return at_least(rate, 0.0) * (1e-3 * h)


cdef uint64_t gather_hazard(
    void* _model, Block* b, Output out, double h
) noexcept nogil:
    cdef Drive rate = drive_of(b, 0, False)
    cdef uint64_t bit, mask = 0
    cdef int i
    for i in range(padded(b.cells)):
        bit = b.bit[i]
        out[i] = b.now[i] + expected_spikes(
            simpson(rate.start[i], rate.middle[i], rate.end[i]), h
        )
        out[LANES + i], out[2 * LANES + i] = b.now[LANES + i], b.now[2 * LANES + i]
        mask |= bit if out[i] >= out[LANES + i] else 0
    return mask


cdef int fire_at_random(
    void* _model, Block* b, int lane, double at, double end
) noexcept nogil:
    cdef double hazard = b.now[lane], barrier = b.now[LANES + lane]
    cdef double draws = b.now[2 * LANES + lane], stop, added, begin = at
    cdef uint64_t cell = b.first_cell + lane
    while at < end:
        begin, stop = at, next_own_edge(b, lane, at, end)
        added = expected_spikes(mean_current(b, lane, at, stop), stop - at)
        hazard += added
        while hazard >= barrier:
            hazard -= barrier
            if draws and not emit(b, lane, stop - (stop - at) * hazard / added):
                return FULL
            if must_stop(b):
                return STOPPED
            barrier = 1e-300 - log_normal(
                uniform(threefry(b.job.seed, 0, cell, <uint64_t>draws).first)
            )
            draws += 1.0
        at = stop
    b.after[lane], b.after[LANES + lane] = hazard, barrier
    b.after[2 * LANES + lane] = draws
    plan_ahead(b, lane, begin)
    return OK


cdef uint64_t watch_times(void* _model, Block* b, Output out, double h) noexcept nogil:
    cdef uint64_t bit, mask = 0
    cdef double end = b.t + h + b.slack
    cdef int i
    memcpy(out, b.now, 2 * LANES * sizeof(double))
    for i in range(padded(b.cells)):
        bit = b.bit[i]
        mask |= bit if out[i] <= end else 0
    return mask


cdef int fire_on_time(
    void* _model, Block* b, int lane, double _at, double end
) noexcept nogil:
    cdef Py_ssize_t place = <Py_ssize_t>b.now[LANES + lane]
    while b.job.table[place] <= b.t + end + b.slack:
        if not emit(b, lane, end):
            return FULL
        b.spikes[b.spike_count - 1].time = b.job.table[place]
        place += 1
    b.after[lane], b.after[LANES + lane] = b.job.table[place], place
    return OK


cdef void stand_still(
    void* _model, Block* b, int _what, int _lane,
    const double* _x, const double* _current, Output out
) noexcept nogil:
    """Give slopes of zero to the audits."""
    memset(out, 0, b.job.kernel.states * LANES * sizeof(double))


def bind(bytes structure):
    """Return the Kernel, given the code as int32 bytes."""
    cdef const int32_t* code = <const int32_t*><const char*>structure
    cdef Kernel kernel = any_size_kernel()
    kernel.evaluate = stand_still
    kernel.single = NULL
    if code[0]:
        kernel.states, kernel.block, kernel.careful = 3, gather_hazard, fire_at_random
    else:
        kernel.states, kernel.block, kernel.careful = 2, watch_times, fire_on_time
    return pack(kernel)
