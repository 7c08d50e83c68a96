"""One set of checks and properties for every model."""

import pickle
from functools import partial

import numpy as np
import pytest
import reference
from catalogue import CATALOGUE
from helpers import METHODS, assert_joined
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import root

import neurocy as nc

pytestmark = pytest.mark.kernels

few = settings(max_examples=settings().max_examples // 4)
methods = st.sampled_from(METHODS)


def each(keep=lambda entry: True):
    names = [name for name, entry in CATALOGUE.items() if keep(entry)]
    return pytest.mark.parametrize("entry", [CATALOGUE[n] for n in names], ids=names)


def varied(entry, factor):
    return entry.model.replace(
        **{entry.varied: getattr(entry.model, entry.varied) * factor}
    )


def run(model, stimulus, method, **options):
    # Explicit methods need a margin where gates are instantaneous.
    dt = model.default_dt / (2 if method in ("euler", "rk4") else 1)
    return nc.simulate(model, stimulus, method=method, dt=dt, **options)


def test_the_catalogue_has_every_model():
    public = [getattr(nc, name) for name in nc.__all__]
    models = {m for m in public if isinstance(m, type) and issubclass(m, nc.Model)}
    assert models - {type(entry.model) for entry in CATALOGUE.values()} == {
        nc.Model,
        nc.CustomModel,
    }


@pytest.mark.slow_reference
@each(lambda entry: entry.rhs)
def test_default_settings_follow_scipy(entry):
    result = nc.simulate(entry.model, entry.current, duration=500)
    spikes, end = reference.solve(
        entry.rhs,
        list(result.initial.values()),
        entry.current,
        500,
        excess=entry.excess,
        reset=entry.reset,
        t_ref=entry.t_ref,
        tolerance=1e-10,
    )
    assert len(spikes) or isinstance(entry.model, nc.Passive)
    assert_allclose(result.spikes.times, spikes, rtol=0, atol=0.003)
    assert_allclose(list(result.state.values())[1:], end[1:], rtol=1e-3, atol=1e-3)


@each(lambda entry: entry.rhs)
@few
@given(st.floats(-1, 1), st.floats(-2, 2))
def test_rhs_is_the_published_one(entry, shift, drive):
    state = entry.model.initial_state()
    y = np.array(list(state.values())) * (1 + 0.2 * shift) + 0.01 * (1 + shift)
    rates = entry.model.rhs(dict(zip(state, y, strict=True)), drive * entry.current)
    assert_allclose(
        list(rates.values()), entry.rhs(y, drive * entry.current), rtol=1e-9, atol=1e-10
    )


@each(lambda e: e.rhs and not isinstance(e.model, nc.PerfectIF))
@few
@given(st.floats(0.001, 0.02), methods)
def test_a_steady_state_stays(entry, share, method):
    current = -share * entry.current
    start = np.array(list(entry.model.initial_state().values())) - 1e-3
    if isinstance(entry.model, nc.HindmarshRose):
        start = [-1.7, -13, 0]
    found = root(entry.rhs, start, args=(current,), method="lm", tol=1e-14)
    assert np.abs(found.fun).max() < 1e-10
    rest = dict(zip(entry.model.states, found.x, strict=True))
    result = run(entry.model, current, method, duration=5, initial=rest)
    assert_allclose(list(result.state.values()), found.x, rtol=1e-7, atol=1e-7)


@each(lambda entry: entry.reset)
@few
@given(st.floats(1, 2), st.floats(0.5, 3), methods)
def test_resets(entry, strength, t_ref, method):
    model = entry.model
    t_ref *= "t_ref" in model.parameters
    model = model.replace(t_ref=t_ref) if t_ref else model
    result = run(
        model, strength * entry.current, method, duration=200, record=model.states
    )
    states = np.array([result[name] for name in model.states])
    assert result.spikes.intervals.min() > t_ref
    # The reference for an exponential upswing stops 10 mV short of the peak.
    assert entry.excess(states).max() < (10 if entry.threshold == -10 else 0)
    since = result.t[:, None] - result.spikes.times
    held = ((since > 0) & (since < t_ref)).any(axis=1)
    assert (states[0, held] == entry.reset(states[:, 0])[0]).all()

    # A cell that starts over the threshold shows the reset itself.
    over = dict(result.state) | {"v": 31.0}
    jump = nc.simulate(model, duration=1e-9, initial=over, method=method)
    assert jump.spikes.times.tolist() == [0]
    assert_allclose(
        list(jump.state.values()), entry.reset(np.array(list(over.values()))), atol=1e-6
    )


@each()
@few
@given(st.integers(2, 100), methods, st.data())
def test_a_population_equals_its_cells(entry, cells, method, data):
    factors = np.linspace(0.9, 1.1, cells)
    # Random streams are keyed by the cell's index.
    random = {"hazard", "k.n1"} & set(entry.model.states)
    index = data.draw(st.integers(0, 0 if random else cells - 1))
    options = dict(duration=60, record=entry.model.variables, seed=1)
    together, alone = (
        run(varied(entry, x), nc.Step(entry.current * x, start=x), method, **options)
        for x in (factors, factors[index])
    )
    # A tape folds single numbers into its instructions, which rounds otherwise.
    traced = isinstance(entry.model, nc.CustomModel | nc.Membrane)
    check = partial(assert_allclose, atol=1e-5) if traced else assert_array_equal
    check(together.spikes[index], alone.spikes.times)
    for name in alone.variables:
        check(together[name][:, index], alone[name])


@each()
@few
@given(st.integers(1, 599), st.sampled_from([1, 66]), methods)
def test_a_pickled_run_continues(entry, tenths, cells, method):
    noise = entry.current * nc.OUNoise(mean=np.ones(cells), std=0.2, tau=2)
    options = dict(record=entry.model.variables, seed=2)
    first = run(entry.model, noise, method, duration=tenths / 10, **options)
    first = pickle.loads(pickle.dumps(first))
    assert first.model == entry.model
    second = nc.simulate(
        first.model,
        noise,
        duration=60 - tenths / 10,
        initial=first.state,
        threads=2,
        **options,
    )
    assert_joined(
        [first, second], run(entry.model, noise, method, duration=60, **options)
    )


@each()
def test_invalid_parameters_are_refused_by_name(entry):
    model = entry.model
    for name in model.units.keys() & model.parameters.keys():
        with pytest.raises(ValueError, match=f"{name} must be"):
            model.replace(**{name: np.nan})
        signed = isinstance(model, nc.CustomModel) and name != "t_ref"
        if name.startswith(("tau", "g_", "t_ref", "delta", "phi")) and not signed:
            with pytest.raises(ValueError, match=f"{name} must be"):
                model.replace(**{name: -1})


@each()
def test_presets_run_and_everything_has_a_unit(entry):
    model = type(entry.model)
    assert set(entry.model.variables) <= set(entry.model.units)
    for name in model.presets():
        assert np.isfinite(nc.simulate(model.preset(name), duration=5)["v"]).all()
