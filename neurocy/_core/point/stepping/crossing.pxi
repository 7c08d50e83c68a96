# Spikes inside a step, found on an interpolant of the same order as the stepper.
#
# From the including module: Equations.
# From tiles.pxi: Tile, evaluate.

from libc.math cimport fabs

from neurocy._core.base.layout cimport CONDUCTANCE, EULER, EXCESS, EXPONENTIAL, REARMS
from neurocy._core.base.machine cimport mad
from neurocy._core.base.maths cimport at_most, exprel, logrel
from neurocy._core.point.stepping.methods cimport Drive, growth


cdef inline double interpolate(
    Tile* t, int method, double h, double w
) noexcept nogil:
    """Put the states part of the way through the step into t.stage.

    Returns the share of the step gone by. For the exponential method `w` is the
    share of v's change instead, in which a fixed threshold is linear. t.k2 holds
    the slopes at x for that method, and the rates at y for Runge-Kutta.
    """
    cdef int j
    cdef double z, mean, change, bend, share = w
    if method == EXPONENTIAL:
        z = growth(t.k2[0], h)
        mean = w * exprel(z)
        share = at_most(mean * logrel(mean * z), 1.0)
    for j in range(t.states):
        change = t.y[j] - t.x[j]
        if method == EULER or (method == EXPONENTIAL and j == 0):
            t.stage[j] = mad(w, change, t.x[j])
        elif method == EXPONENTIAL:
            z = growth(t.k2[j], h)
            t.stage[j] = mad(share * exprel(share * z) / exprel(z), change, t.x[j])
        else:
            bend = (1.0 - w) * (h * t.k1[j] - change) + w * (change - h * t.k2[j])
            t.stage[j] = mad(w, mad(1.0 - w, bend, change), t.x[j])
    return share


cdef inline double locate(
    Equations* m, Tile* t, int method, double h, Drive drive,
    double below, double above
) noexcept nogil:
    """Find the share of the step at which the excess is zero, and the states there.

    `below` and `above` are the excess at the two ends. The search is regula falsi
    with the correction of Anderson and Bjorck (1973).
    """
    cdef int j, _attempt, side = 0
    cdef double w = 0.0, share = 0.0, low = 0.0, high = 1.0
    cdef double excess, damping
    cdef double[CONDUCTANCE + 1] current
    cdef double enough = 1e-11 * (above - below)
    if not (below < 0.0 and enough < 1e290):
        # Over the threshold from the start, or infinitely far over it at the end.
        for j in range(t.states):
            t.stage[j] = t.x[j]
        return 0.0
    for _attempt in range(100):
        w = mad(high - low, below / (below - above), low)
        share = interpolate(t, method, h, w)
        current[0] = mad(w, drive.end[0] - drive.start[0], drive.start[0])
        if t.conducting:
            j = CONDUCTANCE
            current[j] = mad(w, drive.end[j] - drive.start[j], drive.start[j])
        evaluate(m, t, EXCESS, t.stage, current, &excess)
        if fabs(excess) <= enough or not low < w < high:
            break
        if excess < 0.0:
            damping = 1.0 - excess / below
            if side < 0:
                above *= damping if damping > 0.01 else 0.5
            low, below, side = w, excess, -1
        else:
            damping = 1.0 - excess / above
            if side > 0:
                below *= damping if damping > 0.01 else 0.5
            high, above, side = w, excess, 1
    if t.traits & REARMS:
        # Go on from just past the crossing, or it would be found again.
        share = interpolate(t, method, h, at_most(w + 1e-8, 1.0))
    return share
