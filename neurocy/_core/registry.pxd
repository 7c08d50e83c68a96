# The built-in equations. Python names one by its struct of parameters.

from neurocy._core.cell cimport Cell
from neurocy._core.equations cimport firing, squid


ctypedef fused Equations:
    squid.HodgkinHuxley
    firing.LIF


cdef inline void equations(Equations* p, Cell* c) noexcept nogil:
    if Equations is squid.HodgkinHuxley:
        squid.hodgkin_huxley(p, c)
    elif Equations is firing.LIF:
        firing.lif(p, c)
