"""A benchmark fails for a miss, a disagreement or a crash. All timings are made up."""

import importlib
import itertools
import sys
import types
from pathlib import Path

import numpy as np
import pytest

TRAINS = [np.arange(1.0, 30)]


@pytest.fixture
def bench(monkeypatch, capsys):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    names = "__main__", "accuracy", "costs", "limits", "processes", "races"
    modules = {n.strip("_"): importlib.import_module(f"benchmarks.{n}") for n in names}

    def run(*arguments):
        return modules["main"].main(arguments), *capsys.readouterr()

    def fake(**stand_ins):
        for module, name in itertools.product(modules.values(), stand_ins):
            if hasattr(module, name):
                monkeypatch.setattr(module, name, stand_ins[name])

    fake(draw=lambda _: None, interpreter_with=lambda module, peers: module)
    return types.SimpleNamespace(run=run, fake=fake, **modules)


def crash(*arguments, **options):
    raise RuntimeError("it broke")


def contenders(seconds=(), trains=(), turns=(), ends_badly=()):
    """By default neurocy takes 1 s, and every other 100 s for the same answer."""

    class Contender:
        def __init__(self, interpreter, name, workload):
            self.name, self.turns = name, dict(turns).get(name, 99)
            self.seconds = dict(seconds).get(name, 1 if name == "neurocy" else 100)

        def take_turn(self):
            self.turns -= 1
            if self.turns < 0:
                crash()

        def trains(self):
            return dict(trains).get(self.name, TRAINS)

        def finish(self):
            if self.name in ends_badly:
                crash()

        def close(self):
            pass

    return Contender


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        (dict(seconds={"numba": 1.2}), None),
        (dict(seconds={"numba": 1.19}), "hh_single: MISSED"),
        (dict(trains={"numba": [TRAINS[0][:20]]}), "hh_single: DISAGREES (numba"),
        (dict(ends_badly=["numba"]), "hh_single: FAILED (numba)"),
        *(
            (dict(seconds={"numba": 2}, turns={name: n}), f"hh_single: FAILED ({name})")
            for name in ("neurocy", "numba")
            for n in (0, 1, 5)
        ),
    ],
)
def test_races(bench, given, fault):
    bench.fake(Contender=contenders(**given))
    status, table, errors = bench.run("hh_single", "hh_axon")
    assert status == bool(fault)
    assert fault in errors if fault else not errors
    assert all(name in table for name in ("brainpy", "hh_axon", "neuron"))


def test_every_race_is_held_to_its_own_limit(bench):
    for name, workload in bench.races.WORKLOADS.items():
        peers = bench.races.CONTENDERS.get(name, ["brian2"])
        trains = [(entry, [np.arange(30.0) ** 2]) for entry in ("neurocy", *peers)]
        for share in 0.99, 1.01:
            seconds = {peers[-1]: share * workload.must_reach or 0.1}
            bench.fake(Contender=contenders(seconds, trains))
            status, _, _ = bench.run(name, "--swc", "cell.swc")
            assert status == (share < 1 and workload.must_reach > 0)


def test_an_absent_peer_is_no_fault(bench):
    bench.fake(Contender=contenders())
    bench.fake(interpreter_with=lambda module, _: module == "neurocy" and module)
    status, table, _ = bench.run("hh_axon", "hh_reconstruction")
    assert (status, table.count("not installed"), table.count("--swc")) == (0, 2, 1)


def in_turn(*values):
    values = itertools.cycle(values)
    return lambda *arguments, **options: next(values)


def accuracy(seconds, error):
    def compete(interpreter, name, workload, turns):
        if name == "neurocy":
            return 1, [np.array([5.0])] * workload.cells
        return seconds, [np.array([5.0 + error])] * workload.cells

    return dict(compete=compete, exact_spikes=lambda current: np.array([5.0]))


# For each limit: the check, and its timings if they take this share of what is allowed.
LIMITS = {
    "start": ("first_result", lambda x: dict(python=in_turn(1 + 0.1 * x, 1))),
    "call": (
        "overhead",
        lambda x: dict(_until_first_step=in_turn(2e-4 * x), best=in_turn(1e-3)),
    ),
    "tracing": (
        "overhead",
        lambda x: dict(_until_first_step=in_turn(1e-4), best=in_turn(0.02 * x)),
    ),
    "gain": (
        "threads",
        lambda x: dict(best=in_turn(1.8, x), _in_processes=in_turn([[1]])),
    ),
    "time": (
        "growth",
        lambda x: dict(_in_processes=in_turn([[1, 1]], [[11 * x, 9]], [[9, 9]])),
    ),
    "arrays": (
        "growth",
        lambda x: dict(_in_processes=in_turn([[1, 1]], [[9, 9]], [[9, 11 * x]])),
    ),
    "plane": ("analysis", lambda x: dict(best=in_turn(0.1, 0.5 * x, 1))),
    "diagram": ("analysis", lambda x: dict(best=in_turn(0.1, 0.1, 10 * x))),
    "bytes": (
        "large_network",
        lambda x: dict(_in_processes=in_turn([[1, 2, 1, 2, 1, 16e8 / 1024 * x, 50]])),
    ),
    "lead": ("equal_accuracy", lambda x: accuracy(200 / x, 0)),
    "error": ("equal_accuracy", lambda x: accuracy(500, 0.01 * x)),
}


@pytest.mark.parametrize("share", [0.99, 1.01, np.nan])
@pytest.mark.parametrize("limit", LIMITS)
def test_limits(bench, limit, share):
    name, timings = LIMITS[limit]
    bench.fake(**timings(share), cost=lambda *arguments: "1")
    status, table, errors = bench.run(name, "costs")
    missed = share != 0.99
    assert (status, "MISSED" in table, "MISSED" in errors) == (missed,) * 3
    assert "FAILED" not in table
    assert "HH as a CustomModel" in table


def test_all_is_printed_though_all_crashes(bench):
    bench.fake(**dict.fromkeys(("Contender", "compete", "python", "best"), crash))
    bench.fake(_in_processes=crash, exact_spikes=lambda current: np.ones(1))
    status, table, _ = bench.run("--swc", "cell.swc")
    rows = [line for line in table.splitlines() if line.startswith("|")]
    assert status == 1
    assert sum("FAILED" not in row for row in rows) == 6  # three tables' headings
    last = "brian2", "brainpy", "custom HH", "axons", "OU noise", "large_network"
    for name in *bench.races.WORKLOADS, *last, *bench.costs.MODELS:
        assert name in table


@pytest.mark.skipif(sys.platform == "win32", reason="the benchmarks need POSIX")
def test_a_process_that_crashes_after_its_answer(bench, tmp_path):
    (script := tmp_path / "peer").write_text("#!/bin/sh\nread _; echo 0.5; exit 3\n")
    script.chmod(0o755)
    workload = bench.races.WORKLOADS["hh_single"]
    for turns in 1, 2:
        with pytest.raises(RuntimeError):
            bench.processes.compete(str(script), "numba", workload, turns)
    bench.fake(_SETUP="")
    with pytest.raises(RuntimeError, match="ended with 3"):
        bench.limits._in_processes("print(0.5); raise SystemExit(3)", 1)


@pytest.mark.skipif(sys.platform == "win32", reason="the benchmarks need POSIX")
def test_a_million_cells_must_fit_in_a_gigabyte(bench, monkeypatch, capsys):
    million = importlib.import_module("benchmarks.million")
    monkeypatch.setattr(sys, "argv", ["million", "--cells", "2"])
    monkeypatch.setattr(million, "peak_memory", in_turn(0.99e9, 1e9))
    million.main()
    with pytest.raises(SystemExit, match="not under 1 GB"):
        million.main()
    assert capsys.readouterr().out.count("mean rate") == 2
