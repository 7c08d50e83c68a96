"""The kernels of the models in squid.pxd."""

from neurocy._core.point.stepping.any_size cimport block_path
from neurocy._core.point.stepping.cell cimport Cell

ctypedef fused Equations:
    HodgkinHuxley
    HodgkinHuxley3D
    HodgkinHuxley2D


cdef inline void equations(Equations* p, Cell* c) noexcept nogil:
    if Equations is HodgkinHuxley:
        hodgkin_huxley(p, c)
    elif Equations is HodgkinHuxley3D:
        hodgkin_huxley_3d(p, c)
    elif Equations is HodgkinHuxley2D:
        hodgkin_huxley_2d(p, c)


include "../stepping/kernel.pxi"

KERNELS = {
    "HodgkinHuxley": bind(<HodgkinHuxley*>NULL, block_path),
    "HodgkinHuxley3D": bind(<HodgkinHuxley3D*>NULL, block_path),
    "HodgkinHuxley2D": bind(<HodgkinHuxley2D*>NULL, block_path),
}
