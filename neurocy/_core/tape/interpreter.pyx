"""The tape interpreter.

Each instruction is a vector loop over a block, so 64 cells share the cost of decoding.
"""

from libc.math cimport INFINITY, atan, fabs, floor, pow, sqrt

from neurocy._core.base.layout cimport LANES, WHOLE, Block, padded
from neurocy._core.base.machine cimport Output, mad
from neurocy._core.base.maths cimport (
    exp_from_split, inverse_exprel, log, sin_turns, split_exponent,
)
from neurocy._core.point.equations.gating cimport (
    SquidGates, linoid, squid_exponential, squid_gates,
)
from neurocy._core.tape cimport layout as tape
from neurocy._core.tape.layout cimport SPACE_BITS, Constants, Header, Instruction


cdef inline double one_squid_rate(int which, double u, double q) noexcept nogil:
    cdef SquidGates g = squid_gates(u, q)
    if which < 2:
        return g.m.beta if which else g.m.alpha
    if which < 4:
        return g.h.beta if which == 3 else g.h.alpha
    return g.n.beta if which == 5 else g.n.alpha


cdef inline double argument(Constants k, double a) noexcept nogil:
    return mad(a + k.k0, k.k1, k.k2)


cdef inline double operate(
    int operation, int variant, Constants k, double a, double b, double c
) noexcept nogil:
    """Compute one result. Exponentials get x split up, into b and c."""
    cdef double x = argument(k, a)
    if operation == tape.CONSTANT:
        return k.k0
    if operation == tape.AFFINE:
        return x
    if operation == tape.EXP:
        return exp_from_split(b, c)
    if operation == tape.LINOID:
        return inverse_exprel(x, b, c)
    if operation == tape.LOGISTIC:
        return 1.0 / (exp_from_split(b, c) + k.k3)
    if operation == tape.RECIPROCAL:
        return 1.0 / x
    if operation == tape.CUBE:
        return x * x * x
    if operation == tape.FOURTH:
        return (x * x) * (x * x)
    if operation == tape.LOG:
        return log(x)
    if operation == tape.SQRT:
        return sqrt(x)
    if operation == tape.ABSOLUTE:
        return fabs(x)
    if operation == tape.FLOOR:
        return floor(x)
    if operation == tape.SINE:
        return sin_turns(x)
    if operation == tape.ARCTAN:
        return atan(x)
    if operation == tape.FINITE:
        return x if fabs(x) < INFINITY else 0.0
    if operation == tape.SQUID_BASE:
        return squid_exponential(x, False)
    if operation == tape.SQUID_RATE:
        return one_squid_rate(variant, x, b)
    if operation == tape.LINOID_FROM:
        return linoid(x, mad(b, k.k3, -1.0))
    if operation == tape.SUM:
        return mad(a, k.k0, mad(b, k.k1, k.k2))
    if operation == tape.PRODUCT:
        return (a + k.k0) * (b + k.k1)
    if operation == tape.QUOTIENT:
        return (a + k.k0) / (b + k.k1)
    if operation == tape.POWER:
        return pow(a, b)
    if operation == tape.MINIMUM:
        return a if (a < b) | (a != a) else b
    if operation == tape.MAXIMUM:
        return a if (a > b) | (a != a) else b
    if operation == tape.LESS:
        return 1.0 if a < b else 0.0
    if operation == tape.LESS_EQUAL:
        return 1.0 if a <= b else 0.0
    if operation == tape.EQUAL:
        return 1.0 if a == b else 0.0
    if operation == tape.PRODUCT_SUM:
        return mad((a + k.k0) * (b + k.k1), k.k2, mad(c, k.k3, k.k4))
    return b if a != 0.0 else c


cdef struct Operands:
    const double* a
    const double* b
    const double* c
    int lanes


cdef inline void sweep(
    int operation, int variant, Constants k, Operands rows, double* out
) noexcept nogil:
    cdef double[LANES] rest, half_scale
    cdef int i
    if tape.EXP <= operation <= tape.LOGISTIC:
        # Two short loops overlap better than one long one.
        for i in range(rows.lanes):
            rest[i] = split_exponent(argument(k, rows.a[i]), &half_scale[i])
        rows.b, rows.c = &rest[0], &half_scale[0]
    for i in range(rows.lanes):
        out[i] = operate(operation, variant, k, rows.a[i], rows.b[i], rows.c[i])


cdef inline void dispatch(
    int operation, Constants k, Operands rows, double* out
) noexcept nogil:
    """Give each operation a loop of its own, in which it is a constant."""
    if operation == tape.CONSTANT:
        sweep(tape.CONSTANT, 0, k, rows, out)
    elif operation == tape.AFFINE:
        sweep(tape.AFFINE, 0, k, rows, out)
    elif operation == tape.EXP:
        sweep(tape.EXP, 0, k, rows, out)
    elif operation == tape.LINOID:
        sweep(tape.LINOID, 0, k, rows, out)
    elif operation == tape.LOGISTIC:
        sweep(tape.LOGISTIC, 0, k, rows, out)
    elif operation == tape.RECIPROCAL:
        sweep(tape.RECIPROCAL, 0, k, rows, out)
    elif operation == tape.CUBE:
        sweep(tape.CUBE, 0, k, rows, out)
    elif operation == tape.FOURTH:
        sweep(tape.FOURTH, 0, k, rows, out)
    elif operation == tape.LOG:
        sweep(tape.LOG, 0, k, rows, out)
    elif operation == tape.SQRT:
        sweep(tape.SQRT, 0, k, rows, out)
    elif operation == tape.ABSOLUTE:
        sweep(tape.ABSOLUTE, 0, k, rows, out)
    elif operation == tape.FLOOR:
        sweep(tape.FLOOR, 0, k, rows, out)
    elif operation == tape.SINE:
        sweep(tape.SINE, 0, k, rows, out)
    elif operation == tape.ARCTAN:
        sweep(tape.ARCTAN, 0, k, rows, out)
    elif operation == tape.FINITE:
        sweep(tape.FINITE, 0, k, rows, out)
    elif operation == tape.SQUID_BASE:
        sweep(tape.SQUID_BASE, 0, k, rows, out)
    elif operation == tape.LINOID_FROM:
        sweep(tape.LINOID_FROM, 0, k, rows, out)
    elif operation == tape.SUM:
        sweep(tape.SUM, 0, k, rows, out)
    elif operation == tape.PRODUCT:
        sweep(tape.PRODUCT, 0, k, rows, out)
    elif operation == tape.QUOTIENT:
        sweep(tape.QUOTIENT, 0, k, rows, out)
    elif operation == tape.POWER:
        sweep(tape.POWER, 0, k, rows, out)
    elif operation == tape.MINIMUM:
        sweep(tape.MINIMUM, 0, k, rows, out)
    elif operation == tape.MAXIMUM:
        sweep(tape.MAXIMUM, 0, k, rows, out)
    elif operation == tape.LESS:
        sweep(tape.LESS, 0, k, rows, out)
    elif operation == tape.LESS_EQUAL:
        sweep(tape.LESS_EQUAL, 0, k, rows, out)
    elif operation == tape.EQUAL:
        sweep(tape.EQUAL, 0, k, rows, out)
    elif operation == tape.PRODUCT_SUM:
        sweep(tape.PRODUCT_SUM, 0, k, rows, out)
    elif operation == tape.SELECT:
        sweep(tape.SELECT, 0, k, rows, out)
    else:
        dispatch_squid_rate(k, rows, out)


cdef inline void dispatch_squid_rate(
    Constants k, Operands rows, double* out
) noexcept nogil:
    if k.k3 == 0:
        sweep(tape.SQUID_RATE, 0, k, rows, out)
    elif k.k3 == 1:
        sweep(tape.SQUID_RATE, 1, k, rows, out)
    elif k.k3 == 2:
        sweep(tape.SQUID_RATE, 2, k, rows, out)
    elif k.k3 == 3:
        sweep(tape.SQUID_RATE, 3, k, rows, out)
    elif k.k3 == 4:
        sweep(tape.SQUID_RATE, 4, k, rows, out)
    else:
        sweep(tape.SQUID_RATE, 5, k, rows, out)


cdef void execute(
    int operation, const Constants* k, const double* a, const double* b,
    const double* c, Output out, int cells
) noexcept nogil:
    if cells == LANES:  # a constant count lets the compiler unroll the short loops
        dispatch(operation, k[0], Operands(a, b, c, LANES), out)
    else:
        dispatch(operation, k[0], Operands(a, b, c, padded(cells)), out)


cdef struct Spaces:
    double* start[tape.OUTPUTS + 1]
    int stride[tape.OUTPUTS + 1]


cdef inline double* find(const Spaces* s, int operand) noexcept nogil:
    cdef int space = operand & ((1 << SPACE_BITS) - 1)
    return s.start[space] + (operand >> SPACE_BITS) * s.stride[space]


cdef void evaluate_tape(
    void* _model, Block* b, int what, int lane,
    const double* x, const double* current, Output out
) noexcept nogil:
    cdef const Header* header = <const Header*>b.job.code
    cdef const Constants* constants = <const Constants*>b.job.table
    cdef const Instruction* step
    cdef Spaces s
    cdef int index, first = max(lane, 0)
    for index in range(tape.OUTPUTS + 1):
        s.stride[index] = LANES if lane == WHOLE or index == tape.PARAMETERS else 1
    s.start[<int>tape.STATES] = <double*>x
    s.start[<int>tape.CURRENT] = <double*>current
    s.start[<int>tape.GAIN] = &b.gain[first]
    s.start[<int>tape.PARAMETERS] = b.parameters + first
    s.start[<int>tape.REGISTERS] = b.registers
    s.start[<int>tape.OUTPUTS] = out
    b.work += (header.starts[what + 1] - header.starts[what]) // 64
    for index in range(header.starts[what], header.starts[what + 1]):
        step = tape.instructions(header) + index
        if lane == WHOLE:
            execute(
                step.operation, constants + index, find(&s, step.a), find(&s, step.b),
                find(&s, step.c), find(&s, step.out), b.cells,
            )
        else:
            dispatch(
                step.operation,
                constants[index],
                Operands(find(&s, step.a), find(&s, step.b), find(&s, step.c), 1),
                find(&s, step.out),
            )
