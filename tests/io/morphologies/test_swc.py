import json
import sys
import warnings

import numpy as np
import pytest
from cables import passive
from helpers import python
from hypothesis import given
from hypothesis import strategies as st

import neurocy as nc

STICK = "1 1 0 0 0 10 -1\n2 3 10 0 0 1 1\n3 3 110 0 0 1 2\n"
SPHERE = 400 * np.pi


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("swc") / "cell.swc"

    def read(text, **options):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return nc.read_swc(path, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1 1 0 0 0 10 -1",
        "1 1 0 0 0 10 -1\n2 1 0 -10 0 10 1\n3 1 0 10 0 10 1",
        "70 1 6 8 0 10 9\n9 1 0 0 0 10 -1\n0 1 -6 -8 0 10 9",
        "1 1 0 -10 0 10 -1\n2 1 0 0 0 10 1\n3 1 0 10 0 10 2",
    ],
)
def test_somata(read, text):
    shape = read(text)
    assert shape.area == pytest.approx(1256.637, abs=1e-3)
    assert shape.soma == shape.at(0, 0.5)


def test_where_a_neurite_starts(read):
    assert read(STICK).area == pytest.approx(SPHERE + 200 * np.pi)
    lone = read("1 1 0 0 0 10 -1\n2 3 30 0 0 1 1")
    assert lone.area == pytest.approx(SPHERE + 60 * np.pi)
    chain = "1 1 0 0 0 10 -1\n2 1 0 5 0 10 1\n3 1 0 20 0 10 2\n"
    at_end = read(chain + "4 3 0 30 0 1 3\n5 3 0 40 0 1 4")
    assert at_end.area == pytest.approx(SPHERE + 40 * np.pi)
    inside = read(chain + "4 3 30 5 0 1 2\n5 3 40 5 0 1 4")
    assert inside.area == pytest.approx(SPHERE + 20 * np.pi)
    assert inside.attachments[1] == 0.25


BALLS = {
    "one point": "1 1 0 0 0 10 -1\n",
    "three points": "1 1 0 0 0 10 -1\n2 1 0 -10 0 10 1\n3 1 0 10 0 10 1\n",
}
FORK = "4 3 30 0 0 1 1\n5 3 130 0 0 1 4\n6 3 30 100 0 1 4\n"


@pytest.mark.parametrize("soma", BALLS)
def test_a_neurite_that_forks_at_its_first_sample(read, soma, tmp_path):
    shape = read(BALLS[soma] + FORK)
    assert shape.area == pytest.approx(SPHERE + 400 * np.pi)
    assert [shape.distance(tip) for tip in shape.tips()] == [100, 100]
    cell = nc.CableCell(shape, passive(g=0.05))
    assert cell.input_resistance() == pytest.approx(797.10, abs=0.01)  # NEURON 9's
    run = nc.simulate(cell, {shape.at(1): 10}, duration=400, dt=1)
    assert run["v"][-1] + 65 == pytest.approx(7.971, abs=1e-3)
    run.save(tmp_path / "run.npz")
    assert nc.load(tmp_path / "run.npz").model.morphology == shape


def test_first_samples_elsewhere_and_of_other_types(read):
    chain = "1 1 0 0 0 10 2\n2 1 0 -10 0 10 -1\n3 1 0 10 0 10 1\n"
    assert read(chain + FORK).area == pytest.approx(SPHERE + 400 * np.pi)
    ball = BALLS["one point"]
    with_axon = read(ball + FORK.replace("6 3", "6 2"))
    assert with_axon.area == pytest.approx(SPHERE + 400 * np.pi)
    stub = read(ball + "4 3 30 0 0 1 1\n5 2 130 0 0 1 4")
    assert stub.area == pytest.approx(SPHERE + 260 * np.pi)


def test_a_soma_that_is_not_the_root(read):
    turned = read("1 3 110 0 0 1 -1\n2 3 10 0 0 1 1\n3 1 0 0 0 10 2")
    assert turned == read(STICK)


def test_cones_and_repeated_points(read):
    assert read("1 3 0 0 0 2 -1\n2 3 1 0 0 0.2 1").area == pytest.approx(
        14.2317, abs=1e-4
    )
    text = "1 3 0 0 0 6.3 -1\n2 3 0 0 0 .5 1\n3 3 9 0 0 .5 2\n"
    text += "4 3 9 0 0 .5 3\n5 2 9 0 0 .5 3"
    shape = read(text)
    assert shape.area == pytest.approx(123.904 + 9 * np.pi, abs=1e-3)
    cell = nc.CableCell(shape, passive(g=0.1))
    run = nc.simulate(cell, {shape.tips()[0]: 1}, duration=200, dt=0.1)
    assert run["v"][-1] + 65 == pytest.approx(1000 / shape.area, rel=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        STICK.replace(" ", "\t").replace("\n", "\r\n").encode("utf-8-sig"),
        STICK.encode("utf-16"),
        ("# Müller, 5 µm slices\n" + STICK).encode("cp1252"),
        ("# 神経細胞\n" + STICK).encode("shift_jis"),
        STICK.replace("\n", " 0 extra # note\n\n"),
        "id,type,x,y,z,r,parent\n" + STICK.replace(" ", ","),
        STICK.replace(" ", ", "),
        STICK.replace(" 0 0 ", " 0,0 0,00 ").replace(" ", ";"),
        "2 3 110 0 0 1 1\n1 3 10 0 0 1 0\n0 1 0 0 0 10 -1",
        STICK.replace("-1", "0"),
        "sep=;\nCell 7\nid;type;x;y;z;r;parent\n;;µm;µm;µm;µm;\n"
        + STICK.replace(" ", ";"),
        "id type radius x y z parent\n1 1 10 0 0 0 -1\n2 3 1 10 0 0 1\n3 3 1 110 0 0 2",
        ",node_id,label,x,y,z,radius,parent_id\n"
        + "".join(f"0,{row.replace(' ', ',')}\n" for row in STICK.splitlines()),
        "".join(f'"{row}"\n' for row in STICK.splitlines()),
        STICK.replace(" 0 0 ", ' "0,0" 0 ').replace(" ", ","),
        "1.0e0 1.0 0 0 0 10 -1.0\n2.0 3 10 0 0 1 1.0\n3 3 1.1E2 0 0 1. 2",
    ],
)
def test_files_as_people_save_them(read, text):
    assert read(text) == read(STICK)


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ('# Meta: {"id": "7", "units": "1 nanometer"}', 1e-3),
        ('# Meta: {"units": "8 nanometer"}', 8e-3),
        ("# UNITS: nm", 1e-3),
        ("# All coordinates are in nanometres", 1e-3),
        ("# units = microns", 1),
        ("# length_unit: 1e-3 mm", 1),
        ("# units: .008 um", 8e-3),
        ("# slice thickness unit: 0.3 mm", 1),
        ("# imaged at 920 nm", 1),
        ("# x y z radius in nm", 1e-3),
        ("# Scale: nm", 1e-3),
        ("# units: mm (atlas)", 1e3),
        ("# Units are millimetres.", 1e3),
        ("# units: m", 1e6),
        ("# coordinates of the skeleton in nm", 1e-3),
        ("# id type x(nm) y(nm) z(nm) radius(nm) parent", 1e-3),
        ("id type x_nm y_nm z_nm r_nm parent", 1e-3),
        ("# length: 1200 um\n# radius 2 um", 1),
        ("# ACSF in mM\n# Smith NM, J. M. Doe\n# MM\n# yyyy-mm-dd", 1),
        ("# id type x y z r parent m", 1),
    ],
)
def test_declared_units(read, header, scale):
    shape = read(f"{header}\n{STICK}")
    assert shape.lengths[1] == pytest.approx(100 * scale)
    assert shape.area == pytest.approx((SPHERE + 200 * np.pi) * scale**2)
    assert read(f"{header}\n{STICK}", unit="um") == read(STICK)


def test_radii_may_have_a_unit_of_their_own(read):
    text = "# x, y, z in nm; radius in um\n" + STICK.replace("10 0 0", "10000 0 0")
    assert read(text).area == pytest.approx(SPHERE + 200 * np.pi)


@pytest.mark.parametrize(
    "header",
    [
        "# original units: nm, converted",
        "# coordinates were originally in nm",
        "# everything below uses millimetres",
        "# radius in nm",
        "# units: voxels",
        "# Scale: 8 nm",
        '# Meta: {"units": "[4 4 40] nanometer"}',
        "# units: um\n# units: nm",
    ],
)
def test_an_unclear_unit_gets_a_warning(read, header):
    with pytest.warns(UserWarning, match="read as µm, although") as caught:
        assert read(f"{header}\n{STICK}") == read(STICK)
    assert caught[0].filename == __file__
    assert read(f"{header}\n{STICK}", unit="um") == read(STICK)


def test_an_outline_gets_a_warning(read):
    ring = (
        f"{k + 1} 1 {10 * np.cos(k / 3)} {10 * np.sin(k / 3)} 0 0.1 {k}"
        for k in range(19)
    )
    with pytest.warns(UserWarning, match="outline"):
        read("\n".join(ring))


def test_zero_radii_and_fragments_are_named(read):
    with pytest.warns(UserWarning, match=r"radius of 0.*id 3 \(line 3\)"):
        assert read(STICK.replace("0 1 2", "0 0 2")).diameters[-1] == 0.04
    text = "8 2 0 50 0 1 -1\n9 2 0 60 0 1 8\n" + STICK
    with pytest.warns(UserWarning, match=r"detached.*id 8 \(line 1\).*left out"):
        assert read(text) == read(STICK)
    with pytest.warns(UserWarning, match="wired to the soma"):
        assert read(text, fragments="attach").area == pytest.approx(
            SPHERE + 220 * np.pi
        )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("4 3 1 1 1 1 9", "line 5: the parent, 9"),
        ("4 3 1 1 1 1 4", "line 5: sample 4 is its own ancestor"),
        ("4 3 1 1 1 1 5\n5 3 1 1 1 1 4", "line [56]: .*cycle"),
        ("4 3 1 1 1 1", "line 5: expected id"),
        ("4,3,1,,1,1,3,3", "line 5: expected id"),
        ('4,3,"1,100.5",1,1,1,3', "line 5: expected id"),
        ("4;3;1 100,5;1;1;1;3", "line 5: expected id"),
        ("4 3 1 x 1 1 3", "line 5: expected id"),
        ("4 3 1 nan 1 1 3", "line 5: a number is not finite"),
        ("4 3 1 1 1 -1 3", "line 5: the radius is negative"),
        ("3 3 1 1 1 1 2", "line 5: an earlier line has the same id"),
        ("4.5 3 1 1 1 1 2", "line 5: .*whole"),
    ],
)
def test_broken_files_are_refused_by_line(read, line, message):
    with pytest.raises(ValueError, match=message):
        read(f"# a cell\n{STICK}{line}")


@pytest.mark.parametrize("text", ["", "# nothing", "1 3 0 0 0 1 -1", "1 1 0 0 0 0 -1"])
def test_files_without_a_cell(read, text):
    with pytest.raises(ValueError, match=r"cell\.swc"):
        read(text)


def test_a_long_chain_needs_no_recursion(read):
    lines = (f"{k} 3 {k} 0 0 1 {k - 1}" for k in range(200_000, 0, -1))
    assert read("\n".join(lines)).lengths.tolist() == [199_999]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(("parent", "count"), [("k - 1", 60_000), ("k // 2", 20_000)])
def test_a_file_is_refused_just_where_memory_ends(parent, count, tmp_path):
    code = f"""
import resource, neurocy as nc
with open("big.swc", "w") as file:
    file.writelines(f"{{k}} 3 {{k}} 0 0 1 {{{parent}}}\\n" for k in range(1, {count}))
read = nc.read_swc
mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
for megabytes in range(8, 80, 4):
    resource.setrlimit(resource.RLIMIT_AS, (mapped + megabytes * 10**6, -1))
    try:
        read("big.swc")
        break
    except ValueError as error:
        assert "big.swc needs" in str(error), error
print(megabytes)
"""
    done = python(code, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert 20 < int(done.stdout) <= 48  # either file takes about 27 MB


@pytest.mark.filterwarnings("ignore:.*outline")
@given(st.integers(0, 10**6), st.integers(2, 40), st.integers(0, 4))
def test_neither_rows_nor_ids_matter(read, seed, count, somata):
    rng = np.random.default_rng(seed)
    parents = [-1, *(rng.integers(max(k - 3, 0), k) for k in range(1, count))]
    types = np.where(np.arange(count) < somata, 1, rng.choice([2, 3, 3, 3], count))
    sizes = np.c_[rng.uniform(-50, 50, (count, 3)), rng.uniform(0.2, 3, count)]

    def text(ids, order):
        names = [*ids, -1]
        rows = ([ids[k], types[k], *sizes[k], names[parents[k]]] for k in order)
        return "\n".join(" ".join(map(str, row)) for row in rows)

    plain = read(text(range(1, count + 1), range(count)))
    assert read(text(range(1, count + 1), rng.permutation(count))) == plain
    renamed = read(text(rng.choice(500, count, replace=False), rng.permutation(count)))
    assert renamed.area == pytest.approx(plain.area)
    resistances = [
        nc.CableCell(s, passive()).input_resistance() for s in (plain, renamed)
    ]
    assert resistances[1] == pytest.approx(resistances[0], rel=1e-6)


@given(
    st.lists(
        st.tuples(st.integers(0, 60), st.text("019 -.,e#\n\t\x00éinf", max_size=4))
    )
)
def test_mutated_text_gives_a_cell_or_a_clear_error(read, edits):
    text = STICK + "4 2 0 20 0 1 1\n"
    for place, new in edits[:4]:
        text = text[:place] + new + text[place + 1 :]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            outcome = 0 < read(text).area < np.inf
        except ValueError as error:
            outcome = "cell.swc" in str(error)
    assert outcome


@pytest.mark.filterwarnings("ignore:.*(detached|radius of 0)")
def test_real_reconstructions_agree_with_neuron(real_data):
    files = json.loads((real_data / "swc/expected.json").read_text())["files"]
    cases = [(name, "attach", figures) for name, figures in files.items()]
    cases += [
        (name, "drop", figures["variants"]["soma_tree_only"])
        for name, figures in files.items()
        if figures["roots"] > 1
    ]
    for name, fragments, figures in cases:
        shape = nc.read_swc(real_data / "swc" / name, fragments=fragments)
        cell = nc.CableCell(shape, passive(g=0.05))
        rise = nc.simulate(cell, 100, duration=20, dt=0.05)["v"][-1] + 65
        found = shape.area, cell.input_resistance(), rise
        wanted = figures["total_area_um2"], figures["input_resistance_MOhm"]
        wanted += (figures["v_soma_20ms_mV"] + 65,)
        assert found == pytest.approx(wanted, rel=1e-4), name
