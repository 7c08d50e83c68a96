"""The steppers compiled once for all models, whose equations they reach by a call."""

from libc.stdint cimport uint64_t
from libc.string cimport memset

from neurocy._core.base.layout cimport (
    EXCESS, EXPONENTIAL, LINEAR, NEEDS_RISE, REARMS, RESETS, Block, CarefulPath, Kernel,
    SinglePath,
)
from neurocy._core.base.machine cimport Output
from neurocy._core.point.stepping.cell cimport AnySize, Cell
from neurocy._core.point.stepping.methods cimport Drive, drive_of


ctypedef fused Equations:
    AnySize


cdef inline void equations(Equations* _model, Cell* _cell) noexcept nogil:
    """Nothing is inlined."""


include "tiles.pxi"
include "steppers.pxi"
include "crossing.pxi"
include "fast_path.pxi"
include "careful_path.pxi"


cdef inline uint64_t step_in_stages(
    Block* b, int method, double* out, double h, bint whole_step
) noexcept nogil:
    """Go stage by stage, so that neighbouring vectors hide each other's latency."""
    cdef AnySize* m = NULL
    cdef Drive drive = drive_of(b, 0, False)
    cdef Outcome o
    cdef Tile t
    block_tile(m, &t, b, out)
    t.conducting = b.job.conducting
    step(m, &t, method, h, drive, whole_step, o.error)
    evaluate(m, &t, EXCESS, t.y, drive.end, o.after)
    if t.traits & (RESETS | NEEDS_RISE | REARMS) != RESETS:
        evaluate(m, &t, EXCESS, t.x, drive.start, o.before)
    return flagged_lanes(&t, method, &o)


cdef uint64_t block_path(void* _model, Block* b, Output out, double h) noexcept nogil:
    """The fast path for a block, from b.now to `out`."""
    if b.job.method != EXPONENTIAL:
        return step_in_stages(b, b.job.method, out, h, False)
    if h == b.job.dt and b.job.kernel.traits & LINEAR and not b.job.conducting:
        return step_in_stages(b, EXPONENTIAL, out, h, True)
    return step_in_stages(b, EXPONENTIAL, out, h, False)


cdef Kernel any_size_kernel() noexcept:
    """Return a Kernel that has these steppers, and as yet no model."""
    cdef Kernel kernel
    memset(&kernel, 0, sizeof(kernel))
    kernel.block = block_path
    kernel.single = <SinglePath>single_path[AnySize]
    kernel.careful = <CarefulPath>careful_path[AnySize]
    return kernel


cdef bytes pack(Kernel kernel):
    return (<char*>&kernel)[:sizeof(kernel)]
