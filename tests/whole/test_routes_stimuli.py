"""Every model meets every kind of stimulus, on every route."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from routes import (
    DURATION,
    assert_follows,
    assert_same,
    drives,
    each,
    is_random,
    is_typable,
    lone,
    methods,
    noises,
    once,
    run_of,
    sampled,
    seeds,
    solve,
    step_for,
    stimuli,
    strengths,
    typed,
)

import neurocy as nc


@each(lambda entry: entry.rhs)
@once
@given(drives(), strengths)
def test_built_in_and_typed_cells_follow_scipy(entry, drives, strength):
    size = strength * entry.current
    models = [entry.model, typed(entry)] if is_typable(entry) else [entry.model]
    for kind, (stimulus, at, edges) in drives.items():
        expected = solve(entry, lambda t, v, z, at=at: (size * at(t), ()), edges)
        for model in models:
            run = nc.simulate(model, size * stimulus, duration=DURATION)
            assert_follows(sampled(run), expected, entry, 1e-3, f"{kind} {model}")


@each()
@once
@given(stimuli(), strengths, methods, seeds, st.data())
def test_alone_in_a_population_and_in_a_sweep(
    entry, stimuli, strength, method, seed, data
):
    factors = np.linspace(1.05, 0.95, data.draw(st.sampled_from([5, 2, 17, 66])))
    chunk = data.draw(st.integers(len(factors) // 2 + 1, len(factors)))
    options = dict(duration=10, dt=step_for(entry, method), method=method, seed=seed)
    options["record"] = entry.model.variables
    value = getattr(entry.model, entry.varied)
    many, one = (
        entry.model.replace(**{entry.varied: value * x}) for x in (factors, factors[0])
    )
    traced = isinstance(one, nc.CustomModel | nc.Membrane)
    for kind, stimulus in stimuli.items():
        stimulus = strength * entry.current * stimulus
        together = nc.simulate(many, stimulus, **options)
        assert_same(
            nc.sweep(many, stimulus, chunk_size=chunk, **options), together, kind
        )
        alone = nc.simulate(one, stimulus, **options)
        assert_allclose(
            together.spikes[0],
            alone.spikes.times,
            rtol=0,
            atol=1e-5 * traced,
            err_msg=kind,
        )
        assert_allclose(
            together["v"][:, 0], alone["v"], rtol=0, atol=1e-3 * traced, err_msg=kind
        )


@each(lambda entry: not is_random(entry))
@once
@given(drives(), noises(), strengths, methods)
def test_alone_and_in_a_network(entry, drives, noises, strength, method):
    options = dict(duration=DURATION, dt=step_for(entry, method), method=method)
    kinds = {k: d.stimulus for k, d in drives.items()} | {"frozen": noises["frozen"]}
    for kind, stimulus in kinds.items():
        stimulus = strength * entry.current * stimulus
        alone = nc.simulate(
            entry.model, stimulus, record=entry.model.variables, **options
        )
        net = lone(entry.model, stimulus)
        assert_same(run_of(net, entry.model.variables, **options), alone, kind)
        # A synapse without weight takes the cell down the paths of synaptic input.
        idle = nc.ExponentialSynapse(5, e=0)
        net.connect("cell", "cell", idle, nc.OneToOne(), weight=0)
        fed = run_of(net, **options | dict(method=alone.method))
        assert_follows(sampled(fed), sampled(alone), entry, 1e-4, kind)


@each(is_typable)
@once
@given(noises(), strengths, seeds)
def test_built_in_and_typed_cells_draw_the_same_noise(entry, noises, strength, seed):
    for kind, noise in noises.items():
        built_in, twin = (
            nc.simulate(
                model, strength * entry.current * noise, duration=DURATION, seed=seed
            )
            for model in (entry.model, typed(entry))
        )
        assert_follows(sampled(twin), sampled(built_in), entry, 1e-3, kind)
