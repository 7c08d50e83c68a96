# A network as the kernels see it: groups of blocks, links between them, and each
# thread's share of both.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport realloc

from neurocy._core.base.layout cimport Block
from neurocy._core.links.kinetics cimport Receptor, Response


cdef enum:
    LONGEST_EPOCH = 16  # steps between two exchanges of spikes


cdef enum Carrier:
    # What a link brings to its targets.
    SPIKES
    BACKGROUND  # a Poisson count for each target, whose mean the source gathers
    PULSE       # from here on, a level per source in every step
    SIGMOID
    JUNCTION


cdef struct Release:
    double use             # 0 without short-term plasticity
    double tau_rec
    double tau_fac
    double tau_in
    double sites           # 0 unless release is quantal
    double chance
    double quantum


cdef struct Learning:
    double a_plus
    double a_minus
    double tau_plus
    double tau_minus
    double w_min
    double w_max
    bint multiplicative


cdef struct Trace:
    double value
    double time


cdef struct Resources:
    double use
    double ready
    double active
    double time


cdef struct Link:
    int carrier
    int source             # groups
    int target
    uint64_t seed
    const int64_t* starts  # see Connections in network/_wiring.py
    const int32_t* targets
    double* weights        # or NULL, for `weight`
    double weight
    const uint32_t* ticks  # or NULL, for `delay`
    int64_t delay          # in steps; with `ticks`, the shortest
    double steps_per_tick
    double* x              # padded to whole blocks
    double* y
    double* trace          # or NULL
    Response response
    Receptor receptor
    double* senders        # three rows; see `publish`
    double* levels         # a row for each recent step, in a ring
    int64_t level_rows
    double* ahead          # the next step's levels as foreseen, in two rows by turns
    Release release
    Learning learning
    Trace* pre             # per connection; NULL without learning
    Trace* post            # per target
    const int64_t* incoming_starts
    const int64_t* incoming  # the connections, by target


cdef struct Thread


cdef struct GroupKind:
    # What the schedule asks of a group. Each is for one thread's part of it.
    void (*open)(Thread* s, int group) noexcept nogil
    void (*step)(Thread* s, int group, int64_t step, int turn) noexcept nogil
    void (*take_jumps)(Thread* s, int group) noexcept nogil
    void (*close)(Thread* s, int group, int64_t step) noexcept nogil


cdef struct Group:
    GroupKind kind
    Block** blocks         # for its kind alone, as is `carried`
    double* carried
    Py_ssize_t count       # of blocks, which threads share out
    Py_ssize_t cells
    int* inputs            # the links that end here, then -1
    int* currents          # those of them that give a current
    bint two_decays        # the first two of these have one state each
    int* outputs           # those that start here, unless they carry spikes
    bint jumps


cdef struct Event:
    # A spike, on its way from the thread that found it to all others.
    int64_t step
    int64_t cell
    double time


cdef struct Transit:
    # A spike that has not reached all its targets.
    int64_t source
    int64_t sent           # the grid point nearest to it
    int64_t ordinal        # among the link's spikes; it keys quantal release
    double strength
    int64_t due            # of the next arrival
    int64_t cursor


cdef struct Vector:
    char* data
    Py_ssize_t count
    Py_ssize_t room


cdef inline void* append(Vector* v, size_t size) noexcept nogil:
    """Return the place of one more item, or NULL if memory runs out."""
    cdef void* data
    if v.count == v.room:
        data = realloc(v.data, (2 * v.room + 64) * size)
        if data == NULL:
            return NULL
        v.data, v.room = <char*>data, 2 * v.room + 64
    v.count += 1
    return v.data + (v.count - 1) * size


cdef struct GroupPart:
    # One thread's part of a group.
    Py_ssize_t first       # blocks
    Py_ssize_t last
    Vector spikes          # all of the run
    Vector[2] outbox       # Events of this epoch and the last, by turns


cdef struct Queue:
    # One thread's copy of what is under way in a link. All copies stay alike.
    Vector transits
    int64_t sent
    Resources* resources   # per source


cdef struct Network


cdef struct Thread:
    Network* network
    int index
    GroupPart* parts
    Queue* queues
    double* synaptic       # for the block at hand
    Py_ssize_t* positions  # in each thread's outbox
    Py_ssize_t spike_room
    bint[2] stop           # by turns, as the outboxes
    int status
    int failed_group
    Py_ssize_t failed_cell
    int failed_state
    int64_t failed_step
    double failed_at


cdef struct Network:
    int groups
    int links
    int threads
    Group* group
    Link* link
    Thread** thread
    double dt
    double origin
    int64_t epoch          # the shortest delay, in steps
    int64_t first
    int64_t last
    int64_t reached
    double deadline
    bint abandoned
    char[64] _apart        # keeps the counters out of the cache lines above
    int64_t started
    int64_t arrivals
    int64_t finished


cdef inline int64_t nearest_step(
    const Network* c, int64_t step, double time
) noexcept nogil:
    """The end of its step that a spike is closer to."""
    return step + (time - (c.origin + step * c.dt) >= 0.499999 * c.dt)
