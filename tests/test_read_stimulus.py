import contextlib
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import neurocy as nc

ROWS = "0,0.5,-65\n0.001,-0.25,-64\n0.003,1.5,-63\n"
CLEAN = "Time (s),Current (nA),Vm (mV)\n" + ROWS
SPACED = ROWS.replace(",", " ")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "sweep 1.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return nc.read_stimulus(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.upper(),
        CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\n") + ",,,\n",
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", " "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "  ").replace(".", ","),
        CLEAN.replace("-", "\u2212"),
        '"t (s)","I (nA)"\n"0","0,5"\n"0,001","-0,25"\n"0,003","1,5"\n',
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("Zelle 12, 37 °C\n" + CLEAN).encode("cp1252"),
        "sep=,\nRecorded 2024-01-02\nrate,1000\n\n" + CLEAN,
        "time_s,i_nA,v_mV\n" + ROWS,
        "t/s,I/nA,U/mV\n" + ROWS,
        "time,current,voltage\ns,nA,mV\n" + ROWS,
        "# a comment\n# time[s] I[nA] V[mV]\n" + SPACED + "# the end\n",
        "note,I (pA),t (µs)\nrest,500,0\n,-250,1e3\nend,1500,3000\n",
    ],
    ids=range(22),
)
def test_one_recording_saved_in_many_ways(read, content):
    current = read(content)
    assert_allclose(current.times, [0, 1, 3])
    assert_allclose(current.values, [500, -250, 1500])
    assert current.unit == "pA"


def test_arguments_settle_what_the_file_leaves_open(read):
    assert read(SPACED, column=1, unit="nA", time_unit="s") == read(CLEAN)
    assert (
        read(CLEAN, column="current")
        == read(CLEAN, column="Current (nA)")
        == read(CLEAN)
    )
    assert read("1\n2\n", dt=0.5) == nc.Waveform([1, 2], dt=0.5)
    assert read("0,5\n1,7\n", dt=1, decimal=",").values.tolist() == [0.5, 1.7]
    assert read("0,5\n1,7\n", time_unit="ms", decimal=".").values.tolist() == [5, 7]
    assert read(SPACED, column=[2, 1], time_unit="s").values[0].tolist() == [-65, 0.5]
    assert read("t (ms),I (µA/cm²)\n0,1\n1,2\n").unit == "µA/cm²"
    assert read("timestamps amps\n0 1\n1 2\n", time_unit="ms").unit is None


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (SPACED, {"time_unit": "s"}, "column= with one of: 1, 2"),
        (SPACED, {"column": 1}, "time_unit="),
        (SPACED, {"column": 0, "time_unit": "s"}, "holds the times"),
        (SPACED, {"column": 3}, "column must be from 0 to 2"),
        ("1\n2\n", {}, "dt="),
        ("0,5\n1,7\n", {"dt": 1}, "decimal="),
        ("0\t1,250\n1\t2,500\n", {"time_unit": "s"}, "thousands separator"),
        (CLEAN, {"column": "Curent (nA)"}, "Did you mean"),
        (CLEAN, {"column": 2}, "not in a known unit of current"),
        (CLEAN, {"unit": "mV"}, "unit must be"),
        (CLEAN.replace("-0.25", ""), {}, "line 3: a value is missing"),
        (CLEAN.replace("0.5", "NaN"), {}, "line 2: 'NaN'"),
        (CLEAN.replace("0,0.5", "#N/A,0.5"), {}, "line 2: '#N/A'"),
        (CLEAN.replace("1.5", "1_5"), {}, "line 4: '1_5'"),
        (CLEAN.replace("0.003", "0.001"), {}, "line 4: the time"),
        (CLEAN + "0.004,1,5,-60\n", {}, "line 5: 4 fields"),
        (SPACED.replace("-0.25", ""), {"column": 1, "dt": 1}, "line 2: 2 fields"),
        ("time,current\n", {}, "no rows of numbers"),
        (b"ABF2\0\0\0\1" + bytes(range(256)), {}, "not a text file"),
    ],
)
def test_doubts_and_damage_are_named(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 20),
    st.text(',;. \t\n"#-e0(', max_size=6),
)
def test_mutated_text_gives_a_waveform_or_a_clear_error(
    tmp_path_factory, at, cut, text
):
    path = tmp_path_factory.getbasetemp() / "mutated.csv"
    path.write_text(CLEAN[:at] + text + CLEAN[at + cut :])
    with contextlib.suppress(ValueError):
        assert np.isfinite(nc.read_stimulus(path).values).all()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("current.txt", dict(column=1, unit="pA", time_unit="s")),
        ("iclamp_inputs_1.csv", dict(unit="nA", time_unit="ms")),
    ],
)
def test_real_files(real_data, name, options):
    folder = real_data / "recordings"
    expected = json.loads((folder / "expected.json").read_text())["files"][name]
    current = nc.read_stimulus(folder / name, **options)
    assert current.values.shape == (expected["sample_count"],)
    assert current.dt == pytest.approx(expected["sample_interval_ms"])
    for figure in "min", "max", "mean":
        value = getattr(current.values, figure)()
        assert value == pytest.approx(expected[f"{figure}_pA"], abs=1e-5)


def test_a_measured_current_drives_a_cell(real_data):
    path = real_data / "recordings" / "current.txt"
    current = nc.read_stimulus(path, column=1, unit="pA", time_unit="s")
    run = nc.simulate(nc.LIF(g_leak=4), current, duration=3000)
    assert run.spikes.counts > 40
    assert 700 < run.spikes.times[0] < run.spikes.times[-1] < 2700


@pytest.mark.parametrize(
    "header",
    [
        "Time (ms),Current (nA)\n# rig 2, cell 3",
        "Time (ms),Current (nA)\nCell A,Cell A",
        "Time (ms),Current (nA) sweep 1",
        "time_ms,current_nA_cell1",
        "Time..ms.,Current..nA.",
        "Elapsed time {ms},I (nA)*",
    ],
)
def test_a_stated_unit_is_never_lost(read, header):
    assert read(f"{header}\n0,0.5\n1,0.25\n").values.tolist() == [500, 250]


def test_the_column_named_time_holds_the_times(read):
    assert read("tau (ms),Time (ms),I (pA)\n1,0,5\n2,4,6\n").times.tolist() == [0, 4]


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ('I (pA)\n1\n""\n3\n', 3),
        ("I (nA)\nnull\n2\n3\n", 2),
        ("I\n1.0D-3\n2\n3\n", 2),
        (",0\n0,0.5\n1,0.6\n", 1),
    ],
)
def test_no_sample_is_lost_or_invented(read, content, line):
    with pytest.raises(ValueError, match=f"line {line}"):
        read(content, dt=1)
