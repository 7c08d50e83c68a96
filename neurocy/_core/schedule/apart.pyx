"""The schedule without links: one block through many steps, then the next."""

from cpython.exc cimport PyErr_CheckSignals

from neurocy._core.base cimport layout, machine
from neurocy._core.base.layout cimport LANES, Block, Spike
from neurocy._core.base.ordering cimport sort_spikes
from neurocy._core.base.runtime cimport Memory, expect
from neurocy._core.point.population cimport count_blocks
from neurocy._core.point.time_loop cimport advance

MOST_STEPS = 1 << 23  # in one call; the agenda counts them in 32 bits
FAILURES = {
    layout.STOPPED: "stopped",
    layout.DIVERGED: "diverged",
    layout.UNSTABLE: "unstable",
    layout.RUNAWAY: "runaway",
    layout.SATURATED: "saturated",
    layout.UNRESOLVED: "unresolved",
    layout.DRAINED: "drained",
    layout.FULL: "full",
}


cdef bint poll_worker(void* owner) noexcept nogil:
    with gil:
        return (<Worker>owner).told_to_stop()


cdef class Worker(BlockMemory):
    """Takes blocks of point cells through time. For one thread at a time."""

    def __cinit__(self, *_arguments):
        self.block.poll, self.block.owner = poll_worker, <void*>self

    cdef bint told_to_stop(self) noexcept:
        machine.restore_subnormals(self.mode)
        try:
            PyErr_CheckSignals()
            return bool(self.stop)
        except BaseException as error:
            self.error = error
            return True
        finally:
            machine.flush_subnormals()

    def advance(
        self, const double[:, ::1] before, double[:, ::1] after, int64_t first,
        int64_t last, Py_ssize_t first_block, Py_ssize_t last_block,
        Py_ssize_t spike_limit, stop
    ):
        """Take some blocks from step `first` to step `last`.

        Gives up once `stop` is true. Returns None, or a failure with the step, cell
        and state at which it arose, and the time into that step.
        """
        cdef Block* b = self.block
        expect(0 < last - first <= MOST_STEPS and first_block >= 0, "steps")
        self.check_call(before, first, last, last_block)
        self.check_call(after, first, last, last_block)
        self.stop = stop
        b.spike_count = 0
        b.spike_limit = spike_limit
        b.spike_room = min(b.spike_room, spike_limit)
        b.last_poll = machine.seconds()
        return self.outcome(
            self.take(&before[0, 0], &after[0, 0], first, last, first_block, last_block)
        )

    cdef void check_call(
        self, const double[:, ::1] carried, int64_t first, int64_t last, Py_ssize_t end
    ) except *:
        cdef const layout.Recording* r = &self.block.job.recording
        self.population.check_carried(carried)
        expect(end <= count_blocks(self.block.job), "blocks")
        if r.variables:
            expect(
                first >= r.first_step and (last - 1 - r.first_step) // r.every < r.rows,
                "a trace",
            )

    cdef int take(
        self, const double* before, double* after, int64_t first, int64_t last,
        Py_ssize_t low, Py_ssize_t high
    ) except -1:
        cdef Py_ssize_t index
        cdef int status = layout.OK
        with nogil:
            self.mode = machine.flush_subnormals()
            for index in range(low, high):
                self.block.first_cell = index * LANES
                status = advance(self.block, before, after, first, last)
                if status != layout.OK:
                    break
            machine.restore_subnormals(self.mode)
        return status

    cdef object outcome(self, int status):
        cdef const Block* b = self.block
        if self.error is not None:
            error, self.error = self.error, None
            raise error
        if status != layout.OK:
            cell = b.first_cell + b.failed_lane
            return FAILURES[status], b.step, cell, b.failed_state, b.failed_at

    @property
    def spike_count(self):
        """The number of spikes in the last call of `advance`."""
        return self.block.spike_count


def merge_spikes(list workers, double[::1] times, int64_t[::1] cells):
    """Write out the workers' spikes by time, and equal times in the workers' order."""
    cdef Py_ssize_t k, count = len(workers), total = 0
    cdef Memory index = Memory(count * (sizeof(Spike*) + sizeof(Py_ssize_t)))
    cdef const Spike** parts = <const Spike**>index.start
    cdef Py_ssize_t* sizes = <Py_ssize_t*>(parts + count)
    cdef Worker worker
    cdef bint done
    for k, worker in enumerate(workers):
        parts[k], sizes[k] = worker.block.spikes, worker.block.spike_count
        total += sizes[k]
    expect(times.shape[0] == total and cells.shape[0] == total, "an output")
    with nogil:
        done = sort_spikes(parts, sizes, count, &times[0], &cells[0])
    if not done:
        raise MemoryError()
