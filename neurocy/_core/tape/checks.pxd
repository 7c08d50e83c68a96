from neurocy._core.tape.layout cimport Header


cdef void insist(bint condition, str fault) except *
cdef const Header* checked(bytes code, Py_ssize_t table_size) except NULL
