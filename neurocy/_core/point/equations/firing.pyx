"""The kernels of the models in firing.pxd."""

from neurocy._core.base.layout cimport BlockPath
from neurocy._core.point.stepping.cell cimport Cell

ctypedef fused Equations:
    LIF
    QuadraticIF
    Izhikevich


cdef inline void equations(Equations* p, Cell* c) noexcept nogil:
    if Equations is LIF:
        lif(p, c)
    elif Equations is QuadraticIF:
        quadratic_if(p, c)
    elif Equations is Izhikevich:
        izhikevich(p, c)


include "../stepping/kernel.pxi"
include "../stepping/register_path.pxi"

KERNELS = {
    "LIF": bind(<LIF*>NULL, <BlockPath>register_path[LIF]),
    "QuadraticIF": bind(
        <QuadraticIF*>NULL, <BlockPath>register_path[QuadraticIF]
    ),
    "Izhikevich": bind(<Izhikevich*>NULL, <BlockPath>register_path[Izhikevich]),
}
