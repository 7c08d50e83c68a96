import numpy as np
import pytest
from abf_files import (
    BIPHASIC,
    COSINES,
    PULSES,
    RAMP,
    STEP,
    TRIANGLES,
    epoch,
    write_abf,
)
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import neurocy as nc

pytest.importorskip("neo")

# Three sweeps of 640 samples, so the epochs begin at sample 10.
VOLTAGE = {("Vm", "mV"): np.full((3, 640), -65.0)}
MEASURED = np.arange(3 * 640).reshape(3, 640) % 17 / 8
FAMILY = [epoch(STEP, 0, 90), epoch(STEP, -50, 200, more=150, longer=50)]


@pytest.fixture(params=[1, 2], ids=["abf1", "abf2"])
def abf(request, tmp_path):
    def write(channels=VOLTAGE, **protocol):
        path = tmp_path / "cell.abf"
        return write_abf(path, channels, version=request.param, **protocol)

    return write


def test_a_family_of_steps_is_rebuilt_and_drives_a_population(abf):
    current = nc.read_stimulus(abf(epochs=FAMILY, holding=-5))
    expected = np.full((640, 3), -5.0)
    expected[10:100] = 0
    expected[100:300, 0], expected[100:350, 1], expected[100:400, 2] = -50, 100, 250
    assert current == nc.Waveform(expected, dt=0.1, unit="pA")
    run = nc.simulate(nc.LIF(), current, duration=current.stop)
    assert run.spikes.counts.tolist() == [0, 0, 1]


@pytest.mark.parametrize("keep_last", [False, True])
@pytest.mark.parametrize("kind", [STEP, RAMP, PULSES, BIPHASIC, TRIANGLES, COSINES])
def test_every_kind_of_epoch_against_pyabf(tmp_path, kind, keep_last):
    pyabf = pytest.importorskip("pyabf")
    count = 64_000
    epochs = [
        epoch(STEP, 10, 3000),
        epoch(0, 99, 500),
        epoch(kind, 40, 40_000, more=10, period=10_000, width=4000),
    ]
    channels = {("Vm", "mV"): np.zeros((2, count))}
    path = write_abf(tmp_path / "a.abf", channels, epochs=epochs, keep_last=keep_last)
    ours, theirs = nc.read_stimulus(path).values, pyabf.ABF(path)
    # pyABF ends triangles and cosines on their last sample, and we after it.
    one_sample = 40 * np.pi / 10_000 if kind in (TRIANGLES, COSINES) else 0
    for sweep in range(2):
        theirs.setSweep(sweep)
        assert_allclose(ours[:, sweep], theirs.sweepC, atol=one_sample)


def test_a_train_that_ends_within_a_period(abf):
    path = abf(epochs=[epoch(PULSES, 1, 25, period=10, width=3)], unit="nA")
    on = np.flatnonzero(nc.read_stimulus(path).values[:, 0] == 1000)
    assert on.tolist() == [10, 11, 12, 20, 21, 22, 30, 31, 32]


@pytest.mark.parametrize(
    ("protocol", "charges"),
    [
        (dict(user_list=(22, "7, -3,", False)), [1400, -750, -900]),
        (dict(user_list=(22, "7, -3", True)), [1400, -750, 2100]),
        (dict(user_list=(62, "7, -3, 1", False)), [1400, -750, 300]),
        (dict(user_list=(32, "10, 20, 30", False)), [-500, 2000, 7500]),
        (dict(user_list=(7, "1, 2, 3", False)), [-10_000, 25_000, 75_000]),
        (dict(alternate=True), [-10_000, 0, 75_000]),
    ],
    ids=["levels", "repeated", "newer", "lengths", "pauses", "alternating"],
)
def test_protocols_that_change_from_sweep_to_sweep(abf, protocol, charges):
    current = nc.read_stimulus(abf(epochs=FAMILY, **protocol))
    assert current.values.sum(axis=0).tolist() == charges


def test_a_recorded_current(abf):
    current = nc.read_stimulus(abf(VOLTAGE | {("Im", "nA"): MEASURED}))
    assert current == nc.Waveform(1000 * MEASURED.T, dt=0.1, unit="pA")
    gap_free = abf({("Im", "µA"): MEASURED[:1]}, epochs=FAMILY, episodic=False)
    assert_array_equal(nc.read_stimulus(gap_free).values, 1e6 * MEASURED[0])


def test_compound_units(abf):
    current = nc.read_stimulus(abf({("Im", "mA/cm2"): MEASURED}))
    assert current == nc.Waveform(1000 * MEASURED.T, dt=0.1, unit="µA/cm²")
    with pytest.raises(ValueError, match="not in a known unit of current"):
        nc.read_stimulus(abf({("Im", "pA/pF"): MEASURED}))


def test_arguments_choose_and_override(abf):
    path = abf(VOLTAGE | {("Im", "pA"): MEASURED}, epochs=FAMILY)
    with pytest.raises(ValueError, match=r"column= .* 1 \('Im', in pA\), 2 \('Cmd 0'"):
        nc.read_stimulus(path)
    assert nc.read_stimulus(path, column="cmd 0") == nc.read_stimulus(path, column=2)
    assert nc.read_stimulus(path, column=["Im", "Cmd 0"]).shape == (6,)
    changed = nc.read_stimulus(path, column="Im", unit="nA", dt=2)
    assert changed == nc.Waveform(1000 * MEASURED.T, dt=2, unit="pA")


@pytest.mark.parametrize(
    ("protocol", "options", "message"),
    [
        ({}, {}, r"'Vm' \(mV\) .* not in a known unit of current"),
        (dict(epochs=FAMILY, unit="mV"), {}, "column="),
        (dict(epochs=FAMILY), dict(column="Cmd0"), "Did you mean 'Cmd 0'"),
        (dict(epochs=FAMILY), dict(time_unit="s"), "for text"),
        (dict(epochs=FAMILY, source=2), {}, r"played from the file C:\\chirp.atf"),
        (dict(epochs=FAMILY, user_list=(8, "1", False)), {}, "holding level"),
        (dict(epochs=FAMILY, user_list=(22, "1; 2", False)), {}, "list of numbers"),
        (dict(epochs=[epoch(6, 1, 10)]), {}, "unknown type 6"),
        (dict(epochs=[epoch(PULSES, 1, 10)]), {}, "without a period"),
        (dict(epochs=[epoch(STEP, 1, 600, longer=20)]), {}, "outlast sweep 2"),
        (dict(epochs=[epoch(STEP, np.nan, 5)]), {}, "sweep 0 of 'Cmd 0': sample 10"),
    ],
)
def test_what_is_unclear_or_cannot_be_rebuilt(abf, protocol, options, message):
    with pytest.raises(ValueError, match=message):
        nc.read_stimulus(abf(**protocol), **options)


@pytest.mark.parametrize("kept", [3, 100, 3000, -2])
def test_a_file_cut_short(abf, kept):
    path = abf(epochs=FAMILY)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(ValueError, match=r"cell\.abf cannot be read as ABF"):
        nc.read_stimulus(path)


def test_a_header_that_promises_endless_entries(tmp_path):
    path = write_abf(tmp_path / "a.abf", VOLTAGE, epochs=FAMILY)
    content = bytearray(path.read_bytes())
    content[96:108] = bytes(4) + (2**40).to_bytes(8, "little")
    path.write_bytes(content)
    with pytest.raises(ValueError, match="more than the file holds"):
        nc.read_stimulus(path)


@given(st.sampled_from([1, 2]), st.data())
def test_a_damaged_header_gives_a_waveform_or_names_the_file(
    tmp_path_factory, version, data
):
    path = tmp_path_factory.getbasetemp() / "damaged.abf"
    content = bytearray(
        write_abf(path, VOLTAGE, version=version, epochs=FAMILY).read_bytes()
    )
    in_use = np.flatnonzero(content[: 16 * 512]).tolist()
    for _ in range(3):
        at = data.draw(st.sampled_from(in_use)) + data.draw(st.integers(0, 3))
        content[at] = data.draw(st.integers(0, 255))
    path.write_bytes(content)
    try:
        outcome = nc.read_stimulus(path)
    except ValueError as error:
        outcome = str(error)
    assert isinstance(outcome, nc.Waveform) or path.name in outcome
