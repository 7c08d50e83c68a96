"""Traced expressions against NumPy, and the interpreter's checks."""

import operator

import numpy as np
import pytest
from custom_models import MyHH
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

import neurocy as nc
from neurocy._core.tape.checks import OPERATIONS
from neurocy._tape.assembly import tape_of
from neurocy._tape.slopes import slope
from neurocy._tape.symbols import as_node, symbol

pytestmark = pytest.mark.kernels

X, Y, PER_CELL = np.random.default_rng(0).uniform(-3, 3, (3, 37))

UNARY = [
    *(np.exp, np.expm1, np.exp2, np.sin, np.cos, np.tanh, np.sinh, np.cosh, np.arctan),
    *(abs, operator.neg, np.square, np.reciprocal, special.expit, special.exprel),
    *(lambda x, n=n: x**n for n in (-2, 0, 1, 2, 3, 4, 5, 7.0)),
    *(
        lambda x, f=f: f(abs(x) + 0.1)
        for f in (np.log, np.log2, np.log10, np.log1p, np.sqrt)
    ),
    lambda x: abs(x) ** 1.7,
    lambda x: 3.0**x,
    lambda x: np.clip(x, -1, 2),
    lambda x: x / (np.exp(x / 2) - 1),
    lambda x: np.exp(x / 4) + np.exp(x + 1) - np.exp(2 * x),
]
BINARY = [
    *(
        operator.add,
        operator.sub,
        operator.mul,
        operator.truediv,
        np.minimum,
        np.maximum,
    ),
    lambda a, b: (abs(a) + 0.5) ** b,
    lambda a, b: np.where(a > b, a, -b),
    lambda a, b: np.where((a <= 1) & ~(b < 0) | (a > 2), b, 1.5),
]
leaves = st.one_of(
    st.sampled_from([lambda x, y: x, lambda x, y: y, lambda x, y: PER_CELL]),
    st.sampled_from([0, 1, -1, 2.5, -0.3, 10]).map(
        lambda c: lambda x, y: np.float64(c)
    ),
)
expressions = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.builds(lambda f, a: lambda x, y: f(a(x, y)), st.sampled_from(UNARY), inner),
        st.builds(
            lambda f, a, b: lambda x, y: f(a(x, y), b(x, y)),
            st.sampled_from(BINARY),
            inner,
            inner,
        ),
    ),
    max_leaves=12,
)


def evaluate(roots, **values):
    return tape_of(roots).run("outputs", values)


def traced(function):
    with np.errstate(all="ignore"):
        node = function(symbol("x"), symbol("y"))
    assume(hasattr(node, "node") or not np.isnan(node).any())
    return as_node(node)


def trusted(function, shift=0.0):
    """Evaluate with NumPy, and mark where rounding hardly moves the result."""
    try:
        with np.errstate(all="raise", under="ignore"):
            values = [
                function((X + shift) * f, Y / f) + 0 * X
                for f in (1, 1 + 1e-12, 1 - 1e-12)
            ]
    except FloatingPointError:
        assume(False)
    return values[0], np.ptp(values, axis=0) < 1e-9 * (1 + np.abs(values[0]))


@settings(max_examples=10 * settings().max_examples)
@given(st.lists(expressions, min_size=1, max_size=3))
def test_random_expressions_agree_with_numpy(functions):
    expected = [trusted(function) for function in functions]
    results = evaluate([traced(function) for function in functions], x=X, y=Y)
    for result, (values, sound) in zip(results, expected, strict=True):
        assert_allclose(result[sound], values[sound], rtol=1e-8, atol=1e-8)


@settings(max_examples=5 * settings().max_examples)
@given(expressions)
def test_slopes_agree_with_differences(function):
    near = [trusted(function, h)[0] for h in (-2e-6, -1e-6, 1e-6, 2e-6)]
    wide, narrow = (near[3] - near[0]) / 4e-6, (near[2] - near[1]) / 2e-6
    smooth = (np.abs(wide - narrow) < 1e-6 * (1 + np.abs(narrow))) & (
        np.abs(near[0]) < 1e3
    )
    (result,) = evaluate([slope(traced(function), "x")], x=X, y=Y)
    assert_allclose(result[smooth], narrow[smooth], rtol=1e-4, atol=1e-4)


EXTREMES = np.array(
    [-1e300, -800, -700, -1, -1e-200, 0, 1e-200, 1e-9, 1, 700, 709.7, 710, 1e300]
)


@pytest.mark.parametrize(
    "function",
    [
        np.exp,
        np.log,
        np.sqrt,
        np.tanh,
        np.expm1,
        np.log1p,
        np.sign,
        np.floor,
        np.ceil,
        special.exprel,
    ],
)
def test_functions_at_their_extremes(function):
    x = np.concatenate([EXTREMES, np.linspace(-40, 40, 4001)])
    (result,) = evaluate([function(symbol("x")).node], x=x)
    with np.errstate(all="ignore"):
        assert_allclose(result, function(x), rtol=1e-15 * 4, atol=1e-300)


def test_steps_and_remainders():
    def functions(x):
        return [x % 0.7, x // 0.7, 5 % x, np.heaviside(x, 0.5), np.tan(x), 1 * (x != 1)]

    x = symbol("x")
    results = evaluate([f.node for f in functions(x)], x=X)
    assert_allclose(results, functions(X), atol=1e-12)


def test_exprel_on_numbers():
    assert nc.exprel(0) == 1
    assert_allclose(nc.exprel(EXTREMES), special.exprel(EXTREMES), rtol=1e-15)


def test_a_deep_expression_needs_no_recursion():
    x = total = symbol("x")
    for k in range(3000):
        total = total + np.sin(x + k)
    (result,) = evaluate([total.node], x=1.0)
    assert result == pytest.approx(1 + np.sin(1 + np.arange(3000)).sum())


# Places in a point cell's code: its header, its 9 programs, and their instructions.
STATES, INPUTS, _, REGISTERS, PROGRAMS, INSTRUCTIONS, RATE = range(7)
FIRST = RATE + 9 * 3


def test_the_optimiser_shares_fuses_and_reuses():
    code = MyHH()._equations().code
    rate_program = np.reshape(code[FIRST : FIRST + 9 * code[RATE + 1]], (-1, 9))
    assert (rate_program[:, 0] == OPERATIONS["exp"]).sum() == 2
    assert len(rate_program) <= 20
    assert code[REGISTERS] <= 10


def test_a_sound_tape_is_needed():
    equations = MyHH()._equations()
    for position, values, fault in [
        (STATES, [-1], "size out of range"),
        (STATES, [5], "number of outputs"),
        (INPUTS, [0], "unknown kind"),
        (INPUTS, [3], "no cell"),
        (REGISTERS, [1], "operand out of range"),
        (PROGRAMS, [60000], "cut short"),
        (INSTRUCTIONS, [-1], "cut short"),
        (INSTRUCTIONS, [2**31 - 1], "cut short"),
        (RATE, [10**6], "program out of range"),
        (RATE + 1, [2**31 - 1], "program's length"),
        (RATE + 2, [5], "output is left out"),
        (FIRST, [len(OPERATIONS)], "unknown operation"),
        (FIRST + 1, [0, 0], "writes to an input"),
        (FIRST + 1, [2, 0, 2, 0], "writes over an operand"),
        (FIRST + 3, [2, 1], "has not written"),
        (FIRST + 3, [0, -1], "out of range"),
        (FIRST + 7, [4, 1], "out of range"),  # an operand that is not used
        (FIRST + 3, [6, 0], "unknown kind"),
        (len(equations.code) - 2, [64], "unknown trait"),
        (len(equations.code) - 1, [1], "channel is cut short"),
    ]:
        code = list(equations.code)
        code[position : position + len(values)] = values
        with pytest.raises(ValueError, match=fault):
            equations._replace(code=code).population(())
    for changes in (
        dict(code=equations.code[:3]),
        dict(code=equations.code[:-1]),
        dict(code=[*equations.code, 0]),
        dict(table=equations.table[:5]),
    ):
        with pytest.raises(ValueError, match="malformed"):
            equations._replace(**changes).population(())


def test_keywords_and_exact_multiples():
    x = symbol("x")
    roots = np.clip(x, a_max=1, a_min=-1), np.clip(x, None, a_max=1), x % 49, x // 49
    results = evaluate([root.node for root in roots], x=np.array([-49.0, 49.0]))
    assert np.array(results).tolist() == [[-1, 1], [-49, 1], [0, 0], [-1, 1]]
