"""Every type that a file can hold, under the name that it has there.

Files outlive releases. So a name here and the names of its fields never change,
whatever becomes of the class, and a field that is added needs a default.
"""

from __future__ import annotations

import neurocy as nc
from neurocy._values import Value
from neurocy.cable._regions import Graded
from neurocy.io.archive import _model_kinds, _network_kinds, _run_kinds
from neurocy.io.archive._encoding import Kind, value_kind
from neurocy.models._kernels import SampledFunction
from neurocy.network._sources import RandomSender, TimedSender
from neurocy.network._wiring import DrawnValues
from neurocy.stimuli._base import Scaled, Sum
from neurocy.stimuli._shared import SharedSweeps

_VALUES: dict[str, type[Value]] = {
    # Models and their parts
    "AdEx": nc.AdEx,
    "Adaptation": nc.Adaptation,
    "AdaptiveIF": nc.AdaptiveIF,
    "Channel": nc.Channel,
    "ExponentialIF": nc.ExponentialIF,
    "ExponentialKernel": nc.ExponentialKernel,
    "FitzHughNagumo": nc.FitzHughNagumo,
    "GIF": nc.GIF,
    "Gate": nc.Gate,
    "HindmarshRose": nc.HindmarshRose,
    "HodgkinHuxley": nc.HodgkinHuxley,
    "HodgkinHuxley2D": nc.HodgkinHuxley2D,
    "HodgkinHuxley3D": nc.HodgkinHuxley3D,
    "INapIK": nc.INapIK,
    "Izhikevich": nc.Izhikevich,
    "LIF": nc.LIF,
    "Membrane": nc.Membrane,
    "MorrisLecar": nc.MorrisLecar,
    "Passive": nc.Passive,
    "PerfectIF": nc.PerfectIF,
    "PersistentSodium": nc.PersistentSodium,
    "Pool": nc.Pool,
    "QuadraticIF": nc.QuadraticIF,
    "SRM": nc.SRM,
    "SampledFunction": SampledFunction,
    "SampledKernel": nc.SampledKernel,
    "Scheme": nc.Scheme,
    # Stimuli and recording
    "Chirp": nc.Chirp,
    "Constant": nc.Constant,
    "OUNoise": nc.OUNoise,
    "Pulses": nc.Pulses,
    "Ramp": nc.Ramp,
    "Recorder": nc.Recorder,
    "Scaled": Scaled,
    "SharedSweeps": SharedSweeps,
    "Sine": nc.Sine,
    "Step": nc.Step,
    "Sum": Sum,
    "Waveform": nc.Waveform,
    "WhiteNoise": nc.WhiteNoise,
    # Networks
    "AMPA": nc.AMPA,
    "AllToAll": nc.AllToAll,
    "AlphaSynapse": nc.AlphaSynapse,
    "DeltaSynapse": nc.DeltaSynapse,
    "DoubleExponentialSynapse": nc.DoubleExponentialSynapse,
    "DrawnValues": DrawnValues,
    "ExponentialSynapse": nc.ExponentialSynapse,
    "FixedInDegree": nc.FixedInDegree,
    "GABA_A": nc.GABA_A,
    "GABA_B": nc.GABA_B,
    "GapJunction": nc.GapJunction,
    "Lattice": nc.Lattice,
    "NMDA": nc.NMDA,
    "OneToOne": nc.OneToOne,
    "Poisson": nc.Poisson,
    "PoissonPopulation": RandomSender,
    "Quantal": nc.Quantal,
    "Random": nc.Random,
    "STDP": nc.STDP,
    "SpikeTimesPopulation": TimedSender,
    "TransmitterPulse": nc.TransmitterPulse,
    "TransmitterSigmoid": nc.TransmitterSigmoid,
    "TsodyksMarkram": nc.TsodyksMarkram,
    # Cable cells
    "CableCell": nc.CableCell,
    "Graded": Graded,
    "Morphology": nc.Morphology,
    "Site": nc.Site,
    "SynapticInput": nc.SynapticInput,
    "VoltageClamp": nc.VoltageClamp,
    # Automata
    "Automaton": nc.automata.Automaton,
    "Excitable": nc.automata.Excitable,
    "ThresholdUnits": nc.automata.ThresholdUnits,
}

KINDS: list[Kind] = [
    *(value_kind(name, cls) for name, cls in _VALUES.items()),
    *_model_kinds.KINDS,
    *_run_kinds.KINDS,
    *_network_kinds.KINDS,
]
