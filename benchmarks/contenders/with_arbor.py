import time
from typing import Any

import arbor
import numpy as np
from arbor import units as u

from benchmarks.contenders import Run, Spikes
from benchmarks.workloads import Workload


class Recipe(arbor.recipe):
    def __init__(self, cell: Any) -> None:
        super().__init__()
        self.cell = cell

    def num_cells(self) -> int:
        return 1

    def cell_kind(self, gid: int) -> Any:
        return arbor.cell_kind.cable

    def cell_description(self, gid: int) -> Any:
        return self.cell

    def global_properties(self, kind: Any) -> Any:
        return arbor.neuron_cable_properties()


def _race(shape: Any, source: str, detector: str, policy: Any, w: Workload) -> Run:
    decor = arbor.decor()
    decor.set_property(rL=100 * u.Ohm * u.cm)
    decor.paint("(all)", arbor.density("hh", el=-54.4))
    decor.place(source, arbor.i_clamp(w.lowest * u.pA))
    decor.place(detector, arbor.threshold_detector(0 * u.mV), "spikes")
    recipe = Recipe(arbor.cable_cell(shape, decor, discretization=policy))

    def run() -> tuple[float, Spikes]:
        simulation = arbor.simulation(recipe, arbor.context(threads=1))
        simulation.record(arbor.spike_recording.local)
        began = time.perf_counter()
        simulation.run(w.duration * u.ms, w.dt * u.ms)
        seconds = time.perf_counter() - began
        times = simulation.spikes()["time"]
        return seconds, (times, np.zeros(len(times), int))

    return run


def axon(w: Workload) -> Run:
    tree = arbor.segment_tree()
    tree.append(
        arbor.mnpos, arbor.mpoint(0, 0, 0, 0.5), arbor.mpoint(1000, 0, 0, 0.5), 2
    )
    policy = arbor.cv_policy_fixed_per_branch(1000)
    return _race(tree, "(location 0 0)", "(location 0 1)", policy, w)


def reconstruction(w: Workload) -> Run:
    soma = "(root)"
    shape = arbor.load_swc_neuron(w.file).morphology
    return _race(shape, soma, soma, arbor.cv_policy_max_extent(5 * u.um), w)
