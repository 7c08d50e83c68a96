"""Every public name and method, with the arguments of a valid call."""

import functools
import inspect

import numpy as np
from custom_models import MyAdEx
from membranes import squid

import neurocy as nc
from neurocy import analysis, automata, biophysics, channels, rates

MODULES = nc, analysis, automata, biophysics, channels, rates
HH, LIF, PLANAR = nc.HodgkinHuxley(), nc.LIF(), nc.MorrisLecar()
SYNAPSE = nc.ExponentialSynapse(5, e=0)
GATE = dict(name="n", alpha=rates.alpha_n, beta=rates.beta_n)
SCHEME = dict(transitions={("c", "o"): 1.0, ("o", "c"): 0.5}, open="o")
BALL = nc.Morphology.sphere(diameter=20)
SHAPE = BALL.add_branch(0, length=100, diameter=2)
TIP = SHAPE.at(1, 1.0)
CABLE = nc.CableCell(SHAPE, HH)
WAVE = nc.Waveform([0.0, 1.0, 2.0], dt=0.5, unit="pA")
RING = nc.Lattice((4,))
FILES = {
    "cell.swc": "1 1 0 0 0 5 -1\n2 3 5 0 0 1 1\n3 3 50 0 0 1 2\n",
    "current.csv": "time (ms),current (pA)\n0,1\n1,2\n2,3\n",
}


def network(**link):
    net = nc.Network()
    net.add("a", LIF, size=4, stimulus=5000.0)
    if link:
        usual = dict(synapse=SYNAPSE, rule=nc.AllToAll(), weight=0.5)
        net.connect("a", "a", **usual | link)
    return net


def add(name, model, size=None, stimulus=0.0, initial=None):
    net = nc.Network()
    net.add(name, model, size=size, stimulus=stimulus, initial=initial)
    return net


@functools.wraps(nc.Network().connect)
def connect(**arguments):
    net = network()
    net.connect(**arguments)
    return net


RUN = nc.simulate(LIF, nc.Constant([400, 600]), duration=50)
WIRED = network(weight=0.5)
NETWORK_RUN = nc.simulate(WIRED, duration=2, record={"a": "v"})
CABLE_RUN = nc.simulate(CABLE, 500, duration=1, record=nc.Recorder("v", at="all"))
HISTORY = automata.Excitable(RING).run([1, 0, 0, 0], steps=2)

ION = dict(inside=140.0, outside=5.0, valence=1, temperature=37.0)
IONS = dict(permeability=[1, 0.05], inside=[140, 10], outside=[5, 145], temperature=37)
FLUX = dict(
    diffusion=1.0,
    valence=1,
    concentration=10.0,
    gradient=1.0,
    voltage_gradient=1.0,
    temperature=37.0,
)
SPIKES = dict(spikes=RUN.spikes)

# The arguments that have no default, and those whose default takes long.
ARGUMENTS = {
    nc.STDP: dict(a_plus=0.01, a_minus=0.01, w_max=1.0),
    nc.Adaptation: dict(tau=10.0, b=1.0),
    nc.AlphaSynapse: dict(tau=2.0),
    nc.CableCell: dict(morphology=SHAPE, membrane=HH),
    nc.Channel: dict(g=36.0, e=-77.0, gates=[nc.Gate(**GATE)], temperature=6.3),
    nc.Chirp: dict(amplitude=1.0, stop=5.0, start_frequency=1.0, stop_frequency=50.0),
    nc.Constant: dict(amplitude=1.0),
    nc.DoubleExponentialSynapse: dict(tau_rise=1.0, tau_decay=5.0),
    nc.ExponentialKernel: dict(amplitude=0.01, tau=10.0),
    nc.ExponentialSynapse: dict(tau=5.0),
    nc.FixedInDegree: dict(k=2),
    nc.Gate: GATE,
    nc.Lattice: dict(grid=(2, 2)),
    nc.Membrane: dict(channels=squid().channels),
    nc.Morphology: SHAPE._arguments(),
    nc.OUNoise: dict(std=1.0, tau=2.0),
    nc.Poisson: dict(rate=500.0),
    nc.Pool: dict(valence=2, inside=1e-4, outside=2.0, depth=0.1, tau=80.0),
    nc.Pulses: dict(amplitude=1.0, width=0.2, period=0.5),
    nc.Quantal: dict(n=5, p=0.5),
    nc.Ramp: dict(amplitude=1.0, stop=5.0),
    nc.Random: dict(p=0.5),
    nc.Recorder: dict(variables="v"),
    nc.SampledKernel: dict(values=[0.02, 0.01, 0.0], dt=5.0),
    nc.Scheme: SCHEME,
    nc.Sine: dict(amplitude=1.0, frequency=10.0),
    nc.Site: dict(branch=1, fraction=0.5),
    nc.SpikeTimes: dict(times=[[0.5, 1.0], [0.7]]),
    nc.Step: dict(amplitude=1.0),
    nc.SynapticInput: dict(synapse=SYNAPSE, times=[0.1, 0.2], weight=1.0),
    nc.VoltageClamp: dict(command=-20.0),
    nc.Waveform: dict(values=[0.0, 1.0, 2.0], dt=0.5),
    nc.WhiteNoise: dict(sigma=1.0),
    nc.exprel: dict(x=1.0),
    nc.load: dict(path="run.npz"),
    nc.read_stimulus: dict(path="current.csv"),
    nc.read_swc: dict(path="cell.swc"),
    nc.simulate: dict(model=HH, stimulus=10.0, duration=1.0),
    nc.sweep: dict(model=LIF, stimulus=nc.Constant([300, 400]), duration=1.0),
    analysis.adaptation_index: SPIKES,
    analysis.bifurcations: dict(
        model=nc.PersistentSodium(), parameter="current", span=(0, 20)
    ),
    analysis.bursts: SPIKES | dict(max_interval=10.0),
    analysis.cv: SPIKES,
    analysis.equilibria: dict(model=PLANAR),
    analysis.excitability_class: dict(model=LIF, duration=100.0),
    analysis.fano_factor: SPIKES,
    analysis.fi_curve: dict(model=LIF, currents=[300, 400], duration=50.0),
    analysis.intervals: SPIKES,
    analysis.lyapunov_exponent: dict(model=PLANAR, duration=20.0, transient=5.0),
    analysis.phase_plane: dict(model=nc.FitzHughNagumo(), duration=5.0),
    analysis.phase_response: dict(model=LIF, current=400.0, points=4),
    analysis.psth: SPIKES | dict(width=10.0),
    analysis.resting_state: dict(model=PLANAR),
    analysis.rheobase: dict(model=LIF, duration=20.0),
    analysis.voltage_clamp: dict(model=HH, voltages=[-40, 0], duration=1.0),
    automata.Automaton: dict(rule=RING, table=[[0, 1, 1], [1, 0, 0]]),
    automata.Excitable: dict(rule=RING),
    automata.ThresholdUnits: dict(rule=RING),
    automata.hebbian: dict(patterns=[[1, -1, 1], [1, 1, -1]]),
    biophysics.attenuation: dict(x=10.0, space_constant=100.0),
    biophysics.cable_charging: dict(x=10.0, t=1.0, space_constant=100.0, tau=10.0),
    biophysics.charging: dict(t=1.0, current=10.0, resistance=100.0, tau=10.0),
    biophysics.donnan: dict(outside=100.0, fixed_charge=-50.0, temperature=37.0),
    biophysics.drift_flux: dict(
        mobility=1.0, valence=1, concentration=10.0, voltage_gradient=1.0
    ),
    biophysics.einstein_diffusion: dict(mobility=1.0, temperature=37.0),
    biophysics.eyring_current: ION | dict(v=-20.0, permeability=1e-5),
    biophysics.fick_flux: dict(diffusion=1.0, gradient=1.0),
    biophysics.ghk_current: ION | dict(v=-20.0, permeability=1e-5),
    biophysics.ghk_potential: IONS | dict(valence=[1, 1]),
    biophysics.input_resistance: dict(r_membrane=1e4, area=1e3),
    biophysics.nernst: ION,
    biophysics.nernst_planck_current: FLUX,
    biophysics.nernst_planck_flux: FLUX,
    biophysics.ohmic_current: dict(v=-20.0, g=1.0, e=-80.0),
    biophysics.pump_potential: IONS,
    biophysics.relaxation: dict(t=1.0, initial=0.0, final=1.0, tau=2.0),
    biophysics.resting_potential: dict(g=[1.0, 0.1], e=[-90.0, 50.0]),
    biophysics.space_constant: dict(r_membrane=1e4, r_axial=100.0, diameter=1.0),
    biophysics.thermal_voltage: dict(temperature=37.0),
    biophysics.time_constant: dict(r_membrane=1e4),
    biophysics.transport_energy: dict(
        v=-70.0, inward=[1], inside=[10], outside=[145], valence=[1], temperature=37
    ),
    rates.boltzmann: dict(half=-40.0, slope=5.0),
    rates.gaussian: dict(base=1.0, amplitude=4.0, peak=-60.0, width=20.0),
}
ARGUMENTS |= {getattr(channels, name): dict(g=1.0) for name in channels.__all__}
ARGUMENTS |= {channels.ca_n: {}, channels.ca_p: {}}
for name in set(rates.__all__) - {"boltzmann", "gaussian"}:
    ARGUMENTS[getattr(rates, name)] = dict(v=-60.0)

# Users get these from the library, or derive from them; their methods are below.
NOT_CALLED = {
    *(nc.Rule, nc.Synapse, biophysics.Donnan),
    *(nc.Model, nc.CustomModel, nc.Stimulus, nc.InstabilityError, nc.Interrupted),
    *(nc.Result, nc.CableResult, nc.NetworkResult, nc.Spikes, nc.Protocol),
    *(nc.State, nc.CableState, nc.NetworkState, nc.Population, nc.Projection),
    *(getattr(analysis, name) for name in analysis.__all__ if name[0].isupper()),
    automata.History,
}
OVERRIDDEN = {"initial", "derivatives", "threshold", "reset", "derived"}


def later(make, method):
    """Stand in for a method of a result that takes a while to compute."""
    make = functools.cache(make)
    owner = getattr(analysis, method.split(".")[0])
    function = getattr(owner, method.split(".")[1])

    def call(**arguments):
        return function(make(), **arguments)

    call.__signature__ = inspect.signature(functools.partial(function, None))
    return call, {}


def analysed(function, **changes):
    return functools.cache(lambda: function(**ARGUMENTS[function] | changes))


ANALYSED = {
    "Bursts.plot": analysed(analysis.bursts),
    "Clamp.plot": analysed(analysis.voltage_clamp),
    "Clamp.plot_gates": analysed(analysis.voltage_clamp),
    "Clamp.plot_iv": analysed(analysis.voltage_clamp),
    "Diagram.plot": analysed(analysis.bifurcations),
    "FICurve.plot": analysed(analysis.fi_curve),
    "Lyapunov.plot": analysed(analysis.lyapunov_exponent),
    "PSTH.plot": analysed(analysis.psth),
    "PhaseLine.plot": analysed(analysis.phase_plane, model=LIF, duration=None),
    "PhasePlane.plot": analysed(analysis.phase_plane),
    "PhaseResponse.plot": analysed(analysis.phase_response),
}

# By the class that defines them.
METHODS = {name: later(make, name) for name, make in ANALYSED.items()} | {
    "CableCell.input_resistance": (CABLE.input_resistance, {}),
    "CableCell.transfer_resistance": (
        CABLE.transfer_resistance,
        dict(source=TIP, target=SHAPE.soma),
    ),
    "CableResult.plot": (CABLE_RUN.plot, {}),
    "CableResult.plot_morphology": (CABLE_RUN.plot_morphology, {}),
    "CableResult.plot_path": (CABLE_RUN.plot_path, {}),
    "CableResult.spikes_at": (CABLE_RUN.spikes_at, dict(site=TIP)),
    "CableState.__getitem__": (CABLE_RUN.state.__getitem__, dict(name="v")),
    "Discrete.run": (HISTORY.model.run, dict(initial=[1, 0, 0, 0], steps=2)),
    "FitzHughNagumo.classical": (nc.FitzHughNagumo.classical, {}),
    "History.plot": (HISTORY.plot, {}),
    "History.save": (HISTORY.save, dict(path="out.npz")),
    "Model.initial_state": (HH.initial_state, dict(values={"v": -60.0})),
    "Model.preset": (nc.AdEx.preset, dict(name="delayed_bursting", b=1.0)),
    "Model.presets": (HH.presets, {}),
    "Model.protocol": (nc.AdEx.protocol, dict(name="delayed_bursting")),
    "Model.rhs": (HH.rhs, dict(state=HH.initial_state())),
    "Morphology.add_branch": (BALL.add_branch, dict(parent=0, length=50, diameter=1)),
    "Morphology.at": (SHAPE.at, dict(branch=1)),
    "Morphology.branches": (SHAPE.branches, {}),
    "Morphology.cylinder": (SHAPE.cylinder, dict(length=50.0, diameter=1.0)),
    "Morphology.distance": (SHAPE.distance, dict(site=TIP)),
    "Morphology.plot": (SHAPE.plot, {}),
    "Morphology.sphere": (SHAPE.sphere, dict(diameter=10.0)),
    "Morphology.tips": (SHAPE.tips, {}),
    "Morphology.toward": (SHAPE.toward, dict(site=TIP, distance=50.0)),
    "Network.add": (add, dict(name="a", model=LIF, size=2)),
    "Network.connect": (
        connect,
        dict(source="a", target="a", synapse=SYNAPSE, rule=nc.Random(0.5), weight=0.5),
    ),
    "NetworkResult.__getitem__": (NETWORK_RUN.__getitem__, dict(population="a")),
    "NetworkResult.delays": (NETWORK_RUN.delays, dict(projection=WIRED.projections[0])),
    "NetworkResult.plot": (NETWORK_RUN.plot, {}),
    "NetworkResult.weights": (
        NETWORK_RUN.weights,
        dict(projection=WIRED.projections[0]),
    ),
    "NetworkState.__getitem__": (NETWORK_RUN.state.__getitem__, dict(name="a")),
    "Output.save": (RUN.save, dict(path="out.npz")),
    "Output.to_csv": (RUN.to_csv, dict(path="out.csv")),
    "Output.to_neo": (RUN.to_neo, {}),
    "Output.to_nwb": (RUN.to_nwb, dict(path="out.nwb")),
    "Output.to_xarray": (RUN.to_xarray, {}),
    "Pool.calcium": (nc.Pool.calcium, dict(tau=80.0)),
    "Pool.sodium": (nc.Pool.sodium, dict(inside=10.0)),
    "Result.__getitem__": (RUN.__getitem__, dict(name="v")),
    "Result.plot": (RUN.plot, {}),
    "Spikes.__getitem__": (RUN.spikes.__getitem__, dict(cell=0)),
    "State.__getitem__": (RUN.state.__getitem__, dict(name="v")),
    "Stimulus.__add__": (nc.Step(1).__add__, dict(other=1.0)),
    "Stimulus.__mul__": (nc.Step(2).__mul__, dict(factor=2.0)),
    "Stimulus.__truediv__": (nc.Step(2).__truediv__, dict(divisor=2.0)),
    "Value.replace": (HH.replace, dict(c=2.0)),
    "Waveform.per_area": (WAVE.per_area, dict(um2=100.0)),
    "Waveform.replace": (WAVE.replace, dict(values=[1.0, 2.0, 3.0])),
}

# The same entries, on paths of their own.
VARIANTS = {
    "CustomModel": (MyAdEx, {}),
    "Channel stochastic": (nc.Channel, ARGUMENTS[nc.Channel] | dict(count=100)),
    "Channel GHK": (nc.Channel, dict(permeability=1e-5, ion="ca", temperature=20.0)),
    "Gate inf": (nc.Gate, dict(name="n", inf=rates.n_inf, tau=2.0)),
    "GIF escape": (nc.GIF, dict(escape_rate=10.0)),
    "Pulses times": (nc.Pulses, dict(amplitude=1.0, width=0.1, times=[0.2, 0.6])),
    "Waveform times": (nc.Waveform, dict(values=[0.0, 1.0], times=[0.0, 0.5])),
    "Network.add source": (add, dict(name="a", model=nc.SpikeTimes([[0.5], [1.0]]))),
    "Network.connect Poisson": (
        connect,
        dict(source=nc.Poisson(500), target="a", synapse=SYNAPSE, weight=0.5),
    ),
    "Network.connect matrix": (
        connect,
        dict(source="a", target="a", synapse=nc.DeltaSynapse(), weight=np.eye(4)),
    ),
    "simulate dt": (nc.simulate, dict(model=LIF, duration=1.0, dt=0.1)),
    "simulate continued": (
        nc.simulate,
        dict(model=LIF, duration=1.0, initial=RUN.state),
    ),
    "simulate initial": (
        nc.simulate,
        dict(model=squid(100), duration=1.0, initial={"v": -60.0}),
    ),
    "simulate network": (
        nc.simulate,
        dict(model=WIRED, duration=1.0, record={"a": "v"}),
    ),
    "simulate cable": (
        nc.simulate,
        dict(model=CABLE, stimulus={TIP: 10.0}, duration=1.0, initial={"v": -60.0}),
    ),
    "sweep cable": (nc.sweep, dict(model=CABLE, duration=0.1)),
    "cv train": (analysis.cv, dict(spikes=[1.0, 2.0, 4.0])),
    "psth train": (analysis.psth, dict(spikes=[1.0, 2.0, 4.0], width=1.0)),
    "equilibria bounded": (
        analysis.equilibria,
        dict(model=PLANAR, bounds={"v": (-80.0, 0.0)}, frozen={"n": 0.1}),
    ),
}

PUBLIC = {
    f"{module.__name__}.{name}".removeprefix("neurocy."): item
    for module in MODULES
    for name in module.__all__
    if callable(item := getattr(module, name))
}
ENTRIES = METHODS | VARIANTS
ENTRIES |= {
    name: (item, ARGUMENTS.get(item, {}))
    for name, item in PUBLIC.items()
    if item not in NOT_CALLED
}
