import itertools

import numpy as np
import pytest
from catalogue import CATALOGUE
from custom_models import MyHH, MyLIF
from membranes import squid
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from wired import INTEGRATOR, pair, trace

import neurocy as nc

pytestmark = pytest.mark.kernels

Double = nc.DoubleExponentialSynapse
CELL = nc.Passive(c=100, g_leak=10, e_leak=-65)
TIGHT = dict(method="DOP853", rtol=1e-11, atol=1e-12)


def alpha(t):
    return t / 2 * np.exp(1 - t / 2)


def difference(t):
    return 1.869186 * (np.exp(-t / 5) - np.exp(-t))


SHAPES = [
    (nc.ExponentialSynapse(tau=3), lambda t: np.exp(-t / 3)),
    (nc.AlphaSynapse(2), alpha),
    (Double(2, 2), alpha),
    (Double(2, 2 + 1e-12), alpha),
    (Double(1, 5), difference),
    (Double(5, 1), difference),
    (Double(1, 5, unit_area=True), lambda t: (np.exp(-t / 5) - np.exp(-t)) / 4),
    (nc.AlphaSynapse(2, unit_area=True), lambda t: t * np.exp(-t / 2) / 4),
]


def summed(shape, t, arrivals):
    return sum(np.where(t >= a - 1e-9, shape(np.abs(t - a)), 0) for a in arrivals)


def piecewise(rates, start, edges, times):
    """Integrate from edge to edge; `rates` also gets the middle of the piece."""
    out = np.empty((len(times), len(start)))
    for low, high in itertools.pairwise(edges):
        piece = solve_ivp(
            rates,
            (low, high),
            start,
            args=((low + high) / 2,),
            dense_output=True,
            **TIGHT,
        )
        inside = (times >= low - 1e-9) & (times <= high + 1e-9)
        out[inside], start = piece.sol(times[inside]).T, piece.y[:, -1]
    return out


@pytest.mark.parametrize(("synapse", "shape"), SHAPES)
def test_shapes_and_the_voltage_under_a_conductance(synapse, shape):
    net, made = pair([[1, 4]], CELL, synapse.replace(e=-10), 20)
    t, g = trace(net, made.variable, 20)
    assert_allclose(g, 20 * summed(shape, t, [2, 5]), rtol=3e-7, atol=1e-10)

    def rate(t, v, middle):
        g = 20 * sum(shape(t - a) for a in (2, 5) if a < middle)
        return (10 * (-65 - v) + g * (-10 - v)) / 100

    exact = piecewise(rate, [-65.0], [0, 2, 5, 20], t)[:, 0]
    for method, error in (
        (None, 2e-5),
        ("rk4", 2e-5),
        ("exponential", 0.01),
        ("euler", 0.4),
    ):
        assert_allclose(trace(net, "v", 20, method=method)[1], exact, atol=error)


@pytest.mark.parametrize("method", ["euler", "exponential", "rk4", "adaptive"])
@pytest.mark.parametrize("synapse", [nc.ExponentialSynapse(0.3), Double(0.3, 1)])
def test_the_charge_is_exact_at_a_coarse_step(synapse, method):
    net, _ = pair([[1]], INTEGRATOR, synapse.replace(unit_area=True), 700)
    assert trace(net, "v", 50, dt=0.5, method=method)[1][-1] == pytest.approx(
        7, rel=1e-12
    )


@pytest.mark.parametrize("tau", [10, 10 * (1 + 1e-13)])
def test_a_synapse_as_slow_as_the_membrane(tau):
    cell = nc.Passive(c=250, g_leak=25, e_leak=0)
    t, v = trace(pair([[0]], cell, nc.ExponentialSynapse(tau), 100)[0], "v", 30)
    assert_allclose(v, summed(lambda t: 0.4 * t * np.exp(-t / 10), t, [1]), atol=1e-9)


@pytest.mark.parametrize("dt", [0.1, 0.05])
def test_delays(dt):
    delays = [[0.1, 1.2, 0.7, 0.3, 20, 0]]
    net, made = pair([[1.0]], INTEGRATOR, nc.DeltaSynapse(), 1, delays, size=6)
    run = nc.simulate(net, duration=25, dt=dt, record={"cell": "v"})
    arrivals = run["cell"].t[run["cell"]["v"].argmax(0)]
    assert_allclose(arrivals, [1.1, 2.2, 1.7, 1.3, 21, 1 + dt])
    assert_array_equal(run.delays(made).toarray(), delays)


def test_unsorted_and_coincident_spikes_all_count_at_the_nearest_step():
    net, _ = pair([[5, 1, 3, 3, 3.02, 7.06]], INTEGRATOR, nc.DeltaSynapse(), 1)
    t, v = trace(net, "v", 10)
    assert_allclose(v, summed(np.ones_like, t, [2, 4, 4, 4, 6, 8.1]))


def test_a_jump_over_threshold_fires_at_once_unless_refractory():
    net, _ = pair([[1, 2, 3, 9]], nc.LIF(), nc.DeltaSynapse(), 20.01)
    assert_allclose(nc.simulate(net, duration=20)["cell"].spikes.times, [2, 4, 10])
    net, _ = pair([[1]], nc.HodgkinHuxley(), nc.DeltaSynapse(), 70)
    assert_allclose(nc.simulate(net, duration=20)["cell"].spikes.times, [2])


def receptor_rates(synapse, transmitter, r, s):
    gaba_b = isinstance(synapse, nc.GABA_B)
    return (
        synapse.alpha * transmitter * (1 - r) - synapse.beta * r,
        0.18 * r - 0.034 * s if gaba_b else 0,
    )


@pytest.mark.parametrize("synapse", [nc.AMPA(), nc.GABA_A(), nc.NMDA(), nc.GABA_B()])
def test_receptors_under_pulses(synapse):
    def opened(r, s, v):
        if isinstance(synapse, nc.GABA_B):
            return s**4 / (s**4 + 100)
        return r / (1 + np.exp(-0.062 * v) / 3.57 * isinstance(synapse, nc.NMDA))

    def rates(t, y, middle):
        on = 2 < middle < 3.5 or 6 < middle < 7
        rise = (10 * (-65 - y[2]) + 300 * opened(*y) * (synapse.e - y[2])) / 100
        return *receptor_rates(synapse, on, *y[:2]), rise

    net, made = pair([[1, 1.5, 5]], CELL, synapse, 300)
    errors = []
    for dt in 0.02, 0.01:
        t, v = trace(net, "v", 60, dt)
        exact = piecewise(rates, [0, 0, -65.0], [0, 2, 3.5, 6, 7, 60], t).T
        errors.append(np.abs(v - exact[2]).max() / np.ptp(exact[2]))
    assert errors[1] < min(2e-4, errors[0] / 3.5)
    g = 300 * opened(*exact)
    assert_allclose(trace(net, made.variable, 60, dt)[1], g, atol=1e-4 * g.max())


def test_release_that_follows_the_voltage():
    net = nc.Network()
    net.add("pre", nc.HodgkinHuxley(), stimulus=10.0)
    net.add("cell", CELL, size=2)
    synapse = nc.AMPA(transmitter=nc.TransmitterSigmoid())
    net.connect("pre", "cell", synapse, weight=[[1, 1]], delay=[[0.5, 2]])
    g = nc.simulate(net, duration=22, dt=0.01, record={"cell": "g_pre"})["cell"][
        "g_pre"
    ]
    fine = nc.simulate(nc.HodgkinHuxley(), 10, duration=20, dt=0.001)

    def rate(t, r):
        transmitter = 1 / (1 + np.exp((2 - np.interp(t, fine.t, fine["v"])) / 5))
        return receptor_rates(synapse, transmitter, r, 0)[0]

    exact = solve_ivp(
        rate, (0, 20), [0.0], t_eval=fine.t[::10], max_step=0.02, rtol=1e-7
    )
    assert_allclose(g[50:2051, 0], exact.y[0], atol=1e-3)
    assert_array_equal(g[200:, 1], g[50:2051, 0])


@pytest.mark.parametrize("weight", [None, [[0, 20], [20, 0]], [[5, 20], [0, 0]]])
def test_gap_junctions(weight):
    net = nc.Network()
    if weight is None:
        net.add("b", CELL)
        net.connect(
            net.add("a", CELL, stimulus=100.0), "b", nc.GapJunction(), weight=[[20]]
        )
    else:
        net.add("a", CELL, stimulus=nc.Constant([100, 0]))
        net.connect("a", "a", nc.GapJunction(), weight=weight)
    run = nc.simulate(net, duration=40, record=dict.fromkeys(net.populations, "v"))
    t, v = run["a"].t, np.hstack([run[name]["v"] for name in sorted(run)])
    common, apart = 5 * (1 - np.exp(-t / 10)), 1 - np.exp(-t / 2)
    assert_allclose(v + 65, np.c_[common + apart, common - apart], atol=2e-3)


def test_spike_times_of_coupled_squid_cells():
    cell = nc.HodgkinHuxley()

    def rates(t, y):
        state = dict(zip("vmhn", y.reshape(4, 2), strict=True))
        current = [10, 0] + 0.2 * (state["v"][::-1] - state["v"])
        return np.ravel(list(cell.rhs(state, current).values()))

    def rising(t, y):
        return y[1]

    rising.direction = 1
    start = np.repeat(list(cell.initial_state().values()), 2)
    exact = solve_ivp(rates, (0, 25), start, events=rising, rtol=1e-7).t_events[0]
    net = nc.Network()
    net.add("a", cell, stimulus=nc.Constant([10, 0]))
    net.connect("a", "a", nc.GapJunction(), nc.AllToAll(), weight=0.2)
    assert len(exact) == 2
    assert_allclose(nc.simulate(net, duration=25)["a"].spikes[1], exact, atol=0.005)


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_model_takes_a_synapse_as_it_takes_that_current(name):
    model, current = CATALOGUE[name][0], CATALOGUE[name].current
    if model._is_random():
        model = nc.GIF()
    # So far from its reversal potential, a conductance is all but a current.
    for e, weight in (None, current), (np.sign(current) * 1e9, abs(current) * 1e-9):
        net, _ = pair([[0]], model, nc.ExponentialSynapse(1e12, e=e), weight)
        alone = nc.simulate(model, nc.Step(current, start=1), duration=60)
        inside = nc.simulate(net, duration=60, dt=alone.dt)["cell"]
        assert_allclose(inside.spikes.times, alone.spikes.times, atol=2e-3)
        assert_allclose(inside.state["v"], alone.state["v"], atol=0.02)


@pytest.mark.parametrize("method", ["exponential", "rk4", None])
@pytest.mark.parametrize(
    "cell", [nc.HodgkinHuxley(c=2), nc.LIF(), squid().replace(c=2), MyHH(), MyLIF()]
)
def test_a_steady_conductance_acts_as_more_leak(cell, method):
    class Shunted(nc.CustomModel):
        def initial(self):
            return {"v": -70.0}

        def derivatives(self, s, current):
            return {"v": (current - 10 * (s.v + 70)) / 50}

    net, _ = pair([[0]], Shunted(), nc.ExponentialSynapse(1e15, e=0), 90)
    t, v = trace(net, "v", 5, method=method)
    assert_allclose(v, -7 - 63 * np.exp(-2 * np.maximum(t - 1, 0)), atol=1e-3)
    net, _ = pair([[0]], cell, nc.ExponentialSynapse(1e15, e=-90), 50)
    state = nc.simulate(net, duration=300, dt=0.02, method=method)["cell"].state
    rates = cell.rhs(dict(state), 50 * (-90 - state["v"]))
    assert_allclose(list(rates.values()), 0, atol=1e-7)


def test_a_stimulus_with_edges_and_slopes_beside_a_synapse():
    stimulus = (
        nc.Step([30, 50], start=[0.33, 2.27])
        + nc.Sine(20, frequency=90)
        + nc.Step(9, start=3.14)
    )
    for drive in (
        stimulus,
        nc.Step([30, 50], start=2.27),
        nc.WhiteNoise(mean=[0, 1], sigma=0),
    ):
        net = nc.Network()
        net.add("cell", CELL, stimulus=drive)
        source = net.add("in", nc.SpikeTimes([1]))
        net.connect(
            source, "cell", nc.AlphaSynapse(2), nc.AllToAll(), weight=80, delay=1
        )
        both = nc.simulate(net, duration=9, record={"cell": "v"})["cell"]["v"]
        synaptic = trace(pair([[1]], CELL, nc.AlphaSynapse(2), 80)[0], "v", 9)[1]
        alone = nc.simulate(CELL, drive, duration=9)["v"]
        assert_allclose(both, alone + synaptic[:, None] + 65, atol=1e-5)
