"""What shows only from outside: import, Ctrl-C and the progress bar."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from helpers import python

import neurocy as nc

TESTS = Path(__file__).parents[1]


def test_an_unbuilt_checkout_says_what_to_do(tmp_path):
    built = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(nc.__file__).parent, tmp_path / "neurocy", ignore=built)
    # An editable install would lend its own extension modules.
    code = "import sys; sys.meta_path = [f for f in sys.meta_path "
    code += "if 'ditable' not in str(f)]"
    assert "pip install" in python(f"{code}; import neurocy", cwd=tmp_path).stderr


def test_a_run_needs_no_compiler_no_home_and_no_heavy_imports(tmp_path):
    done = python(
        "import sys, neurocy as nc\n"
        "print(nc.simulate(nc.HodgkinHuxley(), 10, duration=100).spikes.counts)\n"
        "print({'scipy', 'matplotlib', 'tqdm'} & set(sys.modules))",
        cwd=tmp_path,
        PATH="",
        HOME=str(tmp_path),
    )
    assert done.stdout.split() == ["7", "set()"], done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(os.name != "posix", reason="needs an interval timer")
@pytest.mark.parametrize(
    ("cells", "threads", "mean"), [(1, 1, 10), (500, 2, 10), (130, 2, -100)]
)
def test_ctrl_c_leaves_a_run_that_continues(cells, threads, mean):
    done = python(
        f"""
import gc, signal, sys, time, numpy as np, neurocy as nc
sys.path.insert(0, {str(TESTS)!r})
from helpers import assert_joined
signal.signal(signal.SIGALRM, signal.default_int_handler)
job = nc.HodgkinHuxley(), nc.WhiteNoise(mean=np.full({cells}, {mean}), sigma=1)
options = dict(threads={threads}, seed=1, record=())
began = time.perf_counter()
nc.simulate(*job, duration=30, **options)  # on a slow build, wait for a whole chunk
signal.setitimer(signal.ITIMER_REAL, max(0.4, 2 * (time.perf_counter() - began)))
try:
    nc.simulate(*job, duration=2.5e7, **options)
except KeyboardInterrupt as stop:
    first = stop.result
gc.collect()
second = nc.simulate(*job, duration=10, initial=first.state, **options)
whole = nc.simulate(*job, duration=first.duration + 10, **options)
assert_joined([first, second], whole)
print(first.duration)
""",
        # Makes any use of freed memory show.
        PYTHONMALLOC="malloc",
        MALLOC_PERTURB_="165",
    )
    assert float(done.stdout or 0) > 0, done.stderr


# None would end within the test's patience.
ENDLESS = {
    "custom model": "nc.simulate(MyAdEx(), 1000, **long)",
    "stochastic channels": "nc.simulate(squid(1000), many, **long)",
    "stiff steps": "nc.simulate(stiff, **long)",
    "network": "nc.simulate(net, duration=1e8, threads=2)",
    "cable cell": "nc.simulate(cable(100), 100, **long)",
    "cable cells": "nc.simulate(cable(100), many, threads=2, **long)",
    "large cable cell": "nc.simulate(large, 100, **long)",
    "sweep": "nc.sweep(hh, many, chunk_size=64, **long)",
    "automaton": "ring.run(np.ones(100), steps=10**12, every=10**12)",
    "f-I curve": "nc.analysis.fi_curve(hh, [10], duration=1e9)",
    "rheobase": "nc.analysis.rheobase(hh, duration=1e9)",
    "Lyapunov exponent": "nc.analysis.lyapunov_exponent(burster, 3.25, duration=1e9)",
    "bifurcations": "while True: nc.analysis.bifurcations(burster, 'current', (0, 5))",
}


@pytest.mark.skipif(os.name != "posix", reason="needs an interval timer")
def test_ctrl_c_stops_every_kind_of_run():
    done = python(
        f"""
import faulthandler, signal, sys, numpy as np, neurocy as nc, scipy.optimize
sys.path.insert(0, {str(TESTS)!r})
from custom_models import MyAdEx
from membranes import squid
signal.signal(signal.SIGALRM, signal.default_int_handler)
hh, burster, many = nc.HodgkinHuxley(), nc.HindmarshRose(), nc.Constant([10] * 130)
long = dict(duration=1e9, record=())
stiff = nc.Membrane(channels=dict(x=nc.channels.ca_l(g=1e30)), temperature=30)
net = nc.Network()
net.add("a", nc.LIF(), size=130, stimulus=nc.WhiteNoise(mean=150, sigma=100))
net.connect("a", "a", nc.AMPA(), nc.Random(0.1), weight=0.1, delay=1)
def cable(length):
    shape = nc.Morphology.cylinder(length=length, diameter=2)
    return nc.CableCell(shape, hh, max_length=1)
large = cable(200_000)
ring = nc.automata.Excitable(nc.Lattice((100,)))
for name, call in {ENDLESS!r}.items():
    faulthandler.dump_traceback_later(20, exit=True)
    signal.setitimer(signal.ITIMER_REAL, 0.8 if "large" in name else 0.2)
    try:
        exec(call)
    except KeyboardInterrupt:
        print(name)
"""
    )
    assert done.stdout.splitlines() == list(ENDLESS), done.stderr


def test_interrupted_traces_end_where_the_run_stopped(monkeypatch):
    def interrupt(self, done):
        raise KeyboardInterrupt

    monkeypatch.setattr("neurocy._running.progress.Progress.update", interrupt)
    recorder = nc.Recorder("v", every=0.7)
    with pytest.raises(nc.Interrupted) as caught:
        nc.simulate(nc.LIF(), 300, duration=70_000, record=recorder)
    monkeypatch.undo()
    part = caught.value.result
    whole = nc.simulate(nc.LIF(), 300, duration=part.duration, record=recorder)
    assert 0 < part.duration < 70_000
    assert part.t.tolist() == whole.t.tolist()
    assert part["v"].tolist() == whole["v"].tolist()


@pytest.mark.parametrize(
    ("progress", "terminal", "shown"),
    [
        (True, False, True),
        (None, True, True),
        (None, False, False),
        (False, True, False),
    ],
)
def test_progress_bar(progress, terminal, shown, monkeypatch, capsys):
    monkeypatch.setattr("neurocy._running.progress._PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    nc.simulate(nc.LIF(), duration=10_000, progress=progress)
    assert ("/10000 ms" in capsys.readouterr().err) == shown
