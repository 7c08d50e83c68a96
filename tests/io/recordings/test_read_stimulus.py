import json
import re
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import neurocy as nc

ROWS = "0,0.5,-65\n0.001,-0.25,-64\n0.003,1.5,-63\n"
CLEAN = "Time (s),Current (nA),Vm (mV)\n" + ROWS
SPACED = ROWS.replace(",", " ")
ATF = (
    'ATF\t1.0\n3\t5  \n"Comment=cell 2 (pA)"\n"SweepStartTimesMS=0.000,10.000"\n'
    '"Signals="\t"Vm"\t"IN 1"\t"Vm"\t"IN 1"\n'
    '"Time (s)"\t"Trace #1 (mV)"\t"Trace #1 (nA)"\t"Trace #2 (mV)"\t"Trace #2 (nA)"\n'
    "0\t-65\t0.5\t-64\t1\n1e-3\t-63\t-0.25\t-62\t2\n"
)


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
        't (ms);note;I (pA)\n0;"two\nlines";500\n1;"a";-250\n3;5" tip;1\u00a0500,0\n',
        "t (ms),I (pA)\n0,500\n1,-250\n3,1'500\n",
        "```\n" + CLEAN + "```\n",
    ],
    ids=range(25),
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
        (CLEAN.replace("1.5", "1e308"), {}, "line 4: '1e308' is too large"),
        ("t (s),I (A),note\n0,,rest\n1,2,a\n2,3,b\n", {}, "line 2: a value is missing"),
        ("t (s)\n0\n1\n", {}, "no numbers beside its times"),
        (b"", {}, "is empty"),
        ("time,current\n", {}, "no rows of numbers"),
        (b"PK\3\4" + bytes(range(256)), {}, "not a text file"),
    ],
)
def test_doubts_and_damage_are_named(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    "content",
    [
        ATF,
        ATF.replace("\t", ","),
        ATF.replace("\t", ";").replace(".", ","),
        ATF.replace("\n", "\r\n\r\n").encode("utf-16"),
        ATF.replace("\n", "\t\t\n").replace('"', ""),
        ATF.upper(),
    ],
    ids=range(6),
)
def test_the_traces_of_an_atf_signal_are_sweeps(read, content):
    expected = nc.Waveform([[500, 1000], [-250, 2000]], dt=1, unit="pA")
    assert read(content) == read(content, column="in 1") == expected
    assert read(content, column="Trace #2 (nA)").values.tolist() == [1000, 2000]


def test_atf_with_no_records_or_no_unit(read):
    bare = 'ATF 1.0\n0 3\n"Time (ms)"\t"Trace #1"\t"Trace #2"\n0\t1\t2\n5\t3\t4\n'
    assert read(bare) == nc.Waveform([[1, 2], [3, 4]], dt=5)
    assert read(bare, column=2, unit="nA").values.tolist() == [2000, 4000]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ATF.replace("mV", "pA"), r"column= with one of: 'Vm' \(pA\), 'IN 1' \(nA\)"),
        (ATF.replace("-0.25", "--"), "line 8: '--'"),
        (ATF.replace("3\t5", "4\t5"), "line 2: the column titles do not follow"),
        (ATF.replace("3\t5", "three"), "line 2: an ATF file gives its numbers"),
        (ATF[:30], "line 2"),
    ],
    ids=range(5),
)
def test_doubts_and_damage_in_atf(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("start", "package"), [(b"ABF2\0", "neo"), (b"\x89HDF\r\n\x1a\n\0", "pynwb")]
)
def test_a_missing_package_is_named(read, monkeypatch, start, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f"pip install {package}$"):
        read(start)


PIECES = st.sampled_from(
    [*',;|. \t\n\r"#-e09(\0µ²', "", "1e999", "1e308", "nan", "(pA)", "Time", "ATF"]
)


@settings(max_examples=8 * settings.default.max_examples)
@given(
    st.sampled_from([CLEAN, SPACED, ATF, CLEAN.replace(",", ";").replace(".", ",")]),
    st.lists(st.tuples(st.integers(0, 200), st.integers(0, 20), PIECES), max_size=5),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.sampled_from(
        [{}, {"dt": 1}, {"column": 1, "time_unit": "s"}, {"decimal": ",", "unit": "A"}]
    ),
)
def test_mutated_text_gives_a_waveform_or_a_clear_error(
    tmp_path_factory, text, edits, encoding, options
):
    for place, cut, piece in edits:
        at = place % (len(text) + 1)
        text = text[:at] + piece + text[at + cut :]
    path = tmp_path_factory.getbasetemp() / "mutated.csv"
    path.write_bytes(text.encode(encoding))
    try:
        outcome = nc.read_stimulus(path, **options)
    except ValueError as error:
        outcome = str(error)
    # An error from within NumPy or Python would name neither file nor argument.
    assert isinstance(outcome, nc.Waveform) or re.search("mutated|column", outcome)


@pytest.mark.parametrize(
    ("name", "options", "package"),
    [
        ("current.txt", dict(column=1, unit="pA", time_unit="s"), "numpy"),
        ("iclamp_inputs_1.csv", dict(unit="nA", time_unit="ms"), "numpy"),
        ("sine sweep magnitude 20.atf", dict(unit="pA"), "numpy"),
        ("File_axon_5.abf", {}, "neo"),
        ("LantyerEtAl2018_180817_ME_9_CC.nwb", {}, "pynwb"),
    ],
)
def test_real_files(real_data, name, options, package):
    pytest.importorskip(package)
    folder = real_data / "recordings"
    expected = json.loads((folder / "expected.json").read_text())["files"][name]
    current = nc.read_stimulus(folder / name, **options)
    sweeps = (expected["sweeps"],) if expected["sweeps"] > 1 else ()
    assert current.values.shape == (expected["samples_per_sweep"], *sweeps)
    assert current.dt == pytest.approx(expected["sample_interval_ms"])
    assert current.unit == "pA"
    parts = [(current.values, expected)]
    parts += zip(current.values.T, expected.get("per_sweep", []), strict=False)
    for values, figures in parts:
        for figure in "min", "max", "mean":
            value = getattr(values, figure)()
            assert value == pytest.approx(figures[f"{figure}_pA"], abs=1e-5)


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
        ("t (ms),I (pA)\nabout 0,1\n1,2\n2,3\n", 2),
        ('I (pA),note\n1,"stray\n2,a\nx,b"\n3,c\n', 4),
        (",0\n0,0.5\n1,0.6\n", 1),
    ],
)
def test_no_sample_is_lost_or_invented(read, content, line):
    with pytest.raises(ValueError, match=f"line {line}"):
        read(content, dt=1)
