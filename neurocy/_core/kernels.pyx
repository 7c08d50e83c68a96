"""All code that depends on the instruction set; compiled once for each.

Python sees only capsules of function pointers, which the engine calls.
"""

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy, memset

from neurocy._core.point.stepping.cell cimport LINEAR, MAX_DERIVED, MAX_PARAMETERS
from neurocy._core.point.equations cimport adaptive, response
from neurocy._core.base.layout cimport (
    LANES,
    Block,
    BlockPath,
    CarefulPath,
    Driver,
    Evaluate,
    Kernel,
    SinglePath,
)
from neurocy._core.base.machine cimport Output
from neurocy._core.point.equations.registry cimport Equations, Open
from neurocy._core.point.stepping.tiles cimport describe

include "point/stimulus.pxi"
include "point/stepping/fast_path.pxi"
include "point/stepping/careful_path.pxi"
include "point/noise.pxi"
include "point/equations/convolution.pxi"
include "tape/interpreter.pxi"
include "tape/markov.pxi"
include "tape/checks.pxi"
include "point/stepping/pacing.pxi"
include "point/blocks.pxi"
include "point/time_loop.pxi"
include "point/equations/sources.pxi"
include "links/synapses.pxi"
include "links/delivery.pxi"
include "schedule/epochs.pxi"
include "cable/solver.pxi"
include "cable/regions.pxi"
include "cable/inputs.pxi"
include "cable/time_loop.pxi"


cdef Driver entry_points = Driver(advance, sample, load_model, run_share, advance_cable)
driver = PyCapsule_New(&entry_points, "Driver", NULL)


cdef Kernel instantiate(Equations* _model) noexcept:
    """Collect the paths that are compiled for one model."""
    cdef void (*evaluate)(
        Equations*, Block*, int, int, const double*, const double*, Output
    ) noexcept nogil
    cdef uint64_t (*block)(Equations*, Block*, Output, double) noexcept nogil
    cdef uint64_t (*single)(Equations*, Block*, double, int) noexcept nogil
    cdef int (*careful)(Equations*, Block*, int, double, double) noexcept nogil
    cdef Kernel kernel
    memset(&kernel, 0, sizeof(kernel))
    evaluate = evaluate_block
    kernel.evaluate = <Evaluate>evaluate
    block = block_path
    kernel.block = <BlockPath>block
    single = single_path
    kernel.single = <SinglePath>single
    careful = careful_path
    kernel.careful = <CarefulPath>careful
    return kernel


cdef bytes pack(Kernel kernel):
    return (<char*>&kernel)[:sizeof(kernel)]


def bind(Equations parameters):
    """Return an inline model's Kernel, and its struct of parameters as a dict.

    Index this function with the struct's name, and pass anything that fills it.
    """
    cdef Kernel kernel = instantiate(&parameters)
    cdef double[MAX_PARAMETERS * LANES] rows
    cdef Block b
    if Equations is Open:
        raise TypeError("Open models are bound by bind_open")
    else:
        memset(rows, 0, sizeof(rows))
        b.parameters = rows
        describe(&parameters, &b, &kernel.states, &kernel.traits)
        kernel.parameters = sizeof(parameters) // sizeof(double)
        kernel.derived = MAX_DERIVED
        return pack(kernel), parameters


def bind_open(str name, bytes structure, Py_ssize_t table_size):
    """Return the Kernel of an Open model, given its code as int32 bytes."""
    cdef const int32_t* code = <const int32_t*><const char*>structure
    cdef Kernel kernel = instantiate(<Open*>NULL)
    if name == "tape":
        check_tape(code, len(structure) // sizeof(int32_t), table_size)
        describe_tape(&kernel, code)
    elif name == "adaptive":
        adaptive.describe(&kernel, code)
    elif name == "response":
        response.describe(&kernel, code)
    elif name == "convolution":
        describe_convolution(&kernel, code)
    elif name == "poisson" or name == "spike_times":
        describe_source(&kernel, name == "poisson")
    else:
        raise KeyError(name)
    return pack(kernel)


def paced(bytes model):
    """Return a Kernel that runs another at the paces given in its Limits."""
    cdef Kernel kernel, steppers = instantiate(<Open*>NULL)
    if len(model) != sizeof(kernel):
        raise ValueError("not a kernel")
    memcpy(&kernel, <const char*>model, sizeof(kernel))
    kernel.unpaced, kernel.evaluate = kernel.evaluate, evaluate_paced
    kernel.block, kernel.single = steppers.block, steppers.single
    kernel.careful = steppers.careful
    kernel.traits &= ~LINEAR
    return pack(kernel)
