# Running one program of a tape that has passed its checks.

from neurocy._core.tape.layout cimport Header


cdef struct Rows:
    # Where one Space lies. Registers and outputs must overlap with no other.
    double* start
    Py_ssize_t stride  # from one row to the next


# Both give the same bits. `lanes` is at most LANES, and the rows have room to pad it.
cdef void run_lane(
    const Header* h, const double* table, int program, const Rows* spaces
) noexcept nogil
cdef void run_lanes(
    const Header* h, const double* table, int program, const Rows* spaces, int lanes
) noexcept nogil
