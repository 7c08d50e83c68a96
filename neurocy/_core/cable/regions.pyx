"""The membrane of a cable cell: the point models' equations, over blocks of patches.

The kinetics run half a step behind v, so each sees the other at the middle of its
own step. That gives second order for one evaluation of the rates.
"""

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy

from neurocy._core.base.layout cimport (
    DERIVED, DIVERGED, LANES, OK, RATE_AND_SLOPE, STOPPED, UNRESOLVED, UNSTABLE, WHOLE,
    Block, padded,
)
from neurocy._core.base.machine cimport Output, mad
from neurocy._core.base.maths cimport at_most
from neurocy._core.cable.layout cimport Region, Work
from neurocy._core.point.blocks cimport load_column, mark_cells
from neurocy._core.point.events cimport audit_pools, audit_ranges, fail, must_stop


cdef enum:
    MOST_PARTS = 100000  # of one step of a Markov scheme


cdef inline Block* point_at(Work* w, int region, int job, int index) noexcept nogil:
    """Point one of a region's two Blocks at a block of its patches."""
    cdef int first = index * LANES
    cdef const Region* s = &w.cable.region[region]
    cdef Block* b = w.blocks[2 * region + job]
    b.cells = min(<int>LANES, s.patches - first)
    b.lanes = padded(b.cells)
    b.first_cell = w.cell * s.patches + first
    b.now = w.values + s.states + <Py_ssize_t>first * b.job.kernel.states
    b.parameters = w.parameters[2 * region + job]
    if not b.job.alike:
        b.parameters += <Py_ssize_t>first * b.job.kernel.parameters
    return b


cdef void load_region(Work* w, int region) noexcept nogil:
    cdef const Region* s = &w.cable.region[region]
    cdef Block* b
    cdef int j, job, index
    for job in range(2):
        for index in range(1 if s.jobs[job].alike else s.blocks):
            b = point_at(w, region, job, index)
            load_column(b, b.job.gain, b.gain)
            for j in range(b.job.kernel.parameters):
                load_column(b, b.job.parameters[j], b.parameters + j * LANES)


cdef inline void fetch_voltage(
    const Region* s, const Block* b, int index, const double* v, Output out
) noexcept nogil:
    cdef const int32_t* nodes = s.nodes + index * LANES
    cdef int i
    if s.runs[index]:
        v += nodes[0]
        for i in range(LANES):
            out[i] = v[i]
    else:
        for i in range(b.lanes):
            out[i] = v[nodes[i]]


cdef inline double relaxation(double slope, double h) noexcept nogil:
    """The weight of an exponential step, with e^-a as 1 over its series to a^6.

    That costs a third of the exponential. Like it, it never overshoots and is exact
    for the fastest gates; between, it is within 0.1% of the distance to go.
    """
    cdef double a = -slope * h, x = at_most(a, 1e6)
    cdef double series = mad(mad(x, 1.0 / 720.0, 1.0 / 120.0), x, 1.0 / 24.0)
    series = mad(mad(mad(series, x, 1.0 / 6.0), x, 0.5), x, 1.0)
    return h * series / mad(a, series, 1.0)


cdef inline void relax_rows(
    const Block* b, const double* x, double h, double* out
) noexcept nogil:
    """Move all states but v on by h, with the rates and slopes in b.scratch."""
    cdef int i, j, states = b.job.kernel.states
    cdef const double* rates = b.scratch
    cdef const double* slopes = rates + states * LANES
    for j in range(1, states):
        for i in range(j * LANES, j * LANES + padded(b.cells)):
            out[i] = mad(relaxation(slopes[i], h), rates[i], x[i])


cdef int relax_coupled(
    Work* w, const Region* s, Block* b, double* x, double h
) noexcept nogil:
    """The exponential midpoint rule, in parts that Markov schemes can follow."""
    cdef int i, j, part, stiffest = 0, states = b.job.kernel.states
    cdef double* slopes = b.scratch + states * LANES
    cdef double* middle = slopes + states * LANES
    cdef double fastest = 0.0
    for j in range(1, states):
        for i in range(b.cells if s.limiting[j] else 0):
            if -slopes[j * LANES + i] > fastest:
                stiffest, fastest = j, -slopes[j * LANES + i]
    if 2.0 * h * fastest > MOST_PARTS:
        return fail(b, UNRESOLVED, 0, stiffest)
    cdef int parts = 1 + <int>(2.0 * h * fastest)
    h /= parts
    memcpy(middle, x, LANES * sizeof(double))
    for part in range(parts):
        if part:
            b.job.kernel.evaluate(
                NULL, b, RATE_AND_SLOPE, WHOLE, x, b.current, b.scratch
            )
            if must_stop(w.host):
                return STOPPED
        relax_rows(b, x, 0.5 * h, middle)
        b.job.kernel.evaluate(
            NULL, b, RATE_AND_SLOPE, WHOLE, middle, b.current, b.scratch
        )
        for j in range(1, states):
            for i in range(j * LANES, j * LANES + padded(b.cells)):
                b.scratch[i] = mad(slopes[i], x[i] - middle[i], b.scratch[i])
        relax_rows(b, x, h, x)
    return OK


cdef int step_kinetics(
    Work* w, const Region* s, Block* b, double* x, double h
) noexcept nogil:
    if b.job.kernel.states == 1:
        return OK
    b.job.kernel.evaluate(NULL, b, RATE_AND_SLOPE, WHOLE, x, b.current, b.scratch)
    if s.coupled:
        return relax_coupled(w, s, b, x, h)
    relax_rows(b, x, h, x)
    return OK


cdef bint add_currents(
    const Region* s, const Block* b, int index, Output shunt, Output drive
) noexcept nogil:
    """Add the tangent of each patch's current, from the rate and slope of v.

    False where an instantaneous gate makes v rise faster than a step can follow.
    """
    cdef const int32_t* nodes = s.nodes + index * LANES
    cdef const double* weights = s.weights + index * LANES
    cdef const double* rate = b.scratch
    cdef const double* v = b.now
    cdef double[LANES] conductance, current
    cdef double slope, steepest = s.steepest
    cdef uint64_t too_steep = 0
    cdef int i, node
    for i in range(padded(b.cells)):
        slope = rate[LANES + i]
        too_steep |= 1 if slope > steepest else 0
        conductance[i] = -slope * weights[i]
        current[i] = mad(-slope, v[i], rate[i]) * weights[i]
    if s.runs[index]:
        node = nodes[0]
        for i in range(LANES):
            shunt[node + i] += conductance[i]
            drive[node + i] += current[i]
    else:
        for i in range(b.cells):
            shunt[nodes[i]] += conductance[i]
            drive[nodes[i]] += current[i]
    return not too_steep


cdef inline int blame(Work* w, int region, int status, int state) noexcept nogil:
    """Report a state by its place among those of all regions."""
    cdef int earlier
    for earlier in range(region):
        state += w.cable.region[earlier].jobs[0].kernel.states
    return fail(w.host, status, 0, state)


cdef int step_region(Work* w, int region, double h) noexcept nogil:
    """Move the kinetics on by h, and add the region's currents to the nodes."""
    cdef const Region* s = &w.cable.region[region]
    cdef Block* b
    cdef int index, status
    for index in range(s.blocks):
        b = point_at(w, region, 0, index)
        fetch_voltage(s, b, index, w.values, b.now)
        if b.job.kernel.jump != NULL:
            b.step = w.host.step
            b.job.kernel.jump(b)
        status = step_kinetics(w, s, b, b.now, h)
        if status == OK and b.job.drains:
            mark_cells(b)
            status = audit_pools(b, b.now)
        if status != OK:
            return blame(w, region, status, b.failed_state)
        b = point_at(w, region, 1, index)
        b.job.kernel.evaluate(NULL, b, s.quantity, WHOLE, b.now, b.current, b.scratch)
        if not add_currents(s, b, index, w.factors.inverse, w.drive):
            return blame(w, region, UNSTABLE, 0)
        w.host.work += 1
    return OK


cdef int show_region(Work* w, int region, double lag) noexcept nogil:
    """Write out the recorded blocks' variables, brought level with v in time."""
    cdef const Region* s = &w.cable.region[region]
    cdef Block* b
    cdef double* x
    cdef int index, status, size = s.jobs[0].kernel.states * LANES
    for index in range(s.blocks):
        if s.shown[index] < 0:
            continue
        b, x = point_at(w, region, 0, index), w.values + s.shown[index]
        memcpy(x, b.now, size * sizeof(double))
        fetch_voltage(s, b, index, w.values, x)
        status = step_kinetics(w, s, b, x, lag)
        if status != OK:
            return blame(w, region, status, b.failed_state)
        b.job.kernel.evaluate(NULL, b, DERIVED, WHOLE, x, b.current, x + size)
    return OK


cdef int audit_region(Work* w, int region) noexcept nogil:
    cdef const Region* s = &w.cable.region[region]
    cdef Block* b
    cdef int index
    for index in range(s.blocks):
        b = point_at(w, region, 0, index)
        fetch_voltage(s, b, index, w.values, b.now)
        mark_cells(b)
        if audit_ranges(b) != OK:
            return blame(w, region, DIVERGED, b.failed_state)
    return OK
