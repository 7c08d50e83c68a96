# The format of a tape: a model's equations as instructions over rows of cells.
#
# code: a Header, the Instructions, then the stochastic channels (see markov.pxi).
# table: the Constants of each instruction.

from libc.stdint cimport int32_t


cdef enum:
    PROGRAMS = 9        # one for each Quantity up to BRANCHES
    SPACE_BITS = 3      # an operand is an index above this many bits of Space
    MOST_STAGES = 64    # of a stochastic channel


cdef enum Space:
    STATES
    CURRENT
    GAIN        # 1, or 0 while v is held
    PARAMETERS
    REGISTERS
    OUTPUTS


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
    SQUID_RATE     # rate number k3 of those, with that exponential in b
    LINOID_FROM    # LINOID, given that e^x is k3 b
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
    int32_t parameters
    int32_t registers
    int32_t traits
    int32_t channels
    int32_t outputs[PROGRAMS]
    int32_t starts[PROGRAMS + 1]


cdef struct Instruction:
    int32_t operation
    int32_t out
    int32_t a
    int32_t b
    int32_t c


cdef struct Constants:
    double k0
    double k1
    double k2
    double k3
    double k4


cdef inline const Instruction* instructions(const Header* header) noexcept nogil:
    return <const Instruction*>(header + 1)


cdef inline const int32_t* channel_code(const Header* header) noexcept nogil:
    return <const int32_t*>(instructions(header) + header.starts[PROGRAMS])


cdef inline int operand_count(int operation) noexcept nogil:
    if operation >= PRODUCT_SUM:
        return 3
    return (operation >= AFFINE) + (operation >= SQUID_RATE)
