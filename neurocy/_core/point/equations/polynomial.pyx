"""The kernels of the models in polynomial.pxd."""

from neurocy._core.base.layout cimport BlockPath
from neurocy._core.point.stepping.cell cimport Cell

ctypedef fused Equations:
    FitzHughNagumo
    HindmarshRose


cdef inline void equations(Equations* p, Cell* c) noexcept nogil:
    if Equations is FitzHughNagumo:
        fitzhugh_nagumo(p, c)
    elif Equations is HindmarshRose:
        hindmarsh_rose(p, c)


include "../stepping/kernel.pxi"
include "../stepping/register_path.pxi"

KERNELS = {
    "FitzHughNagumo": bind(
        <FitzHughNagumo*>NULL, <BlockPath>register_path[FitzHughNagumo]
    ),
    "HindmarshRose": bind(
        <HindmarshRose*>NULL, <BlockPath>register_path[HindmarshRose]
    ),
}
