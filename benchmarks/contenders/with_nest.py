import time

import nest
import numpy as np

from benchmarks.contenders import Run, Spikes
from benchmarks.workloads import Workload


def lif(w: Workload) -> Run:
    def run() -> tuple[float, Spikes]:
        nest.ResetKernel()
        nest.resolution = w.dt
        voltages = {"E_L": -75.0, "V_reset": -75.0, "V_m": -75.0, "V_th": -55.0}
        cells = nest.Create(
            "iaf_psc_delta",
            w.cells,
            {"C_m": 100.0, "tau_m": 10.0, "t_ref": 2.0, "I_e": w.currents, **voltages},
        )
        recorder = nest.Create("spike_recorder")
        nest.Connect(cells, recorder)
        began = time.perf_counter()
        nest.Simulate(float(w.duration))
        seconds = time.perf_counter() - began
        return seconds, (
            recorder.events["times"],
            np.asarray(recorder.events["senders"]) - 1,
        )

    return run
