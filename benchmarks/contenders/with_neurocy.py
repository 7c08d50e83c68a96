import neurocy as nc
from benchmarks.contenders import Run, timed
from benchmarks.workloads import Workload


def _race(model: type[nc.Model], w: Workload) -> Run:
    def simulate() -> nc.Result:
        return nc.simulate(
            model(),
            nc.Constant(w.currents),
            duration=w.duration,
            dt=w.dt,
            method=w.method,
            record=(),
            threads=1,
        )

    return timed(simulate, lambda run: (run.spikes.times, run.spikes.cells))


def hh(w: Workload) -> Run:
    return _race(nc.HodgkinHuxley, w)


def lif(w: Workload) -> Run:
    return _race(nc.LIF, w)


def izhikevich(w: Workload) -> Run:
    return _race(nc.Izhikevich, w)
