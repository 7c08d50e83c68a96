"""Hines's elimination on a tree, arranged so that it runs in vectors.

Along one branch each division waits for the last. So the tree is cut at joints into
many chains, which are eliminated side by side. What remains is the small tree of the
joints. Every elimination is a star-mesh transform, which only adds positive
conductances: no digits are lost, however short a compartment is.
"""

from neurocy._core.base.machine cimport Output, mad
from neurocy._core.cable.layout cimport Factors, Tree


cdef void factor_row(
    int width, const double* links, Output inverse, Output backward, Output onward,
    Output at_head, Output at_tail, Output across
) noexcept nogil:
    cdef double shunt
    cdef int i
    for i in range(width):
        shunt = inverse[i] + at_tail[i]
        inverse[i] = 1.0 / (shunt + (across[i] + links[i]))
        backward[i], onward[i] = across[i] * inverse[i], links[i] * inverse[i]
        at_head[i] = mad(backward[i], shunt, at_head[i])
        at_tail[i] = onward[i] * shunt
        across[i] *= onward[i]


cdef inline void start_chains(const Tree* t, const Factors* f) noexcept nogil:
    cdef int i
    for i in range(t.chains):
        f.at_head[i] = f.at_tail[i] = 0.0


cdef inline void end_chains(
    const Tree* t, const Factors* f, double* joints
) noexcept nogil:
    cdef int i
    for i in range(t.chains):
        joints[t.tails[i]] += f.at_tail[i]
    for i in range(t.chains):
        joints[t.heads[i]] += f.at_head[i]


cdef void factor(const Tree* t, const Factors* f, const double* links) noexcept nogil:
    """Eliminate all nodes; f.inverse comes with each one's conductance to ground."""
    cdef double* inverse = f.inverse + t.inner
    cdef double* backward = f.backward + t.inner
    cdef double shunt
    cdef int i, row, at = 0, joints = t.nodes - t.inner
    start_chains(t, f)
    for i in range(t.chains):
        f.across[i] = links[t.nodes + i]
    for row in range(t.rows):
        factor_row(
            t.widths[row], links + at, f.inverse + at, f.backward + at, f.onward + at,
            f.at_head, f.at_tail, f.across,
        )
        at += t.widths[row]
    end_chains(t, f, inverse)
    for i in range(joints):
        backward[i] = links[t.inner + i]
    for i in range(t.chains):
        backward[t.tails[i]] += f.across[i]
    for i in range(joints - 1, 0, -1):
        shunt = inverse[i]
        inverse[i] = 1.0 / (shunt + backward[i])
        backward[i] *= inverse[i]
        inverse[t.parents[i]] = mad(backward[i], shunt, inverse[t.parents[i]])
    inverse[0] = 1.0 / inverse[0]


cdef inline void pass_outward(
    int width, const Factors* f, int at, const double* inertia, const double* drive,
    const double* v, Output partial, Output at_head, Output at_tail
) noexcept nogil:
    cdef double current
    cdef int i
    for i in range(width):
        current = mad(inertia[at + i], v[at + i], drive[at + i]) + at_tail[i]
        partial[at + i] = current * f.inverse[at + i]
        at_head[i] = mad(f.backward[at + i], current, at_head[i])
        at_tail[i] = f.onward[at + i] * current


cdef inline double overshoot(double solution, double v, double beyond) noexcept nogil:
    return mad(beyond, solution - v, solution)


cdef inline void pass_inward(
    int width, const Factors* f, int at, double beyond, const double* at_head,
    Output at_tail, Output v
) noexcept nogil:
    cdef int i
    for i in range(width):
        at_tail[i] = mad(
            f.onward[at + i],
            at_tail[i],
            mad(f.backward[at + i], at_head[i], f.partial[at + i]),
        )
        v[at + i] = overshoot(at_tail[i], v[at + i], beyond)


cdef void solve(
    const Tree* t, Factors f, const double* inertia, const double* drive,
    double beyond, double* v
) noexcept nogil:
    """Take a backward Euler step from v, and go on by `beyond` times its change."""
    cdef double* joints = f.partial + t.inner
    cdef const double* backward = f.backward + t.inner
    cdef const double* inverse = f.inverse + t.inner
    cdef int i, row, at = 0, count = t.nodes - t.inner
    start_chains(t, &f)
    for row in range(t.rows):
        pass_outward(
            t.widths[row], &f, at, inertia, drive, v, f.partial, f.at_head, f.at_tail
        )
        at += t.widths[row]
    for i in range(t.inner, t.nodes):
        f.partial[i] = mad(inertia[i], v[i], drive[i])
    end_chains(t, &f, joints)
    for i in range(count - 1, 0, -1):
        joints[t.parents[i]] = mad(backward[i], joints[i], joints[t.parents[i]])
    joints[0] *= inverse[0]
    for i in range(1, count):
        joints[i] = mad(backward[i], joints[t.parents[i]], joints[i] * inverse[i])
    for i in range(t.inner, t.nodes):
        v[i] = overshoot(f.partial[i], v[i], beyond)
    for i in range(t.chains):
        f.at_head[i], f.at_tail[i] = joints[t.heads[i]], joints[t.tails[i]]
    for row in range(t.rows - 1, -1, -1):
        at -= t.widths[row]
        pass_inward(t.widths[row], &f, at, beyond, f.at_head, f.at_tail, v)
