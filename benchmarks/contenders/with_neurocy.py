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


def _race_cable(
    shape: nc.Morphology, detector: nc.Site, max_length: float, w: Workload
) -> Run:
    def simulate() -> nc.CableResult:
        # Cutting the compartments is on the clock.
        return nc.simulate(
            nc.CableCell(shape, nc.HodgkinHuxley(), max_length=max_length),
            w.lowest,
            duration=w.duration,
            dt=w.dt,
            record=nc.Recorder((), at=detector),
        )

    return timed(simulate, lambda run: from_trains([*run.spikes_at(detector)]))


def axon(w: Workload) -> Run:
    shape = nc.Morphology.cylinder(length=1000, diameter=1)
    return _race_cable(shape, shape.at(0, 1), 1, w)


def reconstruction(w: Workload) -> Run:
    shape = nc.read_swc(w.file)
    return _race_cable(shape, shape.soma, 5, w)
