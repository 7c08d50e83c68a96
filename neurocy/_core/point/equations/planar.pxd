# Conductance models with one instantaneous inward current.

from neurocy._core.base.layout cimport GATED
from neurocy._core.base.machine cimport mad
from neurocy._core.base.maths cimport exp
from neurocy._core.point.equations.gating cimport boltzmann
from neurocy._core.point.stepping.cell cimport Cell, early


cdef struct PersistentSodium:
    double g_leak
    double e_leak
    double g_inward
    double e_inward
    double m_half
    double m_steepness
    double v_threshold


cdef inline void persistent_sodium(const PersistentSodium* p, Cell* c) noexcept nogil:
    cdef double v = c.x[0]
    cdef double m = early(c, boltzmann(v, p.m_half, p.m_steepness))
    c.states = 1
    c.derived[0] = m
    c.derived[1] = p.g_leak * (v - p.e_leak)
    c.derived[2] = p.g_inward * m * (v - p.e_inward)
    c.rate[0] = (c.current - c.derived[1]) - c.derived[2]
    c.slope[0] = -mad(p.g_inward, m, p.g_leak)
    c.excess = v - p.v_threshold


cdef struct INapIK:
    PersistentSodium inward
    double g_k
    double e_k
    double n_half
    double n_steepness
    double n_speed


cdef inline void add_potassium(
    const INapIK* p, Cell* c, double n_inf, double speed
) noexcept nogil:
    persistent_sodium(&p.inward, c)
    c.states = 2
    c.traits = GATED
    c.derived[3] = p.g_k * c.x[1] * (c.x[0] - p.e_k)
    c.rate[0] -= c.derived[3]
    c.slope[0] -= p.g_k * c.x[1]
    c.rate[1] = (n_inf - c.x[1]) * speed
    c.slope[1] = -speed


cdef inline void inap_ik(const INapIK* p, Cell* c) noexcept nogil:
    add_potassium(p, c, early(c, boltzmann(c.x[0], p.n_half, p.n_steepness)), p.n_speed)


cdef struct MorrisLecar:
    INapIK currents


cdef inline void morris_lecar(const MorrisLecar* model, Cell* c) noexcept nogil:
    cdef const INapIK* p = &model.currents
    # One exponential gives both the tanh of n_inf and the cosh of its speed.
    cdef double e = early(c, exp((p.n_half - c.x[0]) * (0.25 * p.n_steepness)))
    add_potassium(p, c, 1.0 / mad(e * e, e * e, 1.0), 0.5 * p.n_speed * (e + 1.0 / e))
