"""Point cells and sources of spikes among linked groups; see GroupKind."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from neurocy._core.base.layout cimport DIVERGED, LANES, OK, Block, Job, Recording
from neurocy._core.base.machine cimport prefetch
from neurocy._core.links.layout cimport (
    BACKGROUND, Group, GroupKind, GroupPart, Link, Network, Thread,
)
from neurocy._core.links.synapses cimport (
    add_background, apply_jumps, gather_input, publish, record_synapse,
)
from neurocy._core.point.blocks cimport (
    first_recorded, load_block, record, set_clock, store_block,
)
from neurocy._core.point.events cimport AUDIT_EVERY, audit, audit_ranges, take_due
from neurocy._core.point.population cimport BlockMemory, Population
from neurocy._core.point.stimulus cimport draw_noise, pass_edges
from neurocy._core.point.time_loop cimport due_at_start, take_steps
from neurocy._core.schedule.epochs cimport give_up, hand_over
from neurocy._core.schedule.together cimport Member, Together


cdef void record_block(
    const Network* c, const Group* g, Block* b, Py_ssize_t row, bint cells_too
) noexcept nogil:
    cdef const Recording* r = &b.job.recording
    cdef Py_ssize_t low = first_recorded(r, b.first_cell)
    cdef Py_ssize_t high = first_recorded(r, b.first_cell + b.cells)
    cdef const int* index = g.inputs
    if low == high:
        return
    if cells_too:
        pass_edges(b, b.t + b.slack)
        record(b, row, low, high)
    while index[0] >= 0:
        if c.link[index[0]].trace != NULL:
            record_synapse(&c.link[index[0]], b, row, low, high)
        index += 1


cdef inline int step_cells(
    Thread* s, const Group* g, Block* b, int64_t step, Py_ssize_t row
) noexcept nogil:
    """Take a block through one step, after a sample into `row` unless that is -1."""
    cdef const Job* job = b.job
    cdef int status = OK
    set_clock(b, step)
    if job.noisy:
        draw_noise(b)
    if row >= 0:
        record_block(s.network, g, b, row, True)
    if job.coupled:
        memcpy(b.v_begun, b.now, sizeof(b.v_begun))
        memset(b.v_area, 0, sizeof(b.v_area))
    if job.fed:
        gather_input(s, g, b)
    cdef uint64_t due = due_at_start(b) if step == b.first_step else take_due(b)
    if job.kernel.jump != NULL:
        job.kernel.jump(b)
    status = take_steps(b, due | b.jumped_over, step + 1)
    b.jumped_over = 0
    if status == OK and (step + 1) % AUDIT_EVERY == 0:
        status = audit(b)
    return status


cdef inline void fetch_header(const Block* b) noexcept nogil:
    cdef int line
    for line in range(4):
        prefetch(<const char*>&b.current + 64 * line)


cdef void step_part(Thread* s, int group, int64_t step, int turn) noexcept nogil:
    cdef const Group* g = &s.network.group[group]
    cdef const Recording* r = &g.blocks[0].job.recording
    cdef const Link* link
    cdef const int* index
    cdef Block* b
    cdef Py_ssize_t k, row = -1, last = s.parts[group].last
    cdef int status
    if r.rows and (step - r.first_step) % r.every == 0:
        row = (step - r.first_step) // r.every
    for k in range(s.parts[group].first, last):
        b = g.blocks[k]
        fetch_header(g.blocks[min(k + 1, last - 1)])
        status = step_cells(s, g, b, step, row)
        index = g.outputs
        while index[0] >= 0:
            link = &s.network.link[index[0]]
            index += 1
            if link.carrier == BACKGROUND:
                add_background(link, b)
            else:
                publish(s.network, link, b)
        if b.spike_count and status == OK:
            status = hand_over(s, group, b, turn)
        if status != OK:
            give_up(s, status, group, b)
            return


cdef void open_part(Thread* s, int group) noexcept nogil:
    cdef const Group* g = &s.network.group[group]
    cdef Py_ssize_t k
    for k in range(s.parts[group].first, s.parts[group].last):
        load_block(g.blocks[k], g.carried, s.network.first)


cdef void take_jumps(Thread* s, int group) noexcept nogil:
    cdef const Group* g = &s.network.group[group]
    cdef Py_ssize_t k
    for k in range(s.parts[group].first, s.parts[group].last):
        apply_jumps(s.network, g, g.blocks[k])


cdef void close_part(Thread* s, int group, int64_t step) noexcept nogil:
    cdef const Group* g = &s.network.group[group]
    cdef const Recording* r = &g.blocks[0].job.recording
    cdef Py_ssize_t k, row = (step - r.first_step + r.every - 1) // r.every
    for k in range(s.parts[group].first, s.parts[group].last):
        if s.status == OK and audit_ranges(g.blocks[k]) != OK:
            give_up(s, DIVERGED, group, g.blocks[k])
        store_block(g.blocks[k], g.carried)
        if r.rows:  # in case the run ends here
            record_block(s.network, g, g.blocks[k], row, False)


cdef bint never_stop(void* _owner) noexcept nogil:
    return False


cdef class PointMember(Member):
    """Point cells or sources. `input_gain` is as in Job."""

    cdef Population population
    cdef double[:, ::1] carried

    def __init__(self, Population population not None, carried, input_gain):
        cdef const Recording* r = &population.job.recording
        population.check_carried(carried)
        population.job.input_gain = population.column(input_gain)
        self.population, self.carried = population, carried
        self.cells, self.trace_size = population.job.cells, r.rows * r.width
        self.last_step = r.first_step + (r.rows - 1) * r.every if r.rows else 1ULL << 62

    cdef void join(self, Together run, int index, list currents) except *:
        cdef Group* g = &run.c.group[index]
        cdef Job* job = &self.population.job
        cdef const GroupPart* part
        cdef Block* b
        cdef BlockMemory memory
        cdef Py_ssize_t j, k
        g.kind = GroupKind(open_part, step_part, take_jumps, close_part)
        g.carried = &self.carried[0, 0]
        job.fed = len(currents) > 0
        for link in currents:
            job.conducting |= any(map(any, link.response.conductance))
            job.coupled |= link.carrier == "voltage"
        if job.conducting:
            job.kernel.single = NULL
        g.blocks = <Block**>run.reserve(g.count * sizeof(Block*))
        for j in range(run.c.threads):
            part = &run.c.thread[j].parts[index]
            for k in range(part.first, part.last):
                memory = BlockMemory(self.population)
                run.kept.append(memory)
                g.blocks[k] = b = memory.block
                b.first_cell, b.poll = k * LANES, never_stop
                b.spike_limit = 1 << 22
                # What lasts only for one step is shared, and so stays in the cache.
                b.scratch = g.blocks[part.first].scratch
                b.registers = g.blocks[part.first].registers
                if job.fed:
                    b.current = g.blocks[part.first].current
                if job.alike:
                    b.parameters = g.blocks[part.first].parameters
