"""Runs that between them hold every type of the file format.

``python tests/stored_runs.py`` saves them under tests/files, in a folder for the
current version of the format, with their continuations and some unfinished sweeps.
Files that are there already are never written again: they stand for what users have
on their disks.
"""

import operator
import types
from pathlib import Path

import numpy as np
from custom_models import MyAdEx
from membranes import squid
from scipy import sparse

import neurocy as nc
from neurocy.io.archive._archive import VERSION
from neurocy.stimuli._shared import SharedSweeps

FOLDER = Path(__file__).parent / "files"
DURATION = 12


def grid():
    stimulus = nc.Step([8, 12], start=[1, 2]) + 2 * nc.OUNoise(std=1, tau=3)
    record = nc.Recorder(["v", "i_k"], every=1, cells=slice(1, None, 2))
    return nc.HodgkinHuxley(g_k=[[30], [36]]), stimulus, dict(record=record)


def custom():
    stimulus = nc.WhiteNoise(mean=2500, sigma=100)
    return MyAdEx(b=[40, 80], t_ref=1), stimulus, dict(record=nc.Recorder("w", 1))


def membrane():
    scheme = nc.Scheme({("c", "o"): lambda v: np.exp(v / 30), ("o", "c"): 1}, open="o")
    gate = nc.Gate("m", inf=lambda v: 1 / (1 + np.exp(-v / 9)), tau=2)
    channels = {
        **squid(2000).channels,
        "x": nc.Channel(g=0.1, e=-80, scheme=scheme),
        "ca": nc.Channel(g=0.1, e=100, gates=gate, ion="ca"),
    }
    cell = nc.Membrane(channels=channels, pools={"ca": nc.Pool.calcium()})
    stimulus = nc.Waveform([[10, 5], [0, 20], [15, 0]], dt=7, unit="µA/cm²")
    return cell, stimulus, dict(record=nc.Recorder(["v", "ca"], 1, [1]))


def response():
    cell = nc.SRM(
        eta=nc.SampledKernel([-20, -5, 0], dt=2),
        kappa=lambda age, lag: 0.02 * np.exp(-lag) * (1 - np.exp(-age - 1)),
        support=8,
    )
    stimulus = nc.Sine(400, frequency=50) + nc.Ramp(500, stop=30, baseline=1200)
    stimulus += nc.Pulses(300, width=1, times=[3, 14])
    stimulus += nc.Chirp(50, start_frequency=1, stop_frequency=80, stop=30)
    return cell, stimulus, dict(dt=0.25)


def network():
    net = nc.Network()
    start = {"v": np.linspace(-70, -56, 6)}
    net.add("lif", nc.LIF(), size=6, stimulus=450.0, initial=start)
    net.add("own", MyAdEx(), size=(2, 2), stimulus=2000.0)
    net.add("noise", nc.Poisson(300), size=3)
    net.add("given", nc.SpikeTimes([[1, 11, 15], [], [9]]))
    net.connect(
        "lif",
        "own",
        nc.ExponentialSynapse(3, e=0),
        nc.Random(0.7),
        weight=lambda sources, targets, rng: rng.uniform(1, 2, len(sources)),
        delay=lambda sources, targets, rng: rng.uniform(1, 9, len(sources)),
        plasticity=[nc.STDP(a_plus=0.1, a_minus=0.1, w_max=5), nc.TsodyksMarkram()],
    )
    net.connect("given", "lif", nc.DeltaSynapse(), weight=np.eye(3, 6), delay=5)
    net.connect("noise", "own", nc.AMPA(), weight=sparse.eye(3, 4), delay=1)
    net.connect(
        "noise",
        "lif",
        nc.AlphaSynapse(2),
        nc.AllToAll(),
        weight=np.arange(6.0)[None],
        release=nc.Quantal(3, 0.5),
    )
    net.connect("own", "own", nc.GapJunction(), nc.Lattice((2, 2)), weight=2)
    slow = nc.DoubleExponentialSynapse(1, 4)
    net.connect(nc.Poisson(50), "lif", slow, nc.FixedInDegree(20), weight=3)
    return net, 0.0, dict(record={"own": nc.Recorder(["v", "g_lif"], every=1)})


def zoo():
    """Every other model and synapse, to hold on to the names of their parameters."""
    net = nc.Network()
    kinds = nc.AdEx, nc.AdaptiveIF, nc.ExponentialIF, nc.FitzHughNagumo, nc.GIF, nc.SRM
    kinds += nc.HindmarshRose, nc.INapIK, nc.HodgkinHuxley2D, nc.HodgkinHuxley3D
    kinds += nc.Izhikevich, nc.MorrisLecar, nc.Passive, nc.PerfectIF, nc.QuadraticIF
    for kind in *kinds, nc.PersistentSodium:
        net.add(kind.__name__, kind(), stimulus=1.0)
    smooth = nc.GABA_A(transmitter=nc.TransmitterSigmoid())
    for synapse in smooth, nc.GABA_B(), nc.NMDA():
        net.connect("INapIK", "Passive", synapse, nc.OneToOne(), weight=1)
    sweeps = SharedSweeps(nc.Waveform([[1, 2]], dt=20), sweep=[1, 0, 1])
    net.add("shared", nc.LIF(), stimulus=sweeps)
    return net, 0.0, {}


def cable():
    ball = nc.Morphology.sphere(diameter=20)
    shape = ball.add_branch(ball.soma, length=200, diameter=(2, 1))

    def stairs(x):  # the stored file has its nodes' values, which are 40 µm apart
        return nc.HodgkinHuxley(g_na=np.exp(-40 * np.round(x / 40) / 99) * [60, 30])

    membranes = {"soma": squid(5000), "dendrite": stairs}
    inputs = {
        shape.soma: nc.OUNoise(mean=300, std=50, tau=2),
        shape.at(1, 0.3): [
            nc.SynapticInput(nc.AMPA(), [3, 11.5, 14], weight=2),
            nc.SynapticInput(nc.AlphaSynapse(3, e=0), [10], weight=[1, 2]),
        ],
        shape.at(1, 1): nc.VoltageClamp(-60, r_series=500),
    }
    record = nc.Recorder(["v", "stimulus"], every=1, at=list(inputs))
    return nc.CableCell(shape, membranes, max_length=40), inputs, dict(record=record)


def crowd():
    """Three blocks of cells, some of them refractory at the end."""
    cells = nc.GIF(
        currents=nc.Adaptation(a=2, b=30, tau=100),
        thresholds=nc.Adaptation(a=0.1, b=3, tau=20),
        t_ref=np.linspace(1, 4, 75),
    )
    stimulus = nc.OUNoise(mean=[[700], [1100]], std=100, tau=5)
    stimulus += nc.Step(200, start=np.linspace(0, 20, 75))
    record = nc.Recorder(["v", "stimulus"], every=3, cells=[149, 0, 64, 63])
    return cells, stimulus, dict(record=record)


def escape():
    """One spike in each run at most: the last bit of its time keys the next draw."""
    cells = nc.GIF.preset("escape", t_ref=12)
    return cells, nc.Constant(np.linspace(500, 900, 70)), dict(record=())


def white():
    stimulus = nc.WhiteNoise(mean=np.zeros(70), sigma=50)
    record = nc.Recorder(["v", "stimulus"], every=4, cells=[0, 69])
    return nc.Passive(), stimulus, dict(record=record, dt=0.16)  # an odd count of steps


def busy():
    """Spikes in transit, a cell lifted at the last instant, and all that learns."""
    net = nc.Network()
    start = {"v": np.linspace(-75, -56, 130)}
    net.add("exc", nc.LIF(), size=130, stimulus=420.0, initial=start)
    net.add("inh", nc.Izhikevich.preset("FS"), stimulus=nc.Constant(np.arange(70) / 4))
    net.add("quiet", nc.LIF(), size=70)
    net.add("last", nc.SpikeTimes([[DURATION - 2.0]]))
    net.add("noise", nc.Poisson(200), size=66)
    lifts = np.zeros((1, 70))
    lifts[0, [3, 68]] = 25
    net.connect("last", "quiet", nc.DeltaSynapse(), weight=lifts, delay=2)
    net.connect("quiet", "inh", nc.DeltaSynapse(), nc.OneToOne(), weight=9, delay=1)
    net.connect(
        "exc",
        "exc",
        nc.ExponentialSynapse(3, e=0),
        nc.Random(0.03),
        weight=1.0,
        delay=lambda sources, targets, rng: rng.uniform(0.5, 8, len(sources)),
        plasticity=nc.STDP(a_plus=0.2, a_minus=0.1, w_max=3),
    )
    net.connect(
        "exc",
        "inh",
        nc.AlphaSynapse(2),
        nc.FixedInDegree(4),
        weight=3,
        delay=3,
        plasticity=nc.TsodyksMarkram(),
        release=nc.Quantal(4, 0.6),
    )
    few = nc.FixedInDegree(3)
    net.connect("inh", "exc", nc.GABA_A(), few, weight=2, delay=1.5)
    net.connect("inh", "exc", nc.GABA_B(), few, weight=20, delay=0.5, name="slow")
    net.connect(
        "noise",
        "exc",
        nc.NMDA(),
        few,
        weight=4,
        delay=lambda sources, targets, rng: rng.uniform(1, 4, len(sources)),
    )
    private = nc.FixedInDegree(50)
    net.connect(nc.Poisson(20), "exc", nc.DeltaSynapse(), private, weight=0.3)
    net.connect(nc.Poisson(30), "inh", nc.ExponentialSynapse(2), private, weight=0.5)
    some = nc.Recorder(["v", "g_exc", "g_slow", "g_noise"], every=3, cells=[0, 129])
    return net, 0.0, dict(record={"exc": some})


def coupled():
    """Links that follow the voltage of cells without a reset."""
    net = nc.Network()
    net.add("ring", nc.HodgkinHuxley(), stimulus=nc.Constant(np.linspace(0, 25, 70)))
    net.add("others", nc.HodgkinHuxley(), size=70, stimulus=2.0)
    net.add("read", nc.Passive(), size=70)
    net.connect("ring", "ring", nc.GapJunction(), nc.Lattice(70), weight=0.05)
    net.connect("ring", "others", nc.GapJunction(), nc.OneToOne(), weight=0.1)
    graded = nc.AMPA(transmitter=nc.TransmitterSigmoid())
    net.connect("ring", "read", graded, nc.FixedInDegree(2), weight=5, delay=1)
    return net, 0.0, dict(record={"read": nc.Recorder("g_ring", 3, [0, 69])})


def twins():
    """Equal synapses at one site, which only their order tells apart."""
    shape = nc.Morphology.cylinder(length=700, diameter=2)
    decay = nc.ExponentialSynapse(6, e=0)
    same = nc.SynapticInput(decay, [2, 11, 13], weight=3)
    inputs = {
        shape.at(0, 0.37): [same, same, nc.SynapticInput(decay, [8], weight=5)],
        shape.at(0, 1): 2 * [nc.SynapticInput(nc.NMDA(), [4, 11.6], weight=2)],
    }
    record = nc.Recorder(["v", "synaptic"], every=1, at=list(inputs))
    cell = nc.CableCell(shape, nc.HodgkinHuxley(), max_length=10)
    return cell, inputs, dict(record=record)


# Their continuations are stored too.
HARD = crowd, escape, white, busy, coupled, twins
RUNS = {
    make.__name__: make
    for make in (grid, custom, membrane, response, network, zoo, cable, *HARD)
}
AUTOMATA = {
    "threshold": nc.automata.ThresholdUnits(
        nc.Random(0.5),
        weight=lambda sources, targets, rng: rng.normal(size=len(sources)),
        temperature=0.3,
    ),
    "excitable": nc.automata.Excitable(nc.Lattice(6)),
    "table": nc.automata.Automaton(nc.Lattice(6), table=[[0, 1, 0], [1, 0, 1]]),
}


def run(name, duration=DURATION):
    if name in AUTOMATA:
        return AUTOMATA[name].run([0, 1, 0, 0, 1, 1], steps=8, seed=5)
    model, stimulus, options = RUNS[name]()
    return nc.simulate(model, stimulus, duration=duration, seed=5, **options)


def again(earlier, initial):
    """Run what a result holds, from the given state."""
    return nc.simulate(
        earlier.model,
        getattr(earlier, "stimulus", 0.0),
        duration=earlier.duration,
        dt=earlier.dt,
        method=earlier.method,
        seed=earlier.seed,
        record=earlier.recorder,
        initial=initial,
    )


SETTINGS = types.SimpleNamespace(scale=2.0, rows=[0, -1])


def ends(run):
    return {"v": SETTINGS.scale * run["v"][SETTINGS.rows]}


# Functions are known by their bytecode, which each version of Python changes.
SWEEPS = {"runs": None, "counts": operator.attrgetter("spikes.counts"), "ends": ends}
SWEEPS["cables"] = None


def sweep(name, **options):
    if name == "cables":  # a region without states comes before two that have some
        shape = nc.Morphology.sphere(diameter=20)
        for region, length in ("axon", 90), ("dendrite", 60):
            shape = shape.add_branch(
                shape.soma, length=length, diameter=2, region=region
            )
        membranes = dict(
            soma=nc.Membrane(channels={"leak": nc.Channel(g=0.1, e=-65)}),
            axon=nc.HodgkinHuxley(),
            dendrite=nc.HodgkinHuxley(g_na=30),
        )
        cell = nc.CableCell(shape, membranes, max_length=30)
        noise = nc.OUNoise(mean=np.linspace(0, 300, 150), std=5, tau=3)
        record = nc.Recorder("v", every=6)
        return nc.sweep(cell, noise, duration=DURATION, record=record, **options)
    stimulus = nc.OUNoise(mean=np.linspace(300, 900, 150), std=80, tau=4)
    return nc.sweep(
        nc.LIF(),
        stimulus,
        duration=DURATION,
        record=nc.Recorder("v", every=6),
        reduce=SWEEPS[name],
        **options,
    )


if __name__ == "__main__":
    folder = FOLDER / f"version-{VERSION}"
    folder.mkdir(exist_ok=True, parents=True)
    for name in *RUNS, *AUTOMATA:
        if not (path := folder / f"{name}.npz").exists():
            run(name).save(path)
    for make in HARD:
        if not (path := folder / "continued" / f"{make.__name__}.npz").exists():
            path.parent.mkdir(exist_ok=True)
            earlier = nc.load(folder / path.name)
            again(earlier, earlier.state).save(path)
    for name in SWEEPS:
        if not (store := folder / "sweeps" / name).exists():
            sweep(name, store=store, chunk_size=40, seed=5)
            for unfinished in "cells-40-80.npz", "cells-120-150.npz":
                (store / unfinished).unlink()
