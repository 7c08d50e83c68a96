# Opening and closing rates of gates, in 1/ms.

from libc.math cimport fabs

from neurocy._core.base.machine cimport mad
from neurocy._core.base.maths cimport exp, exp_moderate


cdef struct Gate:
    double alpha
    double beta


cdef struct SquidGates:
    Gate m
    Gate h
    Gate n


cdef inline double steady(Gate gate) noexcept nogil:
    return gate.alpha / (gate.alpha + gate.beta)


cdef inline double speed(Gate gate) noexcept nogil:
    """The inverse of the time constant."""
    return gate.alpha + gate.beta


cdef inline double flux(Gate gate, double x) noexcept nogil:
    """alpha (1 - x) - beta x."""
    return mad(-speed(gate), x, gate.alpha)


cdef inline double linoid(double x, double expm1_x) noexcept nogil:
    """x / (e^x - 1), from a denominator whose absolute error is about 1e-14."""
    # At this cut both the series and the quotient are good to 4e-12.
    return mad(mad(x, 1.0 / 12.0, -0.5), x, 1.0) if fabs(x) < 0.007 else x / expm1_x


cdef inline double squid_exponential(double u, bint scalar) noexcept nogil:
    """The one exponential whose powers give all the rates.

    720 is the least common multiple of their voltage scales: 10, 18, 20 and 80 mV.
    The highest power overflows 7 V below rest.
    """
    return exp_moderate(u * (-1.0 / 720.0), scalar)


cdef inline SquidGates squid_gates(double u, double q) noexcept nogil:
    """The rates of Hodgkin and Huxley (1952) at u mV above rest and 6.3 degrees C."""
    cdef double q2 = q * q
    cdef double q4 = q2 * q2
    cdef double e80 = q4 * (q4 * q)
    cdef double e40 = e80 * e80
    cdef double e20 = e40 * e40
    cdef double e10 = e20 * e20
    cdef SquidGates g
    g.m.alpha = linoid(mad(u, -0.1, 2.5), mad(e10, 12.182493960703473, -1.0))
    g.m.beta = e20 * (4.0 * q4)
    g.h.alpha = 0.07 * e20
    g.h.beta = 1.0 / mad(e10, 20.085536923187668, 1.0)
    g.n.alpha = 0.1 * linoid(mad(u, -0.1, 1.0), mad(e10, 2.718281828459045, -1.0))
    g.n.beta = 0.125 * e80
    return g


cdef inline double boltzmann(double v, double half, double steepness) noexcept nogil:
    """1 / (1 + exp((half - v) / k)), where the steepness is 1 / k."""
    return 1.0 / (1.0 + exp((half - v) * steepness))
