from collections.abc import Callable
from typing import Any

import numpy as np

import neurocy as nc
from benchmarks.contenders import Run, from_trains, textbook, timed
from benchmarks.workloads import HH_REST, Workload
from examples import _networks as networks


class TextbookHH(nc.CustomModel):
    def initial(self) -> dict[str, float]:
        return dict(zip("vmhn", HH_REST, strict=True))

    def derivatives(self, s: Any, current: Any) -> dict[str, Any]:
        rates = textbook.hh_rates(np.exp)(s.v, s.m, s.h, s.n, current)
        return dict(zip("vmhn", rates, strict=True))

    def threshold(self, s: Any) -> Any:
        return s.v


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


def custom_hh(w: Workload) -> Run:
    return _race(TextbookHH, w)


def _race_network(build: Callable[[], nc.Network], w: Workload) -> Run:
    def simulate() -> nc.NetworkResult:
        # Drawing the connections is on the clock.
        return nc.simulate(
            build(), duration=w.duration, dt=w.dt, method=w.method, seed=7, threads=1
        )

    return timed(
        simulate, lambda run: from_trains([*run["exc"].spikes, *run["inh"].spikes])
    )


def coba(w: Workload) -> Run:
    return _race_network(networks.coba, w)


def cuba(w: Workload) -> Run:
    return _race_network(networks.cuba, w)


def cobahh(w: Workload) -> Run:
    return _race_network(networks.cobahh, w)


def brunel(w: Workload) -> Run:
    return _race_network(networks.brunel, w)
