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
from benchmarks.verdicts import Row, guarded, judged, noted
from neurocy._core import available_paths
from neurocy._running.schedules import apart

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


def _own_import() -> Iterator[Row]:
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
    yield judged("first_result", measured, "0.1 s more; goal 0.03", ours - numpy <= 0.1)


def _peer_import(module: str, peers: str | None) -> Iterator[Row]:
    if interpreter := interpreter_with(module, peers):
        taken = min(python(interpreter, "-c", f"import {module}") for _ in range(3))
        yield noted(f"importing {module}", f"{taken:.3f} s")


def first_result(peers: str | None) -> Iterator[Row]:
    yield from guarded("first_result", _own_import())
    for module in "arbor", "neuron", "brian2", "brainpy":
        yield from guarded(f"importing {module}", _peer_import(module, peers))


def _until_first_step(model: nc.Model) -> float:
    marks = []

    def share(*arguments: object, work: Callable[..., None] = apart._share) -> None:
        marks.append(time.perf_counter())
        work(*arguments)

    with mock.patch.object(apart, "_share", share):
        for _ in range(2000):
            marks.append(time.perf_counter())
            nc.simulate(model, 10, duration=model.default_dt)
    return float(np.diff(marks)[::2].min())


def _call(what: str, model: nc.Model) -> Iterator[Row]:
    call = best(lambda: nc.simulate(model, 10, duration=model.default_dt), 2000)
    until = _until_first_step(model)
    measured = f"{until * 1e6:.0f} µs; {call * 1e6:.0f} µs in all"
    yield judged(what, measured, "200 µs", until <= 200e-6)


def _traced_call(what: str) -> Iterator[Row]:
    first = best(lambda: nc.simulate(TextbookHH(), 10, duration=0.025), 20)
    yield judged(what, f"{first * 1e3:.1f} ms", "20 ms", first <= 0.02)


def overhead() -> Iterator[Row]:
    for model in nc.HodgkinHuxley(), nc.LIF():
        what = f"a call until its one step, {model}"
        yield from guarded(what, _call(what, model))
    what = "the same for a custom HH, with its tracing"
    yield from guarded(what, _traced_call(what))


def _in_processes(code: str, count: int, **environment: str) -> list[list[float]]:
    """Run `code` in several processes at once, and return the numbers they print."""
    command = [sys.executable, "-c", f"{_SETUP}\n{code}"]
    running = [
        subprocess.Popen(
            command, cwd=ROOT, env=os.environ | environment, stdout=subprocess.PIPE
        )
        for _ in range(count)
    ]
    outputs = [process.communicate()[0] for process in running]
    for process in running:
        if process.returncode:
            raise RuntimeError(f"A timed process ended with {process.returncode}")
    return [[float(word) for word in output.split()] for output in outputs]


def _threads(name: str, template: str, cells: int, duration: float) -> Iterator[Row]:
    one, two = (
        template.format(cells=cells, duration=duration, threads=n) for n in (1, 2)
    )
    serial, parallel = np.min([[best(one, 2), best(two, 2)] for _ in range(8)], 0)
    gain = serial / parallel
    code = f"import timeit; print(min(timeit.repeat(lambda: {one}, number=1)))"
    alone, together = (np.max(_in_processes(code, count)) for count in (1, 2))
    measured = f"{gain:.2f}× (two processes: {2 * alone / together:.2f}×)"
    yield judged(f"two threads, {name}", measured, "1.8×", gain >= 1.8)


def threads() -> Iterator[Row]:
    for case in _CASES:
        yield from guarded(f"two threads, {case[0]}", _threads(*case))


def _growth(name: str, template: str, cells: int, duration: float) -> Iterator[Row]:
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
        holds = seconds <= 11 and memory <= 11
        yield judged(f"ten times the {what}, {name}", measured, "11×", holds)


def growth() -> Iterator[Row]:
    for case in _CASES:
        yield from guarded(f"growth, {case[0]}", _growth(*case))


def _on_each_path(what: str, code: str) -> Iterator[Row]:
    costs = {
        path: _in_processes(code, 1, NEUROCY_CPU=path)[0][0] * 1e9 / (4096 * 2000)
        for path in reversed(available_paths())
    }
    yield noted(what, ", ".join(f"{x:.2f} ns on {path}" for path, x in costs.items()))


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
        yield from guarded(what := f"{name}, {way}", _on_each_path(what, code))


def _within(
    seconds: float, what: str, action: Callable[[], object], repeats: int
) -> Iterator[Row]:
    taken = best(action, repeats)
    yield judged(what, f"{taken:.2f} s", f"{seconds:g} s", taken <= seconds)


def analysis() -> Iterator[Row]:
    for cell, current in (nc.INapIK(), 0), (nc.MorrisLecar(), 90):
        what = f"phase plane of {cell} at I = {current}"
        plane = partial(nc.analysis.phase_plane, cell, current)
        yield from guarded(what, _within(0.5, what, plane, 7))
    diagram = partial(nc.analysis.bifurcations, nc.HodgkinHuxley(), "current", (0, 200))
    yield from _within(10, "HH diagram, I from 0 to 200", diagram, 3)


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
    each = kilobytes * 1024 / 1e8
    yield noted(f"{what}: building", f"{build:.1f} s")
    yield judged(
        f"{what}: peak memory", f"{each:.1f} bytes each", "16 bytes", each <= 16
    )
    measured = f"{one:.2f} s at {rate:.0f} Hz; {one / two:.2f}× on two threads"
    yield noted(f"{what}: 300 ms", measured)
