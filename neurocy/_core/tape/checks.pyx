"""Admitting a tape: nothing runs that could read or write outside a block."""

from libc.stdint cimport int32_t

from neurocy._core.base.layout cimport DERIVED, JUMP_RATES, LANES, Kernel
from neurocy._core.point.stepping.any_size cimport any_size_kernel, pack
from neurocy._core.tape cimport layout as tape
from neurocy._core.tape.interpreter cimport evaluate_tape
from neurocy._core.tape.layout cimport (
    MOST_STAGES, PROGRAMS, SPACE_BITS, Constants, Header, Instruction,
)
from neurocy._core.tape.markov cimport Scheme, jump, next_scheme, stage_pairs

from neurocy._core.point.population import TRAITS

# Each name's number and count of operands.
OPERATIONS = {
    name: (number, tape.operand_count(number))
    for number, name in enumerate(
        "constant affine exp linoid logistic reciprocal cube fourth log sqrt absolute "
        "floor sine arctan finite squid_base squid_rate linoid_from sum product "
        "quotient power minimum maximum less less_equal equal product_sum "
        "select".split()
    )
}


cdef enum:
    MOST_ROWS = 1 << 16  # of any kind


cdef void insist(bint condition, str fault) except *:
    if not condition:
        raise ValueError(f"The tape is malformed: {fault}")


cdef void check_program(const Header* h, int program) except *:
    cdef const Instruction* step
    cdef int index, position, operand, space
    sizes = h.states, 1, 1, h.parameters, h.registers, h.outputs[program]
    written = set()
    for index in range(h.starts[program], h.starts[program + 1]):
        step = tape.instructions(h) + index
        insist(0 <= step.operation < tape.OPERATION_COUNT, "an unknown operation")
        for position, operand in enumerate((step.a, step.b, step.c, step.out)):
            space = operand & ((1 << SPACE_BITS) - 1)
            insist(space <= tape.OUTPUTS, "an unknown kind of operand")
            insist(0 <= operand >> SPACE_BITS < sizes[space], "an operand out of range")
            if position == 3:
                insist(space >= tape.REGISTERS, "it writes to an input")
            elif position < tape.operand_count(step.operation):
                insist(operand != step.out, "it writes over an operand")
                insist(
                    space < tape.REGISTERS or operand in written,
                    "it reads what it has not written",
                )
        written.add(step.out)
    for index in range(h.outputs[program]):
        insist(index << SPACE_BITS | tape.OUTPUTS in written, "an output is left out")


cdef void check_channels(const Header* h, const int32_t* end) except *:
    cdef const Scheme* scheme = <const Scheme*>tape.channel_code(h)
    cdef int e, rates = 0
    for _ in range(h.channels):
        insist(stage_pairs(scheme) <= end, "a channel is cut short")
        insist(2 <= scheme.stages <= MOST_STAGES, "a channel's number of stages")
        insist(1 <= scheme.first_state <= h.states - scheme.stages + 1, "its states")
        insist(0 <= scheme.transitions <= (end - stage_pairs(scheme)) // 2, "a length")
        for e in range(2 * scheme.transitions):
            insist(0 <= stage_pairs(scheme)[e] < scheme.stages, "an unknown stage")
        rates += 1 + scheme.transitions
        scheme = next_scheme(scheme)
    insist(<const int32_t*>scheme == end, "its length")
    insist(h.outputs[<int>JUMP_RATES] == rates, "the number of channel rates")


cdef void check_tape(
    const int32_t* code, Py_ssize_t size, Py_ssize_t table_size
) except *:
    cdef const Header* h = <const Header*>code
    cdef Py_ssize_t room = size * sizeof(int32_t) - <Py_ssize_t>sizeof(Header)
    cdef int program, n
    insist(room >= 0, "it has no header")
    n = h.states
    for count in n - 1, h.parameters, h.registers, h.channels, h.outputs[<int>DERIVED]:
        insist(0 <= count < MOST_ROWS, "a size out of range")
    insist(not h.traits & ~sum(TRAITS.values()), "an unknown trait")
    insist(h.starts[0] == 0, "its programs are out of order")
    for program, rows in enumerate((n, n, 2 * n, 1, n, None, None, 1, 1)):
        insist(rows in (None, h.outputs[program]), "the number of outputs")
    for program in range(PROGRAMS):
        insist(h.starts[program] <= h.starts[program + 1], "programs out of order")
    n = h.starts[PROGRAMS]
    insist(n <= room // <Py_ssize_t>sizeof(Instruction), "it is cut short")
    insist(n * sizeof(Constants) == table_size * sizeof(double), "its constants")
    check_channels(h, code + size)
    for program in range(PROGRAMS):
        check_program(h, program)


cdef void describe_tape(Kernel* kernel, const int32_t* code) noexcept:
    cdef const Header* h = <const Header*>code
    kernel.states = h.states
    kernel.parameters = h.parameters
    kernel.registers = h.registers
    kernel.derived = max(h.outputs[<int>DERIVED], h.outputs[<int>JUMP_RATES])
    kernel.traits = h.traits
    kernel.evaluate = evaluate_tape
    if h.channels:
        kernel.jump = jump
        # The registers also hold two transition matrices.
        kernel.registers = max(h.registers, 2 * MOST_STAGES * MOST_STAGES // LANES)


def bind(bytes structure, Py_ssize_t table_size):
    """Return the Kernel of a tape, given its code as int32 bytes."""
    cdef const int32_t* code = <const int32_t*><const char*>structure
    cdef Kernel kernel = any_size_kernel()
    check_tape(code, len(structure) // sizeof(int32_t), table_size)
    describe_tape(&kernel, code)
    return pack(kernel)
