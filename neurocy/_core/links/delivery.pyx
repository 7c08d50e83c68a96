"""Taking spikes and levels along connections, to the targets that one thread owns.

Each target gets its input in the order of the spikes, whoever owns it. So sums do
not depend on the number of threads.
"""

from libc.stdint cimport int32_t, int64_t

from neurocy._core.base.binomial cimport Stream, binomial
from neurocy._core.base.layout cimport LANES
from neurocy._core.base.machine cimport Output, prefetch
from neurocy._core.base.maths cimport at_least, at_most, exp, exprel
from neurocy._core.links.layout cimport (
    Learning, Link, Network, Queue, Release, Resources, Trace, Transit,
)


cdef inline double weight_of(const Link* link, int64_t connection) noexcept nogil:
    return link.weight if link.weights == NULL else link.weights[connection]


cdef inline int64_t first_target(
    const int32_t* targets, int64_t low, int64_t high, int64_t least
) noexcept nogil:
    cdef int64_t middle
    while low < high:
        middle = (low + high) // 2
        if targets[middle] < least:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void scatter_add(
    const int32_t* targets, const double* weights, int64_t count, double amount,
    Output into
) noexcept nogil:
    # The targets differ, so eight can be read before any is written.
    cdef double[8] sums
    cdef int64_t j, k
    for j in range(0, count - 7, 8):
        prefetch(targets + j + 64)
        for k in range(8):
            sums[k] = into[targets[j + k]] + (
                amount if weights == NULL else amount * weights[j + k]
            )
        for k in range(8):
            into[targets[j + k]] = sums[k]
    for j in range(count & -8, count):
        into[targets[j]] += amount if weights == NULL else amount * weights[j]


cdef inline void spread(
    const Link* link, int64_t first, int64_t last, Owned own, double amount, Output into
) noexcept nogil:
    """Add the weighted amount along connections that are ordered by target."""
    cdef const int32_t* targets = link.targets
    cdef const double* weights = link.weights
    if not own.all:
        first = first_target(targets, first, last, own.low)
        last = first_target(targets, first, last, own.high)
    if weights == NULL:
        scatter_add(targets + first, NULL, last - first, amount * link.weight, into)
    else:
        scatter_add(targets + first, weights + first, last - first, amount, into)


cdef void spread_levels(
    const Network* c, const Link* link, Owned own, int64_t step
) noexcept nogil:
    """Sum into y the levels that arrive at `step`."""
    cdef Py_ssize_t width = c.group[link.source].count * LANES
    cdef int64_t source, j, row, rows = link.level_rows
    cdef const double* ahead = link.ahead + step % 2 * width
    cdef const double* levels = ahead
    if link.delay:
        levels = link.levels + (step + rows - link.delay) % rows * width
    step %= rows
    for source in range(c.group[link.source].cells):
        if link.ticks == NULL:
            if levels[source] != 0.0:
                spread(
                    link, link.starts[source], link.starts[source + 1], own,
                    levels[source], link.y,
                )
            continue
        for j in range(link.starts[source], link.starts[source + 1]):
            if own.low <= link.targets[j] < own.high:
                row = step - delay_of(link, j)
                row += rows if row < 0 else 0
                levels = ahead if row == step else link.levels + row * width
                link.y[link.targets[j]] += weight_of(link, j) * levels[source]


cdef double use_resources(const Release* r, Resources* s, double time) noexcept nogil:
    """Return the share that a spike releases (Tsodyks, Pawelzik and Markram 1998)."""
    cdef double since = time - s.time, released
    cdef double spent = (1.0 - s.ready) * exp(-since / r.tau_rec)
    cdef double slow = at_most(1.0 / r.tau_rec, 1.0 / r.tau_in)
    if r.tau_in > 0.0:
        # Active resources start to recover only once they are inactive.
        spent += s.active * since / r.tau_rec * exp(-since * slow) * exprel(
            since * (2.0 * slow - 1.0 / r.tau_rec - 1.0 / r.tau_in)
        )
    s.active *= exp(-since / r.tau_in) if r.tau_in > 0.0 else 0.0
    s.use *= exp(-since / r.tau_fac) if r.tau_fac > 0.0 else 0.0
    s.use += r.use * (1.0 - s.use)
    released = s.use * (1.0 - spent)
    s.ready, s.active, s.time = 1.0 - spent - released, s.active + released, time
    return released


cdef inline double trace_at(Trace trace, double time, double tau) noexcept nogil:
    return trace.value * exp((trace.time - time) / tau)


cdef inline double changed(const Learning* rule, double w, double by) noexcept nogil:
    if rule.multiplicative:
        by *= (rule.w_max - w if by > 0.0 else w - rule.w_min) / (
            rule.w_max - rule.w_min
        )
    return at_most(at_least(w + by, rule.w_min), rule.w_max)


cdef void learn_from_target(const Link* link, int64_t cell, double time) noexcept nogil:
    cdef const Learning* rule = &link.learning
    cdef int64_t k, j
    cdef double gain
    for k in range(link.incoming_starts[cell], link.incoming_starts[cell + 1]):
        j = link.incoming[k]
        gain = rule.a_plus * trace_at(link.pre[j], time, rule.tau_plus)
        link.weights[j] = changed(rule, link.weights[j], gain)
    link.post[cell] = Trace(trace_at(link.post[cell], time, rule.tau_minus) + 1.0, time)


cdef void arrive_one_by_one(
    const Link* link, const Transit* transit, int64_t last, Owned own, double time
) noexcept nogil:
    """Deliver where connections differ: in delay, in chance or by learning."""
    cdef const Learning* rule = &link.learning
    cdef const Release* release = &link.release
    cdef int64_t j, target
    cdef double amount, loss, strength = transit.strength * link.response.gain
    cdef Stream stream
    for j in range(transit.cursor, last):
        target = link.targets[j]
        if not own.low <= target < own.high:
            continue
        amount = strength * weight_of(link, j)
        if release.sites > 0.0:
            stream = Stream(link.seed, 0, j, transit.ordinal)
            amount *= release.quantum * binomial(&stream, release.sites, release.chance)
        if link.response.states:
            link.x[target] += amount
        if link.pre != NULL:
            loss = rule.a_minus * trace_at(link.post[target], time, rule.tau_minus)
            link.weights[j] = changed(rule, link.weights[j], -loss)
            link.pre[j] = Trace(trace_at(link.pre[j], time, rule.tau_plus) + 1.0, time)


cdef void deliver(
    const Network* c, const Link* link, Queue* queue, Owned own, int64_t step
) noexcept nogil:
    """Bring in what arrives at `step`, and drop the spikes that are then spent."""
    cdef Transit* transits = <Transit*>queue.transits.data
    cdef Transit* transit
    cdef Py_ssize_t k, kept = 0
    cdef int64_t last, end
    cdef double amount
    cdef bint alike = link.ticks == NULL and link.pre == NULL and not link.release.sites
    for k in range(queue.transits.count):
        transit = transits + k
        if transit.due <= step:
            last = end = link.starts[transit.source + 1]
            if link.ticks != NULL:
                last = transit.cursor
                while last < end and transit.sent + delay_of(link, last) <= step:
                    last += 1
            if alike:
                amount = transit.strength * link.response.gain
                spread(link, transit.cursor, last, own, amount, link.x)
            else:
                arrive_one_by_one(link, transit, last, own, c.origin + step * c.dt)
            if last == end:
                continue
            transit.cursor, transit.due = last, transit.sent + delay_of(link, last)
        if kept < k:
            transits[kept] = transit[0]
        kept += 1
    queue.transits.count = kept
