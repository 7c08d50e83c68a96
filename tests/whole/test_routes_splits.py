"""A run may be split at any step and handed on in any way, without changing a bit."""

import pickle
import tempfile
from pathlib import Path

import numpy as np
import pytest
from cables import ball_and_sticks
from hypothesis import given
from hypothesis import strategies as st
from membranes import squid
from routes import (
    assert_parts_join,
    each,
    is_sampled,
    lone,
    methods,
    moments,
    once,
    reach,
    resets,
    seeds,
    some,
    span,
    start_of,
    step_for,
    stimuli,
)

import neurocy as nc

STEPS = 120


def through_a_file(run):
    with tempfile.TemporaryDirectory() as folder:
        run.save(Path(folder) / "run.npz")
        return nc.load(Path(folder) / "run.npz")


WAYS = {
    "file": through_a_file,
    "pickle": lambda run: pickle.loads(pickle.dumps(run)),
    "memory": lambda run: run,
}
plans = st.tuples(
    st.lists(st.integers(0, STEPS), max_size=2),
    st.permutations(list(WAYS)),
    st.permutations([2, 1, 3]),
)


def check_splits(go, plan, dt):
    """Cut just before and after a spike, where most is going on, and as drawn.

    `go(earlier, steps, threads)` continues a run with the model that it holds.
    """
    drawn, ways, threads = plan
    whole = go(None, STEPS, 1)
    cell = whole["cell"] if isinstance(whole, nc.NetworkResult) else whole
    times = cell.spikes.times
    spike = min(int(times[len(times) // 2] / dt), STEPS - 1) if len(times) else 77
    cuts = sorted([0, spike, spike + 1, spike + 1, *drawn, STEPS])
    parts = []
    for k, steps in enumerate(np.diff(cuts)):
        earlier = WAYS[ways[(k - 1) % 3]](parts[-1]) if parts else None
        parts.append(go(earlier, steps, threads[k % 3]))
    assert_parts_join(parts, whole)


def mixture(stimuli, kinds):
    return sum((list(stimuli.values())[k] for k in kinds), nc.Constant(0)) * (
        1 / len(kinds)
    )


@each()
@once
@given(stimuli(), some(range(6)), methods, seeds, st.sampled_from([3, 1, 66]), plans)
def test_point_cells(entry, stimuli, kinds, method, seed, cells, plan):
    stimulus = (
        4 * entry.current * (mixture(stimuli, kinds) + nc.Constant(np.zeros(cells)))
    )
    dt = step_for(entry, method)

    def go(earlier, steps, threads):
        options = dict(
            duration=steps * dt, record=entry.model.variables, threads=threads
        )
        if earlier is None:
            return nc.simulate(
                entry.model, stimulus, dt=dt, method=method, seed=seed, **options
            )
        return nc.simulate(
            earlier.model, earlier.stimulus, initial=earlier.state, **options
        )

    check_splits(go, plan, dt)


def check_single_steps(model, variables, method):
    """Jumps put spikes and the ends of refractory periods on the grid."""
    net = lone(model.replace(t_ref=0.3) if "t_ref" in model.parameters else model)
    net.add("in", nc.SpikeTimes([[0, 0.3, 0.7, 1.0]]))
    net.connect("in", "cell", nc.DeltaSynapse(), weight=[[150]])
    options = dict(record={"cell": variables}, dt=0.1, method=method, seed=1)
    whole, parts = nc.simulate(net, duration=1.5, **options), []
    for _ in range(15):
        state = parts[-1].state if parts else None
        parts.append(nc.simulate(net, duration=0.1, initial=state, **options))
    assert whole["cell"].spikes.counts > 1
    assert_parts_join(parts, whole)


@each(lambda entry: resets(entry) and not is_sampled(entry))
@once
@given(methods)
def test_events_on_the_grid_and_a_cut_at_every_step(entry, method):
    check_single_steps(entry.model, entry.model.variables, method)


def projections(entry):
    e, g = reach(entry)
    g /= 10
    jump, size = nc.DeltaSynapse(), entry.current / 10
    learning = nc.STDP(a_plus=0.1 * g, a_minus=0.1 * g, w_max=2 * g)
    graded = nc.TransmitterSigmoid(half=start_of(entry)[0], slope=span(entry))
    found = {
        "delta": ("in", jump, span(entry) / 3, {}),
        "recurrent delta": ("cell", jump, span(entry) / 10, {}),
        "private delta": (nc.Poisson(900), jump, span(entry) / 5, {}),
        "private alpha": (nc.Poisson(900), nc.AlphaSynapse(1), size, {}),
        "quantal": (
            "in",
            nc.ExponentialSynapse(2),
            size,
            dict(release=nc.Quantal(3, 0.5)),
        ),
        "depressing": (
            "in",
            nc.DoubleExponentialSynapse(0.5, 2, e=e),
            g,
            dict(plasticity=nc.TsodyksMarkram(tau_fac=5, tau_in=1)),
        ),
        "learning": ("in", nc.AlphaSynapse(1, e=e), g, dict(plasticity=learning)),
        "AMPA": ("cell", nc.AMPA(e=e), g, {}),
        "NMDA": ("in", nc.NMDA(e=e), g, {}),
        "GABA_B": ("in", nc.GABA_B(e=e, k_d=1e-3), g, {}),
        "graded": ("cell", nc.GABA_A(e=e, transmitter=graded), g, {}),
        "gap": ("cell", nc.GapJunction(), g, {}),
    }
    return {k: v for k, v in found.items() if v[1] is not jump or not is_sampled(entry)}


@each()
@once
@given(st.data(), stimuli(), methods, seeds, st.sampled_from([3, 1, 66]), plans)
def test_networks(entry, data, stimuli, method, seed, cells, plan):
    dt, offered = min(step_for(entry, method), 0.05), projections(entry)
    stimulus = 4 * entry.current * mixture(stimuli, data.draw(some(range(6))))
    net, variables = lone(entry.model, stimulus, size=cells), [*entry.model.variables]
    net.add("in", nc.Poisson(700), size=2)
    for k, name in enumerate(data.draw(some(list(offered)))):
        source, synapse, weight, more = offered[name]
        rule = nc.FixedInDegree(1)
        if not (isinstance(source, nc.Poisson) or name == "gap"):
            more = more | dict(
                delay=data.draw(st.sampled_from([0.7, 0, 0.13][k % 2 :]))
            )
        made = net.connect(
            source, "cell", synapse, rule, weight=weight, name=f"p{k}", **more
        )
        variables += [made.variable] if made.variable else []

    def go(earlier, steps, threads):
        options = dict(duration=steps * dt, record={"cell": variables}, threads=threads)
        if earlier is None:
            return nc.simulate(net, dt=dt, method=method, seed=seed, **options)
        return nc.simulate(earlier.model, initial=earlier.state, **options)

    check_splits(go, plan, dt)


SHAPE = ball_and_sticks()
CABLES = {
    "HodgkinHuxley": nc.HodgkinHuxley(g_k=[30, 36, 40]),
    "graded": lambda distance: nc.HodgkinHuxley(g_na=120 * np.exp(-distance / 300)),
    "stochastic": {"soma": squid(5000), "default": squid()},
    "pools": squid().replace(
        channels={**squid().channels, "ca": nc.channels.ca_l(), "bk": nc.channels.k_c()}
    ),
}


@pytest.mark.parametrize("name", CABLES)
@once
@given(
    stimuli(),
    some(range(6)),
    st.sampled_from(["implicit", "backward_euler"]),
    seeds,
    moments(1.013, 0, 3),
    plans,
)
def test_cables(name, stimuli, kinds, method, seed, time, plan):
    cell, dt = nc.CableCell(SHAPE, CABLES[name], lambda_fraction=0.3), 0.025
    tip, other = SHAPE.tips("dendrite")
    synapses = (
        nc.AlphaSynapse(1),
        nc.ExponentialSynapse(2, e=0),
        nc.NMDA(),
        nc.GABA_B(k_d=1e-3),
    )
    inputs = {
        SHAPE.soma: 1500 * mixture(stimuli, kinds),
        SHAPE.toward(tip, 77): [
            nc.SynapticInput(s, [time, 2 * time], weight=2) for s in synapses
        ],
        other: nc.VoltageClamp(-65 + nc.Step(30, start=time), r_series=50, stop=4),
    }
    record = nc.Recorder(["v", "stimulus", "synaptic"], at=list(inputs))

    def go(earlier, steps, threads):
        options = dict(duration=steps * dt, record=record, threads=threads)
        if earlier is None:
            return nc.simulate(cell, inputs, dt=dt, method=method, seed=seed, **options)
        return nc.simulate(
            earlier.model, earlier.stimulus, initial=earlier.state, **options
        )

    check_splits(go, plan, dt)
