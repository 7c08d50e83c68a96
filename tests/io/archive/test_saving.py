"""Runs are saved and loaded whole, and bad files are refused."""

import contextlib
import io
import json
import os
import pickle
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import stored_runs
from catalogue import CATALOGUE
from custom_models import MyAdEx, MyHH
from helpers import python
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from stored_runs import AUTOMATA, RUNS, again

import neurocy as nc
from neurocy._values import Value
from neurocy.io.archive._archive import VERSION
from neurocy.io.archive._kinds import KINDS

STORED = sorted(stored_runs.FOLDER.glob("version-*/*.npz"))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.npz"


def reloaded(run, path):
    run.save(path)
    return nc.load(path)


def close(a, b):  # a stored file may be from another CPU path
    assert_allclose(a, b, rtol=1e-7, atol=1e-7)


def assert_alike(run, other, compare=assert_array_equal):
    assert (run.dt, run.seed, run.duration) == (other.dt, other.seed, other.duration)
    assert list(run) == list(other)
    if isinstance(run, nc.NetworkResult):
        for name in run:
            assert_alike(run[name], other[name], compare)
        for projection in run.model.projections:
            if projection.source.name in run.model.populations:
                for read in nc.NetworkResult.weights, nc.NetworkResult.delays:
                    compare(*(read(r, projection).toarray() for r in (run, other)))
        return
    assert (run.method, run.units) == (other.method, other.units)
    assert_array_equal(run.t, other.t)
    assert_array_equal(run.spikes.cells, other.spikes.cells)
    compare(run.spikes.times, other.spikes.times)
    for name in run:
        compare(run[name], other[name])
    for name in run.state:
        compare(run.state[name], other.state[name])


@pytest.mark.kernels
@pytest.mark.parametrize("name", RUNS)
def test_a_loaded_run_repeats_and_continues_with_the_same_bits(name, path):
    run = stored_runs.run(name)
    loaded = reloaded(run, path)
    assert_alike(loaded, run)
    assert (loaded.initial, loaded.state) == (run.initial, run.state)
    assert_alike(again(loaded, loaded.initial), run)

    model, stimulus, options = RUNS[name]()
    onward = nc.simulate(model, stimulus, duration=12, initial=run.state, **options)
    second = reloaded(again(loaded, loaded.state), path)
    assert_alike(second, onward)
    assert_alike(again(second, second.initial), onward)
    own = nc.simulate(model, stimulus, duration=12, initial=loaded.state, **options)
    assert own.state == onward.state


def test_the_stored_runs_have_something_to_lose():
    state = stored_runs.run("network").state
    assert all(len(state._links[j]["transit_times"]) for j in (0, 1))
    for name in "grid", "custom", "membrane", "response":
        assert len(stored_runs.run(name).spikes.times)


def test_the_stored_network_ends_with_work_undone():
    folder = stored_runs.FOLDER / "version-1"
    first, second = (nc.load(folder / p / "busy.npz") for p in ("", "continued"))
    assert not len(first["quiet"].spikes.times)
    assert_array_equal(second["quiet"].spikes.cells, [3, 68])
    assert_allclose(second["quiet"].spikes.times, 12)
    assert first["exc"].spikes.times[-1] > 11.5  # no delay from there is shorter
    learning = first.model.projections[2]
    assert np.ptp(first.weights(learning).data) > 0.2


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_model(name, path):
    model, current, varied, *_ = CATALOGUE[name]
    model = model.replace(**{varied: getattr(model, varied) * np.array([0.9, 1.1])})
    run = nc.simulate(model, current, duration=10, record=model.variables)
    loaded = reloaded(run, path)
    assert isinstance(model, nc.CustomModel) or loaded.model == model
    assert (loaded.stimulus, loaded.recorder) == (run.stimulus, run.recorder)
    assert_alike(again(loaded, loaded.state), again(run, run.state))


def test_every_public_value_has_a_name_in_the_format():
    names = [kind.name for kind in KINDS]
    assert len(set(names)) == len(names)
    public = {getattr(nc, name) for name in nc.__all__}
    values = {x for x in public if isinstance(x, type) and issubclass(x, Value)}
    bases = {nc.Model, nc.CustomModel, nc.Stimulus, nc.Synapse, nc.Rule}
    assert values - bases <= {kind.cls for kind in KINDS}


def test_another_process_continues_without_the_class(tmp_path):
    runs = {name: stored_runs.run(name) for name in ("custom", "network", "response")}
    for name, run in runs.items():
        run.save(tmp_path / f"{name}.npz")
    code = """
import sys, neurocy as nc
for path in sys.argv[1:]:
    run = nc.load(path)
    stimulus = getattr(run, "stimulus", 0.0)
    nc.simulate(run.model, stimulus, duration=12, initial=run.state,
                record=run.recorder).save(path)
assert "custom_models" not in sys.modules
"""
    done = python(code, *(f"{name}.npz" for name in runs), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for name in runs:
        assert (
            nc.load(tmp_path / f"{name}.npz").state == stored_runs.run(name, 24).state
        )


@pytest.mark.kernels
@pytest.mark.parametrize("file", STORED, ids=lambda p: f"{p.parent.name}/{p.stem}")
def test_files_of_every_version_open_and_continue(file):
    loaded, fresh = nc.load(file), stored_runs.run(file.stem)
    if file.stem in AUTOMATA:
        assert_array_equal(loaded.states, fresh.states)
        repeated = loaded.model.run(loaded.states[0], steps=8, seed=loaded.seed)
        assert_array_equal(repeated.states, fresh.states)
        return

    pairs = [(loaded, fresh)]
    if not (file.parent / "continued" / file.name).exists():
        pairs.append((again(loaded, loaded.state), again(fresh, fresh.state)))
    for stored, own in pairs:
        if (file.parent.name, file.stem) == ("version-1", "network"):
            assert_alike_but_for_late_resets(stored, own)
        else:
            assert_alike(stored, own, close)


def assert_alike_but_for_late_resets(stored, own):
    """In 0.1.0 the junctions within "own" saw each reset a step late."""
    for name in stored:
        if name != "own":
            assert_alike(stored[name], own[name], close)
    spikes, others = stored["own"].spikes, own["own"].spikes
    assert spikes.counts.tolist() == others.counts.tolist()
    assert_allclose(spikes.times, others.times, atol=stored.dt / 10, rtol=0)


@pytest.mark.kernels
@pytest.mark.parametrize(
    "file",
    sorted(stored_runs.FOLDER.glob("version-*/continued/*.npz")),
    ids=lambda p: f"{p.parent.parent.name}/{p.stem}",
)
def test_files_continue_as_in_the_release_that_wrote_them(file):
    first, second = nc.load(file.parent.parent / file.name), nc.load(file)
    assert_alike(again(first, first.state), second, close)
    model, stimulus, options = RUNS[file.stem]()
    own = nc.simulate(model, stimulus, duration=12, initial=first.state, **options)
    assert_alike(own, second, close)


@pytest.mark.kernels
@pytest.mark.parametrize(
    "folder",
    sorted(stored_runs.FOLDER.glob("version-*/sweeps/*")),
    ids=lambda p: f"{p.parent.parent.name}/{p.name}",
)
def test_unfinished_sweeps_of_every_version_resume(folder, tmp_path):
    name, store = folder.name, shutil.copytree(folder, tmp_path / "store")
    if name == "ends" and sys.version_info[:2] != (3, 11):
        pytest.skip("the store knows its function by the bytecode of Python 3.11")
    unchecked = pytest.warns(
        UserWarning, match=r"cannot be checked.*: SETTINGS\.rows\."
    )
    early = (folder.parent.parent.name, name) == ("version-1", "ends")
    with unchecked if early else contextlib.nullcontext():
        found = stored_runs.sweep(name, store=store)
    whole = stored_runs.sweep(name, seed=5)
    added = {p.name for p in store.iterdir()} - {p.name for p in folder.iterdir()}
    assert added == {"cells-40-80.npz", "cells-120-150.npz"}
    if name in ("runs", "cables"):
        assert_alike(found, whole, close)
        found = reloaded(found, tmp_path / "run.npz")
        assert_alike(again(found, found.state), again(whole, whole.state), close)
    else:
        close(*(x["v"] if name == "ends" else x for x in (found, whole)))


def test_each_version_has_its_files():
    versions = {f"version-{version + 1}" for version in range(VERSION)}
    assert {file.parent.name for file in STORED} == versions


def test_a_stored_custom_model_can_be_read_and_analysed(path):
    class Labelled(MyHH):
        label: str = "squid"
        helper: object = print
        current_unit = "µA/cm²"

    model = reloaded(nc.simulate(Labelled(g_k=30), duration=1), path).model
    assert (model.g_k, model.label, model.current_unit) == (30, "squid", "µA/cm²")
    assert "Labelled(g_na=120.0, g_k=30.0" in repr(model)
    assert pickle.loads(pickle.dumps(model)) == model
    assert model.initial_state({"v": -50}) == MyHH(g_k=30).initial_state({"v": -50})
    (rest,), (own,) = map(nc.analysis.equilibria, (model, MyHH(g_k=30)))
    assert rest.state == own.state
    with pytest.raises(TypeError, match=r"Labelled\(\*\*model.parameters\)"):
        model.replace(g_k=1)


def test_a_stored_function_kernel_serves_at_another_step(path):
    cell = nc.SRM(kappa=lambda lag: 0.01 * np.exp(-lag / 10))
    model = reloaded(nc.simulate(cell, duration=1, dt=0.1), path).model
    run = nc.simulate(model, 100, duration=30, dt=0.04)
    assert_allclose(run["v"], -65 - 10 * np.exp(-run.t / 10), atol=2e-3)


def test_a_result_keeps_the_network_as_it_was_run(path):
    net, _, _ = stored_runs.network()
    run = nc.simulate(net, duration=5, seed=1)
    net.add("later", nc.LIF())
    assert "later" not in run.model.populations
    assert pickle.loads(pickle.dumps(run)).state == run.state  # in spite of lambdas
    loaded = reloaded(run, path)
    assert (
        loaded.weights(net.projections[0]) != run.weights(net.projections[0])
    ).nnz == 0
    with pytest.raises(ValueError, match="this seed draws others"):
        nc.simulate(loaded.model, duration=1, seed=2)
    for name in run:
        assert_alike(reloaded(run[name], path), run[name])


def test_a_failed_run_can_be_saved(path):
    net = nc.Network()
    net.add("cell", nc.HodgkinHuxley(), stimulus=10.0)
    for model, stimulus in (net, 0.0), (nc.HodgkinHuxley(), 10.0):
        with pytest.raises(nc.InstabilityError) as caught:
            nc.simulate(model, stimulus, duration=20, dt=0.5, method="euler")
        assert reloaded(caught.value.result, path).state == caught.value.result.state


def test_subclasses_are_stored_only_if_they_change_nothing(path):
    class Named(nc.LIF):
        def describe(self):
            return "mine"

    class Changed(nc.LIF):
        def _start(self, given):
            return {"v": -60.0}

    assert reloaded(nc.simulate(Named(c=5), duration=1), path).model == nc.LIF(c=5)
    with pytest.raises(TypeError, match="Changed, as it changes LIF"):
        nc.simulate(Changed(), duration=1).save(path)


def test_numpy_alone_reads_the_arrays(path):
    run = nc.simulate(nc.LIF(), 400, duration=20)
    run.save(path)
    with np.load(path, allow_pickle=False) as file:
        assert_array_equal(file["traces.v"], run["v"])
        assert_array_equal(file["spikes.times"], run.spikes.times)
        assert json.loads(file["neurocy.json"])["version"] == VERSION


def test_a_failed_write_leaves_the_earlier_file(path, monkeypatch):
    run = nc.simulate(nc.LIF(), duration=1)
    path.write_text("earlier")

    def fail(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(np.lib.format, "write_array", fail)
    with pytest.raises(KeyboardInterrupt):
        run.save(path)
    assert path.read_text() == "earlier"
    assert list(path.parent.iterdir()) == [path]


def test_bad_places_to_write(tmp_path):
    run = nc.simulate(nc.LIF(), duration=1)
    with pytest.raises(FileNotFoundError, match=r"Cannot write into .*absent"):
        run.save(tmp_path / "absent" / "run.npz")
    with pytest.raises(IsADirectoryError):
        run.save(tmp_path)
    with pytest.raises(TypeError, match="path must be"):
        run.save(3)
    with pytest.raises(FileNotFoundError):
        nc.load(tmp_path / "absent.npz")


@pytest.mark.skipif(sys.platform == "win32", reason="needs links, modes and pipes")
def test_links_modes_and_special_files_are_respected(path, tmp_path):
    run = nc.simulate(nc.LIF(), duration=1)
    path.touch(0o640)
    (link := tmp_path / "link.npz").symlink_to(path)
    run.save(link)
    assert link.is_symlink()
    assert (nc.load(path).seed, path.stat().st_mode & 0o777) == (run.seed, 0o640)
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ValueError, match="not a regular file"):
        run.save(tmp_path / "pipe")


SMALL = stored_runs.FOLDER / "version-1" / "custom.npz"


def altered(path, member, change):
    with zipfile.ZipFile(SMALL) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            content = change(old.read(name)) if name == member else old.read(name)
            if content is not None:
                new.writestr(name, content)
    return path


def as_npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 99', "newer format version 99.*upgrade"),
        ('"version": 1', '"version": "1"', "no version"),
        ('"WhiteNoise"', '"antigravity.fly"', "unknown type 'antigravity.fly'"),
        ('"sigma": 100.0', '"sigma": -1', "sigma must be at least 0"),
        ('"exp"', '"eval"', "unknown operation 'eval'"),
        ('"content"', '"other"', "'content' is missing"),
        ("{", "[", "damaged"),
    ],
)
def test_a_changed_header_is_refused(path, old, new, message):
    altered(path, "neurocy.json", lambda text: text.replace(old.encode(), new.encode()))
    with pytest.raises(ValueError, match=message):
        nc.load(path)
    assert "antigravity" not in sys.modules


def test_a_type_from_a_later_release_says_so(path):
    def change(text):
        header = json.loads(text.replace(b"WhiteNoise", b"PinkNoise"))
        return json.dumps(header | {"release": "99.0"})

    with pytest.raises(ValueError, match=r"needs neurocy 99\.0.*PinkNoise"):
        nc.load(altered(path, "neurocy.json", change))


@pytest.mark.parametrize(
    ("member", "content", "message"),
    [
        ("traces.w.npy", None, r"traces\.w\.npy' is missing"),
        ("traces.w.npy", as_npy(np.array([Path()])), "other things than numbers"),
        ("traces.w.npy", as_npy(np.zeros((3, 2))), "do not fit its times"),
        ("traces.w.npy", as_npy(np.zeros(9))[:-8], "size that it states"),
        ("spikes.cells.npy", as_npy(np.array([7])), "do not fit its population"),
        ("neurocy.json", None, "not a file that neurocy saved"),
    ],
    ids=range(6),
)
def test_changed_members_are_refused(path, member, content, message):
    with pytest.raises(ValueError, match=message):
        nc.load(altered(path, member, lambda _: content))


@pytest.mark.parametrize(
    "content", [b"", b"t,v\n0,1\n", pickle.dumps(MyAdEx())], ids=range(3)
)
def test_other_files_are_refused(path, content):
    path.write_bytes(content)
    with pytest.raises(ValueError, match="not a file that neurocy saved"):
        nc.load(path)


@given(st.floats(0, 1, exclude_max=True), st.integers(0, 7), st.randoms())
def test_damage_is_refused_or_harmless(tmp_path, share, bit, random):
    sound, path = SMALL.read_bytes(), tmp_path / "run.npz"
    path.write_bytes(sound[: int(share * len(sound))])
    with pytest.raises(ValueError, match="damaged"):
        nc.load(path)
    flipped = bytearray(sound)
    flipped[random.randrange(len(sound))] ^= 1 << bit
    path.write_bytes(flipped)
    try:
        loaded = nc.load(path)
    except ValueError as error:
        message = str(error)
    else:
        assert_alike(loaded, nc.load(SMALL))
        return
    assert str(path) in message
