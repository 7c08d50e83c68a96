"""What the manual says that its code gives: a function for each page, by its name.

Values come from the names that the code left, and figures from the page alone.
"""

import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import neurocy as nc


def one(values):
    """Return the value that all have."""
    (value,) = set(np.ravel(values).tolist())
    return value


def heading(path):
    return Path(path).read_text("utf-8").splitlines()[0]


def in_hertz(spikes):
    """Give the unit of the rates, if they are spikes per second."""
    assert spikes.counts.any()
    assert_allclose(spikes.rates, 1000 * spikes.counts / spikes.duration)
    return "Hz"


def spike_unit(run):
    """Give the unit of spike times, if they are where v crosses 0 on the time axis."""
    assert_allclose(np.interp(run.spikes.times, run.t, run["v"]), 0, atol=1)
    return re.search(r"\((.*)\)", run.plot().figure.axes[-1].get_xlabel())[1]


def readme(page):
    run = page.after("print(").run
    spikes, steps = run.spikes, run.spikes.times / run.dt
    page.states("![{} spikes during a square pulse]", spikes.counts)
    assert run.stimulus.start < spikes.times[0] < spikes.times[-1] < run.stimulus.stop
    page.states("# {}, found between the steps", spike_unit(run))
    assert np.abs(steps - steps.round()).min() > 1e-6
    page.states('savefig("{}")', *Path().glob("*.png"))


def tutorial(page):
    now = page.after("print(run)")
    page.states("# {}, this model's current_unit", now.cell.current_unit)
    page.states("a duration in {}.", spike_unit(now.run))
    assert set(now.run.variables) < set(now.cell.variables)
    other = eval(page.quote("Models are frozen: `{}` makes"), vars(now))
    assert other != now.cell == type(other)()

    run = page.after("run.spikes.rates").run
    page.states("# {}, shape {}", in_hertz(run.spikes), run.spikes.rates.shape)
    assert not run.variables
    trials = page.after("psth(").trials
    assert len({tuple(train) for train in trials.spikes}) == trials.spikes.counts.size

    now = page.after("rheobase(")
    near = nc.Constant(now.value * np.array([0.999, 1.001]))
    below, above = nc.simulate(now.cell, near, duration=500).spikes.counts
    assert not below
    page.states("# {} {} give {} spike", now.value, now.cell.current_unit, above)
    page.states("# {}: it cannot rest there", page.after(".stable").value)

    now = page.after("jump=[0, 20]")
    page.states("20.0  # {}", now.Adapting().current_unit)
    assert now.value[0] > now.value[1] > 0

    now = page.after("more.to_csv")
    spikes = now.more["exc"].spikes
    page.states("# from {} to {} ms", spikes.start, spikes.start + spikes.duration)
    assert type(now.old.model.populations["exc"].model) is not now.Adapting
    direct = nc.simulate(now.net, duration=spikes.duration, initial=now.run.state)
    assert len(spikes.times)
    assert_array_equal(spikes.times, direct["exc"].spikes.times)


def coming_from(page):
    run = page.after("run.spikes.cells").run
    cell, current = run.model, one(run.stimulus.amplitude)
    size, tau = run.spikes.counts.size, cell.c / cell.g_leak
    page.states(
        "A {} leaky integrate-and-fire cells get {} {}.",
        *(size, current, cell.current_unit),
    )
    page.states("| {}, with both ends |", len(run.t))
    assert (run.t[0], run.t[-1]) == (0, run.duration)
    assert run["v"].shape == (len(run.t), size)
    page.states("`HodgkinHuxley` {}.", nc.HodgkinHuxley().g_leak)

    # The two other programs describe the same cells.
    page.states(
        '{}, "dv/dt = ({}*nS*({}*mV - v) + {}*pA) / ({}*pF)',
        *(size, cell.g_leak, cell.e_leak, current, cell.c),
    )
    page.states(
        'threshold="v > {}*mV", reset="v = {}*mV", refractory={}*ms',
        *(cell.v_threshold, cell.v_reset, cell.t_ref),
    )
    page.states("cells.v = {}*mV", one(run["v"][0]))
    page.states("run({}*ms)", run.duration)
    page.states(
        "LifRef({}, V_rest={}, V_reset={}, V_th={}, R={}, tau={}, tau_ref={},",
        *(size, cell.e_leak, cell.v_reset, cell.v_threshold),
        *(1 / cell.g_leak, tau, cell.t_ref),
    )
    page.states("bp.init.Constant({})", one(run["v"][0]))
    page.states("section_input([{}], [{}])", current, run.duration)
    steps = run.duration / page.figures("`defaultclock.dt`, {} ms")
    other_steps = run.duration / page.figures("`bp.math.get_dt()`, {} ms")
    page.states("| Its samples above | {} | {} |", steps, other_steps)


def methods(page):
    printed = page.after("except nc.InstabilityError").printed
    page.states("error.variable)  # {}\n", printed.strip())


def networks(page):
    now = page.after("run.weights(loop)")
    cells, weights = now.run["cells"], now.value
    assert {type(now.run[name]) for name in now.net.populations} == {nc.Result}
    page.states("# {}; a row per time and a column per cell", cells.units["g_input"])
    assert cells["g_input"].shape == (len(cells.t), now.cells.size)
    assert isinstance(weights, sparse.sparray)
    assert page.quote("sparse array, [{}]") == "source, target"
    page.states("FixedInDegree({}), weight=1.0", one((weights != 0).sum(axis=0)))
    assert len(set((weights != 0).sum(axis=1))) > 1

    # Plasticity changed the weights within its bounds, and the new projection has them.
    now = page.after("weight=learned")
    assert 0 <= now.learned.min() < now.learned.max() <= now.rule.w_max
    assert np.ptp(now.learned.data) > 0
    later = nc.simulate(now.net, duration=50)
    assert not (later.weights(now.value) != now.learned).nnz
    lateral = next(p for p in now.net.projections if p.name == "lateral")
    assert not later.weights(lateral).diagonal().any()

    shares = eval(
        "lambda source, target, rng: " + page.quote("So `{}` gives"), vars(now)
    )
    made = now.net.connect(
        now.inputs, now.cells, now.excite, nc.Random(0.5), weight=shares
    )
    sums = nc.simulate(now.net, duration=0, seed=1).weights(made).sum(axis=0)
    page.states("weights that sum to {} onto each cell", one(sums.round(9)))


def stimuli(page):
    run = page.after("seed=1").run
    assert len({tuple(train) for train in run.spikes}) == run.spikes.counts.size

    now = page.after("current.per_area")
    rows = np.loadtxt("sweep.csv", delimiter=",", skiprows=1)
    assert_allclose(now.current.values, 1000 * rows[:, 1])
    assert_allclose(now.current.times, 1000 * rows[:, 0])
    page.states("# in {}, with times in {}", now.current.unit, spike_unit(now.value))
    # 1 pA on 1 µm² is 100 µA/cm².
    area = 100 * now.current.values.max() / now.value.stimulus.values.max()
    page.states("per_area({}), duration=100)  # µm²", area)

    trace = page.after('assert run["v"]').run["v"]
    page.states('run["v"].shape == {}', trace.shape)
    page.states("A trace costs {} bytes per cell and sample", trace.itemsize)
    page.states('the default is `"{}"`', *run.variables)
    page.states("run.t[0] == {}", page.after("assert run.t").run.t[0])


def sweeps(page):
    now = page.after('found["rate"]')
    whole = nc.simulate(now.cells, now.currents, duration=100)
    page.states("# {}, shape {}", in_hertz(whole.spikes), now.value.shape)
    for name, expected in now.features(whole).items():
        assert_array_equal(now.found[name], expected)
    page.states('store="{}")', *Path().iterdir())


def automata(page):
    now = page.after("memory.run")
    assert now.cue @ now.patterns[0] < 0.7 * now.cue.size
    page.states("/ 200  # {}\n", now.value)
    # A whole wave would have left the sheet, and a spiral has turns on every side.
    active = page.after("Excitable").value.images[0].get_array() == 1
    for ray in active[30, :30], active[30, 30:], active[:30, 30], active[30:, 30]:
        assert ray.sum() > 3


def cables(page):
    now = page.after("run.spikes_at(tip)")
    run, (at_soma, at_tip) = now.run, now.value
    assert run["v"].shape == (len(run.t), len(run.sites)) == (len(run.t), 2)
    assert len(at_soma) == len(at_tip) > 0
    for column, times in enumerate(now.value):
        assert_allclose(np.interp(times, run.t, run["v"][:, column]), 0, atol=1)

    now = page.after("cell.input_resistance()")
    record = nc.Recorder("v", at=[now.shape.soma, now.tip])
    options = dict(duration=200, dt=0.1, record=record)
    v = nc.simulate(now.cell, nc.Constant([0, 0.01]), **options)["v"][-1]
    assert_allclose(now.value, 1000 * (v[:, 1] - v[:, 0]) / 0.01, rtol=1e-3)  # mV / nA
    page.states("# {}, at rest", "MΩ")
    page.states("# an array, in {}", "µm")
    there = nc.simulate(
        now.cell, duration=0, record=nc.Recorder(["g_na", "m", "h"], at=now.tip)
    )
    expected = now.fading(now.shape.distance(now.tip)).g_na
    density = there["g_na"] / there["m"] ** 3 / there["h"]
    assert_allclose(density, expected, rtol=0.01)

    now = page.after("later.plot_path")
    run, (clamp, (synapse, _)) = now.run, now.inputs.values()
    page.states("stop=30)},  # {}", run.units["stimulus"])
    # The electrode drops its current times its resistance.
    drop = -75 - run["v"][-1]
    assert drop == pytest.approx(run["stimulus"][-1] * clamp.r_series / 1000, rel=0.01)
    page.states("r_series=10),  # {}, MΩ", run.units["v"])
    site = list(now.inputs)[1]
    seen = nc.simulate(
        now.cell,
        {site: synapse},
        duration=10,
        record=nc.Recorder(["v", "synaptic"], at=site),
    )
    assert seen.t[np.argmax(seen["synaptic"] != 0)] == pytest.approx(5, abs=2 * seen.dt)
    receptor = synapse.synapse
    rate = receptor.alpha + receptor.beta
    opened = receptor.alpha / rate * (1 - np.exp(-rate))  # by the pulse of 1 ms
    peak = np.max(seen["synaptic"] / (receptor.e - seen["v"])) / opened
    page.states("[5, 12.5], weight={}),  # ms, nS", round(peak, 1))
    labels = now.value.get_xlabel(), now.value.get_ylabel()
    page.states("# v over {} and {}", *(label.split()[0] for label in labels))


def files(page):
    now = page.after("initial=run.state")
    run = now.run
    assert now.repeated.state == run.state
    assert_array_equal(now.repeated["v"], run["v"])
    whole = nc.simulate(
        now.cells, run.stimulus, duration=2 * run.duration, seed=run.seed
    )
    assert now.continued.state == whole.state

    now = page.after("initial=old.initial")
    page.states("Its `initial` is {} unless", now.old.initial)
    assert_array_equal(now.repeated["cells"].state["v"], now.old["cells"].state["v"])
    assert now.continued.initial == now.old.state

    page.states('"traces.csv")  # {}\n', heading("traces.csv"))
    page.states('table="spikes")  # {}\n', heading("spikes.csv"))
    now = page.after("sel(model_g_k=36)")
    assert_array_equal(now.value, run["v"][:, list(now.cells.g_k).index(36)])
    for train, times in zip(now.trains, run.spikes, strict=True):
        assert_array_equal(train.magnitude, times)
    page.states("the dimensions `{}` and `{}`", *now.data["v"].dims)
    page.states(
        "coordinates, such as `{}` and", *now.data.coords.keys() - now.data.dims
    )

    now = page.after('data["spike_time"]')
    page.states("== 2000]  # {} {}", now.value.item(), now.value.units)
    page.states('a `site`, such as `"{}"`', now.data["site"].values[-1])
    now.run.to_csv("cable.csv")
    page.states("Headings such as `{}`", heading("cable.csv").split(",")[-1])
    now.run.to_csv("cable.csv", table="spikes")
    page.states(
        "further columns `{}` and `{}` |", *heading("cable.csv").split(",")[-2:]
    )

    with zipfile.ZipFile("run.npz") as archive:
        header = json.loads(archive.read(page.quote("and the header `{}`")))
    shown = json.loads(page.quote("```json {} ```"))
    assert list(shown) == list(header)
    assert list(shown["content"]) == list(header["content"])
    page.states("This is version {}.", header["version"])
    page.states('{"format": "{}", "version": {},', header["format"], header["version"])
    with np.load("run.npz") as arrays:
        assert_array_equal(arrays[page.quote("each array, such as `{}`")], run["v"])


def analysis(page):
    page.states("# v is {},", page.after("resting_state(closed)").value["v"])
    now = page.after("resting_state(closed)")
    assert now.value["k"] < now.pool.inside

    now = page.after("bistable = ")
    assert len(now.bistable)
    assert now.bistable.min() > page.after("sustained=True").value[1]
    now = page.after("fast.cycles[0]")
    assert all(
        np.size(part[0] if isinstance(part, list) else part) for part in now.value
    )


def models(page):
    now = page.after("cell.rhs(")
    assert {np.shape(rate) for rate in now.value.values()} == {(2,)}
    assert now.slower.tau_w != now.cell.tau_w
    intervals = page.after("initial=initial").run.spikes.intervals
    assert intervals.max() > 10 * intervals.min()  # it bursts

    said = page.table("| Class | States | Also recordable | Presets |")
    for name, states, _, presets in said:
        model = getattr(nc, name.strip("`"))
        if "[below]" in presets:
            types = page.quote("The cell types of 2003 are {}. The")
            presets = f"† {types}, {page.quote('2004 are {}.')}"
        listed = set(re.findall(r"\w+", presets)) - {"and"}
        assert listed == set(model.presets()), name
        if "†" in presets:
            assert all(model.protocol(preset).duration for preset in listed)
        if re.fullmatch(r"\w+(, \w+| \(\w+\))*", states):
            page.states(
                f"| {name} | " + re.sub(r"(?<![(\w])\w+", "{}", states) + " |",
                *model().states,
            )


def own_models(page):
    now = page.after("MyAdEx(b=")
    without, adapting = now.run.spikes.counts
    assert without > adapting > 0
    assert_allclose(now.run["net"][-1], now.run.stimulus.amplitude - now.run.state["w"])
    assert_allclose(
        now.run.spikes[1],
        nc.simulate(nc.AdEx(), 1000, duration=200).spikes.times,
        atol=0.002,
    )

    run = page.after('"k.n"').run
    assert_allclose(
        run["v"], nc.simulate(nc.HodgkinHuxley(), 10, duration=50)["v"], atol=0.01
    )

    shares = np.unique(page.after('"open_x"').run["open_x"][1:])
    page.states("# {} channels that open at random", 1 / np.diff(shares).min())


def units(page):
    page.states('.current_unit  # "{}"', page.after("current_unit").value)
    page.states('["g_k"]  # "{}"', page.after('["g_k"]').value)
    shown = json.dumps(page.after("nc.simulate").value, ensure_ascii=False)
    page.states(").units  # {}\n", shown)


# The gallery's captions, with what each example leaves.
CAPTIONS = {
    "adex_patterns": ("The {} firing patterns", lambda n: [len(n.panels)]),
    "axon_spike": ("giant axon, at {} °C", lambda n: [n.cell.membrane.temperature]),
    "excitability": (
        "Hodgkin's classes {} and {}:",
        lambda n: [int(ax.get_title().split()[-1]) for ax in n.columns[0]],
    ),
    "groups": ("Groups of {} cells", lambda n: [n.run.spikes.counts.size]),
    "hh_threshold": (
        "pulses of {} ms around",
        lambda n: [n.run.stimulus.stop - n.run.stimulus.start],
    ),
    "hindmarsh_rose": (
        "cycle at r = {} and a strange attractor at r = {}.",
        lambda n: [n.periodic.model.r, n.chaotic.model.r],
    ),
    "izhikevich_behaviours": ("The {} behaviours", lambda n: [len(n.panels)]),
    "lif_rheobase": ("its rheobase of {} pA", lambda n: [nc.analysis.rheobase(n.cell)]),
    "network_activity": (
        "{} published networks: {} cells of each",
        lambda n: [len(n.builders), int(n.raster.lines[0].get_ydata().max()) + 1],
    ),
}
