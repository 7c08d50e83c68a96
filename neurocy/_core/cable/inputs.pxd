# What other kernels use of inputs.pyx.

from neurocy._core.base.layout cimport Column
from neurocy._core.cable.layout cimport InputState, Work


cdef void load_inputs(Work* w, const double* carried) noexcept nogil
cdef void open_electrodes(Work* w) noexcept nogil
cdef bint add_inputs(Work* w) noexcept nogil
cdef void show_inputs(Work* w) noexcept nogil


cdef inline InputState* input_states(const Work* w) noexcept nogil:
    return <InputState*>(w.values + w.cable.input_states)


cdef inline double value_of(Column column, Py_ssize_t cell) noexcept nogil:
    return column.value if column.data == NULL else column.data[cell]
