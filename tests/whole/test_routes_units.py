"""The same cell in other units gives the same answer."""

import numpy as np
import pytest
from custom_models import system
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from routes import (
    DURATION,
    ENTRIES,
    Solution,
    assert_follows,
    each,
    is_random,
    is_sampled,
    is_typable,
    lone,
    once,
    reach,
    run_of,
    sampled,
    seeds,
    span,
    start_of,
    stimuli,
    typed,
)

import neurocy as nc


def powers(usual, reach=15):
    return st.integers(-reach - usual, reach - usual).map(lambda k: 10.0 ** (usual + k))


def converted(run, unit, origin=0.0):
    spikes, v = sampled(run)
    return Solution(spikes, v / unit + origin)


def excited(model, stimulus, entry, volt, ampere, origin=0.0, **options):
    """Run under a stimulus, jumps and a conductance, all given in the entry's units."""
    net = lone(model, ampere * entry.current * stimulus)
    net.add("in", nc.SpikeTimes([[1, 2, 7]]))
    e, g = reach(entry)
    synapse = nc.ExponentialSynapse(3, e=(e - origin) * volt)
    net.connect("in", "cell", synapse, weight=[[g * ampere / volt]])
    if not is_sampled(entry):
        net.connect(
            "in", "cell", nc.DeltaSynapse(), weight=[[volt * span(entry) / 7]], delay=1
        )
    return converted(run_of(net, **options), volt, origin)


@each(is_typable)
@once
@given(stimuli(), powers(-12), powers(-9), powers(-6), st.sampled_from([1, 0]), seeds)
def test_typed_cells(entry, stimuli, volt, others, ampere, from_zero, seed):
    origin = from_zero * start_of(entry)
    twin = typed(entry, [volt, *[others] * (len(origin) - 1)], ampere, origin)
    for kind, stimulus in list(stimuli.items())[:3]:
        options = dict(duration=DURATION, seed=seed)
        expected = nc.simulate(entry.model, 2 * entry.current * stimulus, **options)
        found = nc.simulate(twin, 2 * entry.current * ampere * stimulus, **options)
        assert_follows(
            converted(found, volt, origin[0]), sampled(expected), entry, 5e-4, kind
        )
    found = excited(twin, stimulus, entry, volt, ampere, origin[0], seed=seed)
    assert_follows(
        found, excited(entry.model, stimulus, entry, 1, 1, seed=seed), entry, 5e-4
    )


def rescaled(model, volt, ampere):
    factors = {"mV": volt, "pA": ampere}
    factors |= dict.fromkeys(["pF", "nS", "µF/cm²", "mS/cm²"], ampere / volt)
    values = model.parameters
    changes = {
        n: values[n] * factors[u]
        for n, u in model.units.items()
        if n in values and u in factors
    }
    for name, (a, b) in dict(
        currents=(ampere / volt, ampere), thresholds=(1, volt)
    ).items():
        if name in values:
            changes[name] = [x.replace(a=a * x.a, b=b * x.b) for x in values[name]]
    for name, factor in dict(eta=volt, kappa=volt / ampere).items():
        if isinstance(kernel := values.get(name), nc.SampledKernel):
            changes[name] = kernel.replace(values=factor * kernel.values)
        elif kernel:
            changes[name] = [x.replace(amplitude=factor * x.amplitude) for x in kernel]
    return model.replace(**changes)


def has_free_units(entry):
    """The others have millivolts in their equations, or no units."""
    fixed = nc.HodgkinHuxley | nc.Membrane | nc.CustomModel
    return (
        entry.model.current_unit
        and not isinstance(entry.model, fixed)
        and not is_random(entry)
    )


@each(has_free_units)
@once
@given(stimuli(), powers(-6, 6), powers(-12), seeds)
def test_built_in_cells(entry, stimuli, volt, ampere, seed):
    twin = rescaled(entry.model, volt, ampere)
    for kind, stimulus in list(stimuli.items())[:3]:
        found = excited(twin, stimulus, entry, volt, ampere, seed=seed)
        assert_follows(
            found,
            excited(entry.model, stimulus, entry, 1, 1, seed=seed),
            entry,
            5e-4,
            kind,
        )


@pytest.mark.parametrize(("volt", "ampere"), [(1e-3, 1e-12), (1, 1e-12), (1e-9, 1)])
@pytest.mark.parametrize(
    "model",
    [
        nc.Passive(c=0.2),
        nc.AdaptiveIF(currents=nc.Adaptation(a=5, b=300, tau=0.02)),
        nc.AdEx(tau_w=0.02, t_ref=2),
    ],
    ids=["Passive", "AdaptiveIF", "AdEx"],
)
def test_states_faster_than_the_step_in_volts_and_amperes(model, volt, ampere):
    wave = 1200 + nc.Sine(300, frequency=100)
    expected = nc.simulate(model, wave, duration=30, dt=0.002)
    found = nc.simulate(rescaled(model, volt, ampere), ampere * wave, duration=30)
    assert_allclose(found.spikes.times, expected.spikes.times, rtol=0, atol=1e-3)
    assert_allclose(found["v"][::10] / volt, expected["v"][::500], rtol=0, atol=0.01)


@pytest.mark.parametrize("unit", [1e-20, 1e-12, 1e-7, 1, 1e12])
@pytest.mark.parametrize("source", ["v", "current", "chain"])
def test_a_fast_state_that_starts_at_zero_and_acts_on_nothing(unit, source):
    def rates(s, i):
        cause = {"v": s.v + 70, "current": i, "chain": s.x / unit}[source]
        return (
            (i - (s.v + 70)) / 10,
            (unit * cause - s.y) / 0.004,
            unit * (s.v + 70) - s.x,
        )

    model = system(rates, v=-70.0, y=0.0, x=0.0)
    run = nc.simulate(model, 20, duration=2, record="y")
    # Each stage of a chain of filters adds its own decay to the response to a step.
    taus = {"v": [10], "current": [], "chain": [10, 1]}[source] + [0.004]
    decays = (
        np.exp(-run.t / a) * np.prod([a / (a - b) for b in taus if b != a])
        for a in taus
    )
    assert_allclose(run["y"] / unit, 20 * (1 - sum(decays)), rtol=0, atol=1e-3)


def test_a_state_whose_rate_is_only_rounding_does_not_stall_a_run():
    model = system(
        lambda s, i: (i - 1e-6 * s.v, np.sin(s.v) ** 2 + np.cos(s.v) ** 2 - 1),
        v=1.0,
        drift=0.0,
    )
    run = nc.simulate(model, 1, duration=50, record="drift")
    assert np.abs(run["drift"]).max() < 1e-13


@pytest.mark.parametrize("name", ["SRM", "SRM sampled"])
def test_an_srm_fires_however_small_its_voltages(name):
    model = ENTRIES[name].model
    expected = nc.simulate(model, 800, duration=10)
    found = nc.simulate(rescaled(model, 1e-12, 1), 800, duration=10)
    assert_allclose(found.spikes.times, expected.spikes.times, atol=1e-3)


@pytest.mark.parametrize("unit", [1, 1e12, 1e-12])
def test_an_unstable_step_is_reported_in_any_unit(unit):
    def rates(s, i):
        return unit * (i + 30 * np.sin(s.w / unit)), -30 * unit * np.tanh(s.v / unit)

    with pytest.raises(nc.InstabilityError):
        nc.simulate(system(rates, v=0.0, w=0.0), 0.1, duration=1, dt=0.1, method="rk4")


@pytest.mark.parametrize("ampere", [1, 1e-18, 1e12, 1e18])
def test_strong_gap_junctions_shorten_the_step_in_any_unit(ampere):
    entry = ENTRIES["Izhikevich"]
    net = lone(
        typed(entry, current=ampere), nc.Constant([0, ampere]), initial={"v": -60}
    )
    net.connect("cell", "cell", nc.GapJunction(), weight=[[0, 20 * ampere], [0, 0]])
    assert run_of(net, duration=1).dt <= 0.05 / 20


@pytest.mark.parametrize("route", [nc.simulate, nc.sweep])
@pytest.mark.parametrize(
    "ramp",
    [nc.Ramp(1e-12, stop=1), nc.Waveform([0, 1e-12, 2e-12], dt=1, interpolate=True)],
)
def test_a_tiny_state_that_only_the_stimulus_drives(route, ramp):
    model = system(lambda s, i: [(i - s.v) / 0.004], v=0.0)
    run = route(model, ramp * np.ones(2), duration=1, record="v")
    assert_allclose(run["v"][-1] / 1e-12, 0.996, rtol=0, atol=1e-4)
