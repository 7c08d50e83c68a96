"""Mechanisms that are no neuron, against the same functions run on NumPy's arrays."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from neurocy._tape import graph
from neurocy._tape.mechanism import Mechanism
from neurocy._tape.symbols import as_node, symbol
from neurocy._tape.tracing import Namespace

pytestmark = pytest.mark.kernels

SIZE = 64 + 16 + 3  # a block, whole vectors, and single lanes
STATES = "g", "x", "y", "weight"
INPUTS = "pre.v", "post.v", "post.ca"
DEFAULTS = {"tau": 10.0, "rate": 0.01, "e": -80.0, "mg": 1.0}


def synapse(s, pre, post, p):
    release = 1 / (1 + np.exp(-(pre.v - 2) / 5))
    block = 1 / (1 + p.mg / 3.57 * np.exp(-0.062 * post.v))
    return {
        "rates": dict(g=release - s.g / p.tau, x=-s.x / 20, y=-s.y / 20, weight=0.0),
        "outputs": {"current": s.g * block * (p.e - post.v), "glutamate": s.x},
        "on pre": {
            "g": s.g + s.weight,
            "weight": np.maximum(s.weight + p.rate * (s.y - 0.12), 0),
            "post.v": post.v + s.g,
        },
        "on post": {"x": s.y, "y": s.x, "weight": s.weight + p.rate * s.x * post.ca},
    }


def nodes(values):
    return {name: as_node(value) for name, value in values.items()}


def parameters(names):
    return SimpleNamespace(**{name: symbol(name, "parameter") for name in names})


def traced_synapse():
    pre, post = Namespace(["v"], "pre."), Namespace(["v", "ca"], "post.")
    parts = synapse(Namespace(STATES), pre, post, parameters(DEFAULTS))
    events = {name: nodes(parts[f"on {name}"]) for name in ("pre", "post")}
    rates, outputs = nodes(parts["rates"]), nodes(parts["outputs"])
    return Mechanism(rates, INPUTS, outputs, events, parameters=DEFAULTS)


def drawn():
    rng = np.random.default_rng(1)
    values = {name: rng.uniform(0, 2, SIZE) for name in (*STATES, "post.ca")}
    return values | {name: rng.uniform(-80, 30, SIZE) for name in INPUTS[:2]}


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"tau": 3.0, "mg": 0.0},
        {"tau": np.linspace(1, 9, SIZE), "rate": np.array([[0.1], [2.0]])},
    ],
)
def test_a_synapse_with_three_inputs_and_two_rules(given):
    tape, x = traced_synapse().lower(given), drawn()
    p = SimpleNamespace(**DEFAULTS | given)
    pre = SimpleNamespace(v=x["pre.v"])
    post = SimpleNamespace(v=x["post.v"], ca=x["post.ca"])
    expected = synapse(SimpleNamespace(**x), pre, post, p)
    expected["slopes"] = dict(g=-1 / p.tau, x=-1 / 20, y=-1 / 20, weight=0.0)
    shape = np.broadcast_shapes((SIZE,), np.shape(p.rate))
    for program, wanted in expected.items():
        for result, value in zip(tape.run(program, x), wanted.values(), strict=True):
            assert_allclose(result, np.broadcast_to(value, shape), 1e-13, 1e-15)


def test_one_lane_has_the_bits_of_many():
    tape, x = traced_synapse().lower(), drawn()
    for program in "rates", "outputs", "on pre", "on post":
        together = np.array(tape.run(program, x))
        for lane in 0, 70:
            alone = tape.run(program, {name: float(x[name][lane]) for name in x})
            assert_array_equal(alone, together[:, lane])


def test_a_pool_follows_its_solution_and_trips_its_trigger():
    ca, influx, p = symbol("ca"), symbol("i_ca"), parameters(["tau", "q10", "celsius"])
    speed = p.q10 ** ((p.celsius - 24) / 10)
    pool = Mechanism(
        rates=nodes({"ca": -0.05 * influx + speed * (1e-4 - ca) / p.tau}),
        inputs=["i_ca"],
        outputs=nodes({"e_ca": 13.0 * np.log(2 / ca)}),
        events={"full": nodes({"ca": ca / 2})},
        triggers=nodes({"full": ca - 0.05}),
        parameters={"tau": 5.0, "q10": 3.0, "celsius": 34.0},
    )
    tau = np.array([2.0, 5.0, 80.0])
    tape, x = pool.lower({"tau": tau}), {"ca": 1e-4, "i_ca": -1.0}
    for _ in range(10):  # exponential steps of 0.5 ms, which are exact here
        (rate,), (slope,) = tape.run("rates", x), tape.run("slopes", x)
        x["ca"] = x["ca"] + rate * np.expm1(0.5 * slope) / slope
    exact = 1e-4 - 0.05 * tau / 3 * np.expm1(-5 * 3 / tau)
    assert_allclose(x["ca"], exact, rtol=1e-13)
    assert_allclose(tape.run("outputs", x), [13 * np.log(2 / exact)], rtol=1e-13)
    assert (tape.run("triggers", x)[0] > 0).tolist() == [False, True, True]
    assert_allclose(tape.run("on full", x), [exact / 2], rtol=1e-13)


def test_binding_folds_constants_and_takes_out_a_singularity():
    def rate(v, p):
        linoid = (v - p.half) / (1 - np.exp(-(v - p.half) / p.k))
        chosen = np.where(p.k > 0, linoid, -v)
        return chosen * np.sqrt(p.k) + v**p.n

    values, v = {"half": -40.0, "k": 4.0, "n": 3.0}, symbol("v")
    outputs = nodes({"rate": rate(v, parameters(values))})
    late = Mechanism(inputs=["v"], outputs=outputs, parameters=values)
    operations = {node.operation for node in graph.in_order(late.bound().roots())}
    assert operations.isdisjoint({"parameter", "select", "sqrt", "power", "exp"})
    # The 0/0 is taken out, wherever the parameters put it.
    for half in -40.0, 1.0:
        (result,) = late.lower({"half": half}).run("outputs", {"v": half})
        assert result == pytest.approx(4 * 2 + half**3, rel=1e-14)


def test_a_mechanism_needs_no_states_or_inputs():
    outputs = nodes({"twice": 2 * symbol("k", "parameter")})
    tape = Mechanism(outputs=outputs, parameters={"k": 4.0}).lower()
    assert (tape.run("outputs", {}), tape.run("rates", {})) == ([8.0], [])


def test_names_that_a_mechanism_lacks_are_refused():
    sound = traced_synapse()
    with pytest.raises(ValueError, match=r"parameter 'tao'\. Did you mean 'tau'"):
        sound.lower({"tao": 1.0})
    for changes, problem in [
        (dict(inputs=INPUTS[1:]), r"Unknown state or input 'pre\.v'"),
        (dict(events={"pre": nodes({"wieght": 1.0})}), "Did you mean 'weight'"),
        (dict(parameters={"tau": 1.0}), "The parameter '.*' has no value"),
    ]:
        with pytest.raises(ValueError, match=problem):
            sound._replace(**changes).lower()
    with pytest.raises(AttributeError, match="Unknown state 'w'"):
        _ = Namespace(["v"], "pre.").w
