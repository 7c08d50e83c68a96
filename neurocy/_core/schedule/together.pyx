"""The schedule with links: it lays out links/layout.pxd, and runs the threads."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.pythread cimport PyThread_start_new_thread
from libc.stdint cimport int32_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from neurocy._core.base cimport layout, machine
from neurocy._core.base.layout cimport LANES, Spike
from neurocy._core.base.ordering cimport sort_spikes
from neurocy._core.base.runtime cimport Memory, expect
from neurocy._core.links cimport layout as links_layout
from neurocy._core.links.layout cimport (
    Group, GroupPart, Queue, Resources, Trace, Transit, append,
)
from neurocy._core.schedule.epochs cimport run_thread

from neurocy._core.schedule.apart import FAILURES, MOST_STEPS

LONGEST_EPOCH = links_layout.LONGEST_EPOCH
CARRIERS = {
    "spikes": links_layout.SPIKES,
    "background": links_layout.BACKGROUND,
    "pulse": links_layout.PULSE,
    "sigmoid": links_layout.SIGMOID,
    "voltage": links_layout.JUNCTION,
}


cdef void run_flushed(Thread* s) noexcept nogil:
    cdef unsigned mode = machine.flush_subnormals()
    run_thread(s)
    machine.restore_subnormals(mode)


cdef void run_helper(void* thread) noexcept nogil:
    cdef Network* c = (<Thread*>thread).network
    machine.await_count(&c.started, 1)
    if not c.abandoned:
        run_flushed(<Thread*>thread)
    machine.count_up(&c.finished)


cdef class Member:
    """A group that can be linked. Each kind has a subclass, and a GroupKind."""

    cdef void join(self, Together run, int index, list currents) except *:
        """Fill in group `index`, which gets a current from each of these links."""
        raise NotImplementedError


@cython.no_gc_clear
cdef class Together:
    """Members and LinkLayouts, which change the arrays they were given as they run."""

    def __cinit__(
        self, list groups, list links, int threads, double dt, double origin,
        int64_t step
    ):
        cdef int j
        expect(len(groups) > 0 and threads > 0, "a network")
        self.kept, self.members = [], groups
        cdef Network* c = <Network*>self.reserve(sizeof(Network))
        c.dt, c.origin, c.reached, c.epoch = dt, origin, step, LONGEST_EPOCH
        c.groups, c.links = len(groups), len(links)
        c.group = <Group*>self.reserve(c.groups * sizeof(Group))
        c.link = <Link*>self.reserve(c.links * sizeof(Link))
        c.thread = <Thread**>self.reserve(threads * sizeof(Thread*))
        for j in range(threads):
            c.thread[j] = self.new_thread(c, j, threads)
        c.threads = threads
        self.c = c
        for j, group in enumerate(groups):
            self.add_group(j, group, links)
        for j, link in enumerate(links):
            self.add_link(&c.link[j], link)
            if c.link[j].carrier == links_layout.SPIKES:
                self.add_spiking(j, link.spiking)

    def __dealloc__(self):
        cdef Thread* s
        cdef int j, k
        for k in range(0 if self.c == NULL else self.c.threads):
            s = self.c.thread[k]
            for j in range(self.c.groups):
                free(s.parts[j].spikes.data)
                free(s.parts[j].outbox[0].data)
                free(s.parts[j].outbox[1].data)
            for j in range(self.c.links):
                free(s.queues[j].transits.data)

    cdef void* reserve(self, size_t size) except NULL:
        # The spare line keeps threads' data apart.
        cdef Memory memory = Memory(size + 64)
        self.kept.append(memory)
        return memory.start

    cdef void* borrow(self, array, Py_ssize_t size) except? NULL:
        """Point at an array of `size` bytes, or give NULL for None."""
        cdef Py_buffer view
        if array is None:
            return NULL
        PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
        cdef void* data = view.buf
        cdef bint fits = view.len == size
        PyBuffer_Release(&view)
        expect(fits, "an array")
        self.kept.append(array)
        return data

    cdef Thread* new_thread(self, Network* c, int index, int threads) except NULL:
        cdef Thread* s = <Thread*>self.reserve(sizeof(Thread))
        s.network, s.index = c, index
        s.parts = <GroupPart*>self.reserve(c.groups * sizeof(GroupPart))
        s.queues = <Queue*>self.reserve(c.links * sizeof(Queue))
        s.synaptic = <double*>self.reserve(2 * layout.CONDUCTANCE * sizeof(double))
        s.positions = <Py_ssize_t*>self.reserve(threads * sizeof(Py_ssize_t))
        return s

    cdef int* listed(self, list indices) except NULL:
        cdef int* table = <int*>self.reserve((len(indices) + 1) * sizeof(int))
        for k, index in enumerate([*indices, -1]):
            table[k] = index
        return table

    cdef void add_group(self, int index, Member member, list links) except *:
        cdef Group* g = &self.c.group[index]
        cdef int j
        g.cells, g.count = member.cells, (member.cells + LANES - 1) // LANES
        for j in range(self.c.threads):
            self.c.thread[j].parts[index].first = g.count * j // self.c.threads
            self.c.thread[j].parts[index].last = g.count * (j + 1) // self.c.threads
        inputs, currents, outputs = [], [], []
        for j, link in enumerate(links):
            if link.source == index and link.carrier != "spikes":
                outputs.append(j)
            if link.target == index:
                inputs.append(j)
                g.jumps |= link.response.jumps
                if link.response.states and not link.response.jumps:
                    currents.append(j)
        g.inputs, g.outputs = self.listed(inputs), self.listed(outputs)
        g.currents = self.listed(currents)
        g.two_decays = [links[j].response.states for j in currents[:2]] == [1, 1]
        member.join(self, index, [links[j] for j in currents])

    cdef void add_link(self, Link* link, given) except *:
        link.carrier = CARRIERS[given.carrier]
        link.source, link.target = given.source, given.target
        expect(0 <= link.source < self.c.groups, "a link")
        expect(0 <= link.target < self.c.groups, "a link")
        cdef const Group* source = &self.c.group[link.source]
        cdef const Group* target = &self.c.group[link.target]
        cdef Py_ssize_t count, width = source.count * LANES
        link.seed, link.response = given.seed, given.response._asdict()
        link.x = <double*>self.borrow(given.states, 16 * target.count * LANES)
        link.y = link.x + target.count * LANES
        link.trace = <double*>self.borrow(
            given.trace, 8 * (<Member>self.members[link.target]).trace_size
        )
        if link.carrier == links_layout.BACKGROUND:
            expect(source.cells == target.cells, "a background")
            link.weight = given.weights
            return

        routes, graded = given.routes, given.graded
        link.starts = <int64_t*>self.borrow(routes.starts, 8 * (source.cells + 1))
        count = link.starts[source.cells]
        link.targets = <int32_t*>self.borrow(routes.targets, 4 * count)
        if isinstance(given.weights, float):
            link.weight = given.weights
        else:
            link.weights = <double*>self.borrow(given.weights, 8 * count)
        link.ticks = <unsigned*>self.borrow(routes.ticks, 4 * count)
        link.steps_per_tick, link.delay = routes.steps_per_tick, routes.shortest
        expect(link.delay >= (link.carrier != links_layout.SIGMOID), "a delay")
        self.c.epoch = min(self.c.epoch, max(link.delay, 1))
        if link.carrier != links_layout.SPIKES:
            link.receptor = graded.receptor._asdict()
            link.level_rows = len(graded.levels)
            expect(link.level_rows > routes.longest + LONGEST_EPOCH, "a ring")
            link.senders = <double*>self.borrow(graded.senders, 24 * width)
            link.ahead = <double*>self.borrow(graded.ahead, 16 * width)
            link.levels = <double*>self.borrow(
                graded.levels, 8 * link.level_rows * width
            )

    cdef void add_learning(self, Link* link, given) except *:
        cdef Py_ssize_t count = link.starts[self.c.group[link.source].cells]
        cdef Py_ssize_t targets = self.c.group[link.target].cells
        expect(link.weights != NULL, "weights")
        link.learning = given.rule._arguments()
        link.pre = <Trace*>self.borrow(given.pre, 16 * count)
        link.post = <Trace*>self.borrow(given.post, 16 * targets)
        link.incoming = <int64_t*>self.borrow(given.incoming, 8 * count)
        link.incoming_starts = <int64_t*>self.borrow(
            given.incoming_starts, 8 * (targets + 1)
        )

    cdef void add_spiking(self, int index, given) except *:
        """Give each thread its copy of the spikes under way, and of the resources."""
        cdef Py_ssize_t k, sources = self.c.group[self.c.link[index].source].cells
        cdef Py_ssize_t size = sources * sizeof(Resources)
        cdef Resources* resources = <Resources*>self.borrow(given.resources, size)
        cdef const double[:, ::1] rows = given.in_transit
        cdef Queue* queue
        cdef Transit* transit
        cdef int j
        expect(rows.shape[1] == 4, "spikes in transit")
        self.c.link[index].release = given.release._asdict()
        if given.learning is not None:
            self.add_learning(&self.c.link[index], given.learning)
        for j in range(self.c.threads):
            queue = &self.c.thread[j].queues[index]
            queue.sent, queue.resources = given.sent, resources
            if j > 0 and resources != NULL:
                queue.resources = <Resources*>self.reserve(size)
                memcpy(queue.resources, resources, size)
            for k in range(rows.shape[0]):
                expect(0 <= rows[k, 0] < sources, "spikes in transit")
                transit = <Transit*>append(&queue.transits, sizeof(Transit))
                if transit == NULL:
                    raise MemoryError()
                transit[0] = Transit(
                    <int64_t>rows[k, 0], <int64_t>rows[k, 1], <int64_t>rows[k, 2],
                    rows[k, 3], 0, -1,
                )

    @property
    def step(self):
        """The step that all cells have reached."""
        return self.c.reached

    def limit_spikes(self, Py_ssize_t most):
        """Allow this many more spikes."""
        for j in range(self.c.threads):
            self.c.thread[j].spike_room = most // self.c.threads

    def advance(self, int64_t last, double seconds):
        """Go on to step `last`, or for about that many seconds.

        Python cannot interrupt this, so all is consistent whenever it has control.
        Returns the failures, each as `Worker.advance` gives one but with its group.
        """
        cdef Network* c = self.c
        cdef int j, helpers = 0
        for member in self.members:
            expect(c.reached <= last <= (<Member>member).last_step, "steps")
        c.first, c.last = c.reached, min(last, c.reached + MOST_STEPS)
        c.started = c.arrivals = c.finished = 0
        c.deadline = machine.seconds() + seconds
        for j in range(1, c.threads):
            helpers += <long>PyThread_start_new_thread(run_helper, c.thread[j]) != -1
        c.abandoned = helpers < c.threads - 1
        with nogil:
            machine.count_up(&c.started)
            if not c.abandoned:
                run_flushed(c.thread[0])
            machine.await_count(&c.finished, helpers)
        if c.abandoned:
            raise RuntimeError(f"The system refused to start {c.threads} threads")
        return [
            (
                FAILURES[c.thread[j].status], c.thread[j].failed_step,
                c.thread[j].failed_cell, c.thread[j].failed_state,
                c.thread[j].failed_at, c.thread[j].failed_group,
            )
            for j in range(c.threads)
            if c.thread[j].status != layout.OK
        ]

    def spike_count(self, int group):
        """Count a group's spikes."""
        expect(0 <= group < self.c.groups, "a group")
        return sum(
            [self.c.thread[j].parts[group].spikes.count for j in range(self.c.threads)]
        )

    def write_spikes(self, int group, double[::1] times, int64_t[::1] cells):
        """Write out a group's spikes by time."""
        cdef int j, count = self.c.threads
        cdef const Spike** parts = <const Spike**>self.reserve(count * sizeof(Spike*))
        cdef Py_ssize_t* sizes = <Py_ssize_t*>self.reserve(count * sizeof(Py_ssize_t))
        expect(times.shape[0] == cells.shape[0] == self.spike_count(group), "an output")
        for j in range(count):
            parts[j] = <Spike*>self.c.thread[j].parts[group].spikes.data
            sizes[j] = self.c.thread[j].parts[group].spikes.count
        if len(times) and not sort_spikes(parts, sizes, count, &times[0], &cells[0]):
            raise MemoryError()

    def under_way(self, int link):
        """Return a link's count of spikes, and a row for each that is in transit."""
        expect(0 <= link < self.c.links, "a link")
        cdef const Queue* queue = &self.c.thread[0].queues[link]
        cdef const Transit* first = <Transit*>queue.transits.data
        return queue.sent, [
            (first[k].source, first[k].sent, first[k].ordinal, first[k].strength)
            for k in range(queue.transits.count)
        ]
