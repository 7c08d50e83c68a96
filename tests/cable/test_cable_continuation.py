"""A cable cell's run goes on with changed inputs."""

import numpy as np
import pytest
import stored_runs
from cables import ball_and_sticks, passive
from numpy.testing import assert_allclose

import neurocy as nc

pytestmark = pytest.mark.kernels

BALL = nc.CableCell(nc.Morphology.sphere(diameter=20), passive(g=0.1))
HOLD = nc.VoltageClamp(-65)  # so that a current shows its conductance
Exp, Alpha, Double = nc.ExponentialSynapse, nc.AlphaSynapse, nc.DoubleExponentialSynapse


def syn(synapse, times=(5.0,), weight=100):
    return nc.SynapticInput(synapse, times, weight=weight)


def go(inputs, duration, initial=None):
    return nc.simulate(
        BALL, [HOLD, *inputs], duration=duration, initial=initial, record="synaptic"
    )


def continued(before, after, duration=5):
    return go(after, duration, go(before, 10).state)["synaptic"]


@pytest.mark.parametrize("tau", [20.001, 4])
@pytest.mark.parametrize("rest", [{}, dict(times=[99]), dict(weight=3)])
def test_a_current_decays_on_with_its_new_time_constant(tau, rest):
    found = continued([syn(Exp(20))], [syn(Exp(tau), **rest)])
    assert found[-1] == pytest.approx(100 * np.exp(-0.25 - 4.995 / tau), rel=1e-6)


class Slow(Exp):
    pass


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (Exp(20, unit_area=True), Exp(5)),
        (Slow(20, e=0), Exp(7, e=0, unit_area=True)),
        (Alpha(3, e=0), Alpha(9, e=0)),
        (Double(1, 8), Alpha(2, unit_area=True)),
        (Double(9, 2, e=-80), Double(1, 30, e=-80)),
        (nc.AMPA(transmitter=nc.TransmitterPulse(duration=9)), nc.AMPA(beta=0.1)),
        (nc.NMDA(), nc.NMDA(alpha=1, beta=0.1)),
        (nc.GABA_B(), nc.GABA_B(removal=0.1)),
    ],
    ids=repr,
)
def test_a_conductance_does_not_jump_when_kinetics_change(old, new):
    before, after = continued([syn(old)], [syn(new, [])], 0.01)
    assert abs(before) > 1e-6
    assert after == pytest.approx(before, rel=0.01)


def test_a_new_reversal_and_a_receptors_new_weight_act_at_once():
    before, after = continued([syn(Exp(20, e=0))], [syn(Exp(20, e=-78))], 0.01)
    assert after == pytest.approx(-0.2 * before, rel=1e-3)
    active = syn(nc.NMDA())
    same, doubled = (
        continued([active], [active.replace(weight=w)]) for w in (100, 200)
    )
    assert_allclose(doubled[2:], 2 * same[2:], rtol=1e-5)


FAST, SLOW = syn(Exp(10), [2], 50), syn(Exp(20), [8])
EARLY, LATE = syn(nc.AMPA(), [2], 5), syn(nc.AMPA(), [8], 20)


@pytest.mark.parametrize(
    "pairs",
    [
        [(FAST, FAST.replace(synapse=Exp(20))), (SLOW, SLOW.replace(synapse=Exp(40)))],
        [(FAST, syn(Exp(11), [12])), (SLOW, syn(Exp(22), [13]))],
        [(FAST, syn(Exp(10), [8])), (SLOW, syn(Exp(20), [2], 50))],
        [(FAST, None), (SLOW, SLOW.replace(synapse=Exp(10)))],
        [(FAST, None), (syn(Exp(10), [8]), syn(Exp(10), [8, 12]))],
        [(EARLY, EARLY.replace(weight=1)), (LATE, LATE.replace(weight=2))],
        [(EARLY, EARLY.replace(times=[11])), (LATE, LATE.replace(times=[12]))],
        [(EARLY, None), (LATE, LATE.replace(weight=5)), (SLOW, None)],
        [(None, syn(nc.GABA_A(), [11])), (LATE, LATE.replace(synapse=nc.AMPA(beta=1)))],
    ],
)
def test_synapses_at_one_site_go_on_as_each_would_alone(pairs):
    alone = sum(continued([a] if a else [], [b]) for a, b in pairs if b)
    before, after = ([x for x in side if x] for side in zip(*pairs, strict=True))
    for order in after, after[::-1]:
        assert_allclose(continued(before, order)[1:], alone[1:], rtol=1e-4)


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ([SLOW], [syn(Alpha(20))], r"ExponentialSynapse\(20.0\) at Site.*another kind"),
        ([SLOW], [SLOW.replace(synapse=Exp(20, e=0))], "another kind"),
        ([LATE], [LATE.replace(synapse=nc.NMDA())], "another kind"),
        ([syn(Exp(2, e=0))], [syn(Exp(9, e=-80), [12])], "another kind"),
        ([SLOW, syn(Exp(20), [1])], [SLOW.replace(weight=7)], "which of them have"),
    ],
)
def test_what_cannot_go_on_is_refused_with_a_remedy(before, after, message):
    state = go(before, 10).state
    with pytest.raises(ValueError, match=message):
        go(after, 1, state)
    assert not go(after, 1, go([], 0, state).state)["synaptic"].any()


def test_removed_and_faded_synapses_end():
    assert not continued([SLOW, LATE], []).any()
    assert not continued([syn(Exp(0.1))], [syn(nc.AMPA())]).any()


def test_a_fork_is_one_site_by_any_name():
    shape = ball_and_sticks()
    cell = nc.CableCell(shape, passive())
    state = nc.simulate(cell, {shape.at(1, 1): SLOW}, duration=10).state
    ends = [
        nc.simulate(cell, {site: SLOW}, duration=5, initial=state).state["v"]
        for site in (shape.at(1, 1), shape.at(2, 0), shape.at(1, 1 - 1e-15))
    ]
    assert_allclose(ends[1:], [ends[0]] * 2)


def test_a_stored_state_goes_on_with_other_kinetics():
    first = nc.load(stored_runs.FOLDER / "version-1" / "twins.npz")
    second = nc.load(stored_runs.FOLDER / "version-1" / "continued" / "twins.npz")
    changed = {nc.NMDA: nc.NMDA(beta=0.0066001), Exp: Exp(6.00001, e=0)}
    inputs = {
        site: [x.replace(synapse=changed[type(x.synapse)]) for x in items[::-1]]
        for site, items in first.stimulus.items()
    }
    run = nc.simulate(
        first.model, inputs, duration=12, initial=first.state, record=first.recorder
    )
    assert_allclose(run["synaptic"], second["synaptic"], rtol=1e-3)


A, B = nc.OUNoise(std=10, tau=1e9), nc.OUNoise(std=3, tau=2e9)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([nc.Step(5, stop=0.5), A], [A.replace(tau=3e9)]),
        ([A], [nc.Step(5, start=9), A.replace(stop=50)]),
        ([A, B], [B, A.replace(tau=3e9)]),
        ([A + B], [B + A]),
        ([A + B], [B, A]),
        ([A, B], [B + nc.Step(5, start=9) + A]),
        (
            [nc.VoltageClamp(0, stop=0), nc.VoltageClamp(A, r_series=1e6)],
            [nc.VoltageClamp(A, r_series=1e6, stop=50)],
        ),
    ],
)
def test_coloured_noise_goes_on_from_its_value(before, after):
    first = nc.simulate(BALL, before, duration=1, seed=1, record="stimulus")
    rest = nc.simulate(BALL, after, duration=1, initial=first.state, record="stimulus")
    assert_allclose(rest["stimulus"], first["stimulus"][-1], rtol=1e-3)


def test_a_population_with_changed_kinetics_can_be_swept():
    weights = np.array([0.0, 1, 30])
    state = go([syn(Alpha(3), weight=weights), SLOW], 10).state
    inputs = [HOLD, syn(Exp(9), [12]), syn(Alpha(4), weight=weights)]
    given = dict(duration=3, initial=state)
    swept = nc.sweep(BALL, inputs, chunk_size=1, **given)
    assert swept.state == nc.simulate(BALL, inputs, **given).state
