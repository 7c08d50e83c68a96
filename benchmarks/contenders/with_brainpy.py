from typing import Any

import brainpy as bp
import brainpy.math as bm
import numpy as np

from benchmarks.contenders import Run, from_steps, timed
from benchmarks.workloads import HH_REST, Workload

bm.set_platform("cpu")
bm.enable_x64()


def _race(group: Any, w: Workload, **start: float) -> Run:
    bm.set_dt(w.dt)
    currents, indices = bm.asarray(w.currents), bm.arange(w.steps)

    def step(index: Any) -> Any:
        group.step_run(index, currents)
        return group.spike.value

    @bm.jit
    def loop() -> Any:
        for name, value in start.items():
            getattr(group, name).value = bm.full(w.cells, value)
        return bm.for_loop(step, indices)

    run = timed(
        lambda: bm.as_jax(loop()).block_until_ready(),
        lambda raster: from_steps(
            [np.flatnonzero(row) for row in np.asarray(raster)], w.dt
        ),
    )
    run()
    return run


def hh(w: Workload) -> Run:
    group = bp.dyn.HH(w.cells, gL=0.3, EL=-54.4, V_th=0.0, method="rk4")
    return _race(group, w, **dict(zip("Vmhn", HH_REST, strict=True)))


def lif(w: Workload) -> Run:
    group = bp.dyn.LifRef(
        w.cells, V_rest=-75.0, V_reset=-75.0, V_th=-55.0, R=0.1, tau=10.0, tau_ref=2.0
    )
    return _race(group, w, V=-75.0, t_last_spike=-1e7)


def izhikevich(w: Workload) -> Run:
    group = bp.dyn.Izhikevich(w.cells, method="rk4")
    return _race(group, w, V=-65.0, u=-13.0)
