import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import neurocy as nc
from neurocy.cli import _textbook, main

ROOT = Path(__file__).parents[2]
MODELS = [
    name
    for name in nc.models.__all__
    if issubclass(getattr(nc, name), nc.Model) and name != "Model"
]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sweep.csv").write_text("Time (s),I (nA)\n0,0\n0.01,0.3\n0.09,0\n")
    Path("bare.txt").write_text("0 0.3 0.1\n0.02 0.4 0.2\n")


@pytest.fixture
def neurocy(capsys):
    def run(line):
        code = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert (code, err) == (0, "")
        return out

    return run


def python(*arguments, **environment):
    environment |= {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, env=os.environ | environment)


def test_every_model_is_listed_described_and_runs(neurocy):
    listed = [line.split()[0] for line in neurocy("models").splitlines()[1:]]
    assert sorted(listed) == sorted(MODELS)
    for name in listed:
        assert "States: v" in neurocy(f"models {name}")
        assert f"{name}()" in neurocy(f"run {name} --step 1 --duration 5")
    description = neurocy("models hodgkin-huxley")
    assert re.search(r"g_na +120 +mS/cm²", description)
    assert "Presets: historical" in description


def test_spike_times_are_those_of_the_closed_form(neurocy):
    out = neurocy("run lif --set t_ref=4 --step 260 --start 10 --stop 70 --duration 99")
    times = np.array(out.partition("spike times (ms):")[2].split(), float)
    rise = 10 * np.log(260 / 60)
    assert_allclose(times, 10 + rise + np.arange(3) * (rise + 4), atol=5e-4)


def test_every_option_reaches_the_run(neurocy):
    neurocy(
        "run GIF --preset escape --set c=90 --set t_ref=1 --initial v=-60 --step 4e2 "
        "--duration 50 --dt 0.05 --method rk4 --record v,w threshold --every 1 "
        "--seed 7 --threads 1 -o run.npz"
    )
    expected = nc.simulate(
        nc.GIF.preset("escape", c=90, t_ref=1),
        nc.Step(400),
        duration=50,
        dt=0.05,
        method="rk4",
        record=nc.Recorder(["v", "w", "threshold"], every=1),
        initial={"v": -60},
        seed=7,
    )
    run = nc.load("run.npz")
    assert (run.model, run.recorder) == (expected.model, expected.recorder)
    assert (run.method, run.dt, run.seed) == ("rk4", 0.05, 7)
    assert_array_equal(run["v"], expected["v"])


def test_a_preset_brings_its_protocol_unless_given_a_stimulus(neurocy):
    stimulus, duration, initial, _ = nc.Izhikevich.protocol("TC_rebound")
    neurocy("run Izhikevich --preset TC_rebound -o own.npz")
    run = nc.load("own.npz")
    assert (run.stimulus, run.duration) == (stimulus, pytest.approx(duration))
    assert run["v"][0] == initial["v"]
    neurocy("run Izhikevich --preset TC_rebound --step 0 --duration 9 -o other.npz")
    assert nc.load("other.npz")["v"][0] == -65


def test_lists_ranges_and_sweeps_are_crossed(neurocy):
    neurocy(
        "run PerfectIF --set c=1000,2000 --step -100:100:3 --stimulus bare.txt "
        "--column 1 --column 2 --unit nA --time-unit s -o run.npz"
    )
    v = nc.load("run.npz")["v"]
    charge = 40 * np.array([-100, 0, 100])[:, None] + 20 * np.array([700, 300])
    assert_allclose(v[-1] - v[0], [charge / 1000, charge / 2000])


def test_result_and_figure_files(neurocy):
    out = neurocy(
        "run HodgkinHuxley --stimulus sweep.csv --area 3000 --record v stimulus "
        "-o a.csv --figure a.PNG"
    )
    assert out.endswith("wrote a.csv\nwrote a.PNG\n")
    assert Path("a.PNG").read_bytes().startswith(b"\x89PNG")
    t, v, current = np.loadtxt("a.csv", delimiter=",", skiprows=1, unpack=True)
    assert (t[-1], current.max(), v[0]) == pytest.approx((170, 10, -65))
    assert v.max() > 30


@pytest.mark.parametrize("suffix", ["csv", "nwb"])
@pytest.mark.parametrize("model", ["LIF", "HodgkinHuxley"])
def test_a_written_stimulus_is_read_back(neurocy, model, suffix):
    pytest.importorskip("pynwb")
    neurocy(
        f"run {model} --step 8 --start 1 --duration 2 --record stimulus -o a.{suffix}"
    )
    current = nc.read_stimulus(f"a.{suffix}")
    assert current.unit == getattr(nc, model).current_unit
    assert_allclose(current.values, np.where(current.times > 0.999, 8, 0))


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("", 2, "required: COMMAND"),
        ("walk", 2, "invalid choice"),
        ("run LIF --dur 5", 2, "unrecognized arguments"),
        ("run LIF --set c", 2, "NAME=VALUE"),
        ("run LIF --step 1:2", 2, "LOW:HIGH:COUNT"),
        ("run LIF --step 0:1:99999999999", 2, "LOW:HIGH:COUNT"),
        ("models LIFF", 1, "Did you mean 'LIF'"),
        ("run LIF --step 1", 1, "Pass --duration"),
        ("run LIF --duration nan", 1, "duration must be finite"),
        ("run LIF --duration 5 --set g_lek=1", 1, "Did you mean 'g_leak'"),
        ("run LIF --duration 5 --set c=-1", 1, "c must be above 0"),
        ("run LIF --duration 5 --preset fast", 1, "Unknown LIF preset"),
        ("run LIF --duration 5 --record w", 1, "Choose from: v"),
        ("run LIF --duration 5 --start 1", 1, "--start has no effect without --step"),
        ("run LIF --duration 5 --unit nA", 1, "without --stimulus"),
        ("run LIF --stimulus absent.csv", 1, "absent.csv: No such file"),
        ("run LIF --stimulus bare.txt", 1, "Pass --column with one of: 1, 2"),
        (
            "run LIF --stimulus bare.txt --column 1",
            1,
            "--time-unit 's' or 'ms', or --s",
        ),
        ("run LIF --stimulus sweep.csv --sample-interval 0", 1, "--sample-interval mu"),
        ("run LIF --stimulus sweep.csv -o sweep.csv", 1, "would be overwritten"),
        ("run LIF --stimulus sweep.csv --area 5", 1, "leave out --area"),
        ("run HodgkinHuxley --stimulus sweep.csv", 1, "Pass --area"),
        ("run HodgkinHuxley --step 9 --duration 9 --dt 1 --method euler", 1, "dt"),
        ("run LIF --duration 1e12 -o a.xlsx", 1, "must end in one of .npz"),
        ("run LIF --duration 1e12 --figure a", 1, "must end in one of .png"),
        ("run LIF --duration 1e12 -o absent/a.csv", 1, "no folder absent"),
        ("run LIF --duration 1e12 -o a.csv", 1, "GB of memory"),
        ("bench --duration 0", 1, "--duration must be above 0"),
    ],
)
def test_an_error_is_one_line_and_an_exit_code(capsys, line, code, message):
    assert main(line.split()) == code
    out, err = capsys.readouterr()
    assert not out
    assert re.fullmatch("neurocy: error: .*\n", err)
    assert message in err
    assert sorted(os.listdir()) == ["bare.txt", "sweep.csv"]


@pytest.mark.filterwarnings("default")
def test_a_warning_is_one_line(capsys):
    Path("a.csv").write_text("0,1\n5.0,100.0\n5.1,200.0\n")
    assert main(["run", "LIF", "--stimulus", "a.csv", "--time-unit", "ms"]) == 0
    err = capsys.readouterr().err
    assert re.fullmatch(r"neurocy: warning: a\.csv, line 1: .*\n", err)


def test_a_unit_that_cannot_be_placed_names_the_option(capsys):
    Path("a.csv").write_text("# 0.3 nA step\nt (ms),I\n0,0.3\n1,0\n")
    assert main(["run", "LIF", "--stimulus", "a.csv"]) == 1
    assert "Pass --unit with" in capsys.readouterr().err


def test_a_missing_package_is_named_before_the_run(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "pynwb", None)
    assert main(["run", "LIF", "--duration", "1e12", "-o", "a.nwb"]) == 1
    assert "pip install pynwb" in capsys.readouterr().err


def test_ctrl_c(capsys, monkeypatch):
    def interrupted(*arguments, **options):
        raise nc.Interrupted

    monkeypatch.setattr(nc, "simulate", interrupted)
    assert main(["run", "LIF", "--duration", "5"]) == 130
    assert capsys.readouterr().err == "neurocy: interrupted\n"


def test_as_a_process_on_a_terminal_without_unicode():
    plain = dict(PYTHONIOENCODING="ascii", NEUROCY_CPU="baseline", OMP_NUM_THREADS="1")
    info = python("-m", "neurocy", "info", **plain).stdout.decode()
    assert re.match(
        rf"neurocy +{nc.__version__}\s+CPU path +baseline\s+threads +1", info
    )
    assert python("-m", "neurocy", "models", **plain).returncode == 0
    assert python("-m", "neurocy", "models", "none", **plain).returncode == 1


def test_bench_compares_only_what_agrees(neurocy, capsys, monkeypatch):
    out = neurocy("bench --duration 20")
    assert re.search(r"plain Python +1 +1 .*\nneurocy +1 +1 .*\nneurocy +1024 +1 ", out)
    assert "ran: 2," in out
    monkeypatch.setattr(
        _textbook, "hh_cell", lambda step: lambda *arguments: [1.0, 2.0]
    )
    assert main(["bench", "--duration", "20"]) == 1
    assert "different spikes" in capsys.readouterr().err


def test_the_benchmarks_get_the_plain_loop_without_neurocy():
    done = python(
        "-c",
        "import sys; sys.modules['neurocy'] = None\n"
        "from benchmarks.contenders import with_python\n"
        "from benchmarks.workloads import WORKLOADS\n"
        "run = with_python.hh(WORKLOADS['hh_single']._replace(duration=20))\n"
        "print(*run()[1][0])",
    )
    expected = nc.simulate(nc.HodgkinHuxley(), 10, duration=20).spikes.times
    assert_allclose(np.array(done.stdout.split(), float), expected, atol=0.01)


def test_the_commands_in_the_manual(neurocy):
    pytest.importorskip("pynwb")
    page = (ROOT / "docs" / "command-line.md").read_text("utf-8")
    for line in re.findall(r"^neurocy (.*)", page, re.MULTILINE):
        assert "wrote" in neurocy(line)
    assert Path("spikes.csv").read_text().startswith("time (ms),cell")
