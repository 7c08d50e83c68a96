"""Admitting a tape: nothing runs that could read or write outside its rows."""

from neurocy._core.tape cimport layout as tape
from neurocy._core.tape.layout cimport Constants, Instruction, Operand, Program

OPERATIONS = {
    name: number
    for number, name in enumerate(
        "constant affine exp linoid logistic reciprocal cube fourth log sqrt absolute "
        "floor sine arctan finite squid_base squid_rate_0 squid_rate_1 squid_rate_2 "
        "squid_rate_3 squid_rate_4 squid_rate_5 linoid_from sum product quotient power "
        "minimum maximum less less_equal equal product_sum select".split()
    )
}


cdef void insist(bint condition, str fault) except *:
    if not condition:
        raise ValueError(f"The tape is malformed: {fault}")


cdef int scratch_place(const Header* h, const Program* p, Operand x) except -2:
    """Check an operand. Number the outputs and then the registers; all else is -1."""
    cdef int[5] rows = [h.states, h.parameters, h.registers, p.outputs, 1]
    insist(0 <= x.space < tape.INPUTS + h.inputs, "an unknown kind of operand")
    insist(0 <= x.row < rows[min(x.space, <int>tape.INPUTS)], "an operand out of range")
    if x.space == tape.REGISTERS:
        return p.outputs + x.row
    return x.row if x.space == tape.OUTPUTS else -1


cdef void check_program(const Header* h, const Program* p) except *:
    cdef const Instruction* step
    cdef int index, j, op, used, out, place
    insist(0 <= p.first <= h.instructions, "a program out of range")
    insist(0 <= p.outputs <= p.length <= h.instructions - p.first, "a program's length")
    written = set()
    for index in range(p.first, p.first + p.length):
        step = tape.instructions(h) + index
        op = step.operation
        insist(0 <= op < tape.OPERATION_COUNT, "an unknown operation")
        used = (op >= tape.AFFINE) + (op >= tape.SQUID_RATE) + (op >= tape.PRODUCT_SUM)
        out = scratch_place(h, p, step.out)
        insist(out >= 0, "it writes to an input")
        for j in range(3):
            place = scratch_place(h, p, step.operands[j])
            if place >= 0 and j < used:
                insist(place != out, "it writes over an operand")
                insist(place in written, "it reads what it has not written")
        written.add(out)
    insist(written.issuperset(range(p.outputs)), "an output is left out")


cdef const Header* checked(bytes code, Py_ssize_t table_size) except NULL:
    """Return the header of a tape, given its code as int32 bytes."""
    cdef const Header* h = <const Header*><const char*>code
    cdef Py_ssize_t room = len(code) - <Py_ssize_t>sizeof(Header)
    cdef int program
    insist(room >= 0, "it has no header")
    for count in h.states, h.inputs, h.parameters, h.registers, h.programs:
        insist(0 <= count < 1 << 16, "a size out of range")
    room -= h.programs * <Py_ssize_t>sizeof(Program)
    cdef long long n = h.instructions
    insist(0 <= n * <long long>sizeof(Instruction) <= room, "it is cut short")
    insist(n * sizeof(Constants) == table_size * sizeof(double), "its constants")
    for program in range(h.programs):
        check_program(h, tape.programs(h) + program)
    return h
