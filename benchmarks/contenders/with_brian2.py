import brian2 as b2
import numpy as np

from benchmarks.contenders import Run, Spikes
from benchmarks.workloads import HH_REST, Workload

b2.set_device("cpp_standalone", build_on_run=False)
b2.seed(1)


def _race(group: b2.NeuronGroup, w: Workload, *others: object) -> Run:
    b2.defaultclock.dt = w.dt * b2.ms
    if not w.network:
        group.current = w.currents
    monitor = b2.SpikeMonitor(group)
    b2.Network(group, monitor, *others).run(w.duration * b2.ms, namespace={})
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


def _race_sparse(group: b2.NeuronGroup, w: Workload, exc: float, inh: float) -> Run:
    # A spike that Brian sends without delay acts from the next step on.
    synapses = [
        b2.Synapses(group[:3200], group, on_pre=f"ge += {exc}"),
        b2.Synapses(group[3200:], group, on_pre=f"gi += {inh}"),
    ]
    for projection in synapses:
        projection.connect(p=0.02)
    return _race(group, w, *synapses)


_DECAYS = """
dge/dt = -ge / (5 * ms) : 1
dgi/dt = -gi / (10 * ms) : 1"""


def _leaky(w: Workload, rate: str, method: str) -> b2.NeuronGroup:
    group = b2.NeuronGroup(
        w.cells,
        f"dv/dt = ({rate}) / (200 * ms) : 1 (unless refractory){_DECAYS}",
        threshold="v >= -50",
        reset="v = -60",
        refractory=5 * b2.ms,
        method=method,
    )
    group.v = "-60 + 10 * rand()"
    return group


def coba(w: Workload) -> Run:
    group = _leaky(w, "200 - 10*(v+60) - ge*v - gi*(v+80)", "euler")
    return _race_sparse(group, w, 6, 67)


def cuba(w: Workload) -> Run:
    return _race_sparse(_leaky(w, "ge + gi - 10*(v+49)", "exact"), w, 16.2, -90)


def cobahh(w: Workload) -> Run:
    equations = """
dv/dt = (-0.05*(v+60) - 100*m*m*m*h*(v-50) - 30*n*n*n*n*(v+90)
         - ge*v - gi*(v+80)) / ms : 1
dm/dt = (1.28/exprel((-50-v)/4)*(1-m) - 1.4/exprel((v+23)/5)*m) / ms : 1
dh/dt = (0.128*exp((-46-v)/18)*(1-h) - 4/(1+exp((-23-v)/5))*h) / ms : 1
dn/dt = (0.16/exprel((-48-v)/5)*(1-n) - 0.5*exp((-53-v)/40)*n) / ms : 1"""
    group = b2.NeuronGroup(
        w.cells,
        equations + _DECAYS,
        threshold="v >= -20",
        refractory="v >= -20",
        method="exponential_euler",
    )
    group.v, group.h = "-65 + 5 * randn()", 1
    group.ge, group.gi = "0.2 + 0.075 * randn()", "1 + 0.6 * randn()"
    return _race_sparse(group, w, 0.03, 0.335)


def brunel(w: Workload) -> Run:
    group = b2.NeuronGroup(
        w.cells,
        "dv/dt = -v / (20 * ms) : 1 (unless refractory)",
        threshold="v >= 20",
        reset="v = 10",
        refractory=2 * b2.ms,
        method="exact",
    )
    # Jumps come before the threshold, so that one which crosses it always counts.
    parts = [
        b2.PoissonInput(group, "v", 1000, 20 * b2.Hz, 0.1, when="before_thresholds")
    ]
    for cells, degree, jump in (group[:10_000], 1000, 0.1), (group[10_000:], 250, -0.5):
        synapses = b2.Synapses(cells, group, on_pre=f"v += {jump}", delay=1.4 * b2.ms)
        synapses.pre.when = "before_thresholds"
        synapses.connect(i=f"k for k in sample(N_pre, size={degree})")
        parts.append(synapses)
    return _race(group, w, *parts)
