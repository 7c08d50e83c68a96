"""What all handles on the kernels need: the processor, the grid, and memory."""

from libc.stdint cimport uintptr_t
from libc.stdlib cimport calloc, free

from neurocy._core.base cimport machine
from neurocy._core.base.rounding cimport slack_at, whole_steps


def supported_paths():
    """List the instruction sets that this processor runs, narrowest first."""
    return ["baseline"] + ["avx2"] * machine.has_avx2() + ["avx512"] * (
        machine.has_avx512()
    )


def clock_slack(double t, double dt):
    """Return how close two times must be, in the step from `t`, to count as equal."""
    return slack_at(t, dt)


def delay_steps(double ticks, double steps_per_tick):
    """Return a delay in steps."""
    return whole_steps(ticks, steps_per_tick)


cdef void expect(bint condition, str what) except *:
    if not condition:
        raise ValueError(f"a kernel was given {what} of the wrong size")


cdef class Memory:
    """Zeroed memory on a cache-line boundary."""

    def __cinit__(self, size_t size):
        self.raw = calloc(size + 64, 1)
        if self.raw == NULL:
            raise MemoryError()
        self.start = <char*>((<uintptr_t>self.raw + 63) & ~<uintptr_t>63)

    def __dealloc__(self):
        free(self.raw)
