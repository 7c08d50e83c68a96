# The kinetics of synapses, on point cells and on cables alike.

from neurocy._core.base.layout cimport CONDUCTANCE, LANES
from neurocy._core.base.machine cimport mad
from neurocy._core.base.maths cimport exp, exprel_in_vectors


cdef struct Response:
    # Each target has the states x and y. All pairs are factors of (x, y) at the start
    # of a step.
    int states             # 0 where the target ignores input
    bint jumps             # x is added to v, and cleared
    double gain            # what a spike of weight 1 adds to x
    double[2][2] after     # x and y at its end
    double[3][2] current   # at the stages, or in the first pair the mean
    double[3][2] conductance
    double[2] shown        # what is recorded
    double magnesium       # mM; it blocks the conductance


cdef struct Receptor:
    double binding
    double unbinding
    double production      # of the G-protein; 0 where the receptor is the channel
    double removal
    double half_open
    double transmitter
    double pulse           # in steps
    double v_half
    double steepness


cdef inline double unblocked(double v, double magnesium) noexcept nogil:
    """The share of NMDA channels free of magnesium (Jahr and Stevens 1990)."""
    return 1.0 / mad(exp(-0.062 * v), magnesium * (1.0 / 3.57), 1.0)


cdef inline void respond_lane(
    const Response* r, double* x, double* y, const double* v, const double* base,
    double* out, int i, int stages, int states, bint blocked, bint first
) noexcept nogil:
    """Add a link's input to `out`, and move its states to the end of the step.

    The first link starts from the current `base`.
    """
    cdef double a, b, current, g, own, own_g, bend, free = 1.0
    cdef int j, at
    a, b = x[i], y[i] if states == 2 else 0.0
    if blocked:
        free = unblocked(v[i], r.magnesium)
    for j in range(stages):
        at = j * LANES + i
        current = base[i] if first else out[at]
        g = 0.0 if first else out[CONDUCTANCE + at]
        if blocked:
            # The tangent at v, which leaves an error of second order.
            own = mad(r.current[j][1], b, r.current[j][0] * a)
            own_g = mad(r.conductance[j][1], b, r.conductance[j][0] * a)
            bend = 0.062 * free * (1.0 - free) * mad(-own_g, v[i], own)
            current += mad(free, own, -bend * v[i])
            g += mad(free, own_g, -bend)
        else:
            current = mad(r.current[j][0], a, current)
            g = mad(r.conductance[j][0], a, g)
            if states == 2:
                current = mad(r.current[j][1], b, current)
                g = mad(r.conductance[j][1], b, g)
        out[at], out[CONDUCTANCE + at] = current, g
    if states == 2:
        x[i] = mad(r.after[0][0], a, r.after[0][1] * b)
        y[i] = mad(r.after[1][0], a, r.after[1][1] * b)
    else:
        x[i] = r.after[0][0] * a


cdef inline double bind_transmitter(
    const Receptor* r, double share, double* bound, double* protein, double dt
) noexcept nogil:
    """Step a receptor under a share of the full transmitter; return what is open."""
    cdef double binding = share * (r.binding * r.transmitter)
    cdef double speed = binding + r.unbinding
    cdef double change = dt * exprel_in_vectors(-speed * dt) * mad(
        -speed, bound[0], binding
    )
    protein[0] += dt * exprel_in_vectors(-r.removal * dt) * (
        r.production * mad(0.5, change, bound[0]) - r.removal * protein[0]
    )
    bound[0] += change
    cdef double power = (protein[0] * protein[0]) * (protein[0] * protein[0])
    return power / (power + r.half_open) if r.production > 0.0 else bound[0]
