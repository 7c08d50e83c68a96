import math
import time
from typing import Any

import numpy as np
from neuron import h

from benchmarks.contenders import Run, Spikes
from benchmarks.workloads import Workload


def _race(source: Any, detector: Any, max_length: float, w: Workload) -> Run:
    for section in h.allsec():
        section.nseg, section.Ra = math.ceil(section.L / max_length), 100
        section.insert("hh")
        section.el_hh = -54.4
    electrode = h.IClamp(source)
    electrode.dur, electrode.amp = 1e9, w.lowest / 1000
    watcher, times = h.NetCon(detector._ref_v, None, sec=detector.sec), h.Vector()
    watcher.threshold, h.dt = 0, w.dt
    watcher.record(times)
    context = h.ParallelContext()  # its loop is compiled, unlike that of h.run
    context.set_maxstep(10)

    def run(_alive: object = (electrode, watcher, source.sec)) -> tuple[float, Spikes]:
        h.finitialize(-65)
        began = time.perf_counter()
        context.psolve(w.duration)
        return time.perf_counter() - began, (np.array(times), np.zeros(len(times), int))

    return run


def axon(w: Workload) -> Run:
    section = h.Section()
    section.L, section.diam = 1000, 1
    return _race(section(0), section(1), 1, w)


def reconstruction(w: Workload) -> Run:
    h.load_file("import3d.hoc")
    h.load_file("stdlib.hoc")
    reader = h.Import3d_SWC_read()
    reader.input(w.file)
    h.Import3d_GUI(reader, False).instantiate(None)
    return _race(h.soma[0](0.5), h.soma[0](0.5), 5, w)
