"""The time loop of a cable cell.

With the conductances fixed over a step, the voltages obey a linear system. Three
implicit stages with one matrix cross the step, so that a mode of time constant tau
shrinks by (1 - b z)^2 / (1 + a z)^3, where z = dt / tau, a = 1 / (3 + sqrt(6)) and
b = sqrt(3 / 2) a. That is of second order, tends to 0 for the stiffest modes, and
unlike Crank and Nicolson's factor is never negative: nothing rings.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from neurocy._core.base.layout cimport FULL, OK, STOPPED, Noise
from neurocy._core.base.machine cimport mad
from neurocy._core.cable.inputs cimport (
    add_inputs, input_states, load_inputs, open_electrodes, show_inputs, value_of,
)
from neurocy._core.cable.layout cimport Cable, Flow, InputState, Probes, Work
from neurocy._core.cable.regions cimport (
    audit_region, load_region, show_region, step_region,
)
from neurocy._core.cable.solver cimport factor, solve
from neurocy._core.point.blocks cimport set_clock, store_stimulus
from neurocy._core.point.events cimport AUDIT_EVERY, emit, fail, must_stop
from neurocy._core.point.noise cimport still_spiking


cdef double IMPLICIT = 0.18350341907227397  # a
cdef double BEYOND = 1.224744871391589      # b / a


cdef inline double read_probe(
    const Probes* p, Py_ssize_t k, const double* x
) noexcept nogil:
    return mad(p.share[k], x[p.far[k]] - x[p.near[k]], x[p.near[k]])


cdef void load_cable(Work* w, const double* carried, int64_t step) noexcept nogil:
    cdef const Cable* c = w.cable
    cdef const double* capacitance = c.capacitance.data + w.cell * c.capacitance.stride
    cdef double span = w.host.job.dt * (IMPLICIT if c.second_order else 1.0)
    cdef Py_ssize_t k
    set_clock(w.host, step)
    w.host.first_cell = w.cell * c.detectors.count
    for k in range(c.kept):
        if c.carried_rows[k] >= 0:
            w.values[k] = carried[c.carried_rows[k] * c.cells + w.cell]
    for k in range(c.tree.nodes):
        w.inertia[k] = capacitance[k] / span
    for k in range(c.regions):
        load_region(w, <int>k)
    for k in range(c.detectors.count):
        w.watched[k] = read_probe(&c.detectors, k, w.values)
    load_inputs(w, carried)


cdef void store_cable(const Work* w, double* carried) noexcept nogil:
    cdef const Cable* c = w.cable
    cdef Py_ssize_t k
    # Downwards, since the lanes that pad a block repeat its last patch.
    for k in range(c.kept - 1, -1, -1):
        if c.carried_rows[k] >= 0:
            carried[c.carried_rows[k] * c.cells + w.cell] = w.values[k]
    for k in range(c.electrodes):
        store_stimulus(w.flows[k].block, carried + c.input[k].carried_row * c.cells)


cdef inline double lag_of(const Work* w) noexcept nogil:
    if w.host.step == w.cable.first_step:
        return w.cable.first_lag
    return 0.5 * w.host.job.dt


cdef int record_cable(Work* w, Py_ssize_t row) noexcept nogil:
    cdef const Cable* c = w.cable
    cdef const Probes* p
    cdef double* out
    cdef Py_ssize_t k
    cdef int j, status
    for j in range(c.regions):
        status = show_region(w, j, lag_of(w))
        if status != OK:
            return status
    if c.injected >= 0:
        show_inputs(w)
    for j in range(c.variables):
        p = &c.probes[j]
        out = c.traces[j] + row * p.count * c.width + c.columns[w.cell]
        for k in range(p.count):
            out[k * c.width] = read_probe(p, k, w.values)
    return OK


cdef void step_voltage(Work* w) noexcept nogil:
    """Take the stages, each with the inputs as they are at its implicit time."""
    cdef const Cable* c = w.cable
    cdef InputState* states = input_states(w)
    cdef const Flow* flow
    cdef double* v = w.values
    cdef double beyond, span, time, earlier = 0.5, reached = 0.0
    cdef double implicit = IMPLICIT if c.second_order else 1.0
    cdef int k, stage, stages = 3 if c.second_order else 1
    cdef int tracked = c.inputs if c.injected >= 0 else c.electrodes
    factor(&c.tree, &w.factors, c.links.data + w.cell * c.links.stride)
    for k in range(tracked):
        states[k].delivered = w.flows[k].current
    for stage in range(stages):
        beyond = BEYOND if stage < stages - 1 else 0.0
        time, span = reached + implicit, implicit * (1.0 + beyond)
        if not c.second_order:
            time = 0.5
        for k in range(tracked):
            flow = &w.flows[k]
            w.drive[c.input[k].node] += (time - earlier) * flow.rise
            states[k].delivered -= (
                implicit * beyond * flow.conductance * v[c.input[k].node]
            )
        solve(&c.tree, w.factors, w.inertia, w.drive, beyond, v)
        for k in range(tracked):
            flow = &w.flows[k]
            states[k].delivered -= implicit * flow.conductance * v[c.input[k].node]
        earlier, reached = time, reached + span


cdef inline bint detect_spikes(Work* w) noexcept nogil:
    cdef const Cable* c = w.cable
    cdef const double* thresholds = c.thresholds.data + w.cell * c.thresholds.stride
    cdef const Noise* noise = &w.host.job.noise
    cdef double* since = w.values + c.spiking
    cdef double before, after
    cdef Py_ssize_t k
    cdef bint ready = True
    for k in range(c.detectors.count):
        before = w.watched[k] - thresholds[k]
        w.watched[k] = read_probe(&c.detectors, k, w.values)
        after = w.watched[k] - thresholds[k]
        if noise.rearming:
            ready = since[k] == -INFINITY
            since[k] = still_spiking(
                since[k], after, w.host.t, w.host.job.dt, noise.least_fall.value,
                noise.most_fall.value, value_of(noise.power, w.cell),
            )
        if ready and before < 0.0 <= after:
            if not emit(w.host, <int>k, w.host.job.dt * before / (before - after)):
                return False
    return True


cdef inline int step_cable(Work* w) noexcept nogil:
    cdef size_t size = w.cable.tree.nodes * sizeof(double)
    cdef int j, status
    memcpy(w.factors.inverse, w.inertia, size)
    memset(w.drive, 0, size)
    for j in range(w.cable.regions):
        status = step_region(w, j, lag_of(w) + 0.5 * w.host.job.dt)
        if status != OK:
            return status
    if not add_inputs(w):
        return STOPPED
    step_voltage(w)
    if not detect_spikes(w):
        return fail(w.host, FULL, 0, 0)
    return STOPPED if must_stop(w.host) else OK


cdef int advance_cable(
    void* work, const double* before, double* after, int64_t first, int64_t last
) noexcept nogil:
    """Take w.cell from step `first` to `last`; with no `after`, record it there."""
    cdef Work* w = <Work*>work
    cdef const Cable* c = w.cable
    cdef bint recorded = c.variables and c.columns[w.cell] >= 0
    cdef Py_ssize_t row = (first - c.first_step + c.every - 1) // c.every
    cdef int64_t step
    cdef int j, status = OK
    load_cable(w, before, first)
    if after == NULL:
        open_electrodes(w)
        return record_cable(w, row) if recorded else OK
    for step in range(first, last):
        set_clock(w.host, step)
        open_electrodes(w)
        if recorded and step == c.first_step + row * c.every:
            status = record_cable(w, row)
            row += 1
        if status == OK:
            status = step_cable(w)
        for j in range(c.regions if step + 1 == last or step % AUDIT_EVERY == 0 else 0):
            if status == OK:
                status = audit_region(w, j)
        if status != OK:
            return status
    store_cable(w, after)
    return OK
