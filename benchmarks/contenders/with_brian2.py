import brian2 as b2
import numpy as np

from benchmarks.contenders import Run, Spikes
from benchmarks.workloads import HH_REST, Workload

b2.set_device("cpp_standalone", build_on_run=False)


def _race(group: b2.NeuronGroup, w: Workload) -> Run:
    b2.defaultclock.dt = w.dt * b2.ms
    group.current = w.currents
    monitor = b2.SpikeMonitor(group)
    b2.Network(group, monitor).run(w.duration * b2.ms, namespace={})
    b2.device.build(directory="standalone", run=False)

    def run() -> tuple[float, Spikes]:
        b2.device.run(with_output=False)
        # Brian's own clock around its time loop, without start-up and files.
        return b2.device._last_run_time, (
            monitor.t_[:] * 1000 + w.dt,
            np.array(monitor.i),
        )

    return run


def hh(w: Workload) -> Run:
    equations = """
    dv/dt = (current - 120*m*m*m*h*(v-50) - 36*n*n*n*n*(v+77) - 0.3*(v+54.4)) / ms : 1
    dm/dt = (0.1*(v+40)/(1-exp(-(v+40)/10))*(1-m) - 4*exp(-(v+65)/18)*m) / ms : 1
    dh/dt = (0.07*exp(-(v+65)/20)*(1-h) - h/(1+exp(-(v+35)/10))) / ms : 1
    dn/dt = (0.01*(v+55)/(1-exp(-(v+55)/10))*(1-n) - 0.125*exp(-(v+65)/80)*n) / ms : 1
    current : 1 (constant)
    """
    group = b2.NeuronGroup(
        w.cells, equations, threshold="v >= 0", refractory="v >= 0", method="rk4"
    )
    group.v, group.m, group.h, group.n = HH_REST
    return _race(group, w)


def lif(w: Workload) -> Run:
    group = b2.NeuronGroup(
        w.cells,
        """dv/dt = (current / 10 - (v + 75)) / (10 * ms) : 1 (unless refractory)
        current : 1 (constant)""",
        threshold="v >= -55",
        reset="v = -75",
        refractory=2 * b2.ms,
        method="exact",
    )
    group.v = -75
    return _race(group, w)


def izhikevich(w: Workload) -> Run:
    group = b2.NeuronGroup(
        w.cells,
        """dv/dt = (0.04*v*v + 5*v + 140 - u + current) / ms : 1
        du/dt = 0.02 * (0.2*v - u) / ms : 1
        current : 1 (constant)""",
        threshold="v >= 30",
        reset="v = -65; u += 8",
        method="rk4",
    )
    group.v, group.u = -65, -13
    return _race(group, w)
