"""Every export has the spikes of a cable's recorded sites, and says where they are."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import neurocy as nc

AXON = nc.Morphology.cylinder(length=2000, diameter=1)
END = AXON.at(0, 1)
BALL = nc.Morphology.sphere(diameter=10)
TREE = BALL.add_branch(BALL.soma, length=300, diameter=1)
TREE = TREE.add_branch(1, length=200, diameter=1).add_branch(1, length=100, diameter=1)
TIP = TREE.at(2, 1)
PULSES = nc.Step([[0, 150], [200, 400]], start=0.5, stop=3)
RECORDERS = {
    "one site": nc.Recorder("v", at=TIP),
    "the soma and repeats": nc.Recorder("v", at=[TIP, TREE.soma, TREE.at(3), TIP]),
    "all, of some cells": nc.Recorder("v", at="all", cells=[3, 1], every=1),
    "no traces": nc.Recorder((), at=[TREE.at(3, 1), TIP]),
}


def axon_run(at):
    cell = nc.CableCell(AXON, nc.HodgkinHuxley(), r_axial=100)
    pulse = nc.Step(200, start=1, stop=3)
    return nc.simulate(cell, pulse, duration=15, record=nc.Recorder("v", at=at))


def name(site):
    return f"branch {site.branch} at {site.fraction:.9g}"


def table(run, folder, which=None):
    run.to_csv(folder / "run.csv", table=which)
    with open(folder / "run.csv", newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


# Each of these lists the spikes as (site, distance, cell, time).
def from_csv(run, folder):
    headings, *rows = table(run, folder, "spikes")
    assert headings == ["time (ms)", "cell", "site", "distance (um)"]
    assert rows == sorted(rows, key=lambda row: float(row[0]))
    return [(site, float(x), int(cell), float(t)) for t, cell, site, x in rows]


def from_xarray(run, folder):
    xr = pytest.importorskip("xarray")
    run.to_xarray().reset_coords().to_netcdf(folder / "run.nc", engine="scipy")
    data = xr.load_dataset(folder / "run.nc", engine="scipy", decode_timedelta=False)
    keys = "site", "distance", "cell", "time"
    return zip(*(data[f"spike_{key}"].values for key in keys), strict=True)


def from_neo(run, folder):
    pytest.importorskip("neo")
    trains = run.to_neo().segments[0].spiketrains
    for cell, times in enumerate(run.spikes):
        assert_array_equal(trains[cell].magnitude, times)
    return [
        (*map(train.annotations.get, ["site", "distance", "cell"]), time)
        for train in trains
        for time in train.magnitude
    ]


def from_nwb(run, folder):
    pynwb = pytest.importorskip("pynwb")
    run.to_nwb(folder / "run.nwb")
    with pynwb.NWBHDF5IO(folder / "run.nwb") as reader:
        units = reader.read().units.to_dataframe()
    for cell, times in enumerate(run.spikes):
        assert_array_equal(units["spike_times"][cell], times / 1000)
    return [
        (unit.site, unit.distance, unit.cell, 1000 * time)
        for unit in units.itertuples()
        for time in unit.spike_times
    ]


def assert_spikes(found, expected, atol):
    found, expected = sorted(found), sorted(expected)
    assert [spike[0] for spike in found] == [spike[0] for spike in expected]
    assert_allclose([s[1:] for s in found], [s[1:] for s in expected], 0, atol)


every_export = pytest.mark.parametrize(
    "read", [from_csv, from_xarray, from_neo, from_nwb]
)


@every_export
def test_the_spike_at_the_far_end(read, tmp_path):
    run = axon_run([END])
    v = run["v"][:, 0]
    rise = slice(np.argmax(v > 0) - 1, np.argmax(v > 0) + 1)
    assert np.interp(0, v[rise], run.t[rise]) == pytest.approx(7.3877, abs=1e-3)
    expected = [("branch 0 at 0", 0, 0, 1.7213), ("branch 0 at 1", 2000, 0, 7.3877)]
    assert_spikes(read(run, tmp_path), expected, atol=1e-4)


@pytest.fixture(scope="module", params=RECORDERS)
def population(request, tmp_path_factory):
    """A grid of cells, as a sweep joined it and a file gave it back."""
    cell = nc.CableCell(TREE, nc.HodgkinHuxley(), max_length=100, lambda_fraction=1)
    given = dict(duration=8, record=RECORDERS[request.param])
    path = tmp_path_factory.mktemp("cables") / "run.npz"
    nc.sweep(cell, PULSES, chunk_size=3, **given).save(path)
    return nc.load(path), nc.simulate(cell, PULSES, **given)


@every_export
def test_each_site_of_each_cell_has_its_spikes_once(population, read, tmp_path):
    loaded, run = population
    expected = [
        (name(site), TREE.distance(site), cell, time)
        for site in {TREE.soma, *run.sites}
        for cell, times in enumerate(run.spikes_at(site))
        for time in times
    ]
    assert {(name(TIP), 500, 3), (name(TREE.soma), 0, 1)} < {s[:3] for s in expected}
    assert_spikes(read(loaded, tmp_path), expected, atol=1e-9)


def test_xarray_counts_at_the_soma_and_at_each_site():
    pytest.importorskip("xarray")
    # The weak pulse lifts only the injected end over this threshold.
    cell = nc.CableCell(AXON, nc.HodgkinHuxley(g_na=[[0], [120]], v_threshold=-40))
    pulses = nc.Step([0, 400, 800], start=1, stop=3)
    for at in END, [AXON.soma, END]:
        run = nc.simulate(cell, pulses, duration=10, record=nc.Recorder((), at=at))
        data = run.to_xarray()
        end = data if at is END else data.swap_dims(site="distance").sel(distance=2000)
        assert end["site"] == "branch 0 at 1"
        assert_array_equal(end["spike_count"], [[0, 1, 1], [0, 1, 1]])
        assert_array_equal(end["site_spike_count"], [[0, 0, 0], [0, 1, 1]])
        assert_array_equal(end["site_rate"], [[0, 0, 0], [0, 100, 100]])


@pytest.mark.parametrize("at", [END, [END], "all"], ids=str)
def test_traces_have_their_site_and_its_distance(at, tmp_path):
    pynwb, *_ = map(pytest.importorskip, ["pynwb", "neo", "xarray"])
    run = axon_run(at)
    distances = [2000 * site.fraction for site in run.sites]
    assert distances[-1] == 2000

    v = run.to_xarray()["v"]
    assert v.shape == run["v"].shape
    assert v["distance"].units == "µm"
    (signal,) = run.to_neo().segments[0].analogsignals
    run.to_nwb(tmp_path / "run.nwb")
    with pynwb.NWBHDF5IO(tmp_path / "run.nwb") as reader:
        columns = reader.read().analysis["v_columns"].to_dataframe()
    headings, *rows = table(run, tmp_path, "sites")
    assert headings == ["site", "distance (um)"]
    text = dict(site=[row[0] for row in rows], distance=[float(r[1]) for r in rows])
    for labels in v, signal.array_annotations, columns, text:
        assert np.ravel(labels["site"]).tolist() == [name(site) for site in run.sites]
        assert_allclose(np.ravel(labels["distance"]), distances)
    assert table(run, tmp_path)[0][-1] == "v at branch 0 at 1 (mV)"


def test_csv_names_no_site_unless_one_was_asked_for(tmp_path):
    run = axon_run(None)
    assert table(run, tmp_path)[0] == ["time (ms)", "v (mV)"]
    assert table(run, tmp_path, "spikes") == [
        ["time (ms)", "cell"],
        [str(run.spikes.times[0]), "0"],
    ]
    with pytest.raises(ValueError, match="needs the run of a CableCell"):
        table(nc.simulate(nc.LIF(), duration=1), tmp_path, "sites")


def test_neo_refuses_more_trains_than_fit(monkeypatch):
    pytest.importorskip("neo")
    monkeypatch.setattr("neurocy.io.exports._to_neo._TRAIN_BYTES", 10**15)
    with pytest.raises(ValueError, match=r"Making 2 of Neo's spike trains.*to_xarray"):
        axon_run(END).to_neo()
