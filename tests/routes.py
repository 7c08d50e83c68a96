"""What the tests of routes share: inputs, typed twins and solutions by SciPy.

They use public names only. Each strategy's simplest value is an ordinary case, off the
grid and strong enough to fire, since the quick profile draws little else.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest
from catalogue import CATALOGUE
from helpers import assert_joined
from hypothesis import settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

import neurocy as nc

once = settings(max_examples=max(settings().max_examples // 100, 1))
twice = settings(max_examples=max(settings().max_examples // 40, 2))

DURATION = 10.0


def srm(y, i):
    v, theta, eta = y
    return [(-75 + eta - v) / 10 + 0.01 * i - eta / 15, -theta / 10, -eta / 15]


# An SRM does not hold v while it is refractory, which `solve` allows for.
ENTRIES = CATALOGUE | {
    "SRM": CATALOGUE["SRM"]._replace(
        rhs=srm,
        threshold=lambda y: y[0] + 55 - y[1],
        reset=lambda y: [y[0] - 20 - y[2], 10, -20],
        t_ref=2,
    ),
    "SRM lif": CATALOGUE["LIF"]._replace(
        model=nc.SRM.preset("lif"),
        varied="v_threshold",
        rhs=lambda y, i: [*CATALOGUE["LIF"].rhs(y, i), 0.0],
        reset=lambda y: [-75, 0],
        t_ref=0,
    ),
}
# Names with these endings repeat the equations of another entry.
_REPEATS = "bursting", "CH", "FS", "low", "snlc", "homoclinic", "periodic"
_REPEATS += "classical", "custom HH"
# The catalogue's currents for these are too near rheobase for a brief run.
_STRONGER = {"AdEx bursting": 4, "MorrisLecar snlc": 3, "MorrisLecar homoclinic": 3}
_STRONGER |= {"INapIK": 3, "MorrisLecar": 1.5, "FitzHughNagumo classical": 1.5}
for _name, _factor in _STRONGER.items():
    ENTRIES[_name] = ENTRIES[_name]._replace(current=_factor * ENTRIES[_name].current)


def each(keep=lambda entry: True):
    """Parametrise over the models; the thorough profile takes the repeats too."""
    names = [
        name
        for name, entry in ENTRIES.items()
        if keep(entry) and (once.max_examples > 1 or not name.endswith(_REPEATS))
    ]
    return pytest.mark.parametrize("entry", [ENTRIES[n] for n in names], ids=names)


def is_random(entry):
    return bool({"hazard", "k.n1"} & set(entry.model.states))


def is_sampled(entry):
    return isinstance(entry.model, nc.SRM) and not entry.rhs


def resets(entry):
    return bool(entry.reset) or isinstance(entry.model, nc.SRM | nc.GIF)


def start_of(entry):
    return np.array(list(entry.model.initial_state().values()))


def reach(entry):
    """Return a reversal potential that excites, and a conductance that matters."""
    return start_of(entry)[0] + 4 * span(entry), entry.current / (4 * span(entry))


def span(entry):
    """Give a change of v that matters."""
    return 20.0 if entry.model.units["v"] == "mV" else 0.5


def around(usual, low, high):
    """Draw from a range, and shrink towards the usual value."""
    return st.integers(round((low - usual) * 1e4), round((high - usual) * 1e4)).map(
        lambda k: usual + k / 1e4
    )


def moments(usual, low, high):
    """Draw a time off the grid, or one that is on it but for rounding."""
    return around(usual, low, high) | around(usual, low, high).map(
        lambda t: round(t * 10) * 0.1
    )


strengths = around(2.0, 1.0, 2.5)
seeds = st.integers(0, 2**64 - 2).map(lambda k: k + 1)
methods = st.sampled_from([None, "adaptive", "rk4", "euler", "exponential"])


def step_for(entry, method):
    """Explicit methods need a margin where gates are instantaneous."""
    return entry.model.default_dt / (4 if method in ("euler", "rk4") else 1)


class Drive(NamedTuple):
    """A stimulus of about 1, with its course and its edges written afresh."""

    stimulus: nc.Stimulus
    at: Callable
    edges: tuple = ()


@st.composite
def some(draw, names):
    """Draw all of the names, or a few of them."""
    few = st.lists(st.sampled_from(names), min_size=1, max_size=2, unique=True)
    return draw(st.just(list(names)) | few)


def mean_of(drives):
    stimuli, courses, edges = zip(*drives, strict=True)
    return Drive(
        sum(stimuli[1:], stimuli[0]) * (1 / len(drives)),
        lambda t: sum(at(t) for at in courses) / len(drives),
        sum(edges, ()),
    )


@st.composite
def drives(draw):
    """Draw two mixtures: of stimuli that are steady between edges, and of the rest."""
    on, off = draw(moments(0.537, 0, 2)), draw(moments(9.213, 7, 9.8))
    period, duty = draw(moments(3.317, 2, 5)), draw(around(0.83, 0.6, 0.95))
    hertz, phase = draw(around(170, 20, 400)), draw(around(0.7, -7, 7))
    gap = draw(moments(1.273, 0.9, 2))
    window, width = dict(start=on, stop=off), duty * period
    onsets = np.arange(on, off, period)
    times = on + gap * np.arange(math.ceil((off - on) / gap - 0.01))
    values = 1 + 0.6 * np.sin(phase + 2.4 * np.arange(len(times)))

    def timed(stimulus, at, edges=()):
        return Drive(
            stimulus, lambda t: at(t - on) * (on <= t < off), (*edges, on, off)
        )

    def train(t):
        return t % period < width

    def wave(t, rise=0.0):
        return 1 + 0.8 * math.sin(
            math.tau * (hertz + rise * t) * t / 1000 + phase * (not rise)
        )

    step, edges = nc.Step(1, **window), (*onsets, *(onsets + width))
    samples = dict(times=times, stop=off)
    kinds = {
        "constant": Drive(nc.Constant(1), lambda t: 1),
        "step": timed(step, lambda t: 1),
        "pulses": timed(
            nc.Pulses(1, width=width, period=period, **window), train, edges
        ),
        "listed pulses": timed(
            nc.Pulses(1, width=width, times=onsets, **window), train, edges
        ),
        "stairs": timed(
            nc.Waveform(values, **samples),
            lambda t: values[bisect_right(times, t + on) - 1],
            times,
        ),
        "ramp": timed(
            nc.Ramp(2, baseline=0.3, **window), lambda t: 0.3 + 1.7 * t / (off - on)
        ),
        "sine": timed(
            step + nc.Sine(0.8, frequency=hertz, phase=phase, **window), wave
        ),
        "chirp": timed(
            step + nc.Chirp(0.8, start_frequency=hertz, stop_frequency=450, **window),
            lambda t: wave(t, (450 - hertz) / (2 * (off - on))),
        ),
        "lines": timed(
            nc.Waveform(values, interpolate=True, **samples),
            lambda t: np.interp(t + on, times, values),
            times,
        ),
    }
    mixtures = draw(some(list(kinds)[:5])), draw(some(list(kinds)[5:]))
    return {" + ".join(m): mean_of([kinds[k] for k in m]) for m in mixtures}


@st.composite
def noises(draw):
    """Draw one of each kind of noise, with a mean of 1, by name."""
    size, on = draw(around(0.5, 0.05, 1)), draw(moments(0.537, 0, 2))
    samples = np.random.default_rng(draw(seeds)).normal(1, 2 * size, 150)
    return {
        "white": nc.WhiteNoise(mean=1, sigma=size, start=on),
        "coloured": nc.OUNoise(mean=1, std=size, tau=draw(around(2, 0.1, 9)), start=on),
        "briefly coloured": nc.OUNoise(mean=1, std=5 * size, tau=0.01),
        "frozen": nc.Waveform(samples, dt=0.07),
    }


@st.composite
def stimuli(draw):
    """Draw every kind of stimulus, by name."""
    return {k: drive.stimulus for k, drive in draw(drives()).items()} | draw(noises())


def typed(entry, units=None, current=1.0, origin=None):
    """Type an entry's equations as a CustomModel.

    Its states are the entry's less `origin` and times `units`, and its stimulus is the
    entry's times `current`.
    """
    names = entry.model.states
    units = np.ones(len(names)) * (1.0 if units is None else units)
    origin = np.zeros(len(names)) if origin is None else origin

    def read(s):
        return [s[n] / k + x for n, k, x in zip(names, units, origin, strict=True)]

    def written(values, shift=origin):
        return {
            n: (x - x0) * k
            for n, x, x0, k in zip(names, values, shift, units, strict=True)
        }

    class Typed(nc.CustomModel):
        t_ref: float = entry.t_ref
        default_dt = entry.model.default_dt

        def initial(self):
            return written(start_of(entry))

        def derivatives(self, s, i):
            return written(entry.rhs(read(s), i / current), 0 * origin)

        def threshold(self, s):
            return entry.excess(read(s)) * units[0] if fires(entry) else None

        def reset(self, s):
            return written(entry.reset(read(s))) if entry.reset else None

    return Typed()


def fires(entry):
    return not isinstance(entry.model, nc.Passive)


def is_typable(entry):
    return entry.rhs and not isinstance(
        entry.model, nc.SRM | nc.CustomModel | nc.Membrane
    )


class Solution(NamedTuple):
    spikes: np.ndarray
    v: np.ndarray  # at each whole ms


def sampled(run, cell=()):
    """Read a run as a Solution."""
    v = run["v"].reshape(len(run.t), -1)[:: round(1 / run.dt), cell or 0]
    return Solution(run.spikes.times[run.spikes.cells == (cell or 0)], v)


def solve(entry, inflow, edges=(), jumps=None, more=(), duration=DURATION):
    """Integrate one cell with SciPy.

    `inflow(t, v, z)` gives its current and the rates of further states z, which start
    at `more`. `jumps` maps times to changes of v.
    """
    size, response = len(entry.model.states), isinstance(entry.model, nc.SRM)
    y, spikes, release = np.array([*start_of(entry), *more]), [], -np.inf
    grid, trace = np.arange(duration + 0.5), np.empty(round(duration) + 1)
    jumps = {round(t, 11): x for t, x in (jumps or {}).items()}
    cuts = np.unique(np.round([0, *edges, *jumps, duration], 11))

    def rates(t, y):
        y = y.tolist()
        current, others = inflow(min(max(t, low), high), y[0], y[size:])
        own = entry.rhs(y[:size], current)
        return [0.0 if held and not response else own[0], *own[1:], *others]

    def height(y):
        return entry.excess(y[:size]) if fires(entry) else -1.0

    def event(t, y):
        return min(height(y), rates(t, y)[0]) if response else height(y)

    def fire(t, y):
        spikes.append(t)
        if entry.reset:
            y[:size] = entry.reset(y[:size])
        return t + entry.t_ref

    event.direction, event.terminal = 1, bool(entry.reset)
    for t, end in pairwise(cuts[cuts <= duration]):
        low, high = t + 1e-9, end - 1e-9
        if t in jumps and t >= release:
            under = height(y) < 0 or (response and jumps[t] > 0)
            y[0] += jumps[t]
            if under and height(y) >= 0:
                release = fire(t, y)
        while t < end:
            held = t < release
            if response and not held and event(t, y) >= 0:
                release = fire(t, y)
                continue
            out = solve_ivp(
                rates,
                (t, min(end, release) if held else end),
                y,
                "LSODA",
                dense_output=True,
                events=None if held else event,
                rtol=1e-7,
                atol=1e-8,
            )
            assert out.success, out.message
            if (inside := (t <= grid) & (grid <= out.t[-1])).any():
                trace[inside] = out.sol(grid[inside])[0]
            t, y = out.t[-1], out.y[:, -1].copy()
            for moment in () if held else out.t_events[0]:
                release = fire(moment, y)
    return Solution(np.array(spikes), trace)


def assert_follows(found, expected, entry, ms, why=""):
    """Check spikes to within `ms`, and v to what that time makes on most samples.

    It ends before the sixth spike, since a burst amplifies any difference.
    """
    end = min([len(expected.v) - 1, *expected.spikes[5:]]) - ms
    count = max(np.sum(found.spikes < end), np.sum(expected.spikes < end))
    assert_allclose(
        found.spikes[:count], expected.spikes[:count], rtol=0, atol=ms, err_msg=why
    )
    # Samples that lie in an upswing say no more than the spike times.
    errors = np.abs(found.v - expected.v)[: math.ceil(end)]
    assert np.quantile(errors, 0.6) <= ms * span(entry), why


def assert_same(found, expected, why=""):
    """Check two results bit for bit."""
    for name in expected.variables:
        assert_array_equal(found[name].ravel(), expected[name].ravel(), f"{why} {name}")
    assert_array_equal(found.spikes.times, expected.spikes.times, why)
    assert_array_equal(found.spikes.cells, expected.spikes.cells, why)


def lone(model, stimulus=0.0, **options):
    """Make a network with one population, named "cell"."""
    net = nc.Network()
    net.add("cell", model, stimulus=stimulus, **options)
    return net


def run_of(net, variables="v", duration=DURATION, **options):
    """Simulate a network and return the part of "cell"."""
    return nc.simulate(net, duration=duration, record={"cell": variables}, **options)[
        "cell"
    ]


def assert_parts_join(parts, whole):
    """Check that runs which continue each other equal one run, of any kind."""
    assert parts[-1].state == whole.state
    if isinstance(whole, nc.NetworkResult):
        for name in whole:
            assert_joined([part[name] for part in parts], whole[name])
    else:
        assert_joined(parts, whole)
