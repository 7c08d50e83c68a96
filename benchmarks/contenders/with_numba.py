import math

import numba

from benchmarks.contenders import Run, from_trains, textbook, timed
from benchmarks.workloads import HH_REST, Workload

jit = numba.njit(fastmath=True, error_model="numpy")


def hh(w: Workload) -> Run:
    loop = jit(textbook.hh_cell(textbook.hh_step(math.exp, jit)))
    loop(HH_REST, 0.0, 1, w.dt)
    return timed(
        lambda: [loop(HH_REST, i, w.steps, w.dt) for i in w.currents.tolist()],
        from_trains,
    )
