"""A file whose parts contradict each other is refused, and a sound one never is."""

import io
import json
import os
import re
import shutil
import warnings
import zipfile

import numpy as np
import pytest
import stored_runs
from custom_models import MyAdEx
from numpy.testing import assert_allclose, assert_array_equal

import neurocy as nc
from neurocy._running.progress import Progress

THOROUGH = os.environ.get("HYPOTHESIS_PROFILE") == "thorough"
NUMBERS = [lambda x: x + 1, lambda x: 0 * x, lambda x: -1 - x, lambda x: x * 10**6]
NUMBERS += [lambda x: x + 0.5, lambda x: None]
ARRAYS = [lambda a: a[:-1], lambda a: a[..., :-1], lambda a: a[..., None]]
ARRAYS += [lambda a: a + 100, lambda a: a[::-1], lambda a: -1 - a.astype(int)]
ARRAYS += [
    lambda a: a * np.nan,
    lambda a: np.concatenate([a, a]),
    lambda a: a + np.int64(10**9),
]


def places(data, path=()):
    """Give the container, the key and the path of each number and array in a header."""
    for key, item in data.items() if isinstance(data, dict) else enumerate(data):
        own = path if key in ("fields", "items") else (*path, key)
        if key == 1 and len(data) == 2 and isinstance(data[0], str):
            own = (*path[:-1], data[0])
        is_array = isinstance(item, dict) and item.get("type") == "array"
        if is_array or type(item) in (int, float):
            yield data, key, ".".join(map(str, own))
        elif isinstance(item, dict | list):
            yield from places(item, own)


def alterations(file, target):
    """Write a copy with each number or array altered in turn, and give its path."""
    with zipfile.ZipFile(file) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    header = json.loads(members["neurocy.json"])
    for turn, (data, key, place) in enumerate(list(places(header["content"]))):
        old = data[key]
        changes = ARRAYS if isinstance(old, dict) else NUMBERS
        for change in changes if THOROUGH else [changes[turn % len(changes)]]:
            if isinstance(old, dict):
                array = np.load(io.BytesIO(members[f"{old['name']}.npy"]))
                with np.errstate(all="ignore"):
                    new = change(np.atleast_1d(array))
                if np.array_equal(new, array, equal_nan=True):
                    continue
                np.save(buffer := io.BytesIO(), new)
                members["new.npy"] = buffer.getvalue()
                data[key] = old | {"name": "new"}
            elif (new := change(old)) == old:
                continue
            else:
                data[key] = new
            members["neurocy.json"] = json.dumps(header)
            with zipfile.ZipFile(target, "w") as archive:
                for name, content in members.items():
                    archive.writestr(name, content)
            data[key] = old
            yield place


def assert_consistent(run):
    if isinstance(run, nc.automata.History):
        assert len(run.steps) == len(run.states)
        assert_array_equal(run.steps, np.linspace(0, run.steps[-1], len(run.steps)))
        return
    if isinstance(run, nc.NetworkResult):
        for name, population in run.model.populations.items():
            assert_consistent(part := run[name])
            assert (part.shape, part.state) == (population.shape, run.state[name])
            assert (part.dt, part.duration) == (run.dt, run.duration)
        for p in run.model.projections:
            if p.source.name in run.model.populations:
                for matrix in run.weights(p), run.delays(p):
                    matrix.check_format()
                    assert matrix.shape == (p.source.size, p.target.size)
        return
    start, end = run.initial.t, run.state.t
    assert_allclose([run.t[0], run.t[-1], run.spikes.start], [start, end, start])
    assert_allclose(run.duration, end - start)
    assert_allclose(np.diff(run.t)[:-1], run.recorder.every or run.dt)
    assert np.all(np.diff([start - 1e-6, *run.spikes.times, end + 1e-6]) >= 0)
    assert run.initial.seed == run.state.seed
    assert run.initial.shape == run.shape == np.shape(run.spikes.counts)
    assert np.broadcast_shapes(run.model.shape, run.shape) == run.shape
    cells = np.zeros(run.shape)
    if run.recorder.cells is not None:
        cells = cells.reshape(-1)[run.recorder.cells]
    sites = (len(run.sites),) if isinstance(run.recorder.at, tuple) else ()
    assert run.variables == run.recorder.variables
    for name in run:
        assert run[name].shape == (len(run.t), *sites, *cells.shape)


def go_on(run):
    if isinstance(run, nc.automata.History):
        return run.model.run(run.states[-1], steps=2, seed=run.seed)
    stimulus = getattr(run, "stimulus", 0.0)
    return nc.simulate(run.model, stimulus, duration=1, initial=run.state)


def continued(model, stimulus=0.0, dt=0.1, **options):
    first = nc.simulate(model, stimulus, duration=2, seed=5, dt=0.1)
    options |= dict(duration=3, dt=dt, initial=first.state)
    return nc.simulate(model, stimulus, **options)


def cells():
    noise = nc.OUNoise(mean=[3000, 5000], std=10, tau=2)
    record = nc.Recorder(["v", "stimulus"], every=2, cells=[3, 0])
    return continued(nc.LIF(c=[[50], [60]], t_ref=1), noise, 0.05, record=record)


def cable():
    shape = nc.Morphology.cylinder(length=40, diameter=2)
    cell = nc.CableCell(shape, nc.HodgkinHuxley(g_k=[[30], [36]]), max_length=20)
    inputs = {shape.at(0, 0.3): nc.Step(300, start=2)}
    return continued(cell, inputs, record=nc.Recorder("v", 1, at=[shape.at(0, 1)]))


def network():
    net = nc.Network()
    net.add("a", nc.PerfectIF(), stimulus=nc.Constant([2000, 3000, 4000]))
    rules = [nc.STDP(a_plus=0.1, a_minus=0.1, w_max=5), nc.TsodyksMarkram()]
    delays = 1 + np.arange(9).reshape(3, 3) / 4
    given = dict(weight=1, delay=delays, plasticity=rules)
    net.connect("a", "a", nc.DeltaSynapse(), nc.AllToAll(), **given)
    net.connect("a", "a", nc.AMPA(), nc.OneToOne(), weight=1, delay=1)
    return continued(net, record={"a": "v"})


def automaton():
    return stored_runs.run("threshold")


# All that may change without contradicting anything else in the file.
FREE = re.compile(
    r"(^|\.)(model|stimulus|recorder|traces)\.|^seed$|^states$|spikes\.cells|\.weights$"
    r"|\.(values|refractory_until|noise|history)$|^initial\.(.*\.)?(lifted|checksum)"
    r"|\.arrays\."  # the quantities of a state
    r"|\.links\.\d+\.(?!checksum)"
    r"|^initial\.populations\.0\.asked_dt|network_seed$"  # these may be null
)
FILES = [cells, cable, network, automaton]
if THOROUGH:
    NAMES = "custom", "response", "membrane", "cable", "table", "excitable"
    FILES += [stored_runs.FOLDER / "version-1" / f"{name}.npz" for name in NAMES]


@pytest.mark.filterwarnings("ignore", "error:.*only for a chunk of a sweep")
@pytest.mark.parametrize("file", FILES, ids=lambda x: getattr(x, "stem", None))
def test_each_number_and_array_altered_in_turn(file, tmp_path):
    if callable(make := file):
        make().save(file := tmp_path / "sound.npz")
    assert_consistent(nc.load(file))
    refused, passed = 0, set()
    for place in alterations(file, tmp_path / "run.npz"):
        try:
            run = nc.load(tmp_path / "run.npz")
        except (ValueError, UserWarning):
            refused += 1
            continue
        passed.add(place)
        assert_consistent(run)
        try:
            assert_consistent(go_on(run))
        except (ValueError, nc.InstabilityError):
            continue
    assert refused
    assert {place for place in passed if not FREE.search(place)} == set()


def edited(run, path, *changes):
    run.save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes:
        header = members["neurocy.json"]
        assert old.encode() in header
        members["neurocy.json"] = header.replace(old.encode(), new.encode())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"duration": 100.0', '"duration": 10', "duration does not fit its clock"),
        ('"shape": [4]', '"shape": [2]', "state does not fit its population"),
        ('"shape": [4]', '"shape": [2, 2]', "traces do not fit its recorded cells"),
        ('"step": 1000', '"step": 100', "duration does not fit its clock"),
        ('"every": null', '"every": 1', "traces do not fit its times"),
        ('"variables": ["v"]', '"variables": []', "not those that it recorded"),
        ('["state.v", ', '["state.w", ', "state does not fit its model"),
        ('"asked_dt": null', '"asked_dt": 0.2', "steps disagree"),
        ('"asked_method": null', '"asked_method": "rk4"', "methods disagree"),
        ('"exponential"', '"implicit"', "methods disagree"),
        ('"name": "spikes.times"', '"name": "traces.v"', "spikes do not fit"),
    ],
)
def test_contradictions_are_named(old, new, message, tmp_path):
    run = nc.simulate(nc.LIF(), nc.Constant([300, 400, 500, 600]), duration=100)
    with pytest.raises(ValueError, match=f"run.npz is damaged: .*{message}"):
        nc.load(edited(run, tmp_path / "run.npz", (old, new)))


def test_a_population_with_another_networks_seed(tmp_path):
    change = '"network_seed": 5', '"network_seed": 6'
    with pytest.raises(ValueError, match="seeds disagree"):
        nc.load(edited(network(), tmp_path / "run.npz", change))


def test_a_refractory_period_without_an_end(tmp_path):
    cell = nc.SRM(eta=nc.SampledKernel([-20, -5, 0], dt=2), support=8)
    run = nc.simulate(cell, 100, duration=1, dt=0.5)
    run.state._arrays["refractory_until"] = np.array([np.nan])
    run.save(tmp_path / "run.npz")
    with pytest.raises(ValueError, match="refractory period has no end"):
        nc.load(tmp_path / "run.npz")


def test_equations_that_point_nowhere(tmp_path):
    run = nc.simulate(MyAdEx(), duration=1)
    with pytest.raises(ValueError, match="a value that they lack"):
        nc.load(edited(run, tmp_path / "run.npz", ('"threshold": ', '"threshold": -')))


@pytest.mark.parametrize("reduce", [None, lambda run: {"v": run["v"]}], ids=["", "v"])
def test_each_number_and_array_of_a_chunk_altered_in_turn(reduce, tmp_path):
    def call(store):
        noise = nc.OUNoise(mean=[3000, 4000, 5000], std=10, tau=2)
        options = dict(duration=2, seed=1, chunk_size=2, reduce=reduce, store=store)
        return nc.sweep(nc.LIF(), noise, **options)

    whole, mended = call(tmp_path / "sound"), 0
    store = shutil.copytree(tmp_path / "sound", tmp_path / "store")
    name = "cells-0-2.npz"
    for place in alterations(tmp_path / "sound" / name, store / name):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                found = call(store)
            except ValueError:
                assert place.startswith("sweep.") or (reduce and place == "outcome.v")
                continue
        assert found["v"].shape == whole["v"].shape
        if reduce is None:
            assert_consistent(found)
        if caught:
            assert f"{name} is damaged" in str(caught[0].message)
            assert_array_equal(found["v"], whole["v"])
            mended += 1
        else:
            assert re.search(r"\.(v|due|refractory_until|noise|cells)$", place)
    assert mended > 1


def sound_cases():
    shape = nc.Morphology.cylinder(length=100, diameter=2)
    yield nc.LIF(), nc.Constant([900, 3000]), nc.Recorder("v", 0.7, 1)
    yield nc.CableCell(shape, nc.HodgkinHuxley()), 300, nc.Recorder("v", 0.7, at="all")
    yield stored_runs.network()[0], 0.0, {"lif": nc.Recorder("v", 0.7)}


@pytest.mark.parametrize("case", range(3))
def test_sound_runs_load(case, tmp_path, monkeypatch):
    model, stimulus, record = list(sound_cases())[case]

    def run(duration, **options):
        return nc.simulate(model, stimulus, duration=duration, record=record, **options)

    def interrupt(bar, done):
        raise KeyboardInterrupt

    runs = [run(0, dt=0.1)]
    other = 0.1 if isinstance(model, nc.Network) else 0.035
    for duration, dt in (0, other), (2.1, other), (0, 0.1), (0, other), (0.3, 0.1):
        runs.append(run(duration, dt=dt, initial=runs[-1].state, seed=len(runs)))
    with monkeypatch.context() as patch:
        patch.setattr(Progress, "update", interrupt)
        with pytest.raises(nc.Interrupted) as caught:
            run(700, dt=0.1, initial=runs[-1].state)
    runs.append(caught.value.result)
    if isinstance(model, nc.Network):
        runs += [runs[-1][name] for name in runs[-1]]
    else:
        runs.append(
            nc.sweep(model, stimulus, duration=1.4, record=record, chunk_size=1)
        )
    for sound in runs:
        sound.save(tmp_path / "run.npz")
        assert nc.load(tmp_path / "run.npz").state == sound.state


def test_a_network_that_failed_between_two_exchanges_loads(tmp_path):
    net = nc.Network()
    net.add("fast", nc.LIF(), size=130, stimulus=3000.0)
    net.add("frail", nc.HodgkinHuxley(), size=130, stimulus=10.0)
    rule = nc.STDP(a_plus=0.1, a_minus=0.1, w_max=5)
    given = dict(weight=1, delay=7, plasticity=rule)
    net.connect("frail", "fast", nc.ExponentialSynapse(2), nc.OneToOne(), **given)
    for threads in 1, 2:
        with pytest.raises(nc.InstabilityError) as caught:
            nc.simulate(net, duration=50, dt=0.25, method="rk4", threads=threads)
        caught.value.result.save(tmp_path / "run.npz")
        assert nc.load(tmp_path / "run.npz").state == caught.value.result.state


def test_a_cable_chunk_that_reduce_saved_loads(tmp_path):
    def saving(run):
        run.save(tmp_path / "run.npz")
        return run.spikes.counts

    shape = nc.Morphology.cylinder(length=40, diameter=2)
    cell = nc.CableCell(shape, nc.HodgkinHuxley(g_k=[30, 33, 36]))
    nc.sweep(cell, duration=0.1, chunk_size=2, reduce=saving)
    with pytest.warns(UserWarning, match="only for a chunk of a sweep"):
        assert nc.load(tmp_path / "run.npz").shape == (1,)
