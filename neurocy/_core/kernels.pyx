"""All code that depends on the instruction set; compiled once for each.

Python sees only capsules of function pointers, which the engine calls.
"""

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport uint64_t
from libc.string cimport memset

from neurocy._core.cell cimport MAX_DERIVED
from neurocy._core.gating cimport (
    Gate,
    SquidGates,
    speed,
    squid_exponential,
    squid_gates,
    steady,
)
from neurocy._core.layout cimport (
    LANES,
    Block,
    CarefulPath,
    Driver,
    Evaluate,
    FastPath,
    Kernel,
)
from neurocy._core.machine cimport Output
from neurocy._core.registry cimport Equations
from neurocy._core.tiles cimport describe

include "inputs.pxi"
include "fast_path.pxi"
include "careful_path.pxi"
include "blocks.pxi"
include "time_loop.pxi"


cdef void squid_rate(
    int gate, int form, const double* u, Output out, Py_ssize_t count
) noexcept nogil:
    """Gates are m, h, n; forms are alpha, beta, steady state, time constant."""
    cdef SquidGates gates
    cdef Gate g
    cdef Py_ssize_t i
    for i in range(count):
        gates = squid_gates(u[i], squid_exponential(u[i], False))
        g = gates.m if gate == 0 else gates.h if gate == 1 else gates.n
        if form < 2:
            out[i] = g.alpha if form == 0 else g.beta
        else:
            out[i] = steady(g) if form == 2 else 1.0 / speed(g)


cdef Driver entry_points = Driver(advance, sample, load_model, squid_rate)
driver = PyCapsule_New(&entry_points, "Driver", NULL)


def bind(Equations parameters):
    """Return a model's Kernel as bytes, and the order in which it reads `parameters`.

    Index this function with the name of the equations, and call it with a dict that
    has their parameters as keys and zeros as values.
    """
    cdef void (*evaluate)(
        Equations*, Block*, int, int, const double*, const double*, Output
    ) noexcept nogil
    cdef uint64_t (*fast)(Equations*, Block*, double, int) noexcept nogil
    cdef int (*careful)(Equations*, Block*, int, double, double) noexcept nogil
    cdef Kernel kernel
    cdef double[32 * LANES] rows
    memset(rows, 0, sizeof(rows))
    describe(&parameters, rows, &kernel.states, &kernel.traits)
    kernel.parameters = sizeof(parameters) // sizeof(double)
    kernel.derived = MAX_DERIVED
    evaluate = evaluate_block
    kernel.evaluate = <Evaluate>evaluate
    fast = fast_path
    kernel.fast = <FastPath>fast
    fast = single_path
    kernel.single = <FastPath>fast
    careful = careful_path
    kernel.careful = <CarefulPath>careful
    return (<char*>&kernel)[:sizeof(kernel)], tuple(<dict>parameters)
