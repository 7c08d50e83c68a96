"""What a text says around its numbers: units, the decimal mark, column numbers."""

import warnings

import pytest

import neurocy as nc

DENSITY = "µA/cm²"


@pytest.fixture
def read(tmp_path):
    def read(lines, **options):
        path = tmp_path / "current.txt"
        path.write_bytes(lines.replace(" // ", "\n").encode())
        with warnings.catch_warnings(action=options.pop("warnings", "error")):
            return nc.read_stimulus(path, **options)

    return read


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize(
    ("heading", "value", "unit"),
    [
        ("I_uA/cm2", 10, DENSITY),
        ("I_uA_cm2", 10, DENSITY),
        ("I_uA_per_cm2", 10, DENSITY),
        ("I_Na_uA_cm2_cell1", 10, DENSITY),
        ("I..uA.cm.2.", 10, DENSITY),
        ("I_uA/cm**2", 10, DENSITY),
        ("I (uA)/cm2", 10, DENSITY),
        ("I (uA) per cm2", 10, DENSITY),
        ("I (uA/(cm^2))", 10, DENSITY),
        ("I [µA·cm⁻²]", 10, DENSITY),
        (r"I ($\mu$A/cm$^2$)", 10, DENSITY),
        ("I_mA_cm2", 1e4, DENSITY),
        ("I_nA_cm²", 0.01, DENSITY),
        ("I_uA/mm2", 1000, DENSITY),
        ("I_pA/um2", 1000, DENSITY),
        ("I_A_m2", 1000, DENSITY),
        ("nA", 1e4, "pA"),
        ("Current:nA", 1e4, "pA"),
        ("I/A", 1e13, "pA"),
        ("I_nA_S1", 1e4, "pA"),
        ("I_nA_max", 1e4, "pA"),
        ("I(soma(nA))", 1e4, "pA"),
        ("I_AMPA", 10, None),
        ("I_mAHP", 10, None),
        ("i_na", 10, None),
        ("step_100pA", 10, None),
    ],
)
def test_a_unit_is_read_whole(read, separator, heading, value, unit):
    current = read(f"t_ms;{heading} // 0;10 // 1;10".replace(";", separator))
    assert current.values == pytest.approx([value, value], rel=1e-14)
    assert current.unit == unit


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize(
    "heading",
    [
        *("I_pA/pF", "I_pA_pF", "I_pA_per_pF", "I (pA)/pF", "pA/pF", "I..pA.pF."),
        *("I_uA/cm3", "I_uA_cm", "I_uA/cm2/mV", "I_pA_m2", "I_pA^2", "I_pA*ms"),
        *("I (pA) x 1000", "I_x10_pA", "I_1e-12_A", "I (0.1 nA)", "I_per_nA"),
        *("I (pA) (nA)", "currentnA", "step_0.3nA", "I(nA)*-1"),
    ],
)
def test_no_part_of_a_unit_is_dropped(read, separator, heading):
    text = f"t (ms);{heading} // 0;10 // 1;20".replace(";", separator)
    with pytest.raises(ValueError, match="unit="):
        read(text, column=1, dt=1)
    assert read(text, column=1, dt=1, unit="pA").values.tolist() == [10, 20]


@pytest.mark.parametrize("heading", ["t_ms_x10", "t (ms)/10", "t (0.1 ms)", "t_ms^-1"])
def test_no_part_of_a_unit_of_time_is_dropped(read, heading):
    with pytest.raises(ValueError, match="time_unit="):
        read(f"{heading},I (pA) // 0,10 // 1,20")


@pytest.mark.parametrize(
    "text",
    [
        "Time (ms), I (nA) // 0\t0.3 // 1\t0.5",
        "t (ms) I (nA) // 0;0,3 // 1;0,5",
        "time, I // ms, nA // 0\t0.3 // 1\t0.5",
        "t,I,note // ms,nA, // 0,0.3,a // 1,0.5,b",
        "t I note // ms nA // 0 0.3 a // 1 0.5 b",
        "t (ms),I,V (mV) // ,nA, // 0,0.3,-65 // 1,0.5,-64",
        "t (ms),I (nA) // ms,nA // 0,0.3 // 1,0.5",
        "t (ms),I (nA) // 0,0.3,a // 1,0.5,b",
        "ms,A // 0,3e-10 // 1,5e-10",
        "# Current in nA // t (ms),I // 0,0.3 // 1,0.5",
        "t (ms),I // 0,0.3 // 1,0.5 // # units: nA",
        "t (ms),I,unit // 0,0.3,nA // 1,0.5,nA",
        'ATF 1.0 // 0 2 // "Time (ms)","Trace #1 (nA)" // 0\t0.3 // 1\t0.5',
        'ATF 1.0 // 1 2 // "Units=nA" // "Time (ms)"\t"Trace #1" // 0\t0.3 // 1\t0.5',
    ],
)
@pytest.mark.parametrize("options", [{}, {"time_unit": "ms"}, {"dt": 1}])
def test_a_unit_beside_the_headings_or_in_ill_fitting_ones(read, text, options):
    current = read(text, **options)
    assert current.values == pytest.approx([300, 500])
    assert (current.times.tolist(), current.unit) == ([0, 1], "pA")


@pytest.mark.parametrize(
    "text",
    [
        "t (ms),I (nA) // 0,0.3,7 // 1,0.5,8",
        "# current in nA // 0 0.3 7 // 1 0.5 8",
        "# gain 10 mV/nA // t,I // 0,0.3 // 1,0.5",
        "I (pA/pF) // 0,0.3 // 1,0.5",
        "t,I,unit // 0,0.3,nA // 1,0.5,pA",
    ],
)
def test_a_unit_that_cannot_be_placed_is_asked_for(read, text):
    with pytest.raises(ValueError, match=r"line \d: .* Pass unit="):
        read(text, dt=1, column=1)
    assert read(text, dt=1, column=1, unit="nA").values.tolist() == [300, 500]


@pytest.mark.parametrize(
    "remark",
    ["Na channels, plan A, holding -50 pA", "cell: A", "drug = NA", "ACSF (A)"],
)
def test_remarks_that_state_no_unit(read, remark):
    text = f"# {remark} // t (ms),I // 0,3 // 1,5"
    assert read(text) == nc.Waveform([3, 5], dt=1)


def test_a_heading_that_may_mean_amperes(read):
    assert read("t_s,I_A // 0,3 // 1,5").unit is None
    with pytest.raises(ValueError, match="unit='A'"):
        read("t_s,I_A // 0,3e-10 // 1,5e-10")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("t (ms);I (pA) // 0,0;1.250 // 0,5;2.500", [1250, 2500]),
        ("t (ms);I (pA) // 0,0;1,250 // 0,5;2,500", [1.25, 2.5]),
        ("t (ms);I (pA) // 0.0;1,250 // 0.5;2,500", [1250, 2500]),
        ("t (ms);I (pA) // 0.0;1.250 // 0.5;2.500", [1.25, 2.5]),
        ("t (ms);I (pA);V (mV) // 0;1.250;-64 // 1;2.500;-65,5", [1250, 2500]),
        ('t (ms),I (pA) // "0,0",1.250 // "0,5",2.500', [1250, 2500]),
        ("t (ms);I (pA);day // 0;1.250;01.02.2024 // 1;2.500;01.02.2024", [1.25, 2.5]),
        ("t (ms);I (pA);cells // 0;1.5;1,2 // 1;2.500;1,3", [1.5, 2.5]),
    ],
)
@pytest.mark.parametrize("options", [{}, {"dt": 0.5}])
def test_the_whole_table_shows_the_decimal_mark(read, text, values, options):
    assert read(text, **options).values.tolist() == values


@pytest.mark.parametrize(
    "text",
    [
        "t (ms);I (pA) // 0;500 // 1;2.500",
        "t (ms);I (pA);V (mV) // 0,0;500;-65.5 // 0,5;2.500;-64.5",
    ],
)
def test_a_mark_that_the_table_leaves_open(read, text):
    with pytest.raises(ValueError, match="decimal="):
        read(text, dt=1)
    assert read(text, dt=1, decimal=",").values.tolist() == [500, 2500]
    assert read(text, dt=1, decimal=".").values.tolist() == [500, 2.5]


@pytest.mark.parametrize(
    "text",
    [
        "0,1 // 0.0,100.0 // 0.1,200.0",
        '# rig 2, cell 3 // "0","1" // 0.0,100.0 // 0.1,200.0',
        "0;1;2 // 0,0;100,0;7,0 // 0,1;200,0;8,0",
        "1\t2 // 0.0e+00\t1.0e+02 // 1.0e-01\t2.0e+02",
        "0,1,note // 0.0,100.0,a // 0.1,200.0,b",
    ],
)
@pytest.mark.parametrize("options", [{"dt": 0.1}, {"time_unit": "ms"}])
def test_column_numbers_are_no_sample(read, text, options):
    assert read(text, column=1, **options) == nc.Waveform([100, 200], dt=0.1)


@pytest.mark.parametrize(
    "text", ["0,1 // 5.0,100.0 // 5.1,200.0", "0 1 // 0 100 // 1 200"]
)
def test_a_row_that_may_be_column_numbers(read, text):
    with pytest.raises(UserWarning, match="line 1: 0, 1 is read as a sample"):
        read(text, column=1, dt=1)
    kept = read(text, column=1, dt=1, warnings="ignore")
    assert kept.values.tolist() == [1, 100, 200]
    assert read(f"#{text}", column=1, dt=1).values.tolist() == [100, 200]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0 // 100.0 // 200.0", [0, 100, 200]),
        ("t,I // 0,1 // 0.5,2.5", [1, 2.5]),
        ("0 1 // 1 2 // 2 3", [1, 2, 3]),
        ("0.0,1.0 // 0.5,2.5", [1, 2.5]),
    ],
)
def test_a_first_sample_stays(read, text, values):
    column = 0 if text.startswith("0 //") else 1
    assert read(text, column=column, dt=1).values.tolist() == values
