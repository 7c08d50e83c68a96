"""The kernels of the models in planar.pxd."""

from neurocy._core.point.stepping.any_size cimport block_path
from neurocy._core.point.stepping.cell cimport Cell

ctypedef fused Equations:
    PersistentSodium
    INapIK
    MorrisLecar


cdef inline void equations(Equations* p, Cell* c) noexcept nogil:
    if Equations is PersistentSodium:
        persistent_sodium(p, c)
    elif Equations is INapIK:
        inap_ik(p, c)
    elif Equations is MorrisLecar:
        morris_lecar(p, c)


include "../stepping/kernel.pxi"

KERNELS = {
    "PersistentSodium": bind(<PersistentSodium*>NULL, block_path),
    "INapIK": bind(<INapIK*>NULL, block_path),
    "MorrisLecar": bind(<MorrisLecar*>NULL, block_path),
}
