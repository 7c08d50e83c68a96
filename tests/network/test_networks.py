import _thread
import copy
import functools
import pickle
import signal
import threading

import matplotlib.pyplot as plt
import numpy as np
import pytest
from custom_models import MyHH
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from wired import INTEGRATOR, pair, trace

import neurocy as nc
from neurocy.synapses._base import acting

pytestmark = pytest.mark.kernels

JUMP, DECAY = nc.DeltaSynapse(), nc.ExponentialSynapse(3, e=0)
RECORD = {
    "lif": ["v", "g_izh", "g_hh", "stimulus"],
    "hh": "v",
    "izh": nc.Recorder("v", cells=[69, 3]),
}


def spread(low, high):
    return lambda sources, _, rng: rng.uniform(low, high, len(sources))


@functools.cache
def zoo():
    """A network with one of everything."""
    net, some = nc.Network(), nc.Random(0.1)
    noise = nc.OUNoise(mean=250, std=90, tau=3) + nc.Step(
        40, start=np.linspace(0, 9, 200)
    )
    lif = net.add("lif", nc.LIF(), stimulus=noise)
    izh = net.add(
        "izh", nc.Izhikevich(), size=70, stimulus=nc.WhiteNoise(mean=9, sigma=5)
    )
    hh = net.add("hh", MyHH(), stimulus=nc.Constant(np.linspace(3, 15, 66)))
    poisson = net.add("poisson", nc.Poisson(150 + nc.Sine(99, frequency=80)), size=130)
    times = net.add("times", nc.SpikeTimes([[0, 5, 9], [10, 2.02]]))
    learning = [
        nc.STDP(a_plus=0.1, a_minus=0.1, w_max=3),
        nc.TsodyksMarkram(tau_fac=50, tau_in=2),
    ]
    net.connect(
        poisson, lif, DECAY, some, weight=1.0, delay=spread(0, 6), plasticity=learning
    )
    net.connect(
        lif,
        lif,
        JUMP,
        some,
        weight=spread(-2, 3),
        delay=0.4,
        release=nc.Quantal(3, 0.4),
    )
    net.connect(lif, izh, nc.AlphaSynapse(1), some, weight=spread(-1, 2), delay=1.0)
    net.connect(izh, lif, nc.NMDA(), some, weight=5.0, delay=spread(0.2, 3))
    net.connect(
        hh,
        lif,
        nc.GABA_B(transmitter=nc.TransmitterSigmoid()),
        some,
        weight=9.0,
        delay=1,
    )
    net.connect(hh, hh, nc.GapJunction(), some, weight=0.01)
    net.connect(times, hh, JUMP, nc.AllToAll(), weight=66.0, delay=5)
    net.connect(nc.Poisson(30), izh, JUMP, nc.FixedInDegree(50), weight=0.5)
    return net


def go(duration, **options):
    return nc.simulate(
        zoo(), duration=duration, dt=0.05, record=RECORD, **{"seed": 3} | options
    )


@functools.cache
def whole():
    return go(20, threads=1)


def assert_joins(parts, reference):
    assert parts[-1].state == reference.state
    for name in reference:
        for field in "times", "cells":
            joined = np.concatenate([getattr(p[name].spikes, field) for p in parts])
            assert_array_equal(joined, getattr(reference[name].spikes, field))
        for variable in reference[name]:
            pieces = [p[name][variable][:-1] for p in parts] + [
                parts[-1][name][variable][-1:]
            ]
            assert_array_equal(np.concatenate(pieces), reference[name][variable])


@pytest.mark.parametrize("threads", [2, 3, 4])
def test_threads_do_not_change_a_bit(threads):
    assert all(len(whole()[name].spikes.times) > 4 for name in whole())
    assert_joins([go(20, threads=threads)], whole())


@settings(max_examples=8)
@given(st.lists(st.integers(0, 400), max_size=4), st.integers(1, 2))
def test_a_split_run_does_not_either(cuts, threads):
    parts, state = [], None
    for steps in np.diff([0, *sorted(cuts), 400]):
        parts.append(go(steps * 0.05, initial=state, threads=threads))
        state = pickle.loads(pickle.dumps(parts[-1].state))
    assert_joins(parts, whole())


def test_long_delays_let_threads_run_ahead_without_a_trace():
    net = nc.Network()
    net.add("a", nc.LIF(), size=300, stimulus=nc.WhiteNoise(mean=220, sigma=60))
    net.connect("a", "a", nc.AMPA(), nc.Random(0.1), weight=0.3, delay=0.7)
    net.connect("a", "a", JUMP, nc.Random(0.1), weight=-0.5, delay=spread(0.9, 3))
    run = functools.partial(nc.simulate, net, seed=1, record={"a": "v"})
    first = run(duration=30.3, threads=3)
    assert_joins(
        [first, run(duration=49.7, initial=first.state, threads=2)],
        run(duration=80, threads=1),
    )


def test_a_spike_in_transit_survives_copies_and_single_steps():
    net, _ = pair([[9]], INTEGRATOR, JUMP, 1, delay=5)
    half = nc.simulate(net, duration=10)
    for twin, state in (
        (net, half.state),
        pickle.loads(pickle.dumps((net, half.state))),
        copy.deepcopy((net, half.state)),
    ):
        t, v = trace(twin, "v", 10, initial=state)
        assert t[v.argmax()] == pytest.approx(14)
    state, seen = half.state, []
    for _ in range(50):
        state = nc.simulate(net, duration=0.1, initial=state).state
        seen.append(state["cell"]["v"][0])
    assert seen == [0] * 39 + [1] * 11


def test_an_unseeded_run_reports_what_repeats_it():
    first = go(3, seed=None)
    assert_joins([go(3, seed=first.seed)], first)
    assert go(3, seed=None).state != first.state


def test_ctrl_c_leaves_a_run_that_continues():
    whole()  # so that the imports are done
    signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs lack it
    threading.Timer(0.5, _thread.interrupt_main).start()
    with pytest.raises(nc.Interrupted) as caught:
        nc.simulate(zoo(), duration=1e4, dt=0.05, seed=3, threads=2)
    stopped = caught.value.result.state
    assert go(1, initial=stopped).state == go(stopped.t + 1).state


def test_changes_on_continuing_and_between_runs():
    first = run(pair([[0]], INTEGRATOR, nc.AlphaSynapse(9), 1)[0])
    faster = pair([[0]], INTEGRATOR, nc.AlphaSynapse(2), 1)[0]
    assert trace(faster, "i_in", 1, initial=first.state)[1][0] == pytest.approx(1)

    def depressed(tau_in):
        rule = nc.TsodyksMarkram(tau_rec=100, tau_in=tau_in)
        return pair([np.arange(0, 3000, 10)], INTEGRATOR, DECAY, 1, plasticity=rule)[0]

    state = run(depressed(0), duration=2900).state
    assert trace(depressed(3), "g_in", 50, initial=state)[1].min() > 0

    value = [1]
    net = connected(weight=lambda *_: value[0])
    for value[0] in 1, 2:
        assert run(net, seed=1).weights(net.projections[0]).max() == value[0]


def test_the_default_step_divides_delay_and_duration():
    assert run(connected(delay=1.0), duration=12.25).dt == 0.05


def test_random_gap_junctions_are_drawn_once():
    net = connected(
        synapse=nc.GapJunction(), rule=nc.Random(0.1), weight=spread(0, 1), size=300
    )
    weights = run(net, duration=0, seed=1).weights(net.projections[0]).toarray()
    assert_array_equal(weights, weights.T)
    assert (weights > 0).mean() == pytest.approx(0.1, abs=0.005)
    assert weights[weights > 0].mean() == pytest.approx(0.5, abs=0.02)


def cv(spikes):
    gaps = [np.diff(train) for train in spikes if len(train) > 3]
    return np.mean([gap.std() / gap.mean() for gap in gaps])


# Around what Brian2 gives, as wide as the seeds scatter; Brunel's theory says 38 Hz.
@pytest.mark.parametrize(
    ("name", "duration", "rates", "cvs"),
    [
        ("coba", 2000, (18, 24), (1.55, 1.85)),
        ("cuba", 2000, (5, 6.2), (0.55, 0.7)),
        ("cobahh", 500, (29, 42), (1.3, 1.9)),
        ("brunel", 400, (36.5, 39), (0.3, 0.45)),
    ],
)
def test_published_networks(name, duration, rates, cvs):
    import _networks

    run = nc.simulate(
        getattr(_networks, name)(),
        duration=duration,
        dt=0.1,
        method="exponential",
        seed=2,
        threads=1,
    )
    assert rates[0] < run["exc"].spikes.rates.mean() < rates[1]
    assert cvs[0] < cv(run["exc"].spikes) < cvs[1]


def test_results_print_and_plot():
    run = whole()
    assert "recorded v, g_izh" in repr(run)
    assert "lif → izh: AlphaSynapse(1.0), Random(0.1)" in repr(zoo())
    assert run["lif"].units["g_izh"] == "nS"
    assert run["izh"]["v"].shape == (401, 2)
    ax = run.plot()
    assert [label.get_text() for label in ax.get_yticklabels()] == list(run)
    assert_allclose(ax.lines[0].get_xdata(), run["lif"].spikes.times)
    for name in run:
        plt.close(run[name].plot().figure)
    plt.close(ax.figure)
    with pytest.raises(KeyError, match="Did you mean 'lif'"):
        run["liff"]


def test_instability_names_the_population():
    net, _ = pair([[1]], nc.LIF(), nc.ExponentialSynapse(50, e=-80), 1e4)
    with pytest.raises(
        nc.InstabilityError, match=r"Population 'cell'.*smaller dt"
    ) as caught:
        nc.simulate(net, duration=50, dt=0.1, method="euler")
    assert caught.value.population == "cell"
    assert trace(net, "v", 50)[1][-1] == pytest.approx(-80, abs=0.02)


def connected(source="a", target="a", synapse=DECAY, rule=nc.AllToAll(), **options):  # noqa: B008
    net = nc.Network()
    net.add("a", nc.LIF(), size=options.pop("size", 3))
    net.add("p", nc.Poisson(options.pop("rate", 5)), size=2)
    net.connect(source, target, synapse, rule, **{"weight": 1} | options)
    return net


def run(net=None, **options):
    return nc.simulate(net or connected(), **{"duration": 10} | options)


LEARN = nc.STDP(a_plus=1, a_minus=1, w_max=0.5)
BAD = {
    "reversal potential": lambda: connected(weight=-1),
    "weight must be at least 0": lambda: run(connected(weight=spread(-1, 1))),
    "one value for each": lambda: run(connected(weight=lambda *_: [1, 2])),
    "weight must be finite": lambda: connected(weight=np.nan),
    r"weight\[:, None\]": lambda: connected(weight=[1, 2, 3]),
    "delay must be from 0": lambda: connected(delay=-0.1),
    "delay has shape": lambda: connected(delay=np.ones((2, 2))),
    "Give a rule": lambda: connected(rule=None),
    "matrix goes in weight": lambda: connected(rule=np.eye(3)),
    "as many sources": lambda: connected("p", rule=nc.OneToOne()),
    "only 3 sources": lambda: connected(rule=nc.FixedInDegree(4)),
    "synapse must be": lambda: connected(synapse=nc.DeltaSynapse),
    "takes no input": lambda: connected(target="p"),
    "has none": lambda: connected("p", synapse=nc.GapJunction()),
    "no delay": lambda: connected(synapse=nc.GapJunction(), delay=1),
    "symmetric": lambda: run(connected(synapse=nc.GapJunction(), weight=[[1, 2, 3]])),
    "delay must be at least 0": lambda: connected(nc.Poisson(5), rule=None, delay=-5),
    "keeps its dt": lambda: run(initial=run().state, duration=0.25),
    "only variable": lambda: run(record={"p": "v"}),
    "no stored connections": lambda: run().weights(
        connected(synapse=JUMP).projections[0]
    ),
    "conductance": lambda: run(
        initial=run(connected(synapse=DECAY.replace(e=None))).state
    ),
    "in transit": lambda: run(
        connected("p", delay=9), initial=run(connected("p", rate=1e4, delay=8)).state
    ),
    "not within": lambda: run(
        connected(weight=0, plasticity=LEARN),
        initial=run(connected(plasticity=LEARN.replace(w_max=1))).state,
    ),
    "too strong": lambda: run(connected(synapse=nc.GapJunction(), weight=900), dt=0.1),
    "neither plasticity": lambda: connected(
        synapse=nc.AMPA(), release=nc.Quantal(1, 1)
    ),
    "w_min and w_max": lambda: connected(plasticity=LEARN),
    "one of each": lambda: connected(plasticity=[LEARN, LEARN]),
    "as a population": lambda: connected(nc.Poisson(5)),
    "another network": lambda: connected(connected().populations["a"]),
    "already has a population": lambda: connected().add("a", nc.LIF()),
    "already has a projection": lambda: connected().connect(
        "a", "a", JUMP, weight=np.eye(3), name="a"
    ),
    "size is 3": lambda: nc.Network().add("a", nc.LIF(c=[1, 2]), size=3),
    "from 0 to 1e9": lambda: nc.Poisson(-1),
    r"times\[1\] must be from 0": lambda: nc.SpikeTimes([[1], [-1]]),
    "tau must be above 0": lambda: nc.AlphaSynapse(0),
    "cannot resolve": lambda: run(connected(synapse=nc.AlphaSynapse(0.01)), dt=0.1),
    "1e\\+12 connections needs 4,000": lambda: run(connected(size=10**6)),
    "keeps none": lambda: run(connected(rate=1e9), duration=1e6),
    "Recording v": lambda: run(duration=1e10, record={"a": "v"}),
    "names populations": lambda: run(record="v"),
    "Did you mean 'g_a'": lambda: run(record={"a": "ga"}),
    "other parts": lambda: run(initial=run(connected(size=4)).state),
    "the dt it had": lambda: run(initial=run().state, dt=0.05),
    "its plasticity": lambda: run(
        initial=run(connected(weight=0, plasticity=LEARN)).state
    ),
    "go to Network.add": lambda: run(initial={"v": 0}),
    "takes its stimuli": lambda: nc.simulate(connected(), 5, duration=1),
    "empty": lambda: run(nc.Network()),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input(message):
    with pytest.raises((ValueError, TypeError), match=message):
        BAD[message]()


def test_populations_report_the_networks_seed_and_their_own_source(tmp_path):
    net, source = nc.Network(), nc.Poisson(200)
    assert net.add("input", source, size=5).model is source
    run = nc.simulate(net, duration=50)
    assert nc.simulate(net, duration=50, seed=run["input"].seed).state == run.state
    run["input"].save(tmp_path / "part.npz")
    assert nc.load(tmp_path / "part.npz").seed == run.seed


def test_a_failure_in_the_start_takes_no_time():
    net = nc.Network()
    net.add("a", nc.Passive(), stimulus=1e200)
    with pytest.raises(nc.InstabilityError) as first:
        nc.simulate(net, duration=5)
    with pytest.raises(nc.InstabilityError) as second:
        nc.simulate(net, duration=5, initial=first.value.result.state)
    assert second.value.result.state.t == first.value.result.state.t


def test_the_advice_on_dt_suits_all_junctions():
    net = nc.Network()
    for name, weight in ("a", 1000), ("b", 10_000):
        net.add(name, nc.Passive(c=100), size=2)
        net.connect(name, name, nc.GapJunction(), weight=[[0, weight], [weight, 0]])
    with pytest.raises(ValueError, match=r"at most 0\.005 ms"):
        nc.simulate(net, duration=1, dt=0.1)


def test_a_synapse_continues_with_a_state_that_it_does_not_show():
    class Ringing(nc.Synapse):
        def _response(self, dt, staged):
            turn = [[np.cos(dt), -np.sin(dt)], [np.sin(dt), np.cos(dt)]]
            return acting(None, [[1, 0]] * 3, states=2, after=turn, shown=[1, 0])

    net = nc.Network()
    net.add("source", nc.SpikeTimes([1.0]))
    net.add("cell", nc.Passive())
    net.connect("source", "cell", Ringing(), nc.AllToAll(), weight=100, delay=1)
    half, both = (nc.simulate(net, duration=t, seed=1) for t in (4, 8))
    assert nc.simulate(net, duration=4, initial=half.state).state == both.state
