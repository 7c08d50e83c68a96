# The inline equations. Python names them by their struct of parameters.

from neurocy._core.point.stepping.cell cimport Cell
from neurocy._core.point.equations cimport firing, planar, polynomial, squid


cdef struct Open:
    # Stands for all models whose size is known only at run time; see rows.pxd.
    double unused


ctypedef fused Equations:
    Open
    firing.LIF
    firing.ExponentialIF
    firing.AdEx
    firing.QuadraticIF
    firing.Izhikevich
    planar.PersistentSodium
    planar.INapIK
    planar.MorrisLecar
    polynomial.FitzHughNagumo
    polynomial.HindmarshRose
    squid.HodgkinHuxley
    squid.HodgkinHuxley3D
    squid.HodgkinHuxley2D


cdef inline void equations(Equations* p, Cell* c) noexcept nogil:
    if Equations is firing.LIF:
        firing.lif(p, c)
    elif Equations is firing.ExponentialIF:
        firing.exponential_if(p, c)
    elif Equations is firing.AdEx:
        firing.adex(p, c)
    elif Equations is firing.QuadraticIF:
        firing.quadratic_if(p, c)
    elif Equations is firing.Izhikevich:
        firing.izhikevich(p, c)
    elif Equations is planar.PersistentSodium:
        planar.persistent_sodium(p, c)
    elif Equations is planar.INapIK:
        planar.inap_ik(p, c)
    elif Equations is planar.MorrisLecar:
        planar.morris_lecar(p, c)
    elif Equations is polynomial.FitzHughNagumo:
        polynomial.fitzhugh_nagumo(p, c)
    elif Equations is polynomial.HindmarshRose:
        polynomial.hindmarsh_rose(p, c)
    elif Equations is squid.HodgkinHuxley:
        squid.hodgkin_huxley(p, c)
    elif Equations is squid.HodgkinHuxley3D:
        squid.hodgkin_huxley_3d(p, c)
    elif Equations is squid.HodgkinHuxley2D:
        squid.hodgkin_huxley_2d(p, c)
