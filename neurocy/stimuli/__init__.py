"""Currents to inject."""

from neurocy.stimuli._base import Constant, Stimulus
from neurocy.stimuli._noise import OUNoise, WhiteNoise
from neurocy.stimuli._protocols import Chirp, Pulses, Ramp, Sine, Step
from neurocy.stimuli._waveform import Waveform

__all__ = [
    "Chirp",
    "Constant",
    "OUNoise",
    "Pulses",
    "Ramp",
    "Sine",
    "Step",
    "Stimulus",
    "Waveform",
    "WhiteNoise",
]
