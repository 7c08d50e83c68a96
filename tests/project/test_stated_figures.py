"""The accuracy, limits and sizes that the manual states, read from its pages."""

import math
import re
import tracemalloc
import zipfile

import numpy as np
import pytest
import reference
from custom_models import system
from manual import Page
from membranes import squid
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erfcx
from wired import INTEGRATOR, pair

import neurocy as nc
from neurocy.cli import main

METHODS, NETWORKS, MODELS = Page("methods"), Page("networks"), Page("models")
JUMP, SQUID = nc.DeltaSynapse(), nc.HodgkinHuxley()


def order(error, steps):
    errors = [abs(error(dt)) for dt in steps]
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


@pytest.fixture(scope="module")
def exact_n():
    return reference.solve(reference.hh, reference.HH_REST, 10, 5, tolerance=1e-13)[1][
        3
    ]


@pytest.mark.parametrize("method", ["adaptive", "rk4", "euler", "exponential"])
def test_the_order_of_each_method(method, exact_n):
    def error(dt):
        run = nc.simulate(SQUID, 10, duration=5, dt=dt, method=method)
        return run.state["n"] - exact_n

    stated = METHODS.figures(f'| `"{method}"` | {{}} |')
    assert order(error, [0.004, 0.002, 0.001]) == pytest.approx(stated, abs=0.15)


@pytest.mark.parametrize(("method", "name"), [("rk4", "Kutta"), ("euler", "Euler")])
def test_the_limits_of_stability(method, name):
    limit = METHODS.figures(name + ". Stable while `dt` is under {} time constants")

    def offset(z):  # from the steady state, where it starts at 10 mV
        cell = nc.Passive(c=10, g_leak=10, e_leak=0)
        run = nc.simulate(cell, 100, duration=1000 * z, dt=z, method=method)
        return abs(run.state["v"] - 10)

    assert offset(limit - 0.001) < 5
    with pytest.raises(nc.InstabilityError):
        offset(limit + 0.001)


def test_the_lag_of_exponential_euler():
    dt, spike = METHODS.figures("at `dt` {} the {} Hodgkin-Huxley spike")
    current = METHODS.figures("spike under {} µA/cm²")
    late, right = (
        nc.simulate(SQUID, current, duration=120, **options).spikes.times
        for options in (dict(dt=dt, method="exponential"), {})
    )
    METHODS.states("comes {} ms late", late[int(spike) - 1] - right[int(spike) - 1])


def test_the_steps_in_a_period_of_the_stimulus():
    def step(steps, **options):  # under a period of so many default steps
        sine = nc.Sine(1, frequency=1000 / (0.1 * steps))
        return nc.simulate(nc.LIF(), sine, duration=1, **options).dt

    wanted = METHODS.figures("and {} steps into a period")
    assert step(wanted - 0.01) < step(wanted + 0.01) == 0.1
    needed = METHODS.figures("fit {} times into that period")
    assert step(needed + 0.01, dt=0.1) == 0.1
    with pytest.raises(ValueError, match="cannot resolve"):
        step(needed - 0.01, dt=0.1)


def test_the_error_of_an_adaptive_step():
    share, shift = METHODS.figures(
        "below a {} of a state's size plus what a shift in time of {} ms would make"
    )
    # The longest of these steps are divided.
    z = np.geomspace(0.01, 1, 200)
    cells = nc.Passive(c=1 / z, g_leak=10, e_leak=0)
    options = dict(duration=0.1, dt=0.1, initial={"v": 100}, method="adaptive")
    error = np.abs(nc.simulate(cells, **options).state["v"] - 100 * np.exp(-z))
    used = error / (share * 100 + shift * 100 * z / 0.1)
    assert 0.01 < used.max() < 1


@pytest.mark.parametrize("dt", [0.025, 0.5])
def test_the_moment_at_which_a_comparison_changes(dt):
    model = system(lambda s, i: (np.where(s.clock > 0, 1e-9, 0), 1), v=0.0, clock=0.0)
    times = np.linspace(1, 1.5, 97)
    run = nc.simulate(model, duration=2, dt=dt, initial={"clock": -times})
    # The jump is too small for the error estimate to see it.
    share = METHODS.figures("comparison changes, to {} of `dt`")
    assert_allclose(1e9 * run.state["v"], 2 - times, rtol=0, atol=share * dt)


def test_a_lif_has_siegerts_rate():
    percent, _, hertz, tau, _ = METHODS.figures(
        "within {}% of Siegert's rate at the default step, from {} to {} Hz and for "
        "time constants from {} to {} ms"
    )
    # The corner where steps are coarsest; the tests of noisy spikes have the others.
    c, sigma, spread = 10 * tau, 40 * math.sqrt(tau), 4.0

    def siegert(mean):
        low, high = (np.array([0, 20]) - mean / 10) / spread
        integral, _ = quad(lambda u: erfcx(-u), low, high)
        return 1000 / (2 + tau * math.sqrt(math.pi) * integral)

    mean = brentq(lambda mean: siegert(mean) - hertz, -100, 3000)
    noise = nc.WhiteNoise(mean=np.full(256, mean), sigma=sigma)
    run = nc.simulate(nc.LIF(c=c), noise, duration=2040, seed=1, record=())
    found = np.sum(run.spikes.times > 40) / 512
    assert found == pytest.approx(hertz, rel=percent / 100)


def test_noise_under_a_conductance_that_opens_later():
    def deviation(z, cells=2000):
        net, g = nc.Network(), 1000 * z
        noise = nc.WhiteNoise(sigma=10)
        net.add("cell", INTEGRATOR.replace(g_leak=10), size=cells, stimulus=noise)
        net.add("in", nc.SpikeTimes([[0]]))
        shunt = nc.ExponentialSynapse(1e12, e=0)
        net.connect("in", "cell", shunt, nc.AllToAll(), weight=g - 10)
        run = nc.simulate(net, duration=20, dt=0.1, seed=1, record={"cell": "v"})
        return run["cell"]["v"][20:].std() * math.sqrt(200 * g) / 10

    divisor = METHODS.figures("deviation is low by up to z²/{}.")
    assert 1 - deviation(1) == pytest.approx(1 / divisor, rel=0.15)
    assert 0 < 1 - deviation(2) < 4 / divisor


def coupled(cell, current, weight, dt):
    net = nc.Network()
    net.add("cells", cell, stimulus=nc.Constant([current, 0]))
    net.connect("cells", "cells", nc.GapJunction(), weight=[[0, weight], [weight, 0]])
    return nc.simulate(net, duration=40, dt=dt)["cells"].state["v"][1]


def test_the_order_of_gap_junctions():
    cell = nc.Passive(c=100, g_leak=10, e_leak=0)
    exact = 5 * (1 - math.exp(-4)) - 2.5 * (1 - math.exp(-8))
    found = order(lambda dt: coupled(cell, 100, 5, dt) - exact, [0.1, 0.05, 0.025])
    stated = NETWORKS.figures("and gap junctions are of {} order")
    assert found == pytest.approx(stated, abs=0.15)

    fine = coupled(nc.LIF(), 600, 5, 0.0005)
    steps = 40 / np.geomspace(400, 4000, 25).round()
    found = order(lambda dt: coupled(nc.LIF(), 600, 5, dt) - fine, steps)
    assert found > stated - 0.3


def test_when_spikes_arrive():
    times, dt = 1 + (np.arange(50) + 0.5) / 500, 0.1
    net, _ = pair(times[:, None], INTEGRATOR, JUMP, np.eye(50), 0.7, size=50)
    run = nc.simulate(net, duration=3, dt=dt, record={"cell": "v"})["cell"]
    late = run.t[run["v"].argmax(axis=0)] - times - 0.7
    bound = dt / NETWORKS.figures("off by up to dt/{} without bias")
    assert 0.95 * bound < np.abs(late).max() <= bound
    assert late.mean() == pytest.approx(0, abs=1e-12)


def test_the_resolution_and_range_of_delays():
    def kept(delay):
        net, made = pair([[]], INTEGRATOR, JUMP, 1, delay)
        return nc.simulate(net, duration=0, dt=0.1).delays(made).toarray().item()

    tick, seconds = NETWORKS.figures("Delays are kept to {} ms, up to {} s.")
    assert kept(1 + 1.3 * tick) == pytest.approx(1 + tick, abs=tick / 100)
    assert kept(1000 * seconds) == 1000 * seconds
    with pytest.raises(ValueError, match="delay must be"):
        kept(1000 * seconds + 1)
    assert Page("files").figures("`delays` in {} ms") == tick


def test_the_bytes_of_a_connection(monkeypatch):
    size, held = 500, []
    own = np.random.default_rng(1).random((size, size))

    def measured(**options):
        """Give the bytes per connection during a run, and at the most."""
        net = nc.Network()
        net.add("a", INTEGRATOR, size=size)
        net.connect("a", "a", JUMP, nc.AllToAll(), **{"weight": 0.5} | options)
        tracemalloc.start()
        try:
            nc.simulate(net, duration=0.1, seed=1)
            return held[-1] / size**2, tracemalloc.get_traced_memory()[1] / size**2
        finally:
            tracemalloc.stop()

    monkeypatch.setattr(
        "neurocy._running.progress.Progress.update",
        lambda *_: held.append(tracemalloc.get_traced_memory()[0]),
    )
    measured()  # so that the imports are done
    plain, _ = measured()
    rule = nc.STDP(a_plus=0.1, a_minus=0.1, w_max=1)
    NETWORKS.states(
        "takes {} bytes, {} more with its own weight, {} more with its own delay, "
        "and {} more with STDP",
        plain,
        *(
            measured(**options)[0] - plain
            for options in (dict(weight=own), dict(delay=own), dict(plasticity=rule))
        ),
    )
    during, most = measured(weight=lambda source, target, rng: rng.random(len(source)))
    stated = NETWORKS.figures("While a function runs, about {} more")
    assert 0.75 * stated < most - during < 1.1 * stated


def test_the_drift_of_stochastic_channels():
    smooth = nc.simulate(SQUID, 10, duration=100).spikes.times
    many = nc.simulate(squid(1e12), 10, duration=100, seed=1).spikes.times
    drift, duration = Page("own-models").figures("{} ms in {} ms")
    assert drift / 2 < np.abs(many - smooth).max() * duration / 100 < drift


def as_printed(name, duration=None, stimulus=None, **changes):
    """Give a preset's spikes, with the paper's value in place of ours."""
    protocol = nc.Izhikevich.protocol(name)
    return nc.simulate(
        nc.Izhikevich.preset(name, **changes),
        stimulus or protocol.stimulus,
        duration=duration or protocol.duration,
        initial=protocol.initial,
    ).spikes.times


def test_izhikevichs_presets_that_differ_from_the_paper():
    rows = MODELS.table(
        "| Preset | In the paper | Solved accurately, that gives | Here |"
    )
    noted = [n for n in nc.Izhikevich.presets() if nc.Izhikevich.protocol(n).note]
    assert [row[0] for row in rows] == noted
    MODELS.states("{} behaviours exist only at the coarse step", len(noted))

    pulse = nc.Izhikevich.protocol("latency").stimulus
    paper, latency = MODELS.figures("A pulse of {} | A latency under {} ms")
    MODELS.states("ms | {} |\n| bistability", pulse.amplitude)
    end = pulse.times[0] + pulse.width
    (spike,) = as_printed("latency", stimulus=pulse.replace(amplitude=paper))
    assert latency - 1 < spike - end < latency < as_printed("latency")[0] - end

    steady, pulses = nc.Izhikevich.protocol("bistability").stimulus.parts
    MODELS.states("Firing that goes on | {} ms", pulses.times[1])
    paper = [pulses.times[0], MODELS.figures("The second pulse at {} ms")]
    assert (
        as_printed("bistability", 1000, steady + pulses.replace(times=paper))[-1] > 900
    )
    assert as_printed("bistability", 1000)[-1] < 250

    name = "depolarizing_afterpotential"
    MODELS.states("Repeated firing | {} |", nc.Izhikevich.preset(name).d)
    paper = MODELS.figures("d = {} | Repeated firing")
    assert len(as_printed(name, d=paper)) > 3 > len(as_printed(name))

    name = "inhibition_induced_bursting"
    MODELS.states("Runaway firing | {} |", nc.Izhikevich.preset(name).d)
    with pytest.raises(nc.InstabilityError, match="runaway"):
        as_printed(name, 5000, 75, d=MODELS.figures("d = {} | Runaway firing"))
    assert len(as_printed(name, 5000, 75))


def test_the_most_axes():
    axes = int(MODELS.figures("with up to {} axes"))
    run = nc.simulate(nc.LIF(c=np.full((1,) * axes, 100)), duration=1)
    assert run["v"].ndim == 1 + axes
    with pytest.raises(ValueError, match="axes"):
        nc.LIF(c=np.full((1,) * (axes + 1), 100))


@pytest.mark.parametrize("support", [100, 250])
def test_the_size_of_a_stored_kernel_of_two_times(support, tmp_path):
    page = Page("files")
    each = page.figures("takes {} (span / `dt`)² bytes")
    factor = page.figures("or {} times the longest `tau`")

    def stated(cell, dt):
        return each * (max(cell.support, factor * cell.eta[0].tau) / dt) ** 2

    cell = nc.SRM(kappa=lambda x, s: np.exp(-s / 10) / 100)
    page.states("which is {} MB at the defaults", stated(cell, cell.default_dt) / 1e6)
    cell = cell.replace(support=support)
    nc.simulate(cell, duration=1, dt=0.25).save(tmp_path / "run.npz")
    with zipfile.ZipFile(tmp_path / "run.npz") as archive:
        size = max(member.file_size for member in archive.infolist())
    assert size == pytest.approx(stated(cell, 0.25), rel=0.003)


def test_the_cells_of_a_command(tmp_path):
    page = Page("command-line")
    commands = re.findall(r"^neurocy (.*)", page.text, re.MULTILINE)
    *command, _ = commands[int(page.figures("The {} example has")) - 1].split()
    main([*command, str(tmp_path / "run.npz")])
    page.states("has {} × {} cells", *nc.load(tmp_path / "run.npz").spikes.shape)
