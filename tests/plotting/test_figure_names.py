"""Figures show names as they were typed, and read no markup in them."""

import io
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import pytest

import neurocy as nc
from neurocy import analysis

HIDDEN, BROKEN, MATHS, ESCAPED = NAMES = "_inh", "a$_$b", "$x^2$", r"\$5"


@pytest.fixture(autouse=True)
def closed():
    yield
    plt.close("all")


def shown(ax):
    """Draw the figure, and list its lines of text; a formula would come in pieces."""
    with plt.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(picture := io.BytesIO(), format="svg")
    texts = ElementTree.fromstring(picture.getvalue()).findall(".//{*}text")
    return [text.text for text in texts]


class Odd(nc.CustomModel):
    current_unit = "$i$"
    variable_units = {"v": "$u$", BROKEN: "$w$", "_r": "$w$"}  # noqa: RUF012

    def initial(self):
        return {"v": -1.0, BROKEN: -0.5}

    def derivatives(self, s, current):
        w = s[BROKEN]
        return {"v": s.v - s.v**3 / 3 - w + current, BROKEN: 0.1 * (s.v + 0.7 - w)}

    def derived(self, s, current):
        return {"_r": 2 * s.v}


def membrane():
    def channel(name):
        gate = nc.Gate(name, inf=lambda v: 0.5 + v / 400, tau=lambda v: 2 + 0 * v)
        return nc.Channel(g=1, e=-80, gates=[gate])

    return nc.Membrane(c=1, channels={name: channel(name) for name in NAMES})


@pytest.mark.parametrize("parse_math", [True, False])
def test_populations(parse_math):
    net = nc.Network()
    for name in "exc", *NAMES:
        net.add(name, nc.LIF(), stimulus=500.0)
    with plt.rc_context({"text.parse_math": parse_math}):
        texts = shown(nc.simulate(net, duration=20).plot())
    # Beside the raster, and in the legend.
    assert [texts.count(name) for name in net.populations] == [2] * 5


@pytest.mark.parametrize(
    ("currents", "expected"),
    [
        (0.5, {"v ($u$)", BROKEN, "_r", "$w$", "($i$)"}),
        ([0.5] * 11, {"v ($u$)", BROKEN, "_r ($w$)"}),
    ],
)
def test_variables_and_units(currents, expected):
    record = ["v", BROKEN, "_r"]
    run = nc.simulate(Odd(), nc.Constant(currents), duration=5, record=record)
    assert expected <= set(shown(run.plot()))


def test_regions_and_a_cable_s_variables():
    shape = nc.Morphology.cylinder(length=100, diameter=1, region=HIDDEN)
    for name in NAMES[1:]:
        shape = shape.add_branch(0, length=50, diameter=1, region=name)
    assert set(NAMES) <= set(shown(shape.plot()))
    variable = f"i_{BROKEN}"
    record = nc.Recorder(variable, at="all")
    run = nc.simulate(nc.CableCell(shape, membrane()), duration=1, record=record)
    for ax in run.plot(), run.plot_morphology(variable=variable):
        assert f"{variable} (µA/cm²)" in shown(ax)


def test_channels_and_gates():
    clamp = analysis.voltage_clamp(membrane(), [-60, 0], duration=2)
    assert set(clamp.currents) <= set(shown(clamp.plot_iv()))
    assert {f"{name}.{name}" for name in NAMES} <= set(shown(clamp.plot_gates()))
    assert f"i_{BROKEN} (µA/cm²)" in shown(clamp.plot(current=f"i_{BROKEN}"))


def test_analyses():
    plane = analysis.phase_plane(Odd(), bounds={"v": (-2, 2), BROKEN: (-1, 2)})
    assert {f"{BROKEN} ($w$)", f"d{BROKEN}/dt = 0"} <= set(shown(plane.plot()))
    diagram = analysis.bifurcations(Odd(), "current", (-1, -0.5))
    texts = shown(diagram.plot(variable=BROKEN))
    assert {"current ($i$)", f"{BROKEN} ($w$)"} <= set(texts)
    curve = analysis.fi_curve(Odd(), [0, 1], duration=20)
    assert "current ($i$)" in shown(curve.plot())


def test_the_user_s_own_labels_stay_markup():
    _, ax = plt.subplots()
    ax.plot([0], label=MATHS)
    ax.plot([0], label="_unlisted")
    analysis.voltage_clamp(membrane(), [-60, 0], duration=2).plot_iv(ax)
    assert ax.get_legend().get_texts()[0].get_text() == MATHS
    assert not {MATHS, "_unlisted"} & set(shown(ax))


def test_names_are_escaped_for_tex():
    shape = nc.Morphology.cylinder(length=100, diameter=1, region=r"L2_3 & 5% #\^")
    with plt.rc_context({"text.usetex": True}):
        (text,) = shape.plot().get_legend().get_texts()
    assert text.get_text() == r"L2\_3 \& 5\% \#\textbackslash{}\^{}"
