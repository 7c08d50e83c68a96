"""Python's handle on point cells: it checks sizes, lends buffers and frees the GIL."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from neurocy._core.base cimport layout, machine
from neurocy._core.base.layout cimport (
    SCRATCH_ROWS, TERM_COLUMNS, TERM_ROWS, WHOLE, Kernel, Limits,
)
from neurocy._core.base.runtime cimport expect
from neurocy._core.point.blocks cimport load_model
from neurocy._core.point.time_loop cimport sample

BLOCK_CELLS = LANES

METHODS = {
    "adaptive": layout.ADAPTIVE,
    "euler": layout.EULER,
    "exponential": layout.EXPONENTIAL,
    "rk4": layout.RK4,
}
TRAITS = {
    "resets": layout.RESETS,
    "linear": layout.LINEAR,
    "explosive": layout.EXPLOSIVE,
    "gated": layout.GATED,
    "abrupt": layout.ABRUPT,
    "branching": layout.BRANCHING,
    "modulated": layout.MODULATED,
    "rearms": layout.REARMS,
}
QUANTITIES = {
    "rate": layout.RATE,
    "rate_and_slope": layout.RATE_AND_SLOPE,
    "excess": layout.EXCESS,
    "reset": layout.RESET,
    "derived": layout.DERIVED,
    "voltage": layout.VOLTAGE,
}
SHAPES = {
    "flat": layout.FLAT,
    "ramp": layout.RAMP,
    "pulses": layout.PULSES,
    "wave": layout.WAVE,
    "stairs": layout.STAIRS,
    "lines": layout.LINES,
    "white": layout.WHITE,
    "coloured": layout.COLOURED,
}

# The share of its scale by which an explicit step may leave a range and do no harm.
cdef double OVERSHOOT = 0.02


cdef class Population:
    """A model's kernel and parameters for a number of cells.

    A column is a float for all cells, or a float64 array with a value for each.
    """

    def __cinit__(
        self, bytes kernel, Py_ssize_t cells, gain, list parameters,
        const int32_t[::1] code, const double[::1] table
    ):
        expect(len(kernel) == sizeof(Kernel) and cells > 0, "a kernel")
        memcpy(&self.job.kernel, <char*>kernel, sizeof(Kernel))
        expect(len(parameters) == self.job.kernel.parameters, "parameters")
        self.kept = [code, table]
        if code is not None:
            self.job.code = &code[0]
        if table is not None:
            self.job.table = &table[0]
        self.job.cells = cells
        self.job.noisy = self.job.kernel.jump != NULL
        self.job.gain = self.column(gain)
        cdef Column* columns = <Column*>self.reserve(len(parameters) * sizeof(Column))
        for j, values in enumerate(parameters):
            columns[j] = self.column(values)
        self.job.parameters = columns
        self.job.alike = set(map(type, [gain, *parameters])) == {float}
        self.job.recording.every = self.job.noise.parts = 1

    @property
    def traits(self):
        """The kernel's traits, as in layout.pxd."""
        return self.job.kernel.traits

    @property
    def derived(self):
        """The number of rows that the kernel writes for derived quantities."""
        return self.job.kernel.derived

    @property
    def block_bytes(self):
        """The memory that one block takes."""
        return block_size(&self.job)

    cdef void* reserve(self, size_t size) except NULL:
        cdef Memory memory = Memory(size)
        self.kept.append(memory)
        return memory.start

    cdef Column column(self, values) except *:
        if isinstance(values, float):
            return Column(NULL, values)
        cdef const double[::1] view = values
        expect(view.shape[0] == self.job.cells, "a column")
        self.kept.append(view)
        return Column(&view[0], 0.0)

    def evaluate(
        self, str quantity, const double[:, ::1] states, current, double[:, ::1] out
    ):
        """Fill the rows of `out` with a quantity at the given states and current."""
        cdef const Kernel* kernel = &self.job.kernel
        cdef Py_ssize_t j, index, start, cells = self.job.cells, rows = out.shape[0]
        cdef int what = QUANTITIES[quantity]
        cdef Column column = self.column(current)
        if column.data != NULL:
            _owner = self.kept.pop()  # needed for this call only
        cdef BlockMemory memory = BlockMemory(self)
        cdef Block* b = memory.block
        expect(states.shape[0] >= kernel.states and states.shape[1] == cells, "states")
        expect(rows <= scratch_rows(kernel) and out.shape[1] == cells, "an output")
        with nogil:
            for index in range(count_blocks(&self.job)):
                b.first_cell = start = index * LANES
                load_model(b, &states[0, 0])
                for j in range(b.cells):
                    b.current[j] = (
                        column.data[start + j] if column.data else column.value
                    )
                kernel.evaluate(NULL, b, what, WHOLE, b.now, b.current, b.scratch)
                for j in range(rows):
                    memcpy(
                        &out[j, start], b.scratch + j * LANES, b.cells * sizeof(double)
                    )

    def set_stepping(
        self, str method, double dt, double origin, int64_t draw_offset,
        uint64_t seed, t_ref, list limits
    ):
        """Set the method, the clock, and each state's scale, range, pace and fence."""
        expect(len(limits) == self.job.kernel.states, "limits")
        cdef Limits* table = <Limits*>self.reserve(len(limits) * sizeof(Limits))
        for j, (scale, low, high, pace, *fence, drains) in enumerate(limits):
            # A pool is never put back into its range, which would hide a slow drain.
            slack = (1e-5 if drains else OVERSHOOT) * scale
            table[j] = Limits(
                -INFINITY if drains else low, high, max(low - slack, -1e100),
                min(high + slack, 1e100), scale, drains, pace, fence[0], fence[1],
            )
            self.job.drains |= table[j].drains
        self.job.watched |= self.job.drains
        self.job.limits = table
        self.job.method = METHODS[method]
        self.job.dt = dt
        self.job.steps_per_ms = 1.0 / dt
        self.job.origin = origin
        self.job.draw_offset = draw_offset
        self.job.seed = seed
        self.job.t_ref = self.column(t_ref)
        self.carried_rows = self.job.kernel.states + 2 + self.job.kernel.history

    def set_noise(
        self, int parts, bint bridged, bint rearming, least_fall, most_fall, power
    ):
        """Set what noise needs besides its draws; see _running/groups/noise.py."""
        expect(0 < parts < 1 << 20 and not (bridged and rearming), "a noise")
        self.job.noise = layout.Noise(
            parts, bridged, rearming, self.column(least_fall), self.column(most_fall),
            self.column(power),
        )
        self.job.watched |= parts > 1 or bridged or rearming

    def number_from(self, uint64_t first):
        """Draw the random numbers of the cells from `first` on of a larger run."""
        self.job.first_stream = first

    def set_stimulus(self, list terms):
        """Set the terms: each a shape, six columns, and a table's times and values."""
        cdef Term* table = <Term*>self.reserve(len(terms) * sizeof(Term))
        cdef Term* term = table
        cdef uint64_t streams = 0
        cdef int j, timing
        for shape, columns, times, values in terms:
            term.shape = SHAPES[shape]
            term.shared_edges = term.shared_shape = True
            timing = 4 if term.shape == layout.PULSES else 2
            for j in range(TERM_COLUMNS):
                term.columns[j] = self.column(columns[j])
                if j > 0 and term.columns[j].data != NULL:
                    term.shared_shape = False
                    term.shared_edges &= j > timing
            if term.shape in (layout.STAIRS, layout.LINES):
                self.set_table(term, times, values)
            if term.shape in (layout.WHITE, layout.COLOURED):
                streams += 1
                term.purpose = streams
                term.shared_shape = False
                self.job.noisy = True
            self.noises += term.shape == layout.COLOURED
            self.job.varying |= term.shape in (layout.RAMP, layout.WAVE, layout.LINES)
            self.job.own_edges |= not term.shared_edges
            term += 1
        self.job.term = table
        self.job.terms = len(terms)

    cdef void set_table(
        self, Term* term, const double[::1] times, const double[:, ::1] values
    ) except *:
        cdef Column sweep = term.columns[3]
        cdef Py_ssize_t i
        cdef double index
        term.samples = times.shape[0] - 1
        term.sweeps = values.shape[1]
        expect(term.samples > 0 and term.shared_edges, "a table")
        expect(
            values.shape[0] == term.samples + (term.shape == layout.LINES), "a table"
        )
        for i in range(self.job.cells if sweep.data else 1):
            index = sweep.data[i] if sweep.data else sweep.value
            expect(0 <= index < term.sweeps, "a table")
        term.times = &times[0]
        term.values = &values[0, 0]
        self.kept += [times, values]

    def set_recording(
        self, list sources, list traces, const int64_t[::1] cells, int64_t first_step,
        int64_t every
    ):
        """Record `sources` into `traces`: of all cells, or of ascending `cells`.

        A trace whose source is None is left to a synapse.
        """
        cdef layout.Recording* r = &self.job.recording
        cdef int* table = <int*>self.reserve(len(sources) * sizeof(int))
        cdef double[:, ::1] trace
        cdef Py_ssize_t k
        r.traces = <double**>self.reserve(len(sources) * sizeof(double*))
        r.width, r.variables = self.job.cells, 0
        if cells is not None:
            r.width, r.cells = cells.shape[0], &cells[0]
        for k, (source, trace) in enumerate(zip(sources, traces, strict=True)):
            expect(trace.shape[1] == r.width, "a trace")
            r.rows = trace.shape[0] if k == 0 else min(r.rows, trace.shape[0])
            if source is None:
                continue
            expect(source < self.job.kernel.states + self.job.kernel.derived, "a row")
            table[r.variables] = source
            r.traces[r.variables] = &trace[0, 0]
            r.variables += 1
            self.kept.append(trace)
        self.kept.append(cells)
        r.sources = table
        r.first_step = first_step
        r.every = every

    cdef void check_carried(self, const double[:, ::1] carried) except *:
        expect(
            self.job.limits != NULL
            and carried.shape[0] == self.carried_rows + self.noises
            and carried.shape[1] == self.job.cells,
            "a state",
        )

    def sample(self, const double[:, ::1] carried, int64_t step, Py_ssize_t row):
        """Record all cells as they are at `step` into one row of the traces."""
        cdef BlockMemory memory = BlockMemory(self)
        cdef Py_ssize_t index
        cdef unsigned mode
        self.check_carried(carried)
        expect(0 <= row < self.job.recording.rows, "a trace")
        with nogil:
            mode = machine.flush_subnormals()
            for index in range(count_blocks(&self.job)):
                memory.block.first_cell = index * LANES
                sample(memory.block, &carried[0, 0], step, row)
            machine.restore_subnormals(mode)


cdef inline Py_ssize_t scratch_rows(const Kernel* kernel) noexcept:
    return max(SCRATCH_ROWS * kernel.states, kernel.derived + 1)


cdef inline Py_ssize_t header_size() noexcept:
    return (sizeof(Block) + 63) // 64 * 64


cdef inline Py_ssize_t history_size(const Job* job) noexcept:
    return job.kernel.history * min(job.cells, <Py_ssize_t>LANES)


cdef Py_ssize_t block_size(const Job* job) noexcept:
    """The bytes of a Block and of all the rows that it points to."""
    cdef Py_ssize_t rows = scratch_rows(&job.kernel) + job.kernel.registers
    rows += job.kernel.parameters + 3 * job.kernel.states + job.terms * TERM_ROWS
    return header_size() + 8 * (rows * LANES + history_size(job) + job.terms)


# The collector must not free the block before __dealloc__ has read it.
@cython.no_gc_clear
cdef class BlockMemory:
    """A Block with all its rows, and the spikes found with it."""

    def __cinit__(self, Population population not None, *_rest):
        cdef const Job* job = &population.job
        cdef Py_ssize_t states = job.kernel.states * LANES
        self.population = population
        self.memory = Memory(block_size(job))
        cdef Block* b = <Block*>self.memory.start
        b.current = b.own_input
        b.now = <double*>(self.memory.start + header_size())
        b.after = b.now + states
        b.weights = b.after + states
        b.parameters = b.weights + states
        b.scratch = b.parameters + job.kernel.parameters * LANES
        b.registers = b.scratch + scratch_rows(&job.kernel) * LANES
        b.term_rows = b.registers + job.kernel.registers * <Py_ssize_t>LANES
        b.history = b.term_rows + job.terms * TERM_ROWS * LANES
        b.cursors = <Py_ssize_t*>(b.history + history_size(job))
        b.job = job
        self.block = b

    def __dealloc__(self):
        if self.block != NULL:
            free(self.block.spikes)
