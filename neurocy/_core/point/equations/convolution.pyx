"""The spike response model with arbitrary kernels. It is no differential equation, so
it has paths of its own, under the same time loop.

code: the kernels' length n in steps, kappa's rows (1, or n + 1 if it depends on the
time since the spike), and 1 if a spike erases past input.
table: eta at 0 to n steps and a zero, then kappa's rows. A row holds the means over
n steps of lag.
history: the charge of each of the last n steps, newest first.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t
from libc.string cimport memmove, memset

from neurocy._core.base.layout cimport (
    DERIVED, FULL, LANES, OK, SATURATED, Block, Kernel,
)
from neurocy._core.base.machine cimport Output, mad
from neurocy._core.base.maths cimport at_least, at_most, exp
from neurocy._core.point.events cimport (
    all_lanes, emit, fail, next_own_edge, note_course,
)
from neurocy._core.point.noise cimport crosses_unseen
from neurocy._core.point.stepping.any_size cimport any_size_kernel, pack
from neurocy._core.point.stimulus cimport mean_current


cdef enum:
    RESTING
    THRESHOLD
    THRESHOLD_JUMP
    THRESHOLD_SPEED
    LEAST_RISE
    CONVOLUTION_PARAMETERS


cdef double dot(const double* a, const double* b, int count) noexcept nogil:
    """A dot product in a fixed order that still vectorises."""
    cdef double[32] sums
    cdef double total = 0.0
    cdef int i, k
    for i in range(32):
        sums[i] = 0.0
    for k in range(count // 32):
        for i in range(32):
            sums[i] = mad(a[32 * k + i], b[32 * k + i], sums[i])
    for i in range(count // 32 * 32, count):
        total = mad(a[i], b[i], total)
    for i in range(32):
        total += sums[i]
    return total


cdef inline double since_spike(const Block* b, int lane, double at) noexcept nogil:
    cdef double since = (b.t - b.release[lane]) + b.t_ref[lane] + at
    return since if since > 0.0 else 0.0  # never NaN, as it indexes a table


cdef inline double threshold_at(const Block* b, int lane, double at) noexcept nogil:
    cdef const double* p = b.parameters + lane
    cdef double decay = exp(-since_spike(b, lane, at) * p[THRESHOLD_SPEED * LANES])
    return mad(p[THRESHOLD_JUMP * LANES], decay, p[THRESHOLD * LANES])


cdef inline double first_response(const Block* b, int lane) noexcept nogil:
    """How far a unit of charge lifts v within this step."""
    cdef int n = b.job.code[0]
    cdef double age = since_spike(b, lane, b.job.dt) * b.job.steps_per_ms
    return b.job.table[n + 2 + <Py_ssize_t>at_most(age, b.job.code[1] - 1) * n]


cdef double response_at_end(const Block* b, int lane) noexcept nogil:
    """The voltage at the end of the step, interpolating in the time since the spike."""
    cdef int n = b.job.code[0]
    cdef const double* eta = b.job.table
    cdef const double* kappa = eta + n + 2
    cdef const double* charges = b.history + <Py_ssize_t>lane * n
    cdef double age = since_spike(b, lane, b.job.dt) * b.job.steps_per_ms
    cdef int k = <int>at_most(age, n)
    cdef double share = at_most(age - k, 1.0)
    cdef double v = b.parameters[RESTING * LANES + lane] + eta[k]
    v += share * (eta[k + 1] - eta[k])
    if b.job.code[1] == 1:
        return v + dot(kappa, charges, n)
    kappa += <Py_ssize_t>k * n
    if k == n:
        return v + dot(kappa, charges, n)
    v += (1.0 - share) * dot(kappa, charges, n)
    return v + share * dot(kappa + n, charges, n)


cdef double charge_between(Block* b, int lane, double at, double end) noexcept nogil:
    """Integrate the lane's current, piece by piece."""
    cdef double stop, charge = 0.0
    while at < end:
        stop = next_own_edge(b, lane, at, end)
        charge += (stop - at) * mean_current(b, lane, at, stop)
        at = stop
    return charge


cdef int convolve(
    void* _model, Block* b, int lane, double at, double end
) noexcept nogil:
    """Gather a segment's charge; at the end of the step, find v and any spike."""
    cdef int n = b.job.code[0]
    cdef double* charges = b.history + <Py_ssize_t>lane * n
    cdef double dt = b.job.dt, v = b.now[lane]
    if at == 0.0:
        memmove(charges + 1, charges, (n - 1) * sizeof(double))
        charges[0] = 0.0
    charges[0] += charge_between(b, lane, at, end)
    b.after[lane] = v
    b.work += n // 64
    if end < dt:
        return OK

    cdef double v_end = response_at_end(b, lane)
    cdef double free = at_least(b.release[lane] - b.t, 0.0)
    cdef double above = v_end - threshold_at(b, lane, dt), below, spread = 0.0
    cdef double least = b.parameters[LEAST_RISE * LANES + lane] * dt
    cdef bint crossed = free < dt and above >= 0.0 and v_end - v > least
    if crossed or (free < dt and b.job.noise.bridged):
        below = v + (v_end - v) * free / dt - threshold_at(b, lane, free)
        if not crossed:
            spread = first_response(b, lane)
            crossed = crosses_unseen(
                b, lane, 0, below, above,
                b.power[lane] * (spread * spread) * (1.0 - free / dt),
            )
    if crossed:
        at = free
        if below < 0.0:
            at += (dt - free) * below / (below - fabs(above))
        # A step holds one spike, so a rate near that limit would be wrong.
        if since_spike(b, lane, at) < 1.5 * dt:
            return fail(b, SATURATED, lane, 0)
        if not emit(b, lane, at):
            return FULL
        b.release[lane] = b.t + at + b.t_ref[lane]
        if b.job.code[2]:
            charges[0] = above / spread if spread else charges[0] * (1.0 - at / dt)
            memset(charges + 1, 0, (n - 1) * sizeof(double))
        v_end = response_at_end(b, lane)
        note_course(b, lane, dt - at, v_end, v_end)
    b.after[lane] = v_end
    return OK


cdef void observe_convolution(
    void* _model, Block* b, int what, int _lane,
    const double* _x, const double* _current, Output out
) noexcept nogil:
    """Give the threshold for recording, and slopes of zero to the audits."""
    cdef int i
    for i in range(b.lanes):
        out[i] = 0.0
        if what == DERIVED:
            out[i] = INFINITY if b.release[i] > b.t else threshold_at(b, i, 0.0)


def bind(bytes structure):
    """Return the Kernel, given the code as int32 bytes."""
    cdef const int32_t* code = <const int32_t*><const char*>structure
    cdef Kernel kernel = any_size_kernel()
    kernel.states = kernel.derived = 1
    kernel.parameters = CONVOLUTION_PARAMETERS
    kernel.history = code[0]
    kernel.evaluate = observe_convolution
    kernel.block = all_lanes
    kernel.single = NULL
    kernel.careful = convolve
    return pack(kernel)
