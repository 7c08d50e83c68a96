"""Each export is read back by the program that it is meant for."""

import csv

import numpy as np
import pytest
import stored_runs
from custom_models import MyAdEx, system
from helpers import python
from numpy.testing import assert_allclose, assert_array_equal

import neurocy as nc


@pytest.fixture(scope="module")
def grid():
    cells = nc.HodgkinHuxley(g_k=[[30], [36]])
    first = nc.simulate(cells, nc.Constant([0, 10, 20]), duration=5)
    record = ["v", "g_k", "m", "stimulus"]
    return nc.simulate(
        cells, first.stimulus, duration=40, dt=0.1, initial=first.state, record=record
    )


@pytest.fixture(scope="module")
def net():
    return stored_runs.run("network")


@pytest.fixture(scope="module")
def chosen():
    """Some cells, and a last sample that comes early."""
    record = nc.Recorder("v", every=3, cells=[2, 0])
    return nc.simulate(nc.LIF(), nc.Constant([0, 300, 900]), duration=20, record=record)


@pytest.fixture(scope="module")
def sited():
    """Traces with an axis between time and cells."""
    axon = nc.Morphology.cylinder(length=500, diameter=1)
    cell = nc.CableCell(axon, nc.HodgkinHuxley())
    record = nc.Recorder("v", at=[axon.at(0, x) for x in (0, 0.5, 1)])
    return nc.simulate(cell, nc.Constant([100, 200]), duration=1, record=record)


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_csv_of_traces(grid, chosen, sited, tmp_path):
    grid.to_csv(path := tmp_path / "run.csv")
    headings, table = rows(path)[0], np.loadtxt(path, delimiter=",", skiprows=1)
    assert headings[:2] == ["time (ms)", "v[0] (mV)"]
    assert_allclose(table[:, 0], grid.t, rtol=1e-14)
    assert_array_equal(
        table[:, headings.index("g_k[4] (mS/cm^2)")], grid["g_k"][:, 1, 1]
    )
    chosen.to_csv(path)
    assert rows(path)[0] == ["time (ms)", "v[2] (mV)", "v[0] (mV)"]
    sited.to_csv(path)
    column = rows(path)[0].index("v[1] at branch 0 at 1 (mV)")
    assert float(rows(path)[-1][column]) == sited["v"][-1, 2, 1]
    nc.simulate(nc.LIF(), duration=0.3).to_csv(path)
    assert rows(path)[::4] == [["time (ms)", "v (mV)"], ["0.3", "-75.0"]]


def test_csv_of_spikes(grid, net, tmp_path):
    grid.to_csv(path := tmp_path / "run.csv", table="spikes")
    times, cells = np.loadtxt(path, delimiter=",", skiprows=1).T
    assert_array_equal(times, grid.spikes.times)
    assert_array_equal(cells, grid.spikes.cells)
    net.to_csv(path, table="spikes")
    headings, *spikes = rows(path)
    assert headings == ["time (ms)", "cell", "population"]
    assert spikes == sorted(spikes, key=lambda row: float(row[0]))
    for name in net:
        own = [float(time) for time, _, population in spikes if population == name]
        assert_array_equal(own, net[name].spikes.times)

    silent = nc.simulate(nc.LIF(), duration=1, record=())
    silent.to_csv(path)
    assert rows(path) == [["time (ms)", "cell"]]
    with pytest.raises(ValueError, match="no traces"):
        silent.to_csv(path, table="traces")
    with pytest.raises(ValueError, match="Did you mean 'spikes'"):
        silent.to_csv(path, table="spike")


def named(*names):
    net = nc.Network()
    for name in names:
        net.add(name, nc.LIF(), stimulus=2000.0)
    record = {name: nc.Recorder("v", every=j + 1) for j, name in enumerate(names)}
    return nc.simulate(net, duration=4, record=record)


def test_csv_leaves_gaps_where_a_population_was_not_sampled(tmp_path):
    (run := named("a", "b")).to_csv(tmp_path / "run.csv")
    assert [row[2] for row in rows(tmp_path / "run.csv")][:4] == [
        "b.v[0] (mV)",
        "-75.0",
        "",
        repr(float(run["b"]["v"][1, 0])),
    ]


@pytest.mark.parametrize(
    "name",
    ["=1+1", "+a", "-a", "@SUM(A1)", "\t=a", " =a", "007", "1-2", "TRUE", "Sept2"],
)
def test_names_stay_text_in_a_spreadsheet(name, tmp_path):
    run, path = named(name, 'a,"b";=2'), tmp_path / "run.csv"
    run.to_csv(path, table="spikes")
    assert [row[2] for row in rows(path)[1:3]] == [
        "'" + name.replace("\t", "\t'"),
        'a,"b";\'=2',
    ]
    run.to_csv(path)
    assert rows(path)[0][1][0] not in "=+-@\t "


def test_xarray(grid, chosen, sited, tmp_path):
    xr = pytest.importorskip("xarray")
    data = grid.to_xarray()
    assert data["v"].dims == ("time", "cell_0", "cell_1")
    assert (data["g_k"].units, data["time"].units) == ("mS/cm²", "ms")
    by_value = data.swap_dims(cell_0="model_g_k", cell_1="stimulus_amplitude")
    cell = by_value.sel(model_g_k=30, stimulus_amplitude=20)
    assert_array_equal(cell["v"], grid["v"][:, 0, 2])
    assert cell["rate"] == grid.spikes.rates[0, 2]
    assert_array_equal(data["spike_time"][data["spike_cell"] == 2], grid.spikes[2])
    data.to_netcdf(tmp_path / "run.nc", engine="scipy")
    options = dict(engine="scipy", decode_timedelta=False)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "run.nc", **options), data)

    assert_array_equal(chosen.to_xarray()["v"].sel(recorded_cell=0), chosen["v"][:, 1])
    assert_array_equal(
        sited.to_xarray()["v"].sel(site="branch 0 at 0.5"), sited["v"][:, 1]
    )
    nc.simulate(MyAdEx(b=[1, 2]), duration=1).save(tmp_path / "run.npz")
    assert_array_equal(nc.load(tmp_path / "run.npz").to_xarray()["model_b"], [1, 2])


def test_xarray_of_a_network_and_of_awkward_names(net):
    pytest.importorskip("xarray")
    assert_array_equal(net.to_xarray()["own"]["g_lif"], net["own"]["g_lif"])
    assert list(named("L2/3", "L2_3").to_xarray().children) == ["L2_3", "L2_3_"]
    model = system(lambda s, i: (0, 1), v=0, time=5)
    data = nc.simulate(model, duration=1, record="time").to_xarray()
    assert_allclose(data["time_"], data["time"] + 5)


def test_neo(grid, chosen, sited, net):
    pq = pytest.importorskip("quantities")
    pytest.importorskip("neo")
    (segment,) = grid.to_neo().segments
    v, g_k, m, current = segment.analogsignals
    assert_allclose(v.times.rescale("ms").magnitude, grid.t)
    assert_allclose(v.rescale("V").magnitude[:, 5], grid["v"][:, 1, 2] / 1000)
    assert_allclose(g_k.rescale("S/m**2").magnitude[:, 0], grid["g_k"][:, 0, 0] * 10)
    assert_allclose(current.rescale("A/m**2").magnitude[0, 2], 0.2)
    assert m.units == pq.dimensionless
    assert_array_equal(segment.spiketrains[5].magnitude, grid.spikes[1, 2])

    (signal,) = chosen.to_neo().segments[0].irregularlysampledsignals
    assert_array_equal(signal.times.magnitude, chosen.t)
    assert_array_equal(signal.array_annotations["cell"], [2, 0])
    (signal,) = sited.to_neo().segments[0].analogsignals
    assert {key: labels[3] for key, labels in signal.array_annotations.items()} == {
        "cell": 1,
        "site": "branch 0 at 0.5",
        "distance": 250,
    }
    groups = {group.name: group for group in net.to_neo().groups}
    assert_array_equal(groups["given"].spiketrains[0].magnitude, [1, 11])
    assert_array_equal(
        groups["own"].analogsignals[1].magnitude[:, 2], net["own"]["g_lif"][:, 1, 0]
    )


def test_neo_lists_are_filled_in_linear_time(net, monkeypatch):
    """Neo searches a list for each item that is added, so it should be empty then."""
    lists = pytest.importorskip("neo.core.objectlist").ObjectList
    search, searched = lists._contains, []

    def counted(self, item):
        searched.append(len(self))
        return search(self, item)

    monkeypatch.setattr(lists, "_contains", counted)
    block = net.to_neo()
    assert set(searched) == {0}
    (segment,) = block.segments
    grouped = [train for group in block.groups for train in group.spiketrains]
    assert list(map(id, grouped)) == list(map(id, segment.spiketrains))
    assert all(train.segment is segment for train in grouped)
    assert [group.name for group in block.groups] == list(net)


@pytest.mark.filterwarnings("ignore:::elephant", "ignore:::quantities")
def test_elephant_accepts_it(grid):
    elephant = pytest.importorskip("elephant")
    (segment,) = grid.to_neo().segments
    rates = [elephant.statistics.mean_firing_rate(t) for t in segment.spiketrains]
    assert_allclose([r.rescale("Hz").item() for r in rates], grid.spikes.rates.ravel())
    found = elephant.spike_train_generation.threshold_detection(
        segment.analogsignals[0][:, 5]
    )
    assert_allclose(found.rescale("ms").magnitude, grid.spikes[5], atol=grid.dt)


def test_nwb(grid, chosen, sited, net, tmp_path):
    pynwb = pytest.importorskip("pynwb")
    runs = dict(grid=grid, chosen=chosen, sited=sited, net=net, odd=named("a/b", "a:b"))
    runs["silent"] = nc.simulate(nc.LIF(), duration=0)
    for name, run in runs.items():
        run.to_nwb(path := tmp_path / f"{name}.nwb")
        assert pynwb.validate(path=str(path)) == []
        with pynwb.NWBHDF5IO(path) as reader:
            assert 0 < reader.read().units.resolution < run.dt / 1000
    with pynwb.NWBHDF5IO(tmp_path / "grid.nwb") as reader:
        file = reader.read()
        v = file.acquisition["v"]
        assert v.unit == "volts"
        assert_allclose(v.get_data_in_units()[:, 5], grid["v"][:, 1, 2] / 1000)
        assert_allclose(v.get_timestamps(), grid.t / 1000)
        assert_allclose(file.stimulus["stimulus"].get_data_in_units()[0, 2], 0.2)
        for cell, times in enumerate(grid.spikes):
            assert_allclose(file.units["spike_times"][cell], times / 1000)
    with pynwb.NWBHDF5IO(tmp_path / "chosen.nwb") as reader:
        file = reader.read()
        assert_allclose(file.acquisition["v"].timestamps[:], chosen.t / 1000)
        assert list(file.analysis["v_columns"]["cell"][:]) == [2, 0]
    with pynwb.NWBHDF5IO(tmp_path / "net.nwb") as reader:
        units = reader.read().units.to_dataframe().set_index(["population", "cell"])
        assert_allclose(units.loc["given", 0]["spike_times"], [0.001, 0.011])


def test_nwb_follows_best_practice_in_names_and_sizes(tmp_path, monkeypatch):
    pynwb = pytest.importorskip("pynwb")
    run = named("a/b", "a\\b", "a:b")
    monkeypatch.setattr("neurocy.io.exports._to_nwb._LARGE", run["a/b"]["v"].nbytes - 1)
    run.to_nwb(tmp_path / "run.nwb")
    with pynwb.NWBHDF5IO(tmp_path / "run.nwb") as reader:
        series = reader.read().acquisition
        assert {name: own.data.compression for name, own in series.items()} == {
            "a_b.v": "gzip",
            "a_b.v_": None,
            "a_b.v__": None,
        }
        assert_array_equal(series["a_b.v"].data, run["a/b"]["v"])


def test_a_missing_package_is_named(tmp_path):
    code = """
import sys, neurocy as nc
run = nc.simulate(nc.LIF(), duration=1)
sys.modules.update(neo=None, xarray=None, pynwb=None)
for export in run.to_neo, run.to_xarray, lambda: run.to_nwb("run.nwb"):
    try:
        export()
    except ImportError as error:
        print(error)
"""
    lines = python(code, cwd=tmp_path).stdout.splitlines()
    commands = [line.rpartition(": ")[2] for line in lines]
    assert commands == [f"pip install {name}" for name in ("neo", "xarray", "pynwb")]
    assert not list(tmp_path.iterdir())
