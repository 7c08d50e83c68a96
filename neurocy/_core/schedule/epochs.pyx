"""The time loop of groups that are linked.

Each thread owns a range of blocks in every group, and does all that concerns those
cells. No spike can act within the shortest delay, so the threads meet only once in
such an epoch, to exchange spikes.
"""

from libc.stdint cimport int64_t

from neurocy._core.base.layout cimport FULL, LANES, OK, Block, Spike
from neurocy._core.base.machine cimport await_count, count_up, seconds
from neurocy._core.links.delivery cimport (
    Owned, delay_of, deliver, launch, learn_from_target, spread_levels,
)
from neurocy._core.links.layout cimport (
    PULSE, SPIKES, Event, GroupPart, Link, Network, Thread, Transit, Vector, append,
)


cdef inline Owned owned(const Thread* s, int group) noexcept nogil:
    cdef const GroupPart* part = &s.parts[group]
    return Owned(part.first * LANES, part.last * LANES, s.network.threads == 1)


cdef int hand_over(Thread* s, int group, Block* b, int turn) noexcept nogil:
    """Move a block's new spikes to the record and the outbox, and learn from them."""
    cdef const Network* c = s.network
    cdef GroupPart* part = &s.parts[group]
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


cdef void give_up(Thread* s, int status, int group, const Block* b) noexcept nogil:
    s.status, s.failed_group, s.failed_step = status, group, b.step
    s.failed_cell, s.failed_state = b.first_cell + b.failed_lane, b.failed_state
    s.failed_at = b.failed_at


cdef void step_thread(Thread* s, int64_t step, int turn) noexcept nogil:
    cdef const Network* c = s.network
    cdef int j
    for j in range(c.links):
        if c.link[j].carrier >= PULSE:
            spread_levels(c, &c.link[j], owned(s, c.link[j].target), step + 1)
    for j in range(c.groups):
        if s.status == OK:
            c.group[j].kind.step(s, j, step, turn)


cdef bint launch_all(
    Thread* s, int index, int64_t first, int64_t last, int turn
) noexcept nogil:
    """Send off a link's spikes of one epoch, by step and then by cell."""
    cdef const Network* c = s.network
    cdef const Link* link = &c.link[index]
    cdef const Vector* outbox
    cdef const Event* events
    cdef int64_t step
    cdef Py_ssize_t k
    cdef int j
    for step in range(first, last):
        for j in range(c.threads):
            outbox = &c.thread[j].parts[link.source].outbox[turn]
            events, k = <const Event*>outbox.data, s.positions[j] if step > first else 0
            while k < outbox.count and events[k].step == step:
                if not launch(c, link, &s.queues[index], events + k):
                    return False
                k += 1
            s.positions[j] = k
    return True


cdef void take_arrivals(Thread* s, int64_t step) noexcept nogil:
    cdef const Network* c = s.network
    cdef int j
    for j in range(c.links):
        if s.queues[j].transits.count:
            deliver(c, &c.link[j], &s.queues[j], owned(s, c.link[j].target), step)
    for j in range(c.groups):
        if c.group[j].jumps:
            c.group[j].kind.take_jumps(s, j)


cdef void open_thread(Thread* s) noexcept nogil:
    cdef Transit* transit
    cdef const Link* link
    cdef Py_ssize_t k
    cdef int j
    for j in range(s.network.groups):
        s.network.group[j].kind.open(s, j)
    for j in range(s.network.links):
        link = &s.network.link[j]
        for k in range(s.queues[j].transits.count):
            transit = <Transit*>s.queues[j].transits.data + k
            if transit.cursor < 0:  # from an earlier run
                transit.cursor = link.starts[transit.source]
                transit.due = s.network.first + 1
                while (
                    link.ticks != NULL
                    and transit.cursor < link.starts[transit.source + 1]
                    and transit.sent + delay_of(link, transit.cursor) < transit.due
                ):
                    transit.cursor += 1
                if link.ticks == NULL:
                    transit.due = transit.sent + link.delay


cdef void run_thread(void* thread) noexcept nogil:
    """Go from step `first` towards `last`, until the deadline or a failure."""
    cdef Thread* s = <Thread*>thread
    cdef Network* c = s.network
    cdef int64_t step, end, first = c.first, epochs = 0
    cdef bint stop = False
    cdef int j, turn
    open_thread(s)
    while first < c.last and not stop:
        end, turn = min(first + c.epoch, c.last), epochs % 2
        for j in range(c.groups):
            s.parts[j].outbox[turn].count = 0
        for step in range(first, end):
            if s.status == OK:
                step_thread(s, step, turn)
            if step + 1 < end and s.status == OK:
                take_arrivals(s, step + 1)
        epochs += 1
        s.stop[turn] = s.status != OK or (s.index == 0 and seconds() > c.deadline)
        if c.threads > 1:
            count_up(&c.arrivals)
            await_count(&c.arrivals, epochs * c.threads)
        for j in range(c.threads):
            stop |= c.thread[j].stop[turn]
        for j in range(c.links):
            if c.link[j].carrier == SPIKES:
                if not launch_all(s, j, first, end, turn):
                    s.status, s.failed_step = FULL, end - 1
                    s.failed_group = c.link[j].source
        take_arrivals(s, end)
        first = end
    for j in range(c.groups):
        c.group[j].kind.close(s, j, first)
    if s.index == 0:
        c.reached = first
