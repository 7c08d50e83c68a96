"""What electrodes, clamps and synapses bring to a cable cell in one step."""

from neurocy._core.base.layout cimport CONDUCTANCE, LANE_GROUP, Block
from neurocy._core.base.maths cimport at_least, at_most
from neurocy._core.cable.layout cimport (
    CLAMP, ELECTRODE, RECEPTOR, SHAPED, Flow, Input, InputState, Work,
)
from neurocy._core.links.kinetics cimport Response, bind_transmitter, respond_lane
from neurocy._core.point.blocks cimport load_stimulus, set_clock
from neurocy._core.point.events cimport must_stop
from neurocy._core.point.stimulus cimport (
    draw_noise, lane_current, next_edge, recorded_current, simpson,
)


cdef void load_inputs(Work* w, const double* carried) noexcept nogil:
    cdef const Input* source
    cdef Flow* flow
    cdef int k
    for k in range(w.cable.inputs):
        source, flow = &w.cable.input[k], &w.flows[k]
        flow.weight = value_of(source.weight, w.cell)
        if k < w.cable.electrodes:
            flow.block.first_cell, flow.block.cells = w.cell, 1
            flow.block.lanes = LANE_GROUP
            load_stimulus(
                flow.block, carried + source.carried_row * w.cable.cells, w.host.step
            )
        else:
            flow.next_spike = source.times
            while flow.next_spike[0] < w.host.t - w.host.slack:
                flow.next_spike += 1


cdef inline void pass_all_edges(Block* b, double probe) noexcept nogil:
    """With one lane, its own edges count as shared."""
    if b.shared_edge <= probe:
        b.shared_edge = at_most(
            next_edge(b, 0, probe, True), next_edge(b, 0, probe, False)
        )


cdef void open_electrodes(Work* w) noexcept nogil:
    cdef Block* b
    cdef int k
    for k in range(w.cable.electrodes):
        b = w.flows[k].block
        set_clock(b, w.host.step)
        if b.job.noisy:
            draw_noise(b)
        pass_all_edges(b, b.t + b.slack)


cdef inline bint average_stimulus(Block* b, Block* host, Flow* flow) noexcept nogil:
    """Find the mean over the step, and the rise if it is smooth; False to stop."""
    cdef double probe, end, first, last, at = 0.0, dt = b.job.dt
    flow.current = 0.0
    while at < dt:
        probe = b.t + at + b.slack
        pass_all_edges(b, probe)
        end = b.shared_edge - b.t if b.shared_edge - b.t < dt - b.slack else dt
        first = last = lane_current(b, 0, probe, b.t + at)
        if b.job.varying:
            last = lane_current(b, 0, probe, b.t + end)
            flow.current += (end - at) / dt * simpson(
                first, lane_current(b, 0, probe, b.t + 0.5 * (at + end)), last
            )
        else:
            flow.current += (end - at) / dt * first
        flow.rise = last - first if end - at == dt else 0.0
        if at and must_stop(host):
            return False
        at = end
    return True


cdef inline void drive_synapse(
    const Input* source, Flow* flow, InputState* s, const Block* host, double v
) noexcept nogil:
    cdef const Response* r = &source.kind.response
    cdef double[CONDUCTANCE + 1] out
    cdef double time, share, late = 0.0, nothing = 0.0, dt = host.job.dt
    cdef double end = host.t + dt
    cdef double covered = at_most(at_least(s.until - host.t, 0.0), dt)
    while flow.next_spike[0] < end - host.slack:
        time = at_least(flow.next_spike[0], host.t)
        flow.next_spike += 1
        if source.source == SHAPED:
            # Shared between the step's ends, a spike keeps its charge and mean time.
            share = (time - host.t) / dt
            s.x += (1.0 - share) * (r.gain * flow.weight)
            late += share * (r.gain * flow.weight)
        else:
            share = at_least(time, s.until)
            s.until = time + source.kind.receptor.pulse * dt
            covered += at_least(at_most(s.until, end) - share, 0.0)
    if source.source == RECEPTOR:
        s.y = flow.weight * bind_transmitter(
            &source.kind.receptor, covered / dt, &s.bound, &s.protein, dt
        )
    respond_lane(r, &s.x, &s.y, &v, &nothing, out, 0, 1, 2, r.magnesium > 0.0, True)
    s.x += late
    flow.conductance = at_least(out[<int>CONDUCTANCE], source.floor)
    flow.current = out[0] + (flow.conductance - out[<int>CONDUCTANCE]) * v


cdef bint add_inputs(Work* w) noexcept nogil:
    """Add each input's mean current and conductance to its node; False to stop."""
    cdef const Input* source
    cdef Flow* flow
    cdef double middle = w.host.t + 0.5 * w.host.job.dt
    cdef int k
    for k in range(w.cable.inputs):
        source, flow = &w.cable.input[k], &w.flows[k]
        if k >= w.cable.electrodes:
            drive_synapse(
                source, flow, input_states(w) + k, w.host, w.values[source.node]
            )
        elif not average_stimulus(flow.block, w.host, flow):
            return False
        if source.source == CLAMP:
            flow.conductance = flow.weight * (source.start <= middle < source.stop)
            flow.current *= flow.conductance
            flow.rise *= flow.conductance
        w.drive[source.node] += flow.current
        w.factors.inverse[source.node] += flow.conductance
    w.host.work += w.cable.inputs // 64
    return True


cdef void show_inputs(Work* w) noexcept nogil:
    """Sum the currents into each node: of electrodes, then of synapses."""
    cdef const Input* source
    cdef double* out
    cdef double current
    cdef int k, again
    for again in range(2):
        for k in range(w.cable.inputs):
            source, current = &w.cable.input[k], input_states(w)[k].delivered
            out = w.values + w.cable.injected + source.shown
            out += w.cable.tree.nodes * (k >= w.cable.electrodes)
            if source.source == ELECTRODE:
                recorded_current(w.flows[k].block, &current)
            out[0] = out[0] + current if again else 0.0
