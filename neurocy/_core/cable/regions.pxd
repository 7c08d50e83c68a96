# What other kernels use of regions.pyx.

from neurocy._core.cable.layout cimport Work


cdef void load_region(Work* w, int region) noexcept nogil
cdef int step_region(Work* w, int region, double h) noexcept nogil
cdef int show_region(Work* w, int region, double lag) noexcept nogil
cdef int audit_region(Work* w, int region) noexcept nogil
