# What other kernels use of interpreter.pyx.

from neurocy._core.base.layout cimport Block
from neurocy._core.base.machine cimport Output


cdef void evaluate_tape(
    void* _model, Block* b, int what, int lane,
    const double* x, const double* current, Output out
) noexcept nogil
