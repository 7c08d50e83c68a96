# What other kernels use of any_size.pyx.

from libc.stdint cimport uint64_t

from neurocy._core.base.layout cimport Block, Kernel
from neurocy._core.base.machine cimport Output


cdef uint64_t block_path(void* _model, Block* b, Output out, double h) noexcept nogil
cdef Kernel any_size_kernel() noexcept
cdef bytes pack(Kernel kernel)
