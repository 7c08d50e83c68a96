"""Start-up, overhead, threads and growth: neurocy against itself."""

import itertools
import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from unittest import mock

import numpy as np

import neurocy as nc
from benchmarks.contenders.with_neurocy import TextbookHH
from benchmarks.processes import ROOT, interpreter_with, python
from neurocy._core import available_paths
from neurocy._running import chunks

Row = tuple[str, str, str]  # what, measured, limit

_HH = (
    "nc.simulate(nc.HodgkinHuxley(), nc.Constant(np.linspace(0, 20, {cells})), "
    "duration={duration}, dt=0.025, method='rk4', record=(), threads={threads})"
)
_LIF = (
    "nc.simulate(nc.LIF(), nc.Constant(np.linspace(0, 400, {cells})), "
    "duration={duration}, dt=0.1, method='exponential', record=(), threads={threads})"
)
_AXONS = (
    "nc.simulate(nc.CableCell(nc.Morphology.cylinder(length=1000, diameter=1), "
    "nc.HodgkinHuxley(), max_length=1), nc.Constant(np.linspace(50, 150, {cells})), "
    "duration={duration}, dt=0.025, record=(), threads={threads})"
)
_CASES = ("HH", _HH, 4096, 100), ("LIF", _LIF, 16_384, 1000), ("axons", _AXONS, 8, 50)
_SETUP = "import numpy as np, neurocy as nc"


def best(action: Callable[[], object] | str, repeats: int = 7) -> float:
    names = {"nc": nc, "np": np}
    return min(timeit.repeat(action, number=1, repeat=repeats, globals=names))


def first_result(peers: str | None) -> Iterator[Row]:
    first = "import neurocy as nc; nc.simulate(nc.HodgkinHuxley(), 10, duration=100)"
    with tempfile.TemporaryDirectory() as cache:
        # With bytecode, as pip leaves a package, even where writing it is turned off.
        flags = "-E", "-X", f"pycache_prefix={cache}", "-c"
        pairs = [
            [python(sys.executable, *flags, code) for code in (first, "import numpy")]
            for _ in range(20)
        ]
    ours, numpy = np.min(pairs, axis=0)
    measured = f"{ours:.3f} s, {ours - numpy:.3f} s more than importing NumPy"
    yield "first_result", measured, "0.1 s more; goal 0.03"
    for module in "arbor", "neuron", "brian2", "brainpy":
        if interpreter := interpreter_with(module, peers):
            taken = min(python(interpreter, "-c", f"import {module}") for _ in range(3))
            yield f"importing {module}", f"{taken:.3f} s", ""


def _until_first_step(model: nc.Model) -> float:
    marks = []

    def share(*arguments: object, work: Callable[..., None] = chunks._share) -> None:
        marks.append(time.perf_counter())
        work(*arguments)

    with mock.patch.object(chunks, "_share", share):
        for _ in range(2000):
            marks.append(time.perf_counter())
            nc.simulate(model, 10, duration=model.default_dt)
    return float(np.diff(marks)[::2].min())


def overhead() -> Iterator[Row]:
    for model in nc.HodgkinHuxley(), nc.LIF():
        call = best(lambda m=model: nc.simulate(m, 10, duration=m.default_dt), 2000)
        measured = (
            f"{_until_first_step(model) * 1e6:.0f} µs; {call * 1e6:.0f} µs in all"
        )
        yield f"a call until its one step, {model}", measured, "200 µs"
    first = best(lambda: nc.simulate(TextbookHH(), 10, duration=0.025), 20)
    yield "the same for a custom HH, with its tracing", f"{first * 1e3:.1f} ms", "20 ms"


def _in_processes(code: str, count: int, **environment: str) -> list[list[float]]:
    """Run `code` in several processes at once, and return the numbers they print."""
    command = [sys.executable, "-c", f"{_SETUP}\n{code}"]
    running = [
        subprocess.Popen(
            command, cwd=ROOT, env=os.environ | environment, stdout=subprocess.PIPE
        )
        for _ in range(count)
    ]
    return [[float(word) for word in p.communicate()[0].split()] for p in running]


def threads() -> Iterator[Row]:
    for name, template, cells, duration in _CASES:
        one, two = (
            template.format(cells=cells, duration=duration, threads=n) for n in (1, 2)
        )
        serial, parallel = np.min([[best(one, 2), best(two, 2)] for _ in range(8)], 0)
        gain = serial / parallel
        code = f"import timeit; print(min(timeit.repeat(lambda: {one}, number=1)))"
        alone, together = (np.max(_in_processes(code, count)) for count in (1, 2))
        measured = f"{gain:.2f}× (two processes: {2 * alone / together:.2f}×)"
        yield f"two threads, {name}", measured, "1.8×"


def growth() -> Iterator[Row]:
    for name, template, cells, duration in _CASES:
        costs = []
        for more_cells, longer in (1, 1), (10, 1), (1, 10):
            call = template.format(
                cells=cells * more_cells, duration=duration * longer, threads=1
            )
            code = (
                "import timeit, tracemalloc\n"
                f"print(min(timeit.repeat(lambda: {call}, number=1, repeat=3)))\n"
                f"tracemalloc.start(); {call}\n"
                "print(tracemalloc.get_traced_memory()[1])"
            )
            costs.append(np.array(_in_processes(code, 1)[0]))
        for what, cost in zip(("cells", "steps"), costs[1:], strict=True):
            seconds, memory = cost / costs[0]
            measured = f"time {seconds:.1f}×, peak of arrays {memory:.1f}×"
            yield f"ten times the {what}, {name}", measured, "11×"


def traces_and_noise() -> Iterator[Row]:
    """Time the usual ways to run on each CPU path; scalar code gains nothing by one."""
    ways = {
        "spikes only": ("nc.Constant({})", "()"),
        "v at every step": ("nc.Constant({})", "'v'"),
        "white noise": ("nc.WhiteNoise(mean={}, sigma=top / 20)", "()"),
        "OU noise": ("nc.OUNoise(mean={}, std=top / 20, tau=5)", "()"),
    }
    cells = ("HodgkinHuxley", 20, 0.025, "rk4"), ("LIF", 400, 0.1, "exponential")
    for (name, top, dt, method), way in itertools.product(cells, ways):
        stimulus, record = ways[way]
        call = (
            f"nc.simulate(nc.{name}(), {stimulus.format('np.linspace(0, top, 4096)')}, "
            f"duration={2000 * dt}, dt={dt}, method={method!r}, "
            f"record={record}, threads=1)"
        )
        code = f"import timeit; top = {top}\n"
        code += f"print(min(timeit.repeat(lambda: {call}, number=1)))"
        costs = {
            path: _in_processes(code, 1, NEUROCY_CPU=path)[0][0] * 1e9 / (4096 * 2000)
            for path in reversed(available_paths())
        }
        measured = ", ".join(f"{cost:.2f} ns on {path}" for path, cost in costs.items())
        yield f"{name}, {way}", measured, ""


def analysis() -> Iterator[Row]:
    for cell, current in (nc.INapIK(), 0), (nc.MorrisLecar(), 90):
        taken = best(partial(nc.analysis.phase_plane, cell, current))
        yield f"phase plane of {cell} at I = {current}", f"{taken:.2f} s", "0.5 s"
    diagram = partial(nc.analysis.bifurcations, nc.HodgkinHuxley(), "current", (0, 200))
    yield "HH diagram, I from 0 to 200", f"{best(diagram, 3):.1f} s", "10 s"


def large_network() -> Iterator[Row]:
    code = """
import resource, time
net = nc.Network()
start = {"v": np.random.default_rng(1).uniform(-75, -55, 100_000)}
cells = net.add("cells", nc.LIF(), stimulus=400.0, initial=start)
net.connect(
    cells, cells, nc.ExponentialSynapse(5, e=-80), nc.Random(0.01), delay=1.0,
    weight=lambda sources, _, rng: rng.uniform(0, 0.15, len(sources)),
)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
state = None
for duration, threads in [(0, 1)] + 2 * [(300, 1), (300, 2)]:
    began = time.perf_counter()
    run = nc.simulate(
        net, duration=duration, method="euler", seed=1, threads=threads, initial=state
    )
    print(time.perf_counter() - began)
    state = state or run.state
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
print(run["cells"].spikes.rates.mean())
"""
    build, *times, kilobytes, rate = _in_processes(code, 1)[0]
    one, two = min(times[::2]), min(times[1::2])
    what = "100,000 cells, 1e8 weights"
    yield f"{what}: building", f"{build:.1f} s", ""
    yield f"{what}: peak memory", f"{kilobytes * 1024 / 1e8:.1f} bytes each", "16 bytes"
    measured = f"{one:.2f} s at {rate:.0f} Hz; {one / two:.2f}× on two threads"
    yield f"{what}: 300 ms", measured, ""
