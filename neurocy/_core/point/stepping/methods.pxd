# What the rest of the kernels need to know of the steppers.

from neurocy._core.base.layout cimport EULER, RK4, Block
from neurocy._core.base.machine cimport mad
from neurocy._core.base.maths cimport at_most, exprel, exprel_in_vectors


cdef struct Drive:
    # The input of each lane at the stage times.
    const double* start
    const double* middle
    const double* end


cdef inline Drive drive_of(const Block* b, int lane, bint steady) noexcept nogil:
    cdef const double* start = &b.current[lane]
    cdef int stride = 0 if steady else b.stage_stride
    return Drive(start, start + stride, start + 2 * stride)


cdef inline double between_stages(Drive drive, int i, double s) noexcept nogil:
    """The parabola through the stages at a share of the step; exact at the three."""
    cdef double ends = (1.0 - s) * drive.start[i] - s * drive.end[i]
    return mad(1.0 - 2.0 * s, ends, 4.0 * s * (1.0 - s) * drive.middle[i])


cdef inline double growth(double slope, double h) noexcept nogil:
    """The exponent of an exponential step, capped so that an upswing stays finite."""
    return at_most(slope * h, 30.0)


cdef inline double exponential_weight(
    double slope, double h, bint scalar
) noexcept nogil:
    cdef double z = growth(slope, h)
    return h * (exprel(z) if scalar else exprel_in_vectors(z))


cdef inline double stability_limit(int method) noexcept nogil:
    """The most time constants that an explicit step can span."""
    return 2.0 if method == EULER else 2.785


cdef inline bint is_explicit(int method) noexcept nogil:
    return method == EULER or method == RK4
