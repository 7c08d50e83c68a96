# Integrate-and-fire models with a fixed number of states.

from neurocy._core.cell cimport LIGHT, LINEAR, RESETS, Cell
from neurocy._core.machine cimport mad


cdef struct LIF:
    double g_leak
    double e_leak
    double v_threshold
    double v_reset


cdef inline void lif(const LIF* p, Cell* c) noexcept nogil:
    c.states = 1
    c.traits = RESETS | LINEAR | LIGHT
    c.rate[0] = mad(p.g_leak, p.e_leak - c.x[0], c.current)
    c.slope[0] = -p.g_leak
    c.excess = c.x[0] - p.v_threshold
    c.reset[0] = p.v_reset
    c.derived[0] = p.g_leak * (c.x[0] - p.e_leak)
