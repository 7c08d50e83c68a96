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

# Public classes, which are stored under their own names.
_PUBLIC = """
    AdEx Adaptation AdaptiveIF Channel ExponentialIF ExponentialKernel FitzHughNagumo
    GIF Gate HindmarshRose HodgkinHuxley HodgkinHuxley2D HodgkinHuxley3D INapIK
    Izhikevich LIF Membrane MorrisLecar Passive PerfectIF PersistentSodium Pool
    QuadraticIF SRM SampledKernel Scheme

    Chirp Constant OUNoise Pulses Ramp Recorder Sine Step Waveform WhiteNoise

    AMPA AllToAll AlphaSynapse DeltaSynapse DoubleExponentialSynapse ExponentialSynapse
    FixedInDegree GABA_A GABA_B GapJunction Lattice NMDA OneToOne Poisson Quantal Random
    STDP TransmitterPulse TransmitterSigmoid TsodyksMarkram

    CableCell Morphology Site SynapticInput VoltageClamp
"""
_VALUES: dict[str, type[Value]] = {
    **{name: getattr(nc, name) for name in _PUBLIC.split()},
    "Automaton": nc.automata.Automaton,
    "DrawnValues": DrawnValues,
    "Excitable": nc.automata.Excitable,
    "Graded": Graded,
    "PoissonPopulation": RandomSender,
    "SampledFunction": SampledFunction,
    "Scaled": Scaled,
    "SharedSweeps": SharedSweeps,
    "SpikeTimesPopulation": TimedSender,
    "Sum": Sum,
    "ThresholdUnits": nc.automata.ThresholdUnits,
}

KINDS: list[Kind] = [
    *(value_kind(name, cls) for name, cls in _VALUES.items()),
    *_model_kinds.KINDS,
    *_run_kinds.KINDS,
    *_network_kinds.KINDS,
]
