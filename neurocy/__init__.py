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

__version__ = "0.2.0"

# Imported on first use, to keep `import neurocy` quick.
_HOMES = {
    "_running.results.cable": "CableResult CableState",
    "_running.results.network": "NetworkResult NetworkState",
    "_tape.symbols": "exprel",
    "biophysics._channel": "Channel",
    "biophysics._gates": "Gate Scheme",
    "biophysics._membrane": "Membrane",
    "biophysics._pool": "Pool",
    "cable._cell": "CableCell",
    "cable._inputs": "SynapticInput VoltageClamp",
    "cable._morphology": "Morphology Site",
    "io.archive._saving": "load",
    "io.morphologies._swc": "read_swc",
    "models._custom": "CustomModel",
    "network._network": "Network",
    "network._projection": "Population Projection",
    "network._rules": "AllToAll FixedInDegree Lattice OneToOne Random Rule",
    "network._sources": "Poisson SpikeTimes",
    "sweeps": "sweep",
    "synapses._base": "Synapse",
    "synapses._kinetic": (
        "AMPA GABA_A GABA_B NMDA GapJunction TransmitterPulse TransmitterSigmoid"
    ),
    "synapses._linear": (
        "AlphaSynapse DeltaSynapse DoubleExponentialSynapse ExponentialSynapse"
    ),
    "synapses._plasticity": "STDP Quantal TsodyksMarkram",
}
_LAZY = dict.fromkeys(["analysis", "automata", "biophysics", "channels", "rates"])
_LAZY |= {name: home for home, names in _HOMES.items() for name in names.split()}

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
