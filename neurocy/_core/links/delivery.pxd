# What other kernels use of delivery.pyx.

from libc.stdint cimport int64_t

from neurocy._core.base.machine cimport prefetch
from neurocy._core.base.rounding cimport whole_steps
from neurocy._core.links.layout cimport (
    Event, Link, Network, Queue, Release, Resources, Transit, append, nearest_step,
)


cdef struct Owned:
    # Targets from low up to high; `all` where no other thread has any.
    int64_t low
    int64_t high
    bint all


cdef void spread_levels(
    const Network* c, const Link* link, Owned own, int64_t step
) noexcept nogil
cdef double use_resources(const Release* r, Resources* s, double time) noexcept nogil
cdef void learn_from_target(const Link* link, int64_t cell, double time) noexcept nogil
cdef void deliver(
    const Network* c, const Link* link, Queue* queue, Owned own, int64_t step
) noexcept nogil


cdef inline int64_t delay_of(const Link* link, int64_t connection) noexcept nogil:
    if link.ticks == NULL:
        return link.delay
    return max(whole_steps(link.ticks[connection], link.steps_per_tick), link.delay)


cdef inline bint launch(
    const Network* c, const Link* link, Queue* queue, const Event* event
) noexcept nogil:
    """Put a spike on its way; False if memory runs out."""
    cdef int64_t ahead, sent, first = link.starts[event.cell]
    cdef double strength = 1.0
    if first == link.starts[event.cell + 1]:
        return True
    cdef Transit* transit = <Transit*>append(&queue.transits, sizeof(Transit))
    if transit == NULL:
        return False
    if queue.resources != NULL:
        strength = use_resources(
            &link.release, queue.resources + event.cell, event.time
        )
    for ahead in range(first, min(first + 80, link.starts[event.cell + 1] + 15), 16):
        prefetch(link.targets + ahead)
    sent = nearest_step(c, event.step, event.time)
    transit[0] = Transit(
        event.cell, sent, queue.sent, strength, sent + delay_of(link, first), first
    )
    queue.sent += 1
    return True
