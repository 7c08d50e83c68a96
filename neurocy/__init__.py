"""Fast, accurate simulation of neuron models.

>>> import neurocy as nc
>>> pulse = nc.Step(6.5, start=60, stop=190)
>>> run = nc.simulate(nc.HodgkinHuxley(), pulse, duration=250)
>>> int(run.spikes.counts)
8
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from neurocy import _core
from neurocy._running.errors import InstabilityError, Interrupted
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy._running.selection import Recorder
from neurocy._running.simulation import simulate
from neurocy._running.snapshot import State
from neurocy.io import read_stimulus
from neurocy.models import (
    GIF,
    LIF,
    SRM,
    Adaptation,
    AdaptiveIF,
    AdEx,
    ExponentialIF,
    ExponentialKernel,
    FitzHughNagumo,
    HindmarshRose,
    HodgkinHuxley,
    HodgkinHuxley2D,
    HodgkinHuxley3D,
    INapIK,
    Izhikevich,
    Model,
    MorrisLecar,
    Passive,
    PerfectIF,
    PersistentSodium,
    Protocol,
    QuadraticIF,
    SampledKernel,
)
from neurocy.stimuli import (
    Chirp,
    Constant,
    OUNoise,
    Pulses,
    Ramp,
    Sine,
    Step,
    Stimulus,
    Waveform,
    WhiteNoise,
)

__version__ = "0.1.0"

# Imported on first use, to keep `import neurocy` quick.
_LAZY = {
    "analysis": None,
    "automata": None,
    "rates": None,
    "biophysics": None,
    "channels": None,
    "exprel": "_tape.symbols",
    "load": "io.archive._saving",
    "sweep": "sweeps",
    "CustomModel": "models._custom",
    "Gate": "biophysics._gates",
    "Scheme": "biophysics._gates",
    "Channel": "biophysics._channel",
    "Pool": "biophysics._pool",
    "Membrane": "biophysics._membrane",
    "Network": "network._network",
    "Population": "network._projection",
    "Projection": "network._projection",
    "Rule": "network._rules",
    "AllToAll": "network._rules",
    "OneToOne": "network._rules",
    "Random": "network._rules",
    "FixedInDegree": "network._rules",
    "Lattice": "network._rules",
    "Poisson": "network._sources",
    "SpikeTimes": "network._sources",
    "Synapse": "synapses._base",
    "DeltaSynapse": "synapses._linear",
    "ExponentialSynapse": "synapses._linear",
    "AlphaSynapse": "synapses._linear",
    "DoubleExponentialSynapse": "synapses._linear",
    "AMPA": "synapses._kinetic",
    "GABA_A": "synapses._kinetic",
    "GABA_B": "synapses._kinetic",
    "NMDA": "synapses._kinetic",
    "TransmitterPulse": "synapses._kinetic",
    "TransmitterSigmoid": "synapses._kinetic",
    "GapJunction": "synapses._kinetic",
    "Quantal": "synapses._plasticity",
    "STDP": "synapses._plasticity",
    "TsodyksMarkram": "synapses._plasticity",
    "Morphology": "cable._morphology",
    "Site": "cable._morphology",
    "CableCell": "cable._cell",
    "SynapticInput": "cable._inputs",
    "VoltageClamp": "cable._inputs",
    "read_swc": "io.morphologies._swc",
    "CableResult": "_running.results.cable",
    "CableState": "_running.results.cable",
    "NetworkResult": "_running.results.network",
    "NetworkState": "_running.results.network",
}

if TYPE_CHECKING:
    from neurocy import analysis, automata, biophysics, channels, rates
    from neurocy._running.results.cable import CableResult, CableState
    from neurocy._running.results.network import NetworkResult, NetworkState
    from neurocy._tape.symbols import exprel
    from neurocy.biophysics._channel import Channel
    from neurocy.biophysics._gates import Gate, Scheme
    from neurocy.biophysics._membrane import Membrane
    from neurocy.biophysics._pool import Pool
    from neurocy.cable._cell import CableCell
    from neurocy.cable._inputs import SynapticInput, VoltageClamp
    from neurocy.cable._morphology import Morphology, Site
    from neurocy.io.archive._saving import load
    from neurocy.io.morphologies._swc import read_swc
    from neurocy.models._custom import CustomModel
    from neurocy.network._network import Network
    from neurocy.network._projection import Population, Projection
    from neurocy.network._rules import (
        AllToAll,
        FixedInDegree,
        Lattice,
        OneToOne,
        Random,
        Rule,
    )
    from neurocy.network._sources import Poisson, SpikeTimes
    from neurocy.sweeps import sweep
    from neurocy.synapses._base import Synapse
    from neurocy.synapses._kinetic import (
        AMPA,
        GABA_A,
        GABA_B,
        NMDA,
        GapJunction,
        TransmitterPulse,
        TransmitterSigmoid,
    )
    from neurocy.synapses._linear import (
        AlphaSynapse,
        DeltaSynapse,
        DoubleExponentialSynapse,
        ExponentialSynapse,
    )
    from neurocy.synapses._plasticity import STDP, Quantal, TsodyksMarkram
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            from neurocy._checks import unknown

            raise AttributeError(unknown("name in neurocy:", name, __all__))
        module = _import_module(f"{__name__}.{_LAZY[name] or name}")
        return getattr(module, name) if _LAZY[name] else module

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "AMPA",
    "GABA_A",
    "GABA_B",
    "GIF",
    "LIF",
    "NMDA",
    "SRM",
    "STDP",
    "AdEx",
    "Adaptation",
    "AdaptiveIF",
    "AllToAll",
    "AlphaSynapse",
    "CableCell",
    "CableResult",
    "CableState",
    "Channel",
    "Chirp",
    "Constant",
    "CustomModel",
    "DeltaSynapse",
    "DoubleExponentialSynapse",
    "ExponentialIF",
    "ExponentialKernel",
    "ExponentialSynapse",
    "FitzHughNagumo",
    "FixedInDegree",
    "GapJunction",
    "Gate",
    "HindmarshRose",
    "HodgkinHuxley",
    "HodgkinHuxley2D",
    "HodgkinHuxley3D",
    "INapIK",
    "InstabilityError",
    "Interrupted",
    "Izhikevich",
    "Lattice",
    "Membrane",
    "Model",
    "Morphology",
    "MorrisLecar",
    "Network",
    "NetworkResult",
    "NetworkState",
    "OUNoise",
    "OneToOne",
    "Passive",
    "PerfectIF",
    "PersistentSodium",
    "Poisson",
    "Pool",
    "Population",
    "Projection",
    "Protocol",
    "Pulses",
    "QuadraticIF",
    "Quantal",
    "Ramp",
    "Random",
    "Recorder",
    "Result",
    "Rule",
    "SampledKernel",
    "Scheme",
    "Sine",
    "Site",
    "SpikeTimes",
    "Spikes",
    "State",
    "Step",
    "Stimulus",
    "Synapse",
    "SynapticInput",
    "TransmitterPulse",
    "TransmitterSigmoid",
    "TsodyksMarkram",
    "VoltageClamp",
    "Waveform",
    "WhiteNoise",
    "analysis",
    "automata",
    "biophysics",
    "channels",
    "cpu_path",
    "exprel",
    "load",
    "rates",
    "read_stimulus",
    "read_swc",
    "simulate",
    "sweep",
]


def cpu_path() -> str:
    """Name the instruction set that the kernels use.

    The widest that the processor runs is chosen at import. The environment variable
    ``NEUROCY_CPU`` overrides the choice.

    Returns
    -------
    {"baseline", "avx2", "avx512"}
    """
    return _core.PATH
