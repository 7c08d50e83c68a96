# Integrate-and-fire models with a linear or quadratic voltage equation.

from neurocy._core.base.layout cimport EXPLOSIVE, IN_REGISTERS, LINEAR, RESETS, UNSCALED
from neurocy._core.base.machine cimport mad
from neurocy._core.point.stepping.cell cimport Cell


cdef struct LIF:
    double g_leak
    double e_leak
    double v_threshold
    double v_reset


cdef inline void lif(const LIF* p, Cell* c) noexcept nogil:
    c.states = 1
    c.traits = RESETS | LINEAR | IN_REGISTERS
    c.rate[0] = mad(p.g_leak, p.e_leak - c.x[0], c.current)
    c.slope[0] = -p.g_leak
    c.excess = c.x[0] - p.v_threshold
    c.reset[0] = p.v_reset
    c.derived[0] = p.g_leak * (c.x[0] - p.e_leak)


cdef struct Adaptation:
    double a
    double b
    double speed  # 1 / tau_w


cdef inline void adapt(const Adaptation* p, Cell* c, double v_rest) noexcept nogil:
    """Add the current w as the second state."""
    c.states = 2
    c.rate[0] -= c.x[1]
    c.rate[1] = mad(p.a, c.x[0] - v_rest, -c.x[1]) * p.speed
    c.slope[1] = -p.speed
    c.reset[1] = c.x[1] + p.b


cdef struct QuadraticIF:
    double curvature  # k / r
    double v_rest
    double v_t
    double v_peak
    double v_reset
    Adaptation adaptation


cdef inline void quadratic_if(const QuadraticIF* p, Cell* c) noexcept nogil:
    cdef double v = c.x[0]
    c.traits = RESETS | EXPLOSIVE | IN_REGISTERS
    c.rate[0] = mad(p.curvature * (v - p.v_rest), v - p.v_t, c.current)
    c.slope[0] = p.curvature * ((v - p.v_rest) + (v - p.v_t))
    c.excess = v - p.v_peak
    c.reset[0] = p.v_reset
    adapt(&p.adaptation, c, p.v_rest)


cdef struct Izhikevich:
    double k2
    double k1
    double k0
    double u_gain    # du/dt = u_gain v + u_offset - u_speed u
    double u_offset
    double u_speed
    double c
    double d
    double v_peak


cdef inline void izhikevich(const Izhikevich* p, Cell* c) noexcept nogil:
    cdef double v = c.x[0], u = c.x[1]
    c.states = 2
    c.traits = RESETS | IN_REGISTERS | UNSCALED
    c.rate[0] = mad(mad(p.k2, v, p.k1), v, (p.k0 + c.current) - u)
    c.rate[1] = mad(p.u_gain, v, mad(-p.u_speed, u, p.u_offset))
    c.slope[0] = mad(2.0 * p.k2, v, p.k1)
    c.slope[1] = -p.u_speed
    c.excess = v - p.v_peak
    c.reset[0] = p.c
    c.reset[1] = u + p.d
