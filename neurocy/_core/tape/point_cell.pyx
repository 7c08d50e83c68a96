"""A tape as the equations of point cells.

It has a program for each Quantity up to BRANCHES, and two inputs: the current, and the
gain, which is 0 while v is held and else 1. Its appendix is the traits, the number of
stochastic channels, and the Scheme of each.
"""

from libc.stdint cimport int32_t

from neurocy._core.base.layout cimport (
    BRANCHES, DERIVED, JUMP_RATES, LANES, WHOLE, Block, Kernel,
)
from neurocy._core.base.machine cimport Output
from neurocy._core.point.stepping.any_size cimport any_size_kernel, pack
from neurocy._core.tape cimport layout as tape
from neurocy._core.tape.checks cimport checked, insist
from neurocy._core.tape.interpreter cimport Rows, run_lane, run_lanes
from neurocy._core.tape.layout cimport Header, appendix, programs
from neurocy._core.tape.markov cimport MOST_STAGES, Scheme, check_schemes, jump_block

from neurocy._core.point import population


cdef void evaluate(
    void* _model, Block* b, int what, int lane,
    const double* x, const double* current, Output out
) noexcept nogil:
    cdef const Header* h = <const Header*>b.job.code
    cdef int first = max(lane, 0), stride = LANES if lane == WHOLE else 1
    cdef Rows[tape.INPUTS + 2] spaces
    spaces[<int>tape.STATES] = Rows(<double*>x, stride)
    spaces[<int>tape.PARAMETERS] = Rows(b.parameters + first, LANES)
    spaces[<int>tape.REGISTERS] = Rows(b.registers, stride)
    spaces[<int>tape.OUTPUTS] = Rows(out, stride)
    spaces[<int>tape.INPUTS] = Rows(<double*>current, 0)
    spaces[<int>tape.INPUTS + 1] = Rows(&b.gain[first], 0)
    b.work += programs(h)[what].length // 64
    if lane == WHOLE:
        run_lanes(h, b.job.table, what, spaces, b.cells)
    else:
        run_lane(h, b.job.table, what, spaces)


cdef void jump(Block* b) noexcept nogil:
    cdef const int32_t* own = appendix(<const Header*>b.job.code)
    evaluate(NULL, b, JUMP_RATES, WHOLE, b.now, b.current, b.scratch)
    jump_block(b, <const Scheme*>(own + 2), own[1])


def bind(bytes code, Py_ssize_t table_size):
    """Return the Kernel of a tape, given its code as int32 bytes."""
    cdef const Header* h = checked(code, table_size)
    cdef const int32_t* own = appendix(h)
    cdef const int32_t* end = <const int32_t*>h + len(code) // sizeof(int32_t)
    cdef int j, n = h.states
    insist(n > 0 and h.inputs == 2 and h.programs == BRANCHES + 1, "it is no cell")
    insist(end - own >= 2 and own[1] >= 0, "it is cut short")
    insist(not own[0] & ~sum(population.TRAITS.values()), "an unknown trait")
    rates = check_schemes(<const Scheme*>(own + 2), own[1], n, end)
    derived = min(programs(h)[<int>DERIVED].outputs, 1 << 16)
    for j, rows in enumerate((n, n, 2 * n, 1, n, derived, rates, 1, 1)):
        insist(programs(h)[j].outputs == rows, "the number of outputs")
    cdef Kernel kernel = any_size_kernel()
    kernel.states, kernel.parameters, kernel.registers = n, h.parameters, h.registers
    kernel.derived, kernel.traits = max(derived, rates), own[0]
    kernel.evaluate = evaluate
    if own[1]:
        kernel.jump = jump
        # The registers also hold two transition matrices.
        kernel.registers = max(h.registers, 2 * MOST_STAGES * MOST_STAGES // LANES)
    return pack(kernel)
