# What other kernels use of synapses.pyx.

from neurocy._core.base.layout cimport Block
from neurocy._core.links.layout cimport Group, Link, Network, Thread


cdef void gather_input(Thread* s, const Group* g, Block* b) noexcept nogil
cdef void record_synapse(
    const Link* link, const Block* b, Py_ssize_t row, Py_ssize_t first, Py_ssize_t last
) noexcept nogil
cdef void apply_jumps(const Network* c, const Group* g, Block* b) noexcept nogil
cdef void add_background(const Link* link, Block* source) noexcept nogil
cdef void publish(const Network* c, const Link* link, const Block* b) noexcept nogil
