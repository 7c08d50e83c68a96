"""Each kind of synapse onto each model, against SciPy and against equal stimuli."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from routes import (
    DURATION,
    Solution,
    around,
    assert_follows,
    each,
    fires,
    is_sampled,
    lone,
    methods,
    moments,
    once,
    reach,
    resets,
    run_of,
    sampled,
    seeds,
    solve,
    some,
    span,
    start_of,
    step_for,
    strengths,
)

import neurocy as nc

trains = st.tuples(moments(1.013, 0, 3), moments(2.107, 1, 6), moments(5.731, 4, 7))
delays = moments(1.3, 0.2, 3)
taus = st.tuples(around(0.8, 0.3, 2), around(3, 0.5, 6))
SHAPES = "exponential", "alpha", "double"
LINEAR = ["delta", *SHAPES, *(f"{shape} conductance" for shape in SHAPES)]
RECEPTORS = ["AMPA", "GABA_A", "NMDA", "GABA_B"]


def arrivals(train, delay, dt):
    """Apply the manual's rule, or discard a tie, which it leaves open."""
    steps = np.array([*train, delay]) / dt
    assume(np.all(np.abs(steps % 1 - 0.5) > 1e-6))
    return (np.round(steps[:-1]) + max(round(steps[-1]), 1)) * dt


def shaped(kind, rise, decay, e=None):
    """Return a linear synapse and its response to a spike."""
    if kind.startswith("exponential"):
        return nc.ExponentialSynapse(decay, e=e), lambda s: math.exp(-s / decay)
    if kind.startswith("alpha"):
        return nc.AlphaSynapse(rise, e=e), lambda s: s / rise * math.exp(1 - s / rise)
    slow = rise + decay
    top = math.log(slow / rise) / (1 / rise - 1 / slow)
    peak = math.exp(-top / slow) - math.exp(-top / rise)
    return (
        nc.DoubleExponentialSynapse(rise, slow, e=e),
        lambda s: (math.exp(-s / slow) - math.exp(-s / rise)) / peak,
    )


def driven(entry, train, stimulus=0.0):
    net = lone(entry.model, stimulus)
    net.add("in", nc.SpikeTimes([train]))
    return net


@each(lambda entry: entry.rhs)
@once
@given(some(LINEAR), trains, delays, taus, strengths)
def test_linear_synapses_follow_scipy(entry, kinds, train, delay, taus, strength):
    (e, g), jump = reach(entry), 0.43 * span(entry)
    net, parts, share = driven(entry, train), [], strength / len(kinds)
    for kind in kinds:
        if kind == "delta":
            synapse, course, weight = nc.DeltaSynapse(), None, jump
        elif kind in SHAPES:
            (synapse, course), weight = shaped(kind, *taus), share * entry.current
        else:
            (synapse, course), weight = shaped(kind, *taus, e), share * g
        for lag in 0.0, delay:
            net.connect("in", "cell", synapse, weight=[[weight]], delay=lag)
        parts.append((course, weight, kind.endswith("conductance")))
    run = run_of(net, dt=min(entry.model.default_dt, 0.05))
    times = [t for lag in (0, delay) for t in arrivals(train, lag, run.dt).tolist()]

    def inflow(t, v, z):
        past = [t - arrival for arrival in times if arrival <= t]
        currents = (
            weight * sum(map(course, past)) * (e - v if conducts else 1)
            for course, weight, conducts in parts
            if course
        )
        return sum(currents), ()

    counts = Counter(np.round(times, 9) if "delta" in kinds else ())
    jumps = {t: count * jump for t, count in counts.items()}
    assert_follows(sampled(run), solve(entry, inflow, times, jumps), entry, 2e-3)


@each(lambda entry: entry.rhs and fires(entry))
@once
@given(trains, around(1.1, 1.01, 1.3), methods)
def test_a_jump_over_the_threshold_is_a_spike(entry, train, share, method):
    threshold = entry.model.parameters.get("v_peak", entry.threshold)
    level = -55 if callable(threshold) else threshold
    net, dt = driven(entry, train[:1]), step_for(entry, method) / 2
    arrival = arrivals(train[:1], 0, dt)[0]
    options = dict(duration=arrival + dt, dt=dt, method=method)
    v = run_of(net, **options)["v"][-2, 0]
    net.connect("in", "cell", nc.DeltaSynapse(), weight=[[share * (level - v)]])
    assert_allclose(run_of(net, **options).spikes.times, [arrival], atol=1e-7)


def receptor(entry, kind, transmitter):
    """Return a receptor, a weight that matters, and its open share at r, s and v."""
    e, g = reach(entry)
    low = start_of(entry)[0] - span(entry)
    if kind == "NMDA":
        synapse = nc.NMDA(e=e, transmitter=transmitter)
        return synapse, 4 * g, lambda r, s, v: r / (1 + math.exp(-0.062 * v) / 3.57)
    if kind == "GABA_B":
        synapse = nc.GABA_B(e=low, k_d=0.01, transmitter=transmitter)
        return synapse, g, lambda r, s, v: s**4 / (s**4 + 0.01)
    synapse = getattr(nc, kind)(e=e if kind == "AMPA" else low, transmitter=transmitter)
    return synapse, g if kind == "AMPA" else g / 3, lambda r, s, v: r


@pytest.mark.parametrize(("synapse", "weight"), [(nc.AMPA(), 0.2), (nc.NMDA(), 1)])
@pytest.mark.parametrize(
    ("name", "changes", "current", "scale"),
    [("Izhikevich", {}, 10, 1), ("LIF", {"t_ref": 0}, 300, 40), ("SRM", {}, 300, 40)],
)
def test_receptors_are_of_second_order_through_resets(
    synapse, weight, name, changes, current, scale
):
    net = lone(getattr(nc, name)(**changes), current * nc.Constant([1, 1.1, 1.2]))
    net.add("in", nc.SpikeTimes([np.arange(0, 100, 5)]))
    net.connect("in", "cell", synapse, nc.AllToAll(), weight=weight * scale, delay=1)
    coarse, fine, exact = (
        np.array([times[:3] for times in run_of(net, (), 100, dt=dt).spikes])
        for dt in (0.1, 0.00625, 0.001)
    )
    assert np.abs(fine - exact).max() < np.abs(coarse - exact).max() / 100


def receptor_inflow(parts, bias):
    """Sum receptors, each given with its weight, open share and transmitter."""

    def inflow(t, v, z):
        current, rates = bias, []
        for (synapse, weight, share, level), r, s in zip(
            parts, z[::2], z[1::2], strict=True
        ):
            current += weight * share(r, s, v) * (synapse.e - v)
            rates += (
                synapse.alpha * level(t) * (1 - r) - synapse.beta * r,
                0.18 * r - 0.034 * s,
            )
        return current, rates

    return inflow


@each(lambda entry: entry.rhs)
@once
@given(some(RECEPTORS), trains, delays, moments(1.0, 0.3, 2), strengths)
def test_receptors_follow_scipy(entry, kinds, train, delay, width, strength):
    dt, bias = 0.0125, strength * entry.current / 2
    net, parts, edges = driven(entry, train, bias), [], []
    for kind in kinds:
        synapse, weight, share = receptor(
            entry, kind, nc.TransmitterPulse(duration=width)
        )
        for lag in 0.0, delay:
            net.connect("in", "cell", synapse, weight=[[weight]], delay=lag)
            times = arrivals(train, lag, dt).tolist()
            edges += *times, *np.add(times, width)
            parts.append(
                (
                    synapse,
                    weight,
                    share,
                    lambda t, on=times: any(0 <= t - x < width for x in on),
                )
            )
    expected = solve(
        entry, receptor_inflow(parts, bias), edges, more=[0, 0] * len(parts)
    )
    assert_follows(sampled(run_of(net, dt=dt)), expected, entry, 5e-3)


@each(lambda entry: entry.rhs)
@once
@given(some(RECEPTORS), st.integers(10, 30), around(150, 50, 300), strengths)
def test_graded_receptors_with_a_delay_follow_scipy(
    entry, kinds, tenths, hertz, strength
):
    bias, delay, omega = (
        strength * entry.current / 2,
        tenths / 10,
        math.tau * hertz / 1000,
    )
    net, parts = lone(entry.model, bias), []
    # The source's v is -100 + 60 (1 - cos(omega t)).
    wave = nc.Sine(60 * omega, frequency=hertz)
    net.add("in", nc.Passive(c=1, g_leak=0, e_leak=-100), stimulus=wave)

    def level(t):
        v = -40 - 60 * math.cos(omega * max(t - delay, 0))
        return 1 / (1 + math.exp((2 - v) / 5))

    for kind in kinds:
        synapse, weight, share = receptor(entry, kind, nc.TransmitterSigmoid())
        net.connect("in", "cell", synapse, weight=[[weight]], delay=delay)
        parts.append((synapse, weight, share, level))
    edges = np.arange(DURATION)  # so that SciPy steps over no release
    expected = solve(
        entry, receptor_inflow(parts, bias), edges, more=[0, 0] * len(parts)
    )
    assert_follows(sampled(run_of(net, dt=0.0125)), expected, entry, 5e-3)


@each(lambda entry: entry.rhs)
@once
@given(st.booleans(), around(150, 50, 300), strengths)
def test_a_gap_junction_to_a_large_cell_follows_scipy(
    entry, backwards, hertz, strength
):
    (e, g), omega, swing = reach(entry), math.tau * hertz / 1000, span(entry)
    net = lone(entry.model)
    wave = nc.Sine(1e12 * swing * omega, frequency=hertz)
    net.add("large", nc.Passive(c=1e12, g_leak=0, e_leak=e), stimulus=wave)
    ends = ("cell", "large") if backwards else ("large", "cell")
    net.connect(*ends, nc.GapJunction(), weight=[[strength * g]])

    def inflow(t, v, z):
        return strength * g * (e + swing * (1 - math.cos(omega * t)) - v), ()

    assert_follows(sampled(run_of(net, dt=0.0125)), solve(entry, inflow), entry, 5e-3)


@each(lambda entry: entry.rhs)
@once
@given(strengths)
def test_two_cells_with_a_gap_junction_follow_scipy(entry, strength):
    # Cells that reset stay silent here.
    currents = (
        strength
        * entry.current
        * (np.array([0, -0.3]) if entry.reset else np.array([1, 0]))
    )
    g = reach(entry)[1] / 2
    net = lone(entry.model, nc.Constant(currents))
    net.connect("cell", "cell", nc.GapJunction(), weight=[[0, g], [0, 0]])

    def inflow(t, v, z):
        flow = g * (z[0] - v)
        return currents[0] + flow, entry.rhs(z, currents[1] - flow)

    expected = solve(entry, inflow, more=start_of(entry), duration=8)
    assert_follows(sampled(run_of(net, duration=8, dt=0.005)), expected, entry, 5e-3)


def comparable(run):
    """Escape noise draws anew from each spike's exact time, so keep only the first."""
    spikes, v = sampled(run)
    if "hazard" in run.model.states and len(spikes):
        return Solution(spikes[:1], np.where(np.arange(len(v)) < spikes[0], v, 0))
    return Solution(spikes, v)


@each()
@once
@given(st.sampled_from(SHAPES), trains, delays, taus, methods, seeds)
def test_a_synapse_acts_as_its_current(entry, kind, train, delay, taus, method, seed):
    """Reach the models that SciPy cannot solve, and every method."""
    dt, size = 0.0125 if method in (None, "adaptive") else 0.0025, entry.current
    options = dict(duration=10, dt=dt, method=method, seed=seed)
    course = shaped(kind, *taus)[1]
    times = arrivals(train, delay, dt)
    middles = (np.arange(round(10 / dt)) + 0.5) * dt
    played = [sum(course(t - x) for x in times if x < t) for t in middles]
    stimulus = size + nc.Waveform(size * np.array(played), dt=dt)
    expected = run_of(lone(entry.model, stimulus), **options)
    # So far from its reversal potential, a conductance is a current.
    for e, weight in (None, size), (1e9, size / 1e9):
        net = driven(entry, train, size)
        net.connect(
            "in", "cell", shaped(kind, *taus, e)[0], weight=[[weight]], delay=delay
        )
        assert_follows(
            comparable(run_of(net, **options)),
            comparable(expected),
            entry,
            2e-3,
            str(e),
        )


@each()
@once
@given(some(LINEAR), taus, methods, seeds)
def test_private_poisson_input_acts_as_its_spikes(entry, kinds, taus, method, seed):
    kinds = [kind for kind in kinds if kind != "delta" or not is_sampled(entry)]
    (e, g), dt = reach(entry), step_for(entry, method)
    options = dict(duration=10, dt=dt, method=method, seed=seed)
    private, played = lone(entry.model, entry.current), lone(entry.model, entry.current)
    for k, kind in enumerate(kinds):
        # Streams are keyed by name, so a capacitor of this name counts the spikes.
        counter = lone(nc.Passive(g_leak=0, e_leak=0))
        source = nc.Poisson(nc.Step(200, start=1))
        rule = nc.FixedInDegree(5)
        counter.connect(source, "cell", nc.DeltaSynapse(), rule, weight=1, name=f"p{k}")
        count = run_of(counter, **options)
        times = np.repeat(count.t[:-1], np.diff(count["v"][:, 0]).round().astype(int))
        if kind == "delta":
            synapse, weight = nc.DeltaSynapse(), 0.23 * span(entry)
        else:
            synapse = shaped(kind, *taus, None if kind in SHAPES else e)[0]
            weight = (entry.current if kind in SHAPES else g) / 20
        private.connect(source, "cell", synapse, rule, weight=weight, name=f"p{k}")
        played.add(f"p{k}", nc.SpikeTimes([times]))
        played.connect(f"p{k}", "cell", synapse, weight=[[weight]])
    found, expected = (run_of(net, **options) for net in (private, played))
    if resets(entry):
        assert_follows(comparable(found), comparable(expected), entry, 1e-5)
    else:  # noise keeps a spike from counting twice, so there may be fewer
        assert_allclose(found["v"], expected["v"], atol=1e-5 * span(entry))
