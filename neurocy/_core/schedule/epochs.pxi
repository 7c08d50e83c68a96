# The time loop of a network. Each thread owns a range of blocks in every group, and
# does all that concerns those cells. No spike can act within the shortest delay, so the
# threads meet only once in such an epoch, to exchange spikes.

from libc.stdint cimport int64_t, uint64_t

from neurocy._core.links cimport layout as circuit
from neurocy._core.point.stepping.cell cimport LINEAR
from neurocy._core.links.layout cimport (
    Circuit,
    Event,
    Group,
    Link,
    Part,
    Share,
    Vector,
    append,
)
from neurocy._core.base.layout cimport FULL, LANES, OK, Block, Recording, Spike
from neurocy._core.base.machine cimport await_count, count_up, prefetch, seconds


cdef inline Owned owned(const Share* s, int group) noexcept nogil:
    cdef const Part* part = &s.parts[group]
    return Owned(part.first * LANES, part.last * LANES, s.circuit.shares == 1)


cdef void record_block(
    const Circuit* c, const Group* g, Block* b, Py_ssize_t row, bint cells_too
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
    Share* s, const Group* g, Block* b, int64_t step, Py_ssize_t row
) noexcept nogil:
    """Take a block through one step, after a sample into `row` unless that is -1."""
    cdef const Job* job = b.job
    cdef int status = OK
    set_clock(b, step)
    if job.noisy:
        draw_noise(b)
    if row >= 0:
        record_block(s.circuit, g, b, row, True)
    if job.fed:
        gather_input(s, g, b)
    cdef uint64_t due = due_at_start(b) if step == b.first_step else take_due(b)
    if job.kernel.jump != NULL:
        job.kernel.jump(b)
    status = take_steps(b, due | b.lifted, step + 1)
    b.lifted = 0
    if status == OK and (step + 1) % AUDIT_EVERY == 0:
        status = audit(b)
    return status


cdef int hand_over(Share* s, int group, Block* b, int turn) noexcept nogil:
    """Move a block's new spikes to the record and the outbox, and learn from them."""
    cdef const Circuit* c = s.circuit
    cdef Part* part = &s.parts[group]
    cdef const int* index
    cdef Py_ssize_t k
    cdef Spike spike
    s.spike_room -= b.spike_count
    for k in range(b.spike_count):
        spike = b.spikes[k]
        kept = <Spike*>append(&part.spikes, sizeof(Spike))
        if kept == NULL:
            return FULL
        kept[0] = spike
        sent = <Event*>append(&part.outbox[turn], sizeof(Event))
        if sent == NULL:
            return FULL
        sent[0] = Event(b.step, spike.cell, spike.time)
        index = c.group[group].inputs
        while index[0] >= 0:
            if c.link[index[0]].pre != NULL:
                learn_from_target(&c.link[index[0]], spike.cell, spike.time)
            index += 1
    b.spike_count = 0
    return OK if s.spike_room >= 0 else FULL


cdef void give_up(Share* s, int status, int group, const Block* b) noexcept nogil:
    s.status, s.failed_group, s.failed_step = status, group, b.step
    s.failed_cell, s.failed_state = b.first_cell + b.failed_lane, b.failed_state
    s.failed_at = b.failed_at


cdef inline void fetch_header(const Block* b) noexcept nogil:
    cdef int line
    for line in range(4):
        prefetch(<const char*>&b.current + 64 * line)


cdef void step_share(Share* s, int64_t step, int turn) noexcept nogil:
    cdef const Circuit* c = s.circuit
    cdef const Group* g
    cdef const Recording* r
    cdef const Link* link
    cdef const int* index
    cdef Block* b
    cdef Py_ssize_t k, row
    cdef int j, status
    for j in range(c.links):
        if c.link[j].carrier >= circuit.PULSE:
            spread_levels(c, &c.link[j], owned(s, c.link[j].target), step + 1)
    for j in range(c.groups):
        g = &c.group[j]
        r, row = &g.blocks[0].job.recording, -1
        if r.rows and (step - r.first_step) % r.every == 0:
            row = (step - r.first_step) // r.every
        for k in range(s.parts[j].first, s.parts[j].last):
            b = g.blocks[k]
            fetch_header(g.blocks[min(k + 1, s.parts[j].last - 1)])
            status = step_cells(s, g, b, step, row)
            index = g.outputs
            while index[0] >= 0:
                link = &c.link[index[0]]
                index += 1
                if link.carrier == circuit.BACKGROUND:
                    add_background(link, b)
                else:
                    publish(c, link, b)
            if b.spike_count and status == OK:
                status = hand_over(s, j, b, turn)
            if status != OK:
                give_up(s, status, j, b)
                return


cdef bint launch_all(
    Share* s, int index, int64_t first, int64_t last, int turn
) noexcept nogil:
    """Send off a link's spikes of one epoch, by step and then by cell."""
    cdef const Circuit* c = s.circuit
    cdef const Link* link = &c.link[index]
    cdef const Vector* outbox
    cdef const Event* events
    cdef int64_t step
    cdef Py_ssize_t k
    cdef int j
    for step in range(first, last):
        for j in range(c.shares):
            outbox = &c.share[j].parts[link.source].outbox[turn]
            events, k = <const Event*>outbox.data, s.positions[j] if step > first else 0
            while k < outbox.count and events[k].step == step:
                if not launch(c, link, &s.channels[index], events + k):
                    return False
                k += 1
            s.positions[j] = k
    return True


cdef void take_arrivals(Share* s, int64_t step) noexcept nogil:
    cdef const Circuit* c = s.circuit
    cdef Py_ssize_t k
    cdef int j
    for j in range(c.links):
        if s.channels[j].flights.count:
            deliver(c, &c.link[j], &s.channels[j], owned(s, c.link[j].target), step)
    for j in range(c.groups):
        if c.group[j].jumps:
            for k in range(s.parts[j].first, s.parts[j].last):
                apply_jumps(c, &c.group[j], c.group[j].blocks[k])


cdef void open_share(Share* s) noexcept nogil:
    cdef const Group* g
    cdef Flight* flight
    cdef const Link* link
    cdef Py_ssize_t k
    cdef int j
    for j in range(s.circuit.groups):
        g = &s.circuit.group[j]
        for k in range(s.parts[j].first, s.parts[j].last):
            load_block(g.blocks[k], g.carried, s.circuit.first)
            g.blocks[k].lifted = g.lifted[k]
    for j in range(s.circuit.links):
        link = &s.circuit.link[j]
        for k in range(s.channels[j].flights.count):
            flight = <Flight*>s.channels[j].flights.data + k
            if flight.cursor < 0:  # from an earlier run
                flight.cursor = link.starts[flight.source]
                flight.due = s.circuit.first + 1
                while (
                    link.ticks != NULL
                    and flight.cursor < link.starts[flight.source + 1]
                    and flight.sent + delay_of(link, flight.cursor) < flight.due
                ):
                    flight.cursor += 1
                if link.ticks == NULL:
                    flight.due = flight.sent + link.delay


cdef void close_share(Share* s, int64_t step) noexcept nogil:
    cdef const Group* g
    cdef const Recording* r
    cdef Block* b
    cdef Py_ssize_t k
    cdef int j
    for j in range(s.circuit.groups):
        g = &s.circuit.group[j]
        for k in range(s.parts[j].first, s.parts[j].last):
            b = g.blocks[k]
            if s.status == OK and audit_ranges(b) != OK:
                give_up(s, DIVERGED, j, b)
            store_block(b, g.carried)
            g.lifted[k] = b.lifted
            r = &b.job.recording
            if r.rows:  # in case the run ends here
                record_block(
                    s.circuit, g, b, (
                        step - r.first_step + r.every - 1
                    ) // r.every, False
                )


cdef void run_share(void* share) noexcept nogil:
    """Go from step `first` towards `last`, until the deadline or a failure."""
    cdef Share* s = <Share*>share
    cdef Circuit* c = s.circuit
    cdef int64_t step, end, first = c.first, epochs = 0
    cdef bint stop = False
    cdef int j, turn
    open_share(s)
    while first < c.last and not stop:
        end, turn = min(first + c.epoch, c.last), epochs % 2
        for j in range(c.groups):
            s.parts[j].outbox[turn].count = 0
        for step in range(first, end):
            if s.status == OK:
                step_share(s, step, turn)
            if step + 1 < end and s.status == OK:
                take_arrivals(s, step + 1)
        epochs += 1
        s.stop[turn] = s.status != OK or (s.index == 0 and seconds() > c.deadline)
        if c.shares > 1:
            count_up(&c.arrivals)
            await_count(&c.arrivals, epochs * c.shares)
        for j in range(c.shares):
            stop |= c.share[j].stop[turn]
        for j in range(c.links):
            if c.link[j].carrier == circuit.SPIKES:
                if not launch_all(s, j, first, end, turn):
                    give_up(
                        s, FULL, c.link[j].source, c.group[c.link[j].source].blocks[0]
                    )
        take_arrivals(s, end)
        first = end
    close_share(s, first)
    if s.index == 0:
        c.reached = first
