import numpy as np
import pytest
from numpy.testing import assert_array_equal

import neurocy as nc

HH = nc.HodgkinHuxley


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: HH(g_na=np.nan), "g_na must be finite, got nan"),
        (lambda: HH(g_k=[36, -1]), "g_k must be at least 0 mS/cm², got -1 at index 1"),
        (lambda: HH(c=0), "c must be above 0"),
        (lambda: HH(temperature=310), "temperature must be at most 100 °C"),
        (lambda: HH(gna=1), "Did you mean 'g_na'"),
        (lambda: HH(1.0), "keyword"),
        (lambda: HH(c="1"), "c must be a real number"),
        (lambda: HH(c=np.array(["1", "2"])), "c must be a real number"),
        (lambda: HH(c=1 + 0j), "c must be a real number"),
        (lambda: HH(c=None), "c must be a real number"),
        (lambda: HH(c=[]), "c is empty"),
        (lambda: HH(c=[[1], [1, 2]]), "regular array"),
        (lambda: HH(c=10**400), "c is not a number"),
        (lambda: HH(c=np.ma.array([1, 2], mask=[0, 1])), "masked"),
        (lambda: HH(c=[1, 2], g_k=[1, 2, 3]), r"c \(2,\), g_k \(3,\)"),
        (lambda: HH.preset("historic"), "Did you mean 'historical'"),
        (lambda: nc.LIF(v_reset=-55), "v_reset must be below v_threshold"),
        (lambda: nc.LIF(v_threshold=[-50, -80]), "got -75 at index 1"),
        (lambda: nc.LIF(t_ref=-1), "t_ref must be at least 0"),
        (lambda: nc.LIF().rhs({}), "lacks v"),
        (lambda: nc.Recorder("v", every=0), "every"),
        (lambda: nc.Recorder("v", cells=[0.5]), "cells"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": HH}, r"HodgkinHuxley\(\)"),
        ({"model": "hh"}, "model must be"),
        ({"stimulus": np.ones(5)}, r"Constant.*Waveform"),
        ({"stimulus": np.sin}, "Waveform"),
        ({"stimulus": np.nan}, "stimulus must be finite"),
        ({"model": HH(c=[1, 2]), "stimulus": nc.Step([1, 2, 3])}, "broadcast"),
        ({"duration": -1}, "duration"),
        ({"duration": np.inf}, "duration"),
        ({"duration": 1e300}, "never finish"),
        ({"dt": 0}, "dt must be above 0"),
        ({"dt": 1e-320}, "never finish"),
        ({"dt": [0.1]}, "dt must be a single number"),
        ({"dt": 0.3}, "whole number of steps.*duration=10.2"),
        ({"dt": 0.1, "record": nc.Recorder("v", every=0.25)}, "every=0.25"),
        ({"method": "RK4"}, "Did you mean 'rk4'"),
        ({"record": ["v", "ina"]}, "Did you mean 'i_na'"),
        ({"record": None}, "spikes only"),
        ({"record": nc.Recorder("v", cells=[1])}, "the population has 1"),
        ({"record": nc.Recorder("v", at=[0])}, "point model"),
        ({"initial": {"V": -70}}, "Did you mean 'v'"),
        ({"initial": {"m": 1.5}}, "from 0 to 1"),
        ({"initial": -70}, "initial must map"),
        ({"initial": nc.simulate(nc.LIF(), duration=0).state}, "has the states v"),
        ({"seed": -1}, "seed"),
        ({"seed": 1.5}, "seed"),
        ({"threads": 0}, "threads"),
        ({"progress": "yes"}, "progress"),
    ],
)
def test_bad_runs(changes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        nc.simulate(**{"model": HH(), "duration": 10} | changes)


def test_models_are_frozen_and_a_misspelt_attribute_is_refused():
    given = np.array([1.0, 2.0])
    cell = HH(c=given)
    given[0] = -1
    assert cell == HH(c=[1, 2]) != HH()
    assert hash(cell) == hash(HH(c=[1, 2]))
    assert cell.replace(**cell.parameters) == cell
    with pytest.raises(AttributeError, match="replace"):
        cell.c = 2
    with pytest.raises(AttributeError, match="Did you mean 'g_leak'"):
        cell.gleak = 2
    with pytest.raises(ValueError, match="read-only"):
        cell.c[0] = 3


def test_spike_times_fill_a_population_of_any_shape():
    trains = [[1.0], [2.0, 7.0], [], [3.0], [8.0], [4.0]]
    net = nc.Network()
    net.add("grid", nc.SpikeTimes(trains), size=(2, 3))
    net.add("alike", nc.SpikeTimes(trains[:3]), size=(2, 3))
    first = nc.simulate(net, duration=5)
    second = nc.simulate(net, duration=5, initial=first.state)
    assert first["grid"].spikes.counts.tolist() == [[1, 1, 0], [1, 0, 1]]
    assert first["alike"].spikes.counts.tolist() == [[1, 1, 0], [1, 1, 0]]
    assert second["grid"].spikes.counts.tolist() == [[0, 1, 0], [0, 1, 0]]
    assert second["grid"].spikes[1, 1] == pytest.approx([8.0])
    with pytest.raises(ValueError, match=r"size is \(2, 2\).*shape \(6,\)"):
        net.add("other", nc.SpikeTimes(trains), size=(2, 2))


def test_a_recording_that_cannot_fit(monkeypatch):
    monkeypatch.setattr("neurocy._resources.available_memory", lambda: 16 * 10**9)
    cells = nc.Constant(np.zeros(10_000))
    with pytest.raises(ValueError, match=r"80\.0 GB.*every=.*record=\(\)"):
        nc.simulate(nc.LIF(), cells, duration=100_000, dt=0.1)
    few = nc.Recorder("v", every=1, cells=range(10))
    assert nc.simulate(nc.LIF(), cells, duration=1000, record=few)["v"].nbytes == 80_080


def test_a_population_that_cannot_fit():
    side = np.ones(10**6)
    with pytest.raises(ValueError, match="GB"):
        nc.simulate(nc.LIF(c=side[:, None]), nc.Constant(side), duration=1, record=())


def test_spikes_that_cannot_fit_leave_the_run_so_far(monkeypatch):
    monkeypatch.setattr(
        "neurocy._running.schedules.apart.available_memory", lambda: 10**6
    )
    with pytest.raises(nc.InstabilityError, match="no longer fit") as caught:
        nc.simulate(
            nc.LIF(t_ref=0), nc.Constant(np.full(640, 1e4)), duration=1e5, record=()
        )
    assert 10**6 < len(caught.value.result.spikes.times) < 3 * 10**6


@pytest.mark.parametrize(
    "disguise",
    [
        lambda a: a.astype(np.float32),
        lambda a: a.astype(np.int16),
        lambda a: a.astype(">f8"),
        np.asfortranarray,
        lambda a: np.repeat(a, 2, axis=1)[:, ::2],
        lambda a: np.broadcast_to(a, a.shape),
        np.ndarray.tolist,
    ],
)
def test_arrays_of_any_layout_are_read_alike(disguise):
    def run(a):
        stimulus = nc.Constant(a) + nc.Waveform([a, a], dt=2)
        return nc.simulate(
            nc.LIF(c=a, v_threshold=1e3), stimulus, duration=5, initial={"v": a}
        )

    plain = np.arange(100.0, 106.0).reshape(2, 3)
    assert_array_equal(run(disguise(plain))["v"], run(plain)["v"])


def test_near_misses_say_what_to_pass():
    shape = nc.Morphology.sphere(diameter=20)
    cell = nc.CableCell(shape, {"soma": nc.HodgkinHuxley()})
    assert ">, {'soma': HodgkinHuxley()}, " in repr(cell)
    with pytest.raises(TypeError, match="pass its membrane"):
        nc.analysis.resting_state(cell)
    with pytest.raises(TypeError, match=r"nc\.Membrane\(channels="):
        nc.analysis.voltage_clamp(nc.channels.hh_k(), [0])
    net = nc.Network()
    net.add("exc", nc.LIF())
    run = nc.simulate(net, duration=1)
    with pytest.raises(TypeError, match=r"as in run\['exc'\]"):
        nc.analysis.cv(run)
    with pytest.raises(TypeError, match=r"run\.model\.projections"):
        run.weights("exc")
