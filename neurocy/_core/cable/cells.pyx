"""Python's handle on cable cells; see layout.pxd."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from neurocy._core.base cimport layout, machine
from neurocy._core.base.layout cimport LANES, Block
from neurocy._core.base.runtime cimport Memory, expect
from neurocy._core.cable cimport layout as cable
from neurocy._core.cable.time_loop cimport advance_cable
from neurocy._core.point.population cimport BlockMemory, Population
from neurocy._core.schedule.apart cimport Worker

from neurocy._core.point.population import QUANTITIES

INPUT_STATES = sizeof(cable.InputState) // sizeof(double)
SOURCES = {
    "electrode": cable.ELECTRODE,
    "clamp": cable.CLAMP,
    "shaped": cable.SHAPED,
    "receptor": cable.RECEPTOR,
}


cdef inline Py_ssize_t whole_blocks(Py_ssize_t count) noexcept:
    return (count + LANES - 1) & -LANES


cdef class Cable:
    """A population of one morphology, laid out by _running/groups/cable_layout.py."""

    cdef cable.Cable shared
    cdef Population host  # for the clock, and to own memory
    cdef list equations   # two Populations per region, then the electrodes'
    cdef Py_ssize_t size  # of Work.values
    cdef Py_ssize_t carried_rows
    cdef Py_ssize_t trace_rows

    def __cinit__(self, Population host not None, plan):
        cdef cable.Cable* c = &self.shared
        self.host, self.equations, sampling = host, [], plan.sampling
        self.size, self.carried_rows = plan.size, plan.rows
        expect(host.job.limits != NULL, "a clock")
        c.cells, c.second_order = host.job.cells, plan.second_order
        c.first_step, c.first_lag = plan.first_step, plan.first_lag
        self.set_tree(plan.tree)
        c.capacitance = self.table(plan.capacitance, c.tree.nodes)
        c.links = self.table(plan.links, c.tree.nodes + c.tree.chains)
        c.kept = len(plan.carried_rows)
        expect(c.tree.nodes <= c.kept <= self.size, "a state")
        c.carried_rows = self.indices(plan.carried_rows, c.kept, -1, self.carried_rows)
        self.set_regions(plan.regions)
        self.set_inputs(plan.inputs, plan.kinds, plan.input_states)
        c.injected = plan.injected
        expect(c.injected < 0 or c.injected + 2 * c.tree.nodes <= self.size, "inputs")
        c.detectors = self.probes(sampling.detectors)
        c.thresholds = self.table(sampling.thresholds, c.detectors.count)
        c.spiking = plan.spiking
        if host.job.noise.rearming:
            expect(0 <= c.spiking <= self.size - c.detectors.count, "detectors")
        self.set_recording(sampling.probes, sampling.traces, sampling.columns)
        c.every = sampling.every
        expect(c.every > 0, "an interval")

    cdef const int32_t* indices(
        self, const int32_t[::1] view, Py_ssize_t count, int64_t low, int64_t high
    ) except? NULL:
        cdef Py_ssize_t k
        expect(view.shape[0] == count, "indices")
        for k in range(count):
            expect(low <= view[k] < high, "indices")
        self.host.kept.append(view)
        return &view[0] if count else NULL

    cdef cable.Table table(self, const double[:, ::1] view, Py_ssize_t width) except *:
        expect(view.shape[1] == width, "rows")
        expect(view.shape[0] in (1, self.shared.cells), "rows")
        self.host.kept.append(view)
        return cable.Table(&view[0, 0], width if view.shape[0] > 1 else 0)

    cdef cable.Probes probes(self, parts) except *:
        cdef const double[::1] share = parts[2]
        cdef Py_ssize_t count = share.shape[0]
        self.host.kept.append(share)
        return cable.Probes(
            count,
            self.indices(parts[0], count, 0, self.size),
            self.indices(parts[1], count, 0, self.size),
            &share[0],
        )

    cdef void set_tree(self, given) except *:
        widths, heads, tails, parents = given
        cdef cable.Tree* t = &self.shared.tree
        cdef int row, joints = len(parents)
        t.rows, t.chains = len(widths), len(heads)
        t.widths = self.indices(widths, t.rows, 1, t.chains + 1)
        for row in range(t.rows):
            t.inner += t.widths[row]
        t.nodes = t.inner + joints
        expect(joints > 0, "a tree")
        t.heads = self.indices(heads, t.chains, 0, joints)
        t.tails = self.indices(tails, t.chains, 0, joints)
        t.parents = self.indices(parents, joints, 0, joints)

    cdef void set_regions(self, list regions) except *:
        cdef cable.Region* s = <cable.Region*>self.host.reserve(
            len(regions) * sizeof(cable.Region)
        )
        cdef Population population
        cdef Py_ssize_t k, lanes, states, shown
        self.shared.region, self.shared.regions = s, len(regions)
        for given in regions:
            s.patches, s.states = given.patches, given.states
            s.quantity, s.coupled = QUANTITIES[given.quantity], given.coupled
            lanes, states = whole_blocks(s.patches), len(given.limiting)
            s.blocks, s.steepest = lanes // LANES, given.steepest
            for k in range(2):
                population = given.equations[k]
                expect(
                    population.job.cells == s.patches * self.shared.cells
                    and population.job.kernel.states == states
                    and population.job.limits != NULL,
                    "a membrane",
                )
                s.jobs[k] = &population.job
                self.equations.append(population)
            expect(0 <= s.states <= self.size - lanes * states, "a membrane")
            s.nodes = self.indices(given.nodes, lanes, 0, self.shared.tree.nodes)
            s.runs = self.indices(given.runs, s.blocks, 0, 2)
            for k in range(s.blocks):
                end = s.nodes[k * LANES] + LANES * s.runs[k]
                expect(end <= self.shared.tree.nodes, "a run")
            s.weights = self.table(given.weights, lanes).data
            s.limiting = self.indices(given.limiting, states, 0, 2)
            shown = (states + s.jobs[0].kernel.derived) * LANES
            s.shown = self.indices(
                given.shown, s.blocks, -1, max(self.size - shown + 1, 0)
            )
            s += 1

    cdef void set_inputs(self, list inputs, list kinds, Py_ssize_t place) except *:
        cdef cable.Cable* c = &self.shared
        cdef cable.Kind* kind = <cable.Kind*>self.host.reserve(
            len(kinds) * sizeof(cable.Kind)
        )
        cdef cable.Input* source = <cable.Input*>self.host.reserve(
            len(inputs) * sizeof(cable.Input)
        )
        cdef const double[::1] times
        cdef Population population
        cdef Py_ssize_t k
        for k, (response, receptor) in enumerate(kinds):
            kind[k].response, kind[k].receptor = response._asdict(), receptor._asdict()
        c.input, c.inputs, c.input_states = source, len(inputs), place
        expect(0 <= place <= self.size - c.inputs * INPUT_STATES, "inputs")
        for k, given in enumerate(inputs):
            source.source, source.node = SOURCES[given.source], given.node
            source.weight = self.host.column(given.weight)
            source.shown = given.shown
            expect(0 <= source.node < c.tree.nodes, "an input")
            expect(0 <= source.shown < c.tree.nodes, "an input")
            if source.source <= cable.CLAMP:
                population, source.carried_row = given.stimulus, given.carried_row
                source.start, source.stop = given.start, given.stop
                expect(
                    k == c.electrodes
                    and population.job.cells == c.cells
                    and population.job.limits != NULL
                    and source.carried_row >= 0
                    and source.carried_row + population.noises
                    <= self.carried_rows,
                    "an electrode",
                )
                self.equations.append(population)
                c.electrodes += 1
            else:
                times, source.floor = given.times, given.floor
                expect(0 <= given.kind < len(kinds), "a synapse")
                expect(times.shape[0] and times[len(times) - 1] == INFINITY, "spikes")
                source.kind, source.times = &kind[<int>given.kind], &times[0]
                self.host.kept.append(times)
            source += 1

    cdef void set_recording(
        self, list probes, list traces, const int64_t[::1] columns
    ) except *:
        cdef cable.Cable* c = &self.shared
        cdef cable.Probes* table = <cable.Probes*>self.host.reserve(
            len(probes) * sizeof(cable.Probes)
        )
        cdef double[:, :, ::1] trace
        cdef Py_ssize_t k
        c.traces = <double**>self.host.reserve(len(probes) * sizeof(double*))
        expect(columns.shape[0] == c.cells and len(traces) == len(probes), "traces")
        for k, trace in enumerate(traces):
            table[k] = self.probes(probes[k])
            if k == 0:
                self.trace_rows, c.width = trace.shape[0], trace.shape[2]
            expect(
                (trace.shape[0], trace.shape[1], trace.shape[2])
                == (self.trace_rows, table[k].count, c.width),
                "a trace",
            )
            c.traces[k] = &trace[0, 0, 0]
            self.host.kept.append(trace)
        for k in range(c.cells if traces else 0):
            expect(columns[k] < c.width, "columns")
        self.host.kept.append(columns)
        c.probes, c.variables, c.columns = table, len(probes), &columns[0]


@cython.internal
cdef class Workspace:
    """The memory in which one thread takes cable cells through time."""

    cdef cable.Work work
    cdef list kept

    def __cinit__(self, Cable cells not None):
        cdef cable.Work* w = &self.work
        cdef const cable.Cable* c = &cells.shared
        cdef cable.Factors* f = &w.factors
        cdef Py_ssize_t k, lanes, nodes = c.tree.nodes
        cdef BlockMemory memory
        self.kept = []
        w.cable, w.values = c, self.rows(cells.size)
        w.inertia, w.drive = self.rows(nodes), self.rows(nodes)
        f.inverse, f.backward = self.rows(nodes), self.rows(nodes)
        f.onward, f.partial = self.rows(nodes), self.rows(nodes)
        f.at_head, f.at_tail = self.rows(c.tree.chains), self.rows(c.tree.chains)
        f.across, w.watched = self.rows(c.tree.chains), self.rows(c.detectors.count)
        w.flows = <cable.Flow*>self.rows(c.inputs * sizeof(cable.Flow) // 8 + 1)
        w.blocks = <Block**>self.rows(2 * c.regions)
        w.parameters = <double**>self.rows(2 * c.regions)
        for k, population in enumerate(cells.equations):
            memory = BlockMemory(population)
            self.kept.append(memory)
            if k >= 2 * c.regions:
                w.flows[k - 2 * c.regions].block = memory.block
                continue
            w.blocks[k] = memory.block
            lanes = LANES * (1 if memory.block.job.alike else c.region[k // 2].blocks)
            w.parameters[k] = self.rows(lanes * memory.block.job.kernel.parameters)

    cdef double* rows(self, Py_ssize_t count) except NULL:
        cdef Memory memory = Memory(count * sizeof(double))
        self.kept.append(memory)
        return <double*>memory.start


cdef class CableWorker(Worker):
    """A Worker for which a block is one cable cell."""

    cdef Cable cells

    def __init__(self, Population _host, Cable cells not None):
        self.cells = cells

    cdef void check_call(
        self, const double[:, ::1] carried, int64_t first, int64_t last, Py_ssize_t end
    ) except *:
        cdef const cable.Cable* c = &self.cells.shared
        expect(self.population is self.cells.host and end <= c.cells, "cells")
        expect(carried.shape[0] == self.cells.carried_rows, "a state")
        expect(carried.shape[1] == c.cells and first >= c.first_step, "a state")
        last += c.every - 1 - c.first_step
        expect(not c.variables or last // c.every < self.cells.trace_rows, "a trace")

    cdef int take(
        self, const double* before, double* after, int64_t first, int64_t last,
        Py_ssize_t low, Py_ssize_t high
    ) except -1:
        cdef Workspace space = Workspace(self.cells)
        cdef cable.Work* w = &space.work
        cdef Py_ssize_t cell
        cdef int status = layout.OK
        w.host = self.block
        with nogil:
            self.mode = machine.flush_subnormals()
            for cell in range(low, high):
                w.cell = cell
                status = advance_cable(w, before, after, first, last)
                if status != layout.OK:
                    break
            machine.restore_subnormals(self.mode)
        self.block.first_cell = w.cell
        return status

    def sample(self, const double[:, ::1] carried, int64_t step):
        """Record all cells as they are at `step`, which ends the run."""
        self.check_call(carried, step, step, 0)
        status = self.take(&carried[0, 0], NULL, step, step, 0, carried.shape[1])
        return self.outcome(status)
