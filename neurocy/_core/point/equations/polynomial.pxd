# Dimensionless models with a cubic voltage equation.

from neurocy._core.base.layout cimport IN_REGISTERS, UNSCALED
from neurocy._core.base.machine cimport mad
from neurocy._core.point.stepping.cell cimport Cell


cdef struct FitzHughNagumo:
    double a
    double b
    double c
    double d
    double k
    double v_high
    double v_threshold


cdef inline void fitzhugh_nagumo(const FitzHughNagumo* p, Cell* c) noexcept nogil:
    cdef double v = c.x[0], w = c.x[1], low = p.a - v, high = v - p.v_high
    c.states = 2
    c.traits = IN_REGISTERS | UNSCALED
    c.rate[0] = mad(p.k * v, low * high, c.current - w)
    c.rate[1] = mad(p.b, v, mad(-p.c, w, p.d))
    c.slope[0] = p.k * (low * high + v * (low - high))
    c.slope[1] = -p.c
    c.excess = v - p.v_threshold


cdef struct HindmarshRose:
    double a
    double b
    double c
    double d
    double r
    double s
    double v_rest
    double v_threshold


cdef inline void hindmarsh_rose(const HindmarshRose* p, Cell* c) noexcept nogil:
    cdef double v = c.x[0], y = c.x[1], z = c.x[2]
    c.states = 3
    c.traits = IN_REGISTERS | UNSCALED
    c.rate[0] = mad(v * v, mad(-p.a, v, p.b), (y - z) + c.current)
    c.rate[1] = mad(-p.d, v * v, p.c - y)
    c.rate[2] = p.r * mad(p.s, v - p.v_rest, -z)
    c.slope[0] = v * (2.0 * p.b - 3.0 * p.a * v)
    c.slope[1] = -1.0
    c.slope[2] = -p.r
    c.excess = v - p.v_threshold
