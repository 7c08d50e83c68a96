# Running one program of a tape that has passed its checks.

from neurocy._core.tape.layout cimport Header


cdef struct Rows:
    # Where one Space lies. Registers and outputs must overlap with no other.
    double* start
    Py_ssize_t stride  # from one row to the next


# `lanes` is 1, or a multiple of LANE_GROUP up to LANES; the bits are the same.
cdef void run(
    const Header* h, const double* table, int program, const Rows* spaces, int lanes
) noexcept nogil
