from libc.stdint cimport int64_t

from neurocy._core.links.layout cimport Link, Network, Thread


cdef class Member


cdef class Together:
    cdef Network* c
    cdef list kept, members

    cdef void* reserve(self, size_t size) except NULL
    cdef void* borrow(self, array, Py_ssize_t size) except? NULL
    cdef Thread* new_thread(self, Network* c, int index, int threads) except NULL
    cdef int* listed(self, list indices) except NULL
    cdef void add_group(self, int index, Member member, list links) except *
    cdef void add_link(self, Link* link, given) except *
    cdef void add_learning(self, Link* link, given) except *
    cdef void add_spiking(self, int index, given) except *


cdef class Member:
    cdef Py_ssize_t cells
    cdef Py_ssize_t trace_size  # of one synaptic variable
    cdef int64_t last_step      # for which its traces have room

    cdef void join(self, Together run, int index, list currents) except *
