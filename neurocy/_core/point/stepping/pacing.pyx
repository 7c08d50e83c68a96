"""Any model with some states frozen or time reversed, for clamps and phase planes.

Each state's rate is multiplied by its pace, and all stop once one is over its fence.
"""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from neurocy._core.base.layout cimport (
    EXCESS, LANES, LINEAR, RATE, RATE_AND_SLOPE, RESET, SLOPE, WHOLE, Block, Kernel,
    Limits,
)
from neurocy._core.base.machine cimport Output
from neurocy._core.point.stepping.any_size cimport any_size_kernel, pack


cdef void evaluate_paced(
    void* _model, Block* b, int what, int lane,
    const double* x, const double* current, Output out
) noexcept nogil:
    cdef const Limits* limits = b.job.limits
    cdef int i, j, states = b.job.kernel.states
    cdef int lanes = b.lanes if lane == WHOLE else 1
    cdef int stride = LANES if lane == WHOLE else 1
    cdef double[LANES] moving
    cdef double pace
    b.job.kernel.unpaced(NULL, b, what, lane, x, current, out)
    if what == EXCESS and limits[0].pace <= 0.0:
        for i in range(lanes):
            out[i] = -INFINITY
    elif what == RESET:
        for j in range(states):
            if limits[j].pace == 0.0:
                for i in range(j * stride, j * stride + lanes):
                    out[i] = x[i]
    elif what == RATE or what == SLOPE or what == RATE_AND_SLOPE:
        for i in range(lanes):
            moving[i] = 1.0
        for j in range(states):
            for i in range(lanes):
                if x[j * stride + i] < limits[j].fence_low:
                    moving[i] = 0.0
                if x[j * stride + i] > limits[j].fence_high:
                    moving[i] = 0.0
        for j in range(2 * states if what == RATE_AND_SLOPE else states):
            for i in range(lanes):
                pace = moving[i] * limits[j % states].pace
                out[j * stride + i] = pace * out[j * stride + i] if pace else 0.0


def paced(bytes model):
    """Return a Kernel that runs another at the paces given in its Limits."""
    cdef Kernel kernel, steppers = any_size_kernel()
    if len(model) != sizeof(kernel):
        raise ValueError("not a kernel")
    memcpy(&kernel, <const char*>model, sizeof(kernel))
    kernel.unpaced, kernel.evaluate = kernel.evaluate, evaluate_paced
    kernel.block, kernel.single = steppers.block, steppers.single
    kernel.careful = steppers.careful
    kernel.traits &= ~LINEAR
    return pack(kernel)
