# A stable bucket sort of spikes by time, linear in their number.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free, malloc

from neurocy._core.base.layout cimport Spike


cdef enum:
    CROWDED = 24  # a bucket with more spikes gets buckets of its own


cdef inline void insertion_sort(
    double* times, int64_t* cells, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double time
    cdef int64_t cell
    for i in range(1, count):
        j, time, cell = i, times[i], cells[i]
        while j > 0 and times[j - 1] > time:
            times[j], cells[j] = times[j - 1], cells[j - 1]
            j -= 1
        times[j], cells[j] = time, cell


cdef inline bint sort_again(
    double* times, int64_t* cells, Py_ssize_t count
) noexcept nogil:
    cdef Spike* spikes = <Spike*>malloc(count * sizeof(Spike))
    cdef Py_ssize_t i
    if spikes == NULL:
        return False
    for i in range(count):
        spikes[i] = Spike(times[i], cells[i])
    cdef bint done = sort_spikes(<const Spike**>&spikes, &count, 1, times, cells)
    free(spikes)
    return done


cdef inline bint sort_spikes(
    const Spike** parts, const Py_ssize_t* sizes, Py_ssize_t count,
    double* times, int64_t* cells
) noexcept nogil:
    """Sort all spikes of `count` parts into two arrays; False if memory runs out."""
    cdef Py_ssize_t i, k, at, start = 0, total = 0
    cdef double low = INFINITY, high = -INFINITY
    cdef bint done = True
    for k in range(count):
        total += sizes[k]
        for i in range(sizes[k]):
            low = min(low, parts[k][i].time)
            high = max(high, parts[k][i].time)
    # So many buckets that few spikes share one, and the last pass seldom mispredicts.
    cdef Py_ssize_t buckets = 2 * total + 1
    cdef double scale = (buckets - 1) / (high - low) if high - low > 1e-290 else 0.0
    cdef Py_ssize_t* ends = <Py_ssize_t*>calloc(buckets + 1, sizeof(Py_ssize_t))
    if ends == NULL:
        return False
    for k in range(count):
        for i in range(sizes[k]):
            ends[<Py_ssize_t>((parts[k][i].time - low) * scale) + 1] += 1
    for i in range(buckets):
        ends[i + 1] += ends[i]
    for k in range(count):
        for i in range(sizes[k]):
            at = <Py_ssize_t>((parts[k][i].time - low) * scale)
            times[ends[at]], cells[ends[at]] = parts[k][i].time, parts[k][i].cell
            ends[at] += 1
    if scale > 0.0:
        for i in range(buckets):
            if ends[i] - start > CROWDED:
                done &= sort_again(times + start, cells + start, ends[i] - start)
            start = ends[i]
    free(ends)
    if done:
        insertion_sort(times, cells, total)
    return done
