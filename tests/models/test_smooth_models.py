"""Published periods and states of the low-dimensional models."""

import numpy as np
import pytest

import neurocy as nc


@pytest.mark.parametrize(
    ("model", "current", "period"),
    [
        (nc.HodgkinHuxley(), 6.5, 18.175),
        (nc.HodgkinHuxley(), 20, 11.565),
        (nc.INapIK(), 4.75, 19.51),
        (nc.INapIK(), 6, 10.51),
        (nc.INapIK.preset("low_threshold", v_threshold=-55), 21, 2.86),
        (nc.HindmarshRose(r=0), 0, 18.635),
        (nc.HindmarshRose(r=0), 3.25, 3.334),
    ],
)
def test_periods(model, current, period):
    run = nc.simulate(model, current, duration=400)
    assert run.spikes.intervals[-1] == pytest.approx(period, abs=0.006)


@pytest.mark.parametrize(
    "model",
    [
        nc.PersistentSodium(),
        nc.FitzHughNagumo(),
        nc.FitzHughNagumo.classical(),
        *map(nc.INapIK.preset, nc.INapIK.presets()),
        *map(nc.MorrisLecar.preset, nc.MorrisLecar.presets()),
    ],
)
def test_they_start_at_rest(model):
    assert np.ptp(nc.simulate(model, duration=200)["v"]) < 0.001


@pytest.mark.parametrize(
    "model", [nc.INapIK, nc.MorrisLecar, nc.FitzHughNagumo, nc.HindmarshRose]
)
def test_each_protocol_fires_repeatedly(model):
    for name in model.presets():
        stimulus, duration, *_ = model.protocol(name)
        assert (
            nc.simulate(model.preset(name), stimulus, duration=duration).spikes.counts
            > 2
        )


def test_persistent_sodium_is_bistable():
    run = nc.simulate(
        nc.PersistentSodium(), duration=100, initial={"v": [-40.3, -40.27]}
    )
    assert run.state["v"] == pytest.approx([-52.512, 30.863], abs=0.001)


def test_hindmarsh_rose_is_chaotic_only_with_adaptation():
    cells = nc.HindmarshRose(r=[[0], [0.006]])
    run = nc.simulate(cells, 3.25, duration=5000, initial={"v": [0, 1e-8]})
    gap = np.abs(run["v"][..., 0] - run["v"][..., 1]).max(axis=0)
    assert gap[0] < 1e-4
    assert gap[1] > 1
