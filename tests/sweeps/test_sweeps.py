"""A sweep gives the bits of `simulate`, however it is cut and wherever it runs."""

import functools
import multiprocessing
import operator
import os
import pickle
import signal
import sys
import tracemalloc
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from catalogue import CATALOGUE
from custom_models import MyAdEx, MyHH
from helpers import METHODS, python
from hypothesis import given
from hypothesis import strategies as st
from membranes import squid
from numpy.testing import assert_array_equal

import neurocy as nc

NOISY = nc.LIF(c=np.linspace(80, 120, 20)), nc.WhiteNoise(mean=400, sigma=200)
RATES = operator.attrgetter("spikes.rates")


def assert_same(run, whole):
    assert (run.initial, run.state) == (whole.initial, whole.state)
    for name in "model", "stimulus", "recorder", "method", "duration", "variables":
        assert getattr(run, name) == getattr(whole, name)
    assert_array_equal(run.t, whole.t)
    assert_array_equal(run.spikes.times, whole.spikes.times)
    assert_array_equal(run.spikes.cells, whole.spikes.cells)
    assert_array_equal(run.spikes.rates, whole.spikes.rates, strict=True)
    for name in whole:
        assert_array_equal(run[name], whole[name], strict=True)


def check(model, stimulus, sizes=(1, 4), **options):
    options = dict(duration=12, seed=3) | options
    whole = nc.simulate(model, stimulus, **options)
    for size in sizes:
        assert_same(nc.sweep(model, stimulus, chunk_size=size, **options), whole)
    return whole


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_model(name):
    model, current, varied, *_ = CATALOGUE[name]
    values = getattr(model, varied) * np.array([[0.9], [1], [1.1]])
    model = model.replace(**{varied: values})
    stimulus = nc.Constant([current, 1.5 * current])
    stimulus += nc.OUNoise(std=current / 9, tau=2)
    run = check(model, stimulus, record=model.variables)
    check(model, stimulus, initial=run.state, seed=None)


@pytest.mark.parametrize("method", METHODS)
def test_chunks_that_cross_the_kernels_blocks(method):
    edges = nc.Step(10, start=np.linspace(0, 3, 150)) + nc.WhiteNoise(sigma=2)
    check(nc.HodgkinHuxley(), edges, (37, 65, 1000, None), method=method, dt=0.02)
    check(nc.Izhikevich(), edges, (37, 65), method=method)


@given(st.integers(1, 13), st.permutations([(1, 1), (3, 1), (4,), ()]), st.booleans())
def test_any_broadcast(size, shapes, continued):
    def spread(low, high, shape):
        return np.linspace(low, high, int(np.prod(shape))).reshape(shape)

    model = nc.GIF(
        currents=nc.Adaptation(b=spread(5, 30, shapes[0]), tau=20),
        escape_rate=200,
        t_ref=spread(0, 3, shapes[1]),
    )
    samples = np.multiply.outer([500, 900, 0, 700], spread(1, 2, shapes[2]))
    stimulus = nc.Waveform(samples, dt=3.33, interpolate=continued)
    initial = {"v": spread(-70, -56, shapes[3])}
    if continued:  # from fewer cells, which may be refractory
        initial = nc.simulate(
            model.replace(currents=nc.Adaptation(tau=9), t_ref=5),
            900,
            duration=4,
            initial=initial,
            seed=3,
        ).state
    check(model, stimulus, [size], initial=initial)


def test_choices_are_made_for_the_whole():
    # Alone, the first cell would get a longer step, and the exponential method.
    run = check(nc.LIF(), nc.Sine(900, frequency=[10, 2000]) + 400)
    assert run.dt < nc.LIF.default_dt

    class Odd(nc.CustomModel):
        a: float
        b: float
        t_ref: float

        def initial(self):
            return {"v": self.a, "w": None}

        def derivatives(self, s, current):
            rise = self.a * np.exp(s.v / 9) + self.b * np.exp(s.v / 9) * s.w
            return {"v": current + rise / self.a.sum(), "w": self.b**s.v - s.w}

        def threshold(self, s):
            return s.v - 40

        def reset(self, s):
            return {"v": 0}

    odd = Odd(a=[1e-3, 1.1, 30], b=[1, 1.1, 0.9], t_ref=[0, 1, 0])
    assert check(odd, 9).spikes.counts.all()


def test_cells_that_spike_together_keep_their_order():
    assert len(check(nc.LIF(), nc.Constant([900.0] * 9)).spikes.times) > 9


def test_one_cell_and_no_time():
    check(nc.HodgkinHuxley(), 10, [1, None])
    check(*NOISY, [None], duration=0)
    assert nc.sweep(nc.LIF(), duration=1, reduce=RATES).shape == ()


@pytest.mark.parametrize(
    "cells",
    [7, [9, -1, 0, 9], [[3, 12], [2, 1]], slice(2, None, 7), np.arange(20) > 17],
)
def test_chosen_cells(cells):
    check(*NOISY, record=nc.Recorder(["v", "stimulus"], every=5, cells=cells))


def gated():
    half = np.array([-40, -30, -40])
    gate = nc.Gate("x", inf=nc.rates.boltzmann(half=half, slope=5), tau=[[1], [2]])
    channels = {**squid(300).channels, "x": nc.Channel(g=1, e=0, gates=gate, ion="ca")}
    pool = nc.Pool.calcium(inside=[1e-4, 1e-3, 1e-2])
    return nc.Membrane(channels=channels, pools={"ca": pool})


def test_membranes_with_arrays_deep_inside():
    check(gated(), 10, initial={"v": [-60, -65, -70]})


def test_reduce_sees_its_own_cells(tmp_path):
    nc.simulate(MyAdEx(c=[[200], [300]]), duration=1).save(tmp_path / "run.npz")
    stored = nc.load(tmp_path / "run.npz").model
    waves = nc.Waveform([[1, 2, 3], [9, 8, 7]], dt=2) * [[1], [2]]

    def features(run):
        run.save(tmp_path / "chunk.npz")
        own = nc.simulate(run.model, run.stimulus, duration=3, record="stimulus")
        return {"v": run["v"], "current": own["stimulus"], "start": own.initial["v"]}

    for model in gated(), MyHH(g_k=[30, 35, 40]), stored:
        options = dict(duration=3, seed=1)
        whole = nc.simulate(model, waves, record=["v", "stimulus"], **options)
        found = nc.sweep(model, waves, chunk_size=4, reduce=features, **options)
        assert_array_equal(found["v"], whole["v"])
        assert_array_equal(found["current"], whole["stimulus"])
        assert_array_equal(found["start"], whole.initial["v"])
    found = nc.sweep(
        stored, waves, duration=0, chunk_size=4, reduce=lambda r: r.model.c
    )
    assert_array_equal(found, [[200] * 3, [300] * 3])


def test_features_may_change_their_type():
    def halves(run):
        return [c / 2 if c % 2 else int(c) // 2 for c in run.model.c]

    found = nc.sweep(nc.LIF(c=[2, 3]), duration=0, chunk_size=1, reduce=halves)
    assert_array_equal(found, [1, 1.5])


def test_reduce_bounds_the_memory():
    cells = nc.Constant(np.linspace(0, 500, 4000))  # 32 MB of traces
    tracemalloc.start()
    nc.sweep(nc.LIF(), cells, duration=100, chunk_size=100, reduce=lambda r: r["v"][-1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8e6


class Watched(Executor):
    """Runs pickled tasks at once, and notes their sizes and how many are held."""

    _max_workers = 2

    def __init__(self):
        self.sizes, self.futures, self.held, self.most = [], [], 0, 0

    def submit(self, task):
        watcher = self

        class Counted(Future):
            def result(self):
                watcher.held -= 1
                return super().result()

        self.sizes.append(len(sent := pickle.dumps(task)))
        self.held += 1
        self.most = max(self.most, self.held)
        (future := Counted()).set_result(pickle.loads(sent)())
        return future


def test_little_travels_and_few_chunks_are_in_flight():
    cells = MyHH(g_k=np.linspace(30, 40, 5000)[:, None])
    waves, executor = nc.Waveform(np.ones((500, 2)), dt=1), Watched()
    nc.sweep(cells, waves, duration=0, chunk_size=200, executor=executor, reduce=RATES)
    assert (len(executor.sizes), executor.most) == (50, 4)
    assert max(executor.sizes) < cells.g_k.nbytes


def test_threads_and_processes():
    class Local(MyAdEx):  # cannot be pickled, and need not be
        pass

    kernel = nc.SRM(kappa=lambda lag: np.exp(-lag) / 9, support=9)
    with (
        ThreadPoolExecutor(2) as threads,
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes,
    ):
        for model in NOISY[0], Local(b=np.arange(20)), kernel:
            whole = nc.simulate(model, NOISY[1], duration=12, seed=1)
            for executor in threads, processes:
                options = dict(duration=12, seed=1, chunk_size=3, executor=executor)
                assert_same(nc.sweep(model, NOISY[1], **options), whole)
        with pytest.raises(nc.InstabilityError, match=r"cell 5 \(1, 2\),") as caught:
            unstable(executor=processes)
        with pytest.raises(TypeError, match="must pickle reduce"):
            nc.sweep(*NOISY, duration=1, executor=processes, reduce=lambda run: 0)
    assert (caught.value.cell, caught.value.result) == (5, None)


def unstable(function=nc.sweep, **options):
    cells = nc.HodgkinHuxley(c=[[1, 1, 1], [1, 1, 1e-3]])
    options |= {"chunk_size": 2} if function is nc.sweep else {}
    function(cells, 10, duration=5, method="euler", **options)


def test_an_error_names_the_cell_in_the_whole():
    errors = []
    for function in nc.sweep, nc.simulate:
        with pytest.raises(nc.InstabilityError) as caught:
            unstable(function)
        errors.append((str(caught.value), caught.value.cell, caught.value.time))
    assert errors[0] == errors[1]
    with pytest.raises(ZeroDivisionError, match="cells 0 to 7"):
        nc.sweep(*NOISY, duration=1, chunk_size=8, reduce=lambda run: 1 / 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(chunk_size=0), "chunk_size must be at least 1"),
        (dict(executor=4), "executor must be"),
        (dict(executor=ThreadPoolExecutor), "executor must be"),
        (dict(reduce="rates"), "reduce must be a function"),
        (dict(reduce=lambda run: run["v"].T), "cells on its last axis"),
        (dict(reduce=lambda run: run["v"].max()), "cells on its last axis"),
        (dict(reduce=lambda run: None), "array of numbers, got None"),
        (dict(reduce=lambda run: [[1], [1, 2]]), "regular array"),
        (dict(reduce=lambda run: {1: run["v"]}), "must have names"),
        (dict(reduce=lambda run: np.eye(*run.shape), chunk_size=15), "same names"),
        (dict(reduce=RATES, record=nc.Recorder("v", cells=0)), "cannot be combined"),
        (dict(record="w"), "Unknown LIF variable"),
        (dict(store=__file__), "must be a folder"),
        (dict(stimulus=nc.Constant(np.zeros((10**6, 1))), duration=1e4), "GB.*reduce="),
        (dict(model=nc.Network()), "cannot cut it"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        nc.sweep(**dict(model=NOISY[0], stimulus=NOISY[1], duration=1) | options)


def test_progress(capsys):
    nc.sweep(*NOISY, duration=1, chunk_size=7, progress=True)
    shown = capsys.readouterr().err
    assert "20/20 cells" in shown
    assert " ms" not in shown


@pytest.mark.skipif(sys.platform == "win32", reason="sends signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_stopped_sweep_does_only_the_rest(name, tmp_path):
    code = """
import os, signal, sys, numpy as np, neurocy as nc
def rates(run):
    print(run.model.c[0], run.seed, flush=True)
    if run.model.c[0] == 88 and os.environ["STOP"]:
        signal.raise_signal(getattr(signal, os.environ["STOP"]))
    return run["v"].mean(0)
signal.signal(signal.SIGINT, signal.default_int_handler)
cells, noise = nc.LIF(c=np.arange(80, 100)), nc.WhiteNoise(mean=400, sigma=200)
size = int(sys.argv[1])
np.save("means", nc.sweep(cells, noise, duration=9, reduce=rates, store="a/b",
                          chunk_size=size))
"""
    first = python(code, "4", cwd=tmp_path, STOP=name)
    assert first.returncode == -getattr(signal, name)
    assert name == "SIGKILL" or "stopped after 8 of 20 cells" in first.stderr
    second = python(code, "5", cwd=tmp_path, STOP="")
    starts, seeds = zip(*map(str.split, second.stdout.splitlines()), strict=True)
    assert starts == ("88.0", "93.0", "98.0")
    (seed,) = {*seeds, first.stdout.split()[1]}
    whole = nc.simulate(
        nc.LIF(c=np.arange(80, 100)), NOISY[1], duration=9, seed=int(seed)
    )
    assert_array_equal(np.load(tmp_path / "means.npy"), whole["v"].mean(0))


def test_ctrl_c_cancels_the_waiting_chunks():
    class Interrupting(Executor):
        def submit(self, task):
            if len(futures) == 3:
                raise KeyboardInterrupt
            futures.append(Future())
            return futures[-1]

    futures = []
    with pytest.raises(KeyboardInterrupt, match="after 0 of 20 cells"):
        nc.sweep(*NOISY, duration=1, chunk_size=1, executor=Interrupting())
    assert [future.cancelled() for future in futures] == [True] * 3


def test_a_store_of_whole_runs_with_gaps_and_damage(tmp_path):
    options = dict(duration=9, seed=1, record=nc.Recorder("v", cells=[19, 2]))
    whole, executor = nc.simulate(*NOISY, **options), Watched()
    nc.sweep(*NOISY, chunk_size=4, store=tmp_path, **options)
    (tmp_path / "cells-4-8.npz").unlink()
    (tmp_path / "cells-12-16.npz").write_bytes(b"PK")
    with pytest.warns(UserWarning, match="cells-12-16.npz is damaged"):
        run = nc.sweep(*NOISY, store=tmp_path, executor=executor, **options)
    assert_same(run, whole)
    assert_same(nc.sweep(*NOISY, store=tmp_path, executor=executor, **options), whole)
    assert len(executor.sizes) == 2
    with pytest.raises(ValueError, match="holds no run"):
        nc.load(tmp_path / "cells-0-4.npz")


def above(level):
    return lambda run: (run["v"] > level).sum(0)


@pytest.mark.parametrize(
    "change",
    [
        dict(model=MyAdEx(b=[1, 2.000001])),
        dict(stimulus=1.0),
        dict(duration=2),
        dict(dt=0.01),
        dict(method="rk4"),
        dict(record=["v", "w"]),
        dict(initial={"v": -60}),
        dict(seed=2),
        dict(reduce=None),
        dict(reduce=above(-61)),
        dict(reduce=lambda run: (run["v"] < -60).sum(0)),
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_store_from_another_sweep_is_refused(change, tmp_path):
    def call(**change):
        given = dict(model=MyAdEx(b=[1, 2]), duration=1, seed=1, reduce=above(-60))
        return nc.sweep(**given | change, store=tmp_path)

    first, (name,) = call(), change
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ValueError, match=f"different sweep, with another {name}"):
        call(**change)
    assert files == {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert_array_equal(call(), first)


def test_a_reduce_is_known_by_its_code_and_data_but_not_by_its_log(tmp_path):
    class Peak:
        def __init__(self, row):
            self.row = row

        def __call__(self, run):
            return run["v"][self.row]

    def logged(run):
        log.append(run.shape)
        return run["v"][rows]

    def near(target):
        return lambda run: abs(run["v"] - target["v"][:, None]).max(0)

    def call(reduce, name):
        nc.sweep(*NOISY, duration=1, reduce=reduce, store=tmp_path / name)

    log, rows = [], [0]
    call(logged, "a")
    call(logged, "a")
    assert log == [(20,)]
    rows[0] = 1
    call(Peak(0), "b")
    call(Peak(0), "b")
    call(functools.partial(Peak.__call__, Peak(0)), "c")
    call(RATES, "d")
    call(near(target := nc.simulate(nc.LIF(), 1, duration=1)), "e")
    assert len(target.t) == 11  # which it now keeps
    call(near(target), "e")
    for name, other in dict(
        a=logged,
        b=Peak(1),
        c=functools.partial(Peak.__call__, Peak(1)),
        d=operator.attrgetter("spikes.counts"),
        e=near(nc.simulate(nc.LIF(), 2, duration=1)),
    ).items():
        with pytest.raises(ValueError, match="another reduce"):
            call(other, name)


@pytest.mark.skipif(sys.platform == "win32", reason="sends signals")
def test_dask_with_a_worker_killed_midway(tmp_path):
    distributed = pytest.importorskip("distributed")
    mark = str(tmp_path / "killed")

    def deadly(run):
        if run.model.c[0] > 100 and not os.path.exists(mark):
            Path(mark).write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return {"v": run["v"], "process": np.full(run.shape, os.getpid())}

    whole = nc.simulate(*NOISY, duration=30, seed=1)
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        options = dict(duration=30, seed=1, chunk_size=2, executor=client)
        assert_same(nc.sweep(*NOISY, **options), whole)
        with pytest.raises(nc.InstabilityError, match=r"cell 5 \(1, 2\),"):
            unstable(executor=client)
        found = nc.sweep(*NOISY, reduce=deadly, store=tmp_path / "store", **options)
        client.wait_for_workers(2, timeout=60)  # closing during a restart is noisy
    assert int(Path(mark).read_text()) != os.getpid()
    assert os.getpid() not in found["process"]
    assert_array_equal(found["v"], whole["v"])
