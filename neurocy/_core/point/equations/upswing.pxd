# Integrate-and-fire models with an exponential upswing.

from neurocy._core.base.layout cimport EXPLOSIVE, RESETS
from neurocy._core.base.maths cimport at_most, exp
from neurocy._core.point.equations.firing cimport LIF, Adaptation, adapt, lif
from neurocy._core.point.stepping.cell cimport Cell, early


cdef struct ExponentialIF:
    LIF leaky         # its threshold is the cut-off
    double v_t
    double steepness  # 1 / delta_t, or 0
    double i_t        # g_leak delta_t


cdef inline void exponential_if(const ExponentialIF* p, Cell* c) noexcept nogil:
    # The cap lies beyond the cut-off, and keeps stages that overshoot finite.
    cdef double upswing = early(
        c, p.i_t * exp(at_most((c.x[0] - p.v_t) * p.steepness, 20.0))
    )
    lif(&p.leaky, c)
    c.traits = RESETS | EXPLOSIVE
    c.rate[0] += upswing
    c.slope[0] += upswing * p.steepness


cdef struct AdEx:
    ExponentialIF exponential
    Adaptation adaptation


cdef inline void adex(const AdEx* p, Cell* c) noexcept nogil:
    exponential_if(&p.exponential, c)
    adapt(&p.adaptation, c, p.exponential.leaky.e_leak)
