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

# Imported on first use, to keep `import neurocy` quick.
_LAZY = {
    "analysis": None,
    "rates": None,
    "biophysics": None,
    "channels": None,
    "exprel": "tape.symbols",
    "CustomModel": "models._custom",
    "Gate": "biophysics._gates",
    "Scheme": "biophysics._gates",
    "Channel": "biophysics._channel",
    "Pool": "biophysics._pool",
    "Membrane": "biophysics._membrane",
}

if TYPE_CHECKING:
    from neurocy import analysis, biophysics, channels, rates
    from neurocy.biophysics._channel import Channel
    from neurocy.biophysics._gates import Gate, Scheme
    from neurocy.biophysics._membrane import Membrane
    from neurocy.biophysics._pool import Pool
    from neurocy.models._custom import CustomModel
    from neurocy.tape.symbols import exprel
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
    "GIF",
    "LIF",
    "SRM",
    "AdEx",
    "Adaptation",
    "AdaptiveIF",
    "Channel",
    "Chirp",
    "Constant",
    "CustomModel",
    "ExponentialIF",
    "ExponentialKernel",
    "FitzHughNagumo",
    "Gate",
    "HindmarshRose",
    "HodgkinHuxley",
    "HodgkinHuxley2D",
    "HodgkinHuxley3D",
    "INapIK",
    "InstabilityError",
    "Interrupted",
    "Izhikevich",
    "Membrane",
    "Model",
    "MorrisLecar",
    "OUNoise",
    "Passive",
    "PerfectIF",
    "PersistentSodium",
    "Pool",
    "Protocol",
    "Pulses",
    "QuadraticIF",
    "Ramp",
    "Recorder",
    "Result",
    "SampledKernel",
    "Scheme",
    "Sine",
    "Spikes",
    "State",
    "Step",
    "Stimulus",
    "Waveform",
    "WhiteNoise",
    "analysis",
    "biophysics",
    "channels",
    "cpu_path",
    "exprel",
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
