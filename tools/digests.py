"""Print a digest of each of many runs, to show that a change keeps every bit.

python tools/digests.py > before.txt    # then change, build, and compare
"""

import hashlib
import sys
from pathlib import Path

import numpy as np

import neurocy as nc

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import stored_runs
from catalogue import CATALOGUE

METHODS = None, "adaptive", "rk4", "euler", "exponential"
SYNAPSES = (
    nc.DeltaSynapse(),
    nc.ExponentialSynapse(3),
    nc.AlphaSynapse(2, e=0),
    nc.NMDA(),
    nc.GABA_B(),
)


def arrays(run):
    if isinstance(run, nc.NetworkResult):
        for name in run:
            yield from arrays(run[name])
        for projection in run.model.projections:
            if projection.source.name in run.model.populations:
                yield run.weights(projection).data
    else:
        yield from (run.t, run.spikes.times, run.spikes.cells, *run.state.values())
        yield from (run[name] for name in run)


def show(label, model, *stimulus, duration=20, **options):
    """Digest a run and its continuation."""
    digest = hashlib.sha256()
    options = dict(duration=duration, seed=3, **options)
    try:
        first = nc.simulate(model, *stimulus, **options)
        for run in first, nc.simulate(model, *stimulus, initial=first.state, **options):
            for array in arrays(run):
                digest.update(np.asarray(array).tobytes())
    except (nc.InstabilityError, ValueError) as error:
        digest.update(type(error).__name__.encode())
    print(label, digest.hexdigest()[:12])


def stimuli(current):
    scales = np.linspace(0.5, 1.5, 70)
    yield "one", current
    yield "steps", nc.Step(current * scales, start=scales)
    yield "wave", nc.Sine(current, frequency=90) + nc.Constant(current * scales)
    yield "white", nc.WhiteNoise(mean=current * scales, sigma=0.2 * current)
    yield "coloured", nc.OUNoise(mean=current, std=0.2 * current, tau=2)


for name, (model, current, varied, *_) in CATALOGUE.items():
    several = model.replace(**{varied: getattr(model, varied) * np.array([0.9, 1.1])})
    for method in METHODS:
        options = dict(method=method, record=model.variables)
        show(f"{name} {method} varied", several, current, **options)
        for kind, stimulus in stimuli(current):
            show(f"{name} {method} {kind}", model, stimulus, **options)
    for method in None, "euler":
        net = nc.Network()
        net.add("cells", model, size=70, stimulus=current)
        net.add("input", nc.Poisson(100), size=20)
        for synapse in SYNAPSES[name == "SRM sampled" :]:
            net.connect("input", "cells", synapse, nc.Random(0.2), weight=0.02, delay=1)
        net.connect("cells", "cells", SYNAPSES[1], nc.Random(0.1), weight=current / 99)
        show(f"{name} {method} network", net, method=method, record={"cells": "v"})

for name, make in stored_runs.RUNS.items():
    model, stimulus, options = make()
    for threads in 1, 2:
        show(
            f"{name} {threads}",
            model,
            stimulus,
            duration=12,
            threads=threads,
            **options,
        )
    if isinstance(model, nc.CableCell):
        show(f"{name} backward", model, stimulus, method="backward_euler", **options)
