"""Fast, accurate simulation of neuron models.

>>> import neurocy as nc
>>> pulse = nc.Step(6.5, start=60, stop=190)
>>> run = nc.simulate(nc.HodgkinHuxley(), pulse, duration=250)
>>> int(run.spikes.counts)
8
"""

from neurocy import _core, rates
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
from neurocy.running.errors import InstabilityError, Interrupted
from neurocy.running.recording import Recorder
from neurocy.running.result import Result
from neurocy.running.simulation import simulate
from neurocy.running.spikes import Spikes
from neurocy.running.state import State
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

__all__ = [
    "GIF",
    "LIF",
    "SRM",
    "AdEx",
    "Adaptation",
    "AdaptiveIF",
    "Chirp",
    "Constant",
    "ExponentialIF",
    "ExponentialKernel",
    "FitzHughNagumo",
    "HindmarshRose",
    "HodgkinHuxley",
    "HodgkinHuxley2D",
    "HodgkinHuxley3D",
    "INapIK",
    "InstabilityError",
    "Interrupted",
    "Izhikevich",
    "Model",
    "MorrisLecar",
    "OUNoise",
    "Passive",
    "PerfectIF",
    "PersistentSodium",
    "Protocol",
    "Pulses",
    "QuadraticIF",
    "Ramp",
    "Recorder",
    "Result",
    "SampledKernel",
    "Sine",
    "Spikes",
    "State",
    "Step",
    "Stimulus",
    "Waveform",
    "WhiteNoise",
    "cpu_path",
    "rates",
    "read_stimulus",
    "simulate",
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
