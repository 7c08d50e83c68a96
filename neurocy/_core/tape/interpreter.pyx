"""The tape interpreter.

Each instruction is a vector loop, so up to 64 lanes share the cost of decoding.
"""

from libc.math cimport INFINITY, atan, fabs, floor, pow, sqrt

from neurocy._core.base.layout cimport LANE_GROUP, LANES, padded
from neurocy._core.base.machine cimport Output, mad
from neurocy._core.base.maths cimport (
    exp_from_split, inverse_exprel, log, sin_turns, split_exponent,
)
from neurocy._core.base.runtime cimport Memory, expect
from neurocy._core.point.equations.gating cimport (
    SquidGates, linoid, squid_exponential, squid_gates,
)
from neurocy._core.tape cimport layout as tape
from neurocy._core.tape.checks cimport checked
from neurocy._core.tape.layout cimport Constants, Instruction, Operand, Program


cdef inline double one_squid_rate(int which, double u, double q) noexcept nogil:
    cdef SquidGates g = squid_gates(u, q)
    gate = g.m if which < 2 else g.h if which < 4 else g.n
    return gate.beta if which & 1 else gate.alpha


cdef inline double argument(Constants k, double a) noexcept nogil:
    return mad(a + k.k0, k.k1, k.k2)


cdef inline double operate(
    int operation, Constants k, double a, double b, double c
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
    if tape.SQUID_RATE <= operation < tape.LINOID_FROM:
        return one_squid_rate(operation - tape.SQUID_RATE, x, b)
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


cdef inline void sweep(
    int operation, Constants k, const double* a, const double* b, const double* c,
    Output out, int lanes
) noexcept nogil:
    cdef double[LANES] rest, half_scale
    cdef int i
    if tape.EXP <= operation <= tape.LOGISTIC:
        # Two short loops overlap better than one long one.
        for i in range(lanes):
            rest[i] = split_exponent(argument(k, a[i]), &half_scale[i])
        b, c = &rest[0], &half_scale[0]
    for i in range(lanes if operation < tape.OPERATION_COUNT else 0):
        out[i] = operate(operation, k, a[i], b[i], c[i])


cdef extern from * nogil:
    """
    #define NC_1(n, f, ...) case n: f(n, __VA_ARGS__); break;
    #define NC_2(n, f, ...) NC_1(n, f, __VA_ARGS__) NC_1(n + 1, f, __VA_ARGS__)
    #define NC_4(n, f, ...) NC_2(n, f, __VA_ARGS__) NC_2(n + 2, f, __VA_ARGS__)
    #define NC_8(n, f, ...) NC_4(n, f, __VA_ARGS__) NC_4(n + 4, f, __VA_ARGS__)
    #define NC_16(n, f, ...) NC_8(n, f, __VA_ARGS__) NC_8(n + 8, f, __VA_ARGS__)
    #define NC_32(n, f, ...) NC_16(n, f, __VA_ARGS__) NC_16(n + 16, f, __VA_ARGS__)
    #define nc_dispatch(n, f, ...) \\
        switch (n) { NC_32(0, f, __VA_ARGS__) NC_32(32, f, __VA_ARGS__) }
    """
    # Calls f(n, ...) with n below 64 as a constant, so each operation has its own loop.
    void dispatch "nc_dispatch"(int n, ...)


cdef inline double* find(const Rows* spaces, Operand x) noexcept nogil:
    return spaces[x.space].start + x.row * spaces[x.space].stride


cdef inline void execute(
    const Header* h, const double* table, int program, const Rows* spaces, int lanes
) noexcept nogil:
    cdef Program p = tape.programs(h)[program]
    cdef const Instruction* step = tape.instructions(h) + p.first
    cdef const Constants* k = <const Constants*>table + p.first
    cdef const Operand* x
    for _ in range(p.length):
        x = &step.operands[0]  # found inside each case, which skips those it ignores
        dispatch(
            step.operation, sweep, k[0], find(spaces, x[0]), find(spaces, x[1]),
            find(spaces, x[2]), find(spaces, step.out), lanes,
        )
        step, k = step + 1, k + 1


cdef void run_lane(
    const Header* h, const double* table, int program, const Rows* spaces
) noexcept nogil:
    execute(h, table, program, spaces, 1)


cdef void run_lanes(
    const Header* h, const double* table, int program, const Rows* spaces, int lanes
) noexcept nogil:
    if lanes == LANES:  # a constant count lets the compiler unroll the short loops
        execute(h, table, program, spaces, LANES)
    else:
        execute(h, table, program, spaces, padded(lanes))


def evaluate(
    bytes code, const double[::1] table, int program, double[:, ::1] rows,
    double[:, ::1] out
):
    """Run a program on arrays; `rows` holds the states, parameters and inputs."""
    cdef const Header* h = checked(code, table.shape[0])
    cdef Py_ssize_t done = 0, size = out.shape[1]
    cdef int j, lanes, first_input = h.states + h.parameters
    expect(rows.shape[0] == first_input + h.inputs and rows.shape[1] == size, "rows")
    expect(0 <= program < h.programs, "a tape")
    expect(out.shape[0] == tape.programs(h)[program].outputs, "an output")
    cdef Memory registers = Memory(h.registers * LANES * sizeof(double))
    cdef Memory memory = Memory((tape.INPUTS + h.inputs) * sizeof(Rows))
    cdef Rows* spaces = <Rows*>memory.start
    spaces[<int>tape.REGISTERS] = Rows(<double*>registers.start, LANES)
    with nogil:
        while done < size and out.shape[0]:
            start = &rows[0, done] if rows.shape[0] else &out[0, done]
            spaces[<int>tape.STATES] = Rows(start, size)
            spaces[<int>tape.PARAMETERS] = Rows(start + h.states * size, size)
            spaces[<int>tape.OUTPUTS] = Rows(&out[0, done], size)
            for j in range(h.inputs):
                spaces[tape.INPUTS + j] = Rows(start + (first_input + j) * size, 0)
            lanes = min(size - done, <Py_ssize_t>LANES) & -LANE_GROUP
            if lanes:
                run_lanes(h, &table[0], program, spaces, lanes)
            else:
                run_lane(h, &table[0], program, spaces)
            done += max(lanes, 1)
