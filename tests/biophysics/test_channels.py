"""Each published channel, for what defines it."""

import numpy as np
import pytest
from membranes import clamped

import neurocy as nc
from neurocy import channels as ch

NAMES = """na_fast na_slow ca_l ca_t ca_n ca_p k_dr k_a k_d k_m q h f k_ir cl_v k_c
k_ahp cl_ca k_l cl k_atp k_na"""
NO_DEFAULT = {name: {"g": 0.1} for name in ("na_slow", "f", "cl_v", "k_ahp", "k_atp")}
ALL = {name: getattr(ch, name)(**NO_DEFAULT.get(name, {})) for name in NAMES.split()}
FIXED = {"ca": nc.Pool.calcium(depth=np.inf)}


def opening(name, hold, step, duration):
    """The open share after a voltage step."""
    cell = clamped(ALL[name], hold, pools=FIXED)
    start = cell.initial_state() | {"v": step}
    return nc.simulate(cell, duration=duration, initial=start, record="open_x")[
        "open_x"
    ]


def steady(name, v, variable="open_x", **initial):
    run = nc.simulate(
        clamped(ALL[name], v), duration=0, initial=initial, record=variable
    )
    return run[variable][0]


def spiking(stimulus, **added):
    parts = {
        "na": ch.na_fast(),
        "k": ch.k_dr(),
        "leak": ch.leak(g=0.05, e=-70),
        **added,
    }
    pools = {"ca": nc.Pool.calcium(free=0.05, tau=80, inside=1e-4)}
    cell = nc.Membrane(channels=parts, pools=pools)
    rest = nc.simulate(cell, duration=2000, dt=0.1, record=()).state
    return nc.simulate(cell, stimulus, duration=500, initial=dict(rest))


@pytest.mark.parametrize("name", ALL)
def test_finite_and_bounded_at_every_voltage(name):
    v = np.unique([*range(-150, 101), -17.19, -64.4])
    cell = clamped(ALL[name], v)
    run = nc.simulate(cell, duration=0.1, record=["open_x", "i_x"])
    assert np.isfinite(run["i_x"]).all()
    assert 0 <= run["open_x"].min() <= run["open_x"].max() <= 1


def test_aliases():
    assert len(ALL) == 22
    assert (ch.q, ch.bk, ch.sk, ch.na_persistent) == (
        ch.h,
        ch.k_c,
        ch.k_ahp,
        ch.na_slow,
    )


@pytest.mark.parametrize(
    ("name", "step", "peak_by", "gone_by"),
    [
        ("na_fast", -10, 0.5, 5),
        ("k_a", -10, 3, 40),
        ("ca_t", -40, 1, 60),
        ("k_d", -10, 15, 600),
    ],
)
def test_transient_channels(name, step, peak_by, gone_by):
    share = opening(name, -100, step, gone_by)
    assert share.max() > 0.2
    assert share.argmax() * 0.025 < peak_by
    assert share[-1] < 0.05 * share.max()


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("na_slow", -40),
        ("k_dr", 20),
        ("k_m", 0),
        ("ca_l", 0),
        ("ca_n", 20),
        ("ca_p", 0),
    ],
)
def test_lasting_channels(name, step):
    share = opening(name, -90, step, 100)
    assert share[0] < 0.01
    assert share[-1] > 0.5 * share.max() > 0.3


@pytest.mark.parametrize(
    ("name", "fastest", "slowest"),
    [("k_ir", 0, 0), ("h", 100, 500), ("cl_v", 290, 310), ("f", 200, 500)],
)
def test_channels_that_hyperpolarisation_opens(name, fastest, slowest):
    share = opening(name, -20, -100, 500)
    rest, final = steady(name, -20), steady(name, -100)
    assert rest < 0.01 < 0.5 < final
    assert (
        fastest <= np.argmax(share > rest + 0.632 * (final - rest)) * 0.025 <= slowest
    )


def test_calcium_thresholds():
    assert steady("ca_t", -59, "x.m") == pytest.approx(0.5)
    assert all(steady(name, -60) < 0.002 for name in ("ca_l", "ca_n", "ca_p"))
    at_zero = 5e-5 / (1 + np.exp(-19 / 5.5)) * 2 * 96485.33 * (2e-4 - 2)
    assert steady("ca_p", 0, "i_x") == pytest.approx(at_zero)
    assert steady("ca_n", 100) == pytest.approx(0.79, abs=1e-4)


def test_channels_that_ligands_open():
    assert steady("k_ahp", [-90, 40], ca=0.00043) == pytest.approx(0.5)
    assert steady("cl_ca", [-90, 40], ca=0.00037) == pytest.approx(0.5)
    assert steady("k_na", [-90, 40], na=38.7) == pytest.approx(0.185)
    for name, pool in ("k_ahp", "ca"), ("cl_ca", "ca"), ("k_c", "ca"), ("k_na", "na"):
        levels = [1e-4, 1e-3] if pool == "ca" else [9.5, 30]
        low, high = steady(name, -70, **{pool: levels})
        assert high > 10 * low
    assert steady("k_c", 0) > 10 * steady("k_c", -70)
    atp = ch.k_atp(g=1, atp=[3.6, 0.05, 3.6], adp=[0.015, 0.015, 0.2])
    normal, low_atp, high_adp = atp.gates[0].inf()
    assert normal == pytest.approx(0.00227, rel=0.01)
    assert low_atp > 20 * normal
    assert high_adp > 3 * normal


def test_leaks():
    assert steady("k_l", [-100, 0], "i_x") == pytest.approx([0, 1.38])
    assert steady("cl", [-88.6, 11.4], "i_x") == pytest.approx([0, 30])


def test_ca_t_gives_a_rebound_burst():
    release = nc.Step(-1.5, stop=300)
    times = spiking(release, t=ch.ca_t(g=0.7)).spikes.times
    assert len(times) >= 3
    assert 300 < times[0] < times[-1] < times[0] + 30
    assert spiking(release).spikes.counts == 0


def test_h_gives_sag():
    for added, low, high in ({"h": ch.h(g=0.1)}, 8, 20), ({}, 0, 1e-6):
        v = spiking(-1.5, **added)["v"]
        assert low <= v[-1] - v.min() < high


def test_k_a_delays_firing():
    run = spiking(2.75, a=ch.k_a(g=10))
    assert run.spikes.times[0] > 1.5 * run.spikes.intervals.max()
    assert run.spikes.times[0] > 5 * spiking(2.75).spikes.times[0]


@pytest.mark.parametrize(
    "added", [{"m": ch.k_m(g=0.2)}, {"sk": ch.k_ahp(g=0.1), "cal": ch.ca_l(g=0.02)}]
)
def test_k_m_and_k_ahp_adapt(added):
    intervals, plain = (spiking(3, **parts).spikes.intervals for parts in (added, {}))
    assert intervals[-1] > 1.3 * intervals[0]
    assert plain[-1] == pytest.approx(plain[0], rel=0.02)
