# The squid axon of Hodgkin and Huxley, and its reductions.

from neurocy._core.base.layout cimport GATED
from neurocy._core.base.machine cimport mad
from neurocy._core.point.equations.gating cimport (
    Gate, SquidGates, flux, speed, squid_exponential, squid_gates, steady,
)
from neurocy._core.point.stepping.cell cimport Cell, early


cdef struct HodgkinHuxley:
    double g_na
    double g_k
    double g_leak
    double e_na
    double e_k
    double e_leak
    double v_rest
    double phi
    double v_threshold


cdef struct HodgkinHuxley3D:
    HodgkinHuxley full


cdef struct HodgkinHuxley2D:
    HodgkinHuxley full
    double h_plus_n


cdef inline void membrane(
    const HodgkinHuxley* p, Cell* c, double m, double h, double n
) noexcept nogil:
    cdef double v = c.x[0]
    cdef double g_na = (m * m) * (m * (p.g_na * h))
    cdef double g_k = (n * n) * ((n * n) * p.g_k)
    cdef double passive = mad(p.g_leak, p.e_leak - v, c.current)
    c.traits = GATED
    c.rate[0] = mad(g_na, p.e_na - v, mad(g_k, p.e_k - v, passive))
    c.slope[0] = -(g_na + g_k + p.g_leak)
    c.excess = v - p.v_threshold
    c.derived[0] = g_na
    c.derived[1] = g_k
    c.derived[2] = g_na * (v - p.e_na)
    c.derived[3] = g_k * (v - p.e_k)
    c.derived[4] = p.g_leak * (v - p.e_leak)
    c.derived[5] = m
    c.derived[6] = h


cdef inline SquidGates gates_of(const HodgkinHuxley* p, Cell* c) noexcept nogil:
    cdef double u = c.x[0] - p.v_rest
    return squid_gates(u, early(c, squid_exponential(u, c.scalar)))


cdef inline void relax(Cell* c, int j, Gate gate, double phi) noexcept nogil:
    c.rate[j] = phi * flux(gate, c.x[j])
    c.slope[j] = -phi * speed(gate)


cdef inline void hodgkin_huxley(const HodgkinHuxley* p, Cell* c) noexcept nogil:
    cdef SquidGates gates = gates_of(p, c)
    c.states = 4
    membrane(p, c, c.x[1], c.x[2], c.x[3])
    relax(c, 1, gates.m, p.phi)
    relax(c, 2, gates.h, p.phi)
    relax(c, 3, gates.n, p.phi)


cdef inline void hodgkin_huxley_3d(const HodgkinHuxley3D* p, Cell* c) noexcept nogil:
    cdef SquidGates gates = gates_of(&p.full, c)
    c.states = 3
    membrane(&p.full, c, steady(gates.m), c.x[1], c.x[2])
    relax(c, 1, gates.h, p.full.phi)
    relax(c, 2, gates.n, p.full.phi)


cdef inline void hodgkin_huxley_2d(const HodgkinHuxley2D* p, Cell* c) noexcept nogil:
    cdef SquidGates gates = gates_of(&p.full, c)
    c.states = 2
    membrane(&p.full, c, steady(gates.m), p.h_plus_n - c.x[1], c.x[1])
    relax(c, 1, gates.n, p.full.phi)
