# All that is compiled once for each built-in model. A family of models names them in
# the fused type Equations, and includes this so that their equations are inlined.
#
# From the including module: Equations.
# From tiles.pxi: describe, evaluate_lane.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from neurocy._core.base.layout cimport (
    DERIVED, EARLY, EXCESS, LANES, RATE, RATE_AND_SLOPE, RESET, SLOPE, SPREAD, VOLTAGE,
    WHOLE, Block, BlockPath, CarefulPath, Evaluate, Kernel, SinglePath, padded,
)
from neurocy._core.base.machine cimport Output
from neurocy._core.point.stepping.any_size cimport any_size_kernel, pack
from neurocy._core.point.stepping.cell cimport MAX_DERIVED, MAX_EARLY, MAX_PARAMETERS


include "tiles.pxi"
include "steppers.pxi"
include "crossing.pxi"
include "fast_path.pxi"
include "careful_path.pxi"


cdef inline void evaluate_lanes(
    Equations* m, Block* b, int what, const double* x, const double* current,
    Output out
) noexcept nogil:
    cdef double early[MAX_EARLY * LANES]
    cdef const double* p = b.parameters
    cdef int i, lanes = padded(b.cells)
    if what == EXCESS or what == RESET or what == VOLTAGE:
        for i in range(lanes):
            evaluate_lane(m, b, what, i, p + i, LANES, x + i, current[i], NULL, out + i)
        return
    for i in range(lanes):
        evaluate_lane(m, b, EARLY, i, p + i, LANES, x + i, current[i], NULL, &early[i])
    for i in range(lanes):
        evaluate_lane(
            m, b, what, i, p + i, LANES, x + i, current[i], &early[i], out + i
        )


cdef void evaluate_block(
    Equations* m, Block* b, int what, int lane, const double* x,
    const double* current, Output out
) noexcept nogil:
    if lane != WHOLE:
        evaluate_lane(
            m, b, what, lane, b.parameters + lane, 1, x, current[0], NULL, out
        )
    elif what == RATE:
        evaluate_lanes(m, b, RATE, x, current, out)
    elif what == EXCESS:
        evaluate_lanes(m, b, EXCESS, x, current, out)
    elif what == RATE_AND_SLOPE:
        evaluate_lanes(m, b, RATE_AND_SLOPE, x, current, out)
    elif what == SLOPE:
        evaluate_lanes(m, b, SLOPE, x, current, out)
    elif what == VOLTAGE:
        evaluate_lanes(m, b, VOLTAGE, x, current, out)
    elif what == SPREAD:
        memcpy(out, b.free_gain, LANES * sizeof(double))
    elif what == DERIVED:
        evaluate_lanes(m, b, DERIVED, x, current, out)
    else:
        evaluate_lanes(m, b, RESET, x, current, out)


cdef tuple bind(Equations* model, BlockPath block):
    """Return a model's Kernel as bytes, and its struct of parameters as a dict."""
    cdef void (*evaluate)(
        Equations*, Block*, int, int, const double*, const double*, Output
    ) noexcept nogil
    cdef uint64_t (*single)(Equations*, Block*, double, int) noexcept nogil
    cdef int (*careful)(Equations*, Block*, int, double, double) noexcept nogil
    cdef double[MAX_PARAMETERS * LANES] rows
    cdef Kernel kernel = any_size_kernel()
    cdef Block b
    evaluate = evaluate_block
    single = single_path
    careful = careful_path
    kernel.evaluate, kernel.block = <Evaluate>evaluate, block
    kernel.single, kernel.careful = <SinglePath>single, <CarefulPath>careful
    memset(rows, 0, sizeof(rows))
    b.parameters = rows
    describe(model, &b, &kernel.states, &kernel.traits)
    kernel.parameters = sizeof(model[0]) // sizeof(double)
    kernel.derived = MAX_DERIVED
    return pack(kernel), (<Equations*>rows)[0]
