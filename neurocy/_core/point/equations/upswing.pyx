"""The kernels of the models in upswing.pxd."""

from neurocy._core.point.stepping.any_size cimport block_path
from neurocy._core.point.stepping.cell cimport Cell

ctypedef fused Equations:
    ExponentialIF
    AdEx


cdef inline void equations(Equations* p, Cell* c) noexcept nogil:
    if Equations is ExponentialIF:
        exponential_if(p, c)
    elif Equations is AdEx:
        adex(p, c)


include "../stepping/kernel.pxi"

KERNELS = {
    "ExponentialIF": bind(<ExponentialIF*>NULL, block_path),
    "AdEx": bind(<AdEx*>NULL, block_path),
}
