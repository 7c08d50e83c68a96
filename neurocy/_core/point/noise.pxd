# What other kernels use of noise.pyx.

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from neurocy._core.base.layout cimport EXCESS, HEIGHT, NEEDS_RISE, WHOLE, Block
from neurocy._core.base.machine cimport mad
from neurocy._core.base.maths cimport exp
from neurocy._core.base.streams cimport threefry, uniform


cdef int find_unseen_spikes(
    Block* b, int part, double at, double end, Py_ssize_t earlier_spikes, uint64_t* due
) noexcept nogil
cdef void end_spikes(Block* b) noexcept nogil


cdef inline double still_spiking(
    double since, double height, double t, double dt, double least, double most,
    double variance
) noexcept nogil:
    """When a cell without a reset was last over its threshold; -inf after its spike.

    A spike is over once v has fallen by `most`, or by `least` and by four times what
    noise of this variance per ms does in the time.
    """
    cdef bint clear = height * height >= 16.0 * variance * (t + dt - since)
    cdef bint over = (-height >= most) | ((-height >= least) & clear)
    return t if height >= 0.0 else -INFINITY if over else since


cdef inline void find_heights(Block* b, double* out) noexcept nogil:
    """How far each lane is over its threshold, whether or not it is rising."""
    cdef int what = HEIGHT if b.job.kernel.traits & NEEDS_RISE else EXCESS
    b.job.kernel.evaluate(NULL, b, what, WHOLE, b.now, b.current, out)


cdef inline bint is_near(double before, double after, double variance) noexcept nogil:
    """Both ends are below the threshold, and the chance between them is over 2e-5."""
    return (after < 0.0) & (before < 0.0) & (before * after < 5.4 * variance)


cdef inline bint crosses_unseen(
    const Block* b, int lane, int part, double before, double after, double variance
) noexcept nogil:
    """Draw whether a Brownian bridge between two heights below zero touches it."""
    if not is_near(before, after, variance):
        return False
    # Purposes from 2^33 on are clear of the stimuli's and the channels'.
    cdef uint64_t word = threefry(
        b.job.seed, (<uint64_t>1 << 33) + part,
        b.job.first_stream + b.first_cell + lane, b.step + b.job.draw_offset,
    ).first
    cdef double x = 2.0 * before * after / variance, chance = uniform(word)
    # The series falls short of the exponential, and settles most draws sooner.
    return chance * mad(mad(0.5, x, 1.0), x, 1.0) < 1.0 and chance < exp(-x)
