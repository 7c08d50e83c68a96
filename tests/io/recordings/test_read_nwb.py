import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

import neurocy as nc

pynwb = pytest.importorskip("pynwb")
h5py = pytest.importorskip("h5py")


class Experiment:
    def __init__(self, path):
        start = datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)
        self.path, self.file = path, pynwb.NWBFile("steps", "1", start)
        self.device = self.file.create_device(name="amplifier")

    def _patch(self, electrode, options):
        if electrode not in self.file.icephys_electrodes:
            self.file.create_icephys_electrode(
                name=electrode, description="pipette", device=self.device
            )
        timing = {} if "timestamps" in options else {"rate": 1000.0}
        found = self.file.icephys_electrodes[electrode]
        return dict(electrode=found, gain=1.0) | timing | options

    def inject(self, name, data, electrode="soma", **options):
        options = self._patch(electrode, {"conversion": 1e-12} | options)
        series = pynwb.icephys.CurrentClampStimulusSeries(
            name=name, data=data, **options
        )
        self.file.add_stimulus(series)

    def measure(self, name, kind, data, **options):
        series = getattr(pynwb.icephys, kind)(
            name=name, data=np.array(data, float), **self._patch("soma", options)
        )
        self.file.add_acquisition(series)

    def save(self):
        with pynwb.NWBHDF5IO(self.path, "w") as io:
            io.write(self.file)
        return self.path


@pytest.fixture
def experiment(tmp_path):
    return Experiment(tmp_path / "cell.nwb")


def test_the_sweeps_of_an_electrode_in_order_and_each_from_zero(experiment):
    for number in 10, 2, 1:
        data = np.array([0, number, 0], np.int16)
        experiment.inject(f"step{number}", data, starting_time=5.0 * number)
    experiment.measure("response", "CurrentClampSeries", [-0.07, -0.06, -0.07])
    path = experiment.save()
    current = nc.read_stimulus(path)
    assert_allclose(current.values, [[0, 0, 0], [1, 2, 10], [0, 0, 0]], rtol=1e-15)
    assert (current.times.tolist(), current.unit) == ([0, 1, 2], "pA")

    assert nc.read_stimulus(path, column="soma") == current
    assert nc.read_stimulus(path, column="step2").values == pytest.approx([0, 2, 0])
    assert nc.read_stimulus(path, column=[2, 0]).values[1] == pytest.approx([10, 1])
    assert nc.read_stimulus(path, dt=0.25).dt == 0.25
    with pytest.raises(ValueError, match=r"'response' \(volts\) .* unit of current"):
        nc.read_stimulus(path, column="response")
    with pytest.raises(ValueError, match="Did you mean 'step10'"):
        nc.read_stimulus(path, column="step 10")


def test_conversion_offset_and_sweep_number(experiment):
    first = dict(conversion=np.float32(1e-9), offset=5e-12, sweep_number=np.uint(1))
    experiment.inject("b", [0.5, 1.0], **first)
    experiment.inject("a", [2e-12, 3e-12], conversion=1.0, sweep_number=np.uint(2))
    values = nc.read_stimulus(experiment.save()).values
    assert_allclose(values, [[505, 2], [1005, 3]], rtol=1e-14)


def test_a_unit_that_pynwb_would_report_as_amperes(experiment):
    experiment.inject("step", [1.0, 2.0], conversion=1.0)
    with h5py.File(experiment.save(), "r+") as file:
        file["stimulus/presentation/step/data"].attrs["unit"] = "nA"
    assert nc.read_stimulus(experiment.path).values.tolist() == [1000, 2000]


def test_timestamps_that_pynwb_would_report_as_seconds(experiment):
    experiment.inject("step", [1.0, 2.0], timestamps=[5.0, 7.0])
    with h5py.File(experiment.save(), "r+") as file:
        file["stimulus/presentation/step/timestamps"].attrs["unit"] = "ms"
    assert nc.read_stimulus(experiment.path).times.tolist() == [0, 2]
    with h5py.File(experiment.path, "r+") as file:
        file["stimulus/presentation/step/timestamps"].attrs["unit"] = "frames"
    with pytest.raises(ValueError, match=r"unit of the times is unknown\. Pass dt"):
        nc.read_stimulus(experiment.path)
    assert nc.read_stimulus(experiment.path, dt=3).dt == 3


def test_compound_units_and_units_in_names(experiment):
    units = {"a": "pA/um^2", "b": "pA/pF", "I_nA": "", "I_pA_pF": ""}
    for name, unit in units.items():
        series = pynwb.TimeSeries(name=name, data=[1.0, 2.0], unit=unit, rate=1000.0)
        experiment.file.add_stimulus(series)
    path = experiment.save()
    density = nc.Waveform([100, 200], dt=1, unit="µA/cm²")
    assert nc.read_stimulus(path, column="a") == density
    assert nc.read_stimulus(path, column="I_nA").values.tolist() == [1000, 2000]
    for name in "b", "I_pA_pF":
        with pytest.raises(ValueError, match="not in a known unit of current"):
            nc.read_stimulus(path, column=name)


def test_unlike_sweeps_play_together_as_they_would_alone(experiment):
    experiment.inject("a", [100.0, 200.0, 300.0])
    experiment.inject("b", [50.0, -50.0], rate=2500.0)
    experiment.inject("c", [10.0, 20.0, 30.0], timestamps=[7.0, 7.0005, 7.002])
    experiment.inject("d", [70.0])
    path, cell = experiment.save(), nc.PerfectIF(c=100)
    for column, charges in [(None, [600, 0, 80, 70]), (["a", "d"], [600, 70])]:
        current = nc.read_stimulus(path, column=column)
        v = nc.simulate(cell, current, duration=5)["v"]
        assert_allclose(100 * (v[-1] - v[0]), charges, atol=1e-7)


def test_two_electrodes_need_a_choice(experiment):
    experiment.inject("a", [1.0, 2.0])
    experiment.inject("b", [3.0, 4.0], electrode="dendrite")
    with pytest.raises(ValueError, match=r"column= .*'soma'.*'dendrite'"):
        nc.read_stimulus(experiment.save())
    chosen = nc.read_stimulus(experiment.path, column="dendrite")
    assert chosen.values == pytest.approx([3, 4])


def test_a_plain_series_with_sweeps_along_its_second_axis(experiment):
    data = np.arange(6.0).reshape(3, 2)
    for name, unit in ("I", "uA/cm2"), ("light", "lux"):
        series = pynwb.TimeSeries(name=name, data=data, unit=unit, rate=500.0)
        experiment.file.add_stimulus(series)
    current = nc.read_stimulus(experiment.save())
    assert current == nc.Waveform(data, dt=2, unit="µA/cm²")


def test_a_measured_current_is_taken_only_by_name(experiment):
    experiment.measure("epsc", "VoltageClampSeries", [-1e-11, -2e-11])
    with pytest.raises(ValueError, match=r"column= .*'epsc', in amperes"):
        nc.read_stimulus(experiment.save())
    current = nc.read_stimulus(experiment.path, column="epsc")
    assert current.values == pytest.approx([-10, -20])


def test_bad_samples_are_placed(experiment):
    experiment.inject("gap", [1.0, np.nan])
    experiment.inject("backwards", [1.0, 2.0], timestamps=[1.0, 0.5])
    with pytest.raises(ValueError, match="'gap': sample 1 is not a finite number"):
        nc.read_stimulus(experiment.save(), column="gap")
    with pytest.raises(ValueError, match=r"'backwards': .* increasing times\. Pass dt"):
        nc.read_stimulus(experiment.path, column="backwards")


def test_a_current_too_large_for_memory_is_not_read(experiment):
    experiment.inject("long", pynwb.H5DataIO([1.0], maxshape=(None,), chunks=(4096,)))
    with h5py.File(experiment.save(), "r+") as file:
        file["stimulus/presentation/long/data"].resize((10**13,))
    with pytest.raises(ValueError, match="GB of memory"):
        nc.read_stimulus(experiment.path)


def test_files_that_are_empty_damaged_or_something_else(experiment):
    path = experiment.save()
    with pytest.raises(ValueError, match="holds no stimulus"):
        nc.read_stimulus(path)
    whole = path.read_bytes()
    with h5py.File(path, "w") as file:
        file["current"] = [1.0, 2.0]
    for content in path.read_bytes(), whole[: len(whole) // 2], b"version 1\nsize 5\n":
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"cell\.nwb cannot be read as NWB"):
            nc.read_stimulus(path)
