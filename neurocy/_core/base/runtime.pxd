cdef void expect(bint condition, str what) except *


cdef class Memory:
    cdef void* raw
    cdef char* start
