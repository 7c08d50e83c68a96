import math

from benchmarks.contenders import Run, from_trains, textbook, timed
from benchmarks.workloads import HH_REST, Workload


def hh(w: Workload) -> Run:
    loop = textbook.hh_cell(textbook.hh_step(math.exp))
    return timed(
        lambda: [loop(HH_REST, i, w.steps, w.dt) for i in w.currents.tolist()],
        from_trains,
    )
