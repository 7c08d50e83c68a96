"""A store knows its sweep by all that decides the outcome, and by nothing else."""

import importlib
import sys
import textwrap

import numpy as np
import pytest
from custom_models import MyAdEx
from helpers import python
from numpy.testing import assert_array_equal

import neurocy as nc
from neurocy.sweeps._identity import Identity

HEAD = """
import argparse, array, collections, dataclasses, datetime, enum, fractions, functools
import logging, operator, re, sys, threading, types
import numpy as np, neurocy as nc, {helper} as helper
from {helper} import Box, scaled
NS = types.SimpleNamespace
K = helper.SCALE = Box.shared = {scale}
"""
HELPER = """
SCALE = 1
class Box:
    __slots__ = "value", "__hidden"
    shared = 1
    def __init__(self, value, hidden=1):
        self.value, self.__hidden = value, hidden
    def get(self):
        return self.value * self.__hidden * self.shared
def scaled():
    return SCALE
def times(factor):
    return lambda: factor
"""
PANDAS = "import pandas as pd\n"
SPARSE = "from scipy import sparse\n"
# How `x` holds the number K, and how reduce gets it back.
HIDDEN = {
    "namespace": ("x = argparse.Namespace(scale=[K])", "x.scale[0]"),
    "namespace as a whole": ("x = argparse.Namespace(a=[K])", "vars(x)['a'][0]"),
    "slots": ("class X: __slots__ = 'a',\nx = X(); x.a = K", "x.a"),
    "private slots": ("x = Box(1, K); Box.shared = 1", "x.get()"),
    "nested": ("x = NS(a={'b': (NS(c=[{K}]),)})", "min(x.a['b'][0].c[0])"),
    "dataclass": (
        "@dataclasses.dataclass(slots=True, frozen=True)\nclass X: a: list\nx = X([K])",
        "dataclasses.astuple(x)[0][0]",
    ),
    "module": ("", "helper.SCALE"),
    "module as a whole": ("x = 'SCALE'", "getattr(helper, x)"),
    "import inside": ("def x():\n import {helper} as h\n return h.SCALE", "x()"),
    "another module's global": ("", "scaled()"),
    "another module's closure": ("x = helper.times(K)", "x()"),
    "class": ("", "Box.shared"),
    "class through a method": ("x = Box(1)", "x.get()"),
    "base class": ("class A: a = K\nclass B(A): pass\nx = B()", "x.a"),
    "property": ("class X:\n a = property(lambda self: K)\nx = X()", "x.a"),
    "function's attribute": ("def x(): pass\nx.a = K", "x.a"),
    "bound builtin": ("x = {'a': K}.get", "x('a')"),
    "deque": ("x = collections.deque([K])", "x[0]"),
    "array": ("x = array.array('d', [K])", "x[0]"),
    "time": ("x = datetime.timedelta(K)", "x.days"),
    "pattern": ("x = re.compile('a' * K)", "len(x.pattern)"),
    "mask": ("x = np.ma.array(np.ones(10), mask=np.arange(10) >= K)", "x.sum()"),
    "list that is also a log": ("x = [K]", "(x.append(0), x[0])[1]"),
    "global that is assigned": (
        "def x():\n global K\n K = int(K)\n return K",
        "x()",
    ),
    "library's closure": (
        "x = np.errstate(all='ignore')(functools.partial(abs, K))",
        "x()",
    ),
    "sparse": (SPARSE + "x = sparse.lil_array([[0, K]])", "x.sum()"),
    "spline": (
        "import scipy.interpolate as i\nx = i.PchipInterpolator([0, 1], [K, 0])",
        "x(0)",
    ),
    "index": (PANDAS + "x = pd.Series([0], index=[K])", "x.idxmax()"),
    "columns": (PANDAS + "x = pd.DataFrame({K: [0], 'b': ['c']})", "x.columns[0]"),
    "coordinates": (
        "import xarray\nx = xarray.DataArray([0], {'a': [K]})",
        "int(x['a'][0])",
    ),
}
# Release 0.1.0 saw these too.
PLAIN = {
    "number": ("", "K * np.cos(2 * np.pi)"),
    "scalar attribute": ("x = argparse.Namespace(a=K)", "x.a"),
    "own object": (
        "@dataclasses.dataclass\nclass X:\n a: list = dataclasses.field("
        "default_factory=list)\n def get(self): return self.a[0]\nx = X([K])",
        "x.get()",
    ),
    "named tuple": ("x = collections.namedtuple('X', 'a')(K)", "x.a"),
    "ordered": ("x = collections.OrderedDict(a=fractions.Fraction(K))", "int(x['a'])"),
    "cached function": ("x = functools.cache(lambda: K)", "x()"),
    "sparse places": (SPARSE + "x = sparse.csr_array(np.eye(1, 11, K))", "x.argmax()"),
    "formula": ("x = nc.rates.boltzmann(half=K, slope=9)", "x(0.0)"),
    "getter": ("x = operator.itemgetter(K)", "x(range(11))"),
    "result": ("x = nc.simulate(nc.LIF(), duration=K, seed=1)", "x.spikes.duration"),
}


@pytest.fixture
def script(tmp_path, monkeypatch):
    """Run a user's script beside a module of theirs, and return its globals."""
    name = f"helper_{tmp_path.name}"
    (tmp_path / f"{name}.py").write_text(HELPER)
    monkeypatch.syspath_prepend(tmp_path)
    importlib.invalidate_caches()

    def run(setup, read, scale=1):
        for package in "pandas", "xarray":
            if f"import {package}" in setup:
                pytest.importorskip(package)
        code = f"{HEAD}{setup}\ndef reduce(run): return ({read}) * run.spikes.counts"
        code = code.replace("{helper}", name).replace("{scale}", str(scale))
        exec(code, scope := {"__name__": "script"})
        return scope

    yield run
    sys.modules.pop(name, None)


def sweep(reduce, store=None, **options):
    given = dict(model=nc.LIF(), stimulus=nc.Constant([300, 500]), duration=100)
    return nc.sweep(**given | options, reduce=reduce, store=store, seed=1)


def saved(store):
    return {path: path.stat().st_ino for path in store.iterdir()}


@pytest.mark.parametrize("case", HIDDEN | PLAIN)
def test_changed_data_are_refused(case, script, tmp_path):
    case, store = (HIDDEN | PLAIN)[case], tmp_path / "store"
    first = sweep(reduce := script(*case)["reduce"], store)
    files = saved(store)
    for same in reduce, script(*case)["reduce"]:
        assert_array_equal(sweep(same, store), first)
    changed = script(*case, scale=10)["reduce"]
    with pytest.raises(ValueError, match="another reduce"):
        sweep(changed, store)
    assert saved(store) == files
    assert not np.array_equal(sweep(changed), first)


def test_data_that_change_in_place(script, tmp_path):
    scope = script(*HIDDEN["namespace"])
    assert_array_equal(sweep(scope["reduce"], tmp_path / "a"), [7, 14])
    scope["x"].scale[0] = 10
    with pytest.raises(ValueError, match="another reduce"):
        sweep(scope["reduce"], tmp_path / "a")
    assert_array_equal(sweep(scope["reduce"], tmp_path / "b"), [70, 140])


@pytest.mark.parametrize(
    "pair",
    [([1, 23], [12, 3]), ([1.0, 23.0], [1.02, 3.0]), ([0, 1], (0, 1)), (1, True)],
)
def test_values_that_look_alike(pair, tmp_path):
    first, second = (lambda run, x=x: run.spikes.counts for x in pair)
    sweep(first, tmp_path)
    with pytest.raises(ValueError, match="another reduce"):
        sweep(second, tmp_path)


@pytest.mark.parametrize("case", HIDDEN | PLAIN)
def test_an_early_store_resumes_and_tells_what_it_missed(
    case, script, tmp_path, monkeypatch
):
    def as_released(identity, *arguments, init=Identity.__init__):
        init(identity, *arguments)
        identity.marks = identity._early[0]

    given, store = (HIDDEN | PLAIN)[case], tmp_path / "store"
    with monkeypatch.context() as patch:
        patch.setattr(Identity, "__init__", as_released)
        first = sweep(script(*given)["reduce"], store, chunk_size=1)
    (store / "cells-1-2.npz").unlink()
    for _ in "half early", "then mixed":
        if case in PLAIN:
            assert_array_equal(sweep(script(*given)["reduce"], store), first)
            continue
        with pytest.warns(UserWarning, match="cannot be checked") as caught:
            assert_array_equal(sweep(script(*given)["reduce"], store), first)
        assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(ValueError, match="another reduce"):
        sweep(script(*given, scale=10)["reduce"], store)


@pytest.mark.parametrize(
    "setup", ["x = np.random.default_rng()", "x = NS(a=[(n for n in 'ab')])"]
)
def test_what_cannot_be_read_is_named(setup, script, tmp_path):
    sweep(script(setup, "bool(x)")["reduce"], tmp_path / "store")
    with pytest.warns(UserWarning, match=r"cannot be checked against .*: x(\.a)?\. If"):
        sweep(script(setup, "bool(x)")["reduce"], tmp_path / "store")


def test_a_reduce_may_change_its_own_data(script, tmp_path):
    scope = script("x = NS(log=[], memo={}, a=K)", "x.memo.setdefault(1, x.a)")
    for _ in range(3):
        assert_array_equal(sweep(scope["reduce"], tmp_path / "store"), [7, 14])
        scope["x"].log.append("which reduce never reads")
    scope["x"].memo[1] = 10
    with pytest.raises(ValueError, match="another reduce"):
        sweep(scope["reduce"], tmp_path / "store")


def test_the_digest_is_the_same_in_every_process(tmp_path):
    pytest.importorskip("pandas")
    (tmp_path / "helper.py").write_text(HELPER)
    code = HEAD.format(helper="helper", scale=1) + textwrap.dedent("""
        import os, pandas as pd
        from scipy import sparse, stats
        class Colour(enum.Enum):
            RED, GREEN, BLUE = "rgb"
        class Lazy:
            @functools.cached_property
            def a(self): return 1
        ring = [Box(1), {"a", "b", "c", ("d", "e")}, set(Colour), object(), Lazy()]
        x = NS(
            ring=ring, log=logging.getLogger("a"), lock=threading.Lock(), o=sys.stdout,
            table=pd.DataFrame({"a": [1.0], "b": ["c"]}, index=pd.to_datetime([0])),
            matrix=sparse.csr_array(([1, 2], [1, 0], [0, 2])), normal=stats.norm(0, 2),
            wide=np.ones(2, np.longdouble), cell=nc.HodgkinHuxley(), np=np,
        )
        ring.append(x)
        args = NS(process=[os.getpid()], scale=[2])
        def reduce(run):
            print("computed", np.random.normal() * bool(x), os.sep, file=sys.stderr)
            return run.spikes.counts * args.scale[0]
        if os.environ["PYTHONHASHSEED"] == "2":  # fill their caches
            ring[4].a, x.table.loc[x.table.index[0]], x.matrix.sum_duplicates()
            x.normal.rvs(), x.normal.mean(), x.log.info("")
            nc.simulate(x.cell, duration=1)
        nc.sweep(nc.LIF(), duration=1, reduce=reduce, store="store")
    """)
    first, second = (python(code, cwd=tmp_path, PYTHONHASHSEED=n) for n in "12")
    assert first.stderr.startswith("computed")
    assert (second.returncode, second.stderr) == (0, "")


def test_a_class_that_reduce_reads_is_known_by_its_own_code(tmp_path, monkeypatch):
    def call(default):
        class Scaled(MyAdEx):
            factor: float = default

        for field in Scaled._fields.values():  # as another release might check them
            own = field.convert
            monkeypatch.setattr(field, "convert", lambda *x, own=own: own(*x))
        return sweep(lambda run: Scaled().factor * run.spikes.counts, tmp_path)

    assert_array_equal(call(1.0), call(1.0))
    with pytest.raises(ValueError, match="different sweep"):
        call(2.0)


def test_what_reduce_reads_from_the_model(tmp_path):
    class Scored(MyAdEx):
        table: dict = None
        factor = 1

        def score(self, run):
            return self.factor * self.table[50] * run.spikes.counts

    def call(last=1):
        model = Scored(table=dict.fromkeys(range(99), 1) | {50: last})
        return sweep(lambda run: run.model.score(run), tmp_path, model=model)

    assert_array_equal(call(), call())
    with pytest.raises(ValueError, match="different sweep"):
        call(2)
    Scored.factor = 2
    with pytest.raises(ValueError, match="another reduce"):
        call()


def bump(x):
    """Make a long array that has `x` where no summary would show it."""
    return np.where(np.arange(2001) == 1000, x, 1.0)


def ended(x):
    noise = nc.OUNoise(std=x, tau=1)
    state = nc.simulate(nc.LIF(), noise, duration=0.1, seed=1).state
    return dict(stimulus=nc.OUNoise(std=1, tau=1), initial=state)


def gated(x):
    gate = nc.Gate("m", inf=lambda v: 1 / (x + np.exp(-v)), tau=1)
    return nc.Membrane(channels={"x": nc.Channel(g=1, e=0, gates=gate)})


AXON = nc.Morphology.cylinder(length=50, diameter=1)
SQUID = nc.CableCell(AXON, nc.HodgkinHuxley())


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("model", lambda x: dict(model=nc.LIF(c=bump(x)), stimulus=0.0)),
        ("model", lambda x: dict(model=gated(x))),
        ("model", lambda x: dict(model=nc.SRM(kappa=lambda s: np.exp(-x * s)))),
        ("model", lambda x: dict(model=SQUID.replace(r_axial={"default": 100 + x}))),
        ("stimulus", lambda x: dict(stimulus=2 * nc.Waveform(bump(x), dt=1) + 1)),
        ("stimulus", lambda x: dict(model=SQUID, stimulus={AXON.at(0, 1 / x): 1})),
        ("initial", lambda x: dict(initial={"v": -70 + bump(x)[:, None]})),
        ("initial", ended),
        ("record", lambda x: dict(record=nc.Recorder("v", cells=slice(x)))),
        ("record", lambda x: dict(model=SQUID, record=nc.Recorder("v", every=x / 10))),
    ],
)
def test_the_other_arguments_are_taken_whole(name, make, tmp_path):
    for _ in range(2):
        sweep(None, tmp_path, duration=0.2, **make(1))
    with pytest.raises(ValueError, match=f"with another {name}\\."):
        sweep(None, tmp_path, duration=0.2, **make(2))


def test_a_resumed_sweep_ends_as_its_own_call_would(tmp_path):
    sweep(None, tmp_path, dt=0.1, method="exponential")
    assert sweep(None, tmp_path).state == sweep(None).state
