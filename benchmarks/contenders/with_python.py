import math

import numpy as np

from benchmarks.contenders import Run, textbook, timed
from benchmarks.workloads import HH_REST, Workload


def hh(w: Workload) -> Run:
    loop = textbook.hh_cell(textbook.hh_step(math.exp))
    return timed(
        lambda: [loop(HH_REST, i, w.steps, w.dt) for i in w.currents.tolist()],
        lambda trains: np.array([len(train) for train in trains]),
    )
