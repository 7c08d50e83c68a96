"""Inputs, recording, populations and continuation of cable cells."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from cables import AXON, R_INFINITE, at, ball_and_sticks, charging, passive
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

import neurocy as nc

pytestmark = pytest.mark.kernels

SHAPE = ball_and_sticks()
TIP = SHAPE.at(2, 1)
BALL = nc.CableCell(nc.Morphology.sphere(diameter=20), passive(g=0.1), r_axial=0.01)


def squid(g_na=120.0, count=None):
    k = nc.channels.hh_k().replace(count=count)
    return nc.Membrane(
        channels={"na": nc.channels.hh_na(g=g_na), "k": k, "leak": nc.channels.leak()}
    )


def busy_cell(scale=1.0):
    membranes = {
        "soma": nc.HodgkinHuxley(g_k=36 * scale),
        "dendrite": lambda x: squid(100 * scale * np.exp(-x / 300)),
        "axon": passive(c=scale),
    }
    return nc.CableCell(SHAPE, membranes, r_axial=100 * scale, max_length=3)


def busy_inputs(scale=1.0):
    return {
        SHAPE.soma: nc.Step(500 * scale, start=1.01 * scale),
        SHAPE.at(1, 0.333): [
            nc.SynapticInput(nc.NMDA(), [2.51, 4.7], weight=5 * scale),
            nc.SynapticInput(nc.AlphaSynapse(tau=2, e=0), [5.0, 4.99], weight=2),
        ],
        SHAPE.at(4, 0.876): nc.VoltageClamp(-60, r_series=50 * scale, stop=7),
    }


def test_an_ideal_clamp_holds_its_site_and_reports_the_cables_current():
    cell = nc.CableCell(AXON, passive(), max_length=5)
    clamp = nc.VoltageClamp(-65 + nc.Step(20, start=1))
    record = at(AXON.soma, AXON.at(0, 1), variables=["v", "stimulus"])
    run = nc.simulate(cell, clamp, duration=200, dt=0.05, record=record)
    assert_allclose(run["v"][:, 0], np.where(run.t > 1.01, -45, -65), atol=1e-4)
    assert run["v"][-1, 1] == pytest.approx(-65 + 20 / np.cosh(1), abs=1e-3)
    k = (np.arange(2000)[:, None] + 0.5) * np.pi
    since = (run.t[60:] - 1.025) / 40
    decay = (2 * k**2 / (1 + k**2) * np.exp(-(1 + k**2) * since)).sum(0)
    exact = 20_000 / R_INFINITE * (np.tanh(1) + decay)
    assert_allclose(run["stimulus"][60:, 0], exact, rtol=1e-3)
    assert not run["stimulus"][:, 1].any()


def test_a_clamp_has_a_series_resistance_delivers_charge_and_lets_go():
    clamp = nc.VoltageClamp(-45, r_series=[0, 10], stop=5)
    run = nc.simulate(BALL, clamp, duration=15, record=["v", "stimulus", "i_leak"])
    r_input, area = BALL.input_resistance(), BALL.morphology.area
    held = 20 * r_input / (r_input + np.array([0, 10]))
    assert_allclose(run["v"][run.t == 5][0] + 65, held, atol=1e-4)
    assert_allclose(run["v"][-1] + 65, held / np.e, atol=1e-3)
    leaked = run["i_leak"][1:].sum(0) * run.dt
    stored = 0.01 * area * (run["v"][-1] + 65 + leaked)
    assert_allclose(run["stimulus"].sum(0) * run.dt, stored, rtol=1e-3)


def test_a_clamped_sphere_shows_the_exact_gating():
    cell = BALL.replace(membrane=nc.HodgkinHuxley())
    run = nc.simulate(
        cell, nc.VoltageClamp(0), duration=5, record="n", initial={"v": 0, "n": 0.3}
    )
    steady = nc.rates.n_inf(0)
    exact = steady + (0.3 - steady) * np.exp(-run.t / nc.rates.tau_n(0))
    assert_allclose(run["n"], exact, atol=1e-6)


@pytest.mark.parametrize(
    "synapse",
    [
        nc.ExponentialSynapse(tau=2),
        nc.DoubleExponentialSynapse(tau_rise=0.5, tau_decay=3, e=0),
        nc.AMPA(),
        nc.NMDA(),
        nc.GABA_B(),
    ],
    ids=repr,
)
def test_synapses_act_as_on_a_point_neuron(synapse):
    times, area = [1.0, 1.5, 4.0, 6.0, 8.0], 0.01 * BALL.morphology.area
    run = nc.simulate(BALL, nc.SynapticInput(synapse, times, weight=20), duration=30)
    net = nc.Network()
    target = net.add("cell", nc.Passive(c=area, g_leak=0.1 * area, e_leak=-65))
    source = net.add("source", nc.SpikeTimes(np.subtract(times, 0.5)))
    net.connect(source, target, synapse, nc.AllToAll(), weight=20, delay=0.5)
    exact = nc.simulate(net, duration=30, dt=run.dt, record={"cell": "v"})["cell"]["v"]
    assert_allclose(run["v"], exact.ravel(), atol=2e-4 * np.ptp(exact))


@pytest.mark.parametrize("kinetic", [False, True])
def test_spikes_off_the_grid_act_at_their_own_time(kinetic):
    def rates(t, x):
        bound = 1.1 * (t < 2.0371) * (1 - x[1]) - 0.19 * x[1]
        g = x[1] if kinetic else np.exp(-(t - 1.0371) / 2)
        return [-0.1 * (x[0] + 65) - 5 * g * x[0] / (4 * np.pi), bound]

    exact = solve_ivp(rates, (1.0371, 3), [-65, 0], rtol=1e-10, atol=1e-10).y[0, -1]
    synapse = nc.AMPA() if kinetic else nc.ExponentialSynapse(tau=2, e=0)
    spike = nc.SynapticInput(synapse, [1.0371], weight=5)
    run = nc.simulate(BALL, spike, duration=3, dt=0.025, record=["v", "synaptic"])
    assert run["v"][-1] == pytest.approx(exact, abs=0.003)
    assert not run["synaptic"][run.t < 1.0371].any()
    assert run["synaptic"][-1] > 0


def test_waveforms_and_noise_are_delivered():
    cell = nc.CableCell(AXON, passive(), max_length=10)
    pulse = nc.Waveform(np.full(800, 100.0), dt=0.0025)
    run = nc.simulate(cell, pulse, duration=10, dt=0.025)
    exact = charging(0, np.array([10, 8]) / 40, 1) @ [1, -1] * 0.1 * R_INFINITE
    assert run["v"][-1] + 65 == pytest.approx(exact, rel=1e-3)
    noise = nc.WhiteNoise(sigma=np.full(300, 10.0))
    sites = {BALL.morphology.soma: noise, BALL.morphology.at(0, 1): noise}
    run = nc.simulate(BALL, sites, duration=150, dt=0.2, seed=1)
    c = 0.01 * BALL.morphology.area
    assert run["v"][200:].std() == pytest.approx(10 / np.sqrt(0.1 * c * c), rel=0.04)


def test_a_population_equals_its_cells_on_any_number_of_threads():
    scales = np.array([1.0, 0.8, 1.3])
    record = at(SHAPE.soma, TIP, variables=["v", "i_na", "stimulus"])
    runs = [
        nc.simulate(
            busy_cell(scales),
            busy_inputs(scales),
            duration=10,
            record=record,
            threads=n,
        )
        for n in (1, 2)
    ]
    assert runs[0]["v"].shape == (1001, 2, 3)
    assert_array_equal(runs[0].state["v"], runs[1].state["v"])
    for k, scale in enumerate(scales):
        alone = nc.simulate(
            busy_cell(scale), busy_inputs(scale), duration=10, record=record
        )
        assert alone.spikes.counts == 1
        assert_allclose(runs[1].spikes[k], alone.spikes.times, rtol=1e-9)
        for name in alone:
            assert_allclose(runs[1][name][..., k], alone[name], rtol=1e-7, atol=1e-7)


def test_shapes_broadcast_and_cells_can_be_chosen():
    cell, step = busy_cell(np.array([1.0, 1.2])), nc.Constant([[0.0], [300.0], [600.0]])
    start = {"v": [[-65.0], [-70.0], [-60.0]]}
    whole = nc.simulate(cell, step, duration=4, initial=start)
    assert whole["v"].shape == (401, 3, 2)
    assert whole.spikes.counts.shape == (3, 2)
    assert_array_equal(whole["v"][0, :, 1], [-65, -70, -60])
    record = nc.Recorder("v", every=1.5, cells=[5, 0, 5], at="all")
    part = nc.simulate(cell, step, duration=4, initial=start, record=record)
    assert_array_equal(part.t, [0, 1.5, 3, 4])
    assert_array_equal(part["v"][-1], whole.state["v"].reshape(-1, 6)[:, [5, 0, 5]])
    assert part.sites == cell.sites
    assert cell.input_resistance().shape == (2,)
    assert cell.input_resistance()[1] == pytest.approx(
        busy_cell(1.2).input_resistance()
    )


@pytest.mark.parametrize("cut", [0, 0.01, 2.5, 5])
def test_a_split_run_has_the_same_bits(cut):
    cell = busy_cell().replace(membrane={"soma": squid(count=5000), "default": squid()})
    inputs = busy_inputs() | {TIP: nc.OUNoise(std=20, tau=2) + nc.WhiteNoise(sigma=5)}
    record = at(*inputs, variables=["v", "na.h", "stimulus", "synaptic"])
    whole = nc.simulate(cell, inputs, duration=10, record=record, seed=3)
    first = nc.simulate(cell, inputs, duration=cut, record=record, seed=3)
    cell, first = pickle.loads(pickle.dumps((cell, first)))
    rest = nc.simulate(
        cell, inputs, duration=10 - cut, record=record, initial=first.state
    )
    assert rest.state == whole.state
    for name in whole:
        assert_array_equal(np.vstack([first[name], rest[name][1:]]), whole[name])
    assert_array_equal([*first.spikes.times, *rest.spikes.times], whole.spikes.times)
    other = nc.simulate(cell, inputs, duration=10, record=record, seed=4)
    assert not np.array_equal(other["v"], whole["v"])


def test_a_run_goes_on_with_other_inputs_another_step_and_more_cells():
    cell, site = busy_cell(), SHAPE.at(1, 0.777)
    late = nc.Step([0, 400], start=2)
    whole = nc.simulate(
        cell, {SHAPE.soma: nc.Step(400, stop=2), site: late}, duration=6
    )
    first = nc.simulate(cell, {SHAPE.soma: 400}, duration=2)
    rest = nc.simulate(cell, {site: late}, duration=4, dt=0.01, initial=first.state)
    assert_allclose(rest.state["v"], whole.state["v"], atol=0.05)


def test_stochastic_channels_are_shared_by_area():
    cell = BALL.replace(membrane=squid(count=4000), max_length=5)
    clamp = nc.VoltageClamp(np.zeros(400) * nc.Constant(1))
    record = nc.Recorder("open_k", at="all")
    run = nc.simulate(
        cell, clamp, duration=0.5, record=record, initial={"v": 0}, seed=1
    )
    opened = cell.areas @ run["open_k"][-1] / cell.morphology.area
    p = nc.rates.n_inf(0) ** 4
    assert opened.mean() == pytest.approx(p, abs=0.002)
    assert opened.var() == pytest.approx(p * (1 - p) / 4000, rel=0.25)


def test_compartments_follow_the_space_constant():
    assert len(nc.CableCell(AXON, passive()).sites) == 143  # 0.025 of 282.09 µm
    assert len(nc.CableCell(AXON, passive(), lambda_fraction=0.1).sites) == 37
    assert len(nc.CableCell(AXON, passive(c=4), lambda_fraction=0.1).sites) == 72
    both = nc.CableCell(AXON, passive(), lambda_fraction=0.1, max_length=10)
    assert len(both.sites) == 101


def test_a_graded_cell_pickles_and_can_be_cut_anew():
    cell = busy_cell()
    assert pickle.loads(pickle.dumps(cell)) == cell
    coarse = cell.replace(max_length=6)
    assert coarse.input_resistance() == pytest.approx(cell.input_resistance(), rel=1e-3)
    with pytest.raises(ValueError, match="not its function"):
        pickle.loads(pickle.dumps(cell)).replace(max_length=6)


def test_paths_along_a_morphology():
    assert SHAPE.tips()[:3] == [TIP, SHAPE.at(3, 1), SHAPE.at(4, 1)]
    assert SHAPE.tips("axon") == [SHAPE.at(-1, 1)]
    assert SHAPE.distance(SHAPE.at(0, 0)) == 10
    for distance in 0, 50, 200, 275, 350:
        assert SHAPE.distance(SHAPE.toward(TIP, distance)) == pytest.approx(distance)
    assert SHAPE.toward(TIP, 275) == SHAPE.at(2, 0.5)


def test_figures():
    record = nc.Recorder("v", at="all", every=0.1)
    run = nc.simulate(busy_cell(), busy_inputs(), duration=5, record=record)
    (image,) = run.plot_path(to=TIP).collections
    assert image.get_array().shape == (118, 51)
    (lines,) = run.plot_morphology(t=3).collections
    assert lines.get_array().max() == pytest.approx(run["v"][30].max(), abs=1)
    assert run.plot().get_ylabel() == "distance (µm)"
    assert len(SHAPE.plot().get_legend().texts) == 3
    few = nc.simulate(busy_cell(), 100, duration=1, record=at(SHAPE.soma, TIP))
    assert len(few.plot().lines) == 2
    with pytest.raises(ValueError, match="at='all'"):
        few.plot_morphology(t=0.5)
    plt.close("all")


def simulating(stimulus=0, **options):
    return lambda: nc.simulate(busy_cell(), stimulus, duration=1, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nc.CableCell(SHAPE, nc.LIF()), "must be nc.Membrane"),
        (lambda: nc.CableCell(SHAPE, nc.HodgkinHuxley), "must be nc.Membrane"),
        (lambda: nc.CableCell(SHAPE, {"soma": passive()}), "lacks dendrite, axon"),
        (lambda: nc.CableCell(SHAPE, {"dend": passive()}), "Did you mean 'dendrite'"),
        (lambda: nc.CableCell(SHAPE, passive(), r_axial=0), "r_axial"),
        (lambda: nc.CableCell(SHAPE, passive(), max_length=1e-9), "the limit is"),
        (lambda: nc.CableCell(SHAPE, lambda x: passive(g=1 if x else 2)), "np.where"),
        (lambda: nc.CableCell(SHAPE, nc.Membrane()).input_resistance(), "infinite"),
        (lambda: nc.CableCell(SHAPE, squid(count=20)), "too low a count"),
        (
            lambda: nc.CableCell(SHAPE, lambda x: squid(np.outer(x, [1, 2]))),
            "broadcast",
        ),
        (lambda: nc.Morphology.cylinder(length=0, diameter=1), "length"),
        (lambda: nc.Morphology.cylinder(length=1, diameter=(1, 0)), "diameter"),
        (lambda: SHAPE.replace(parents=[-1, 2, 1, 1, 0]), "earlier branches"),
        (lambda: SHAPE.at(5, 0), "branch"),
        (lambda: SHAPE.at(0, 1.5), "fraction"),
        (lambda: nc.SynapticInput(nc.DeltaSynapse(), [1], weight=1), "conductance"),
        (lambda: nc.SynapticInput(nc.AMPA(), [np.nan], weight=1), "finite"),
        (simulating({"soma": 1}), "A site must be"),
        (simulating({nc.Site(9, 0.5): 1}), "not on this morphology"),
        (simulating({TIP: [1, 2]}), "bare array"),
        (simulating({TIP: nc.AMPA()}), "SynapticInput"),
        (simulating(nc.Waveform([1, 2], dt=1, unit="µA/cm²")), "takes pA"),
        (simulating(method="rk4"), "backward_euler"),
        (simulating(record="i_nax"), "Did you mean 'i_na'"),
        (simulating(record=at(TIP, variables="m")), "'dendrite' has no such"),
        (simulating(record=nc.Recorder("v", at=[])), "a list of sites"),
        (simulating(initial={"w": 1}), "state 'w'"),
        (lambda: simulating()().spikes_at(TIP), "was not recorded"),
        (
            lambda: simulating(initial=nc.simulate(BALL, duration=1).state)(),
            "other compartments",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_blow_up_is_reported_with_its_cell():
    cell = nc.CableCell(AXON, nc.HodgkinHuxley())
    with pytest.raises(nc.InstabilityError, match=r"in cell 1.*in pA") as caught:
        nc.simulate(cell, nc.Constant([100, -1e12]), duration=10)
    assert np.isfinite(caught.value.result.state["v"]).all()


@pytest.mark.parametrize("size", [1, 4])
def test_a_sweep_has_the_same_bits(size, tmp_path):
    cell = busy_cell(np.array([1.0, 1.2]))
    cell = cell.replace(membrane={**cell.membrane, "axon": squid(count=3000)})
    inputs = busy_inputs(np.array([[1.0], [1.1], [0.9]]))
    inputs[TIP] = nc.OUNoise(std=20, tau=2) + nc.Waveform([[1, 20], [30, 0]], dt=2)
    start = nc.simulate(cell, duration=1, seed=2).state
    record = at(SHAPE.soma, TIP, cells=[5, 0, 2])
    for initial in start, {"v": [-66.0, -64.0]}:
        given = dict(duration=5, seed=2, record=record, initial=initial)
        whole = nc.simulate(cell, inputs, **given)
        store = tmp_path / type(initial).__name__
        for _ in "computed", "stored":
            run = nc.sweep(cell, inputs, chunk_size=size, store=store, **given)
            assert (run.initial, run.state) == (whole.initial, whole.state)
            assert_array_equal(run["v"], whole["v"])
            assert_array_equal(run.spikes_at(TIP).cells, whole.spikes_at(TIP).cells)
            assert_array_equal(run.spikes.times, whole.spikes.times)
    given |= dict(record=at(SHAPE.soma, TIP))
    peaks = nc.sweep(
        cell, inputs, chunk_size=size, reduce=lambda r: r["v"].max(0), **given
    )
    assert_array_equal(peaks.reshape(2, 6)[:, [5, 0, 2]], whole["v"].max(0))


def test_exports_name_the_sites(tmp_path):
    scales = np.array([1.0, 1.2])
    record = at(SHAPE.soma, TIP, every=1)
    run = nc.simulate(busy_cell(scales), busy_inputs(scales), duration=3, record=record)
    assert_array_equal(run.to_xarray()["v"].sel(site="branch 2 at 1"), run["v"][:, 1])
    run.to_csv(tmp_path / "v.csv")
    table = np.loadtxt(tmp_path / "v.csv", delimiter=",", skiprows=1)
    assert_array_equal(table[:, 1:], run["v"].reshape(4, 4))
    run.to_nwb(tmp_path / "v.nwb")
    assert run.to_neo().segments[0].analogsignals[0].shape == (4, 4)


def test_a_continued_synapse_keeps_its_own_state():
    cell, site = busy_cell(), SHAPE.at(3, 0.37)
    active = nc.SynapticInput(nc.NMDA(), [1], weight=5)
    silent = nc.SynapticInput(nc.NMDA(), [], weight=50)
    start = nc.simulate(cell, {site: active}, duration=5).state
    renewed = active.replace(times=[99])
    ends = [
        nc.simulate(cell, {site: inputs}, duration=2, initial=start).state["v"]
        for inputs in (active, [silent, active], [active, silent], renewed)
    ]
    assert_allclose(ends[1:], [ends[0]] * 3, atol=1e-9)


def test_gates_stay_in_their_place_when_regions_are_regrouped():
    cell = nc.CableCell(SHAPE, nc.HodgkinHuxley(), max_length=10)
    start = nc.simulate(cell, 600, duration=2).state
    regrouped = cell.replace(membrane=dict.fromkeys(SHAPE.regions, nc.HodgkinHuxley()))
    runs = [nc.simulate(c, duration=3, initial=start) for c in (cell, regrouped)]
    assert_allclose(runs[0].state["v"], runs[1].state["v"], atol=1e-8)
    bare = cell.replace(membrane={"axon": passive(), "default": nc.HodgkinHuxley()})
    with pytest.raises(ValueError, match="no 'm' on branch 4"):
        nc.simulate(cell, duration=1, initial=nc.simulate(bare, duration=1).state)


def test_recording_everywhere_misses_no_input():
    record = nc.Recorder("stimulus", at="all")
    run = nc.simulate(busy_cell(), {SHAPE.at(3, 0.3777): 7}, duration=1, record=record)
    assert_array_equal(run["stimulus"].sum(1), 7)
    assert run.spikes_at(SHAPE.at(3, 0)).counts == run.spikes_at(SHAPE.at(1, 1)).counts


def test_transfer_is_reciprocal_across_a_neck():
    shape = nc.Morphology.cylinder(length=20, diameter=[2, 2, 0.1, 2, 2, 2, 2, 2])
    cell, a, b = (
        nc.CableCell(shape, passive(g=5), max_length=20),
        *map(shape.at, (0, 0), (0.2, 0.4)),
    )
    assert cell.transfer_resistance(a, b) == pytest.approx(
        cell.transfer_resistance(b, a)
    )


def persistent_sodium(tau=None, **changes):
    gate = nc.Gate("m", inf=nc.rates.boltzmann(half=-35, slope=5), tau=tau)
    channels = {
        "leak": nc.channels.leak(g=1, e=-70),
        "na": nc.Channel(g=1.5, e=50, gates=gate),
    }
    return BALL.replace(membrane=nc.Membrane(channels=channels, **changes))


def test_a_bistable_cell_is_measured_where_it_settles():
    cell = persistent_sodium(tau=1, v_start=-40)
    v = nc.simulate(cell, nc.Constant([-1, 1]), duration=100)["v"][-1]
    assert cell.input_resistance() == pytest.approx(500 * (v[1] - v[0]), rel=1e-3)


def test_an_upswing_too_fast_for_the_step_is_reported():
    with pytest.raises(nc.InstabilityError, match="smaller dt"):
        nc.simulate(persistent_sodium(c=0.05), 400, duration=5)
    run = nc.simulate(persistent_sodium(c=0.05), 400, duration=5, dt=0.002)
    assert run["v"].max() == pytest.approx((75 - 70 + 100 / np.pi) / 2.5, abs=0.01)


@pytest.mark.parametrize(
    "value",
    [SHAPE, TIP, BALL, nc.VoltageClamp(0), nc.SynapticInput(nc.AMPA(), [1], weight=1)],
    ids=lambda value: type(value).__name__,
)
def test_nothing_can_be_assigned_deleted_or_written_into(value):
    for name in "new", *(name for name in dir(value) if name[0] != "_"):
        with pytest.raises(AttributeError):
            setattr(value, name, 1)
        with pytest.raises(AttributeError):
            delattr(value, name)
        if isinstance(array := getattr(value, name, None), np.ndarray):
            assert not array.flags.writeable, name
