# How times meet the grid, for the kernels and for Python alike.

from libc.stdint cimport int64_t


cdef inline double slack_at(double t, double dt) noexcept nogil:
    """Times that differ by rounding alone, as 0.3 and 3 * 0.1 do, count as equal."""
    return 1e-9 * dt + 4e-15 * t


cdef inline int64_t whole_steps(double ticks, double steps_per_tick) noexcept nogil:
    """Round a delay to the nearest number of steps."""
    return <int64_t>(ticks * steps_per_tick + 0.500001)
