# The format of a tape: programs of instructions over rows, an instance in each lane.
#
# code: a Header, the Programs, the Instructions, then whatever its user appends.
# table: the Constants of each instruction.

from libc.stdint cimport int32_t


cdef enum Space:
    STATES
    PARAMETERS
    REGISTERS
    OUTPUTS
    INPUTS  # input j is the one row of space INPUTS + j, so that it can lie anywhere


cdef enum Operation:
    # With operands a, b, c, constants k0 to k4, and x = (a + k0) k1 + k2:
    CONSTANT       # k0
    AFFINE         # x
    EXP            # and so on, all of x
    LINOID         # x / (e^x - 1)
    LOGISTIC       # 1 / (e^x + k3)
    RECIPROCAL
    CUBE
    FOURTH
    LOG
    SQRT
    ABSOLUTE
    FLOOR
    SINE           # of x turns
    ARCTAN
    FINITE         # x, or 0 in place of infinity and NaN
    SQUID_BASE     # the exponential in the Hodgkin-Huxley rates, x mV above rest
    SQUID_RATE     # six of these: alpha and beta of m, h and n, given SQUID_BASE in b
    LINOID_FROM = SQUID_RATE + 6  # LINOID, given that e^x is k3 b
    SUM            # k0 a + k1 b + k2
    PRODUCT        # (a + k0) (b + k1)
    QUOTIENT       # (a + k0) / (b + k1)
    POWER
    MINIMUM
    MAXIMUM
    LESS           # 1 or 0
    LESS_EQUAL
    EQUAL
    PRODUCT_SUM    # k2 (a + k0) (b + k1) + k3 c + k4
    SELECT         # b where a is not 0, and else c
    OPERATION_COUNT


cdef struct Header:
    int32_t states
    int32_t inputs
    int32_t parameters
    int32_t registers
    int32_t programs
    int32_t instructions


cdef struct Program:
    int32_t first  # of its instructions
    int32_t length
    int32_t outputs


cdef struct Operand:
    int32_t space
    int32_t row


cdef struct Instruction:
    int32_t operation
    Operand out
    Operand operands[3]  # a, b and c


cdef struct Constants:
    double k0
    double k1
    double k2
    double k3
    double k4


cdef inline const Program* programs(const Header* h) noexcept nogil:
    return <const Program*>(h + 1)


cdef inline const Instruction* instructions(const Header* h) noexcept nogil:
    return <const Instruction*>(programs(h) + h.programs)


cdef inline const int32_t* appendix(const Header* h) noexcept nogil:
    return <const int32_t*>(instructions(h) + h.instructions)
