"""Random connections, by rows of sources.

Each rule runs twice over the same draws: to count each source's connections, and to
write them down. So nothing but the result is ever stored.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport floor, log, log1p
from libc.stdint cimport int32_t, int64_t, uint64_t

from neurocy._core.base.streams cimport Words, threefry, uniform


cdef inline void note(
    int64_t* cursors, int32_t* out, Py_ssize_t source, Py_ssize_t target
) noexcept nogil:
    if out != NULL:
        out[cursors[source]] = <int32_t>target
    cursors[source] += 1


def pairwise(
    int64_t[::1] cursors, int32_t[::1] out, Py_ssize_t targets, double p,
    bint skip_self, uint64_t seed
):
    """Connect each pair with chance p, by leaping over those that stay apart."""
    cdef int32_t* into = NULL if out is None or not len(out) else &out[0]
    cdef double target, scale = 1.0 / log1p(-p)
    cdef Py_ssize_t source
    cdef uint64_t draw, word
    cdef Words words = Words(0, 0)
    for source in range(cursors.shape[0] if p > 0.0 else 0):
        PyErr_CheckSignals()
        target, draw = -1.0, 0
        while True:
            if draw % 2 == 0:
                words = threefry(seed, 0, source, draw)
            word = words.second if draw % 2 else words.first
            target += 1.0 + floor(log(uniform(word)) * scale)
            draw += 1
            if not target < targets:
                break
            if not (skip_self and target == source):
                note(&cursors[0], into, source, <Py_ssize_t>target)


def fixed_in_degree(
    int64_t[::1] cursors, int32_t[::1] out, Py_ssize_t targets, Py_ssize_t degree,
    bint skip_self, uint64_t seed, int32_t[::1] taken_by
):
    """Give each target distinct sources, by Floyd's sampling (Bentley 1987)."""
    cdef int32_t* into = NULL if out is None or not len(out) else &out[0]
    cdef Py_ssize_t target, last, source, choices = cursors.shape[0] - skip_self
    if not 0 <= degree <= choices <= taken_by.shape[0]:
        raise ValueError("more connections than sources")
    taken_by[:] = -1
    for target in range(targets):
        PyErr_CheckSignals()
        for last in range(choices - degree, choices):
            share = 1.0 - uniform(threefry(seed, 0, target, last).first)
            source = min(<Py_ssize_t>(share * (last + 1)), last)
            if taken_by[source] == target:
                source = last
            taken_by[source] = <int32_t>target
            note(&cursors[0], into, source + (skip_self and source >= target), target)
