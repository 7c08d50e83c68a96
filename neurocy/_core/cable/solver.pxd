# What other kernels use of solver.pyx.

from neurocy._core.cable.layout cimport Factors, Tree


cdef void factor(const Tree* t, const Factors* f, const double* links) noexcept nogil
cdef void solve(
    const Tree* t, Factors f, const double* inertia, const double* drive,
    double beyond, double* v
) noexcept nogil
