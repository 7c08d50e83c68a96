"""Point-neuron models."""

from neurocy.models._adaptive import GIF, Adaptation, AdaptiveIF
from neurocy.models._base import Model, Protocol
from neurocy.models._hodgkin_huxley import (
    HodgkinHuxley,
    HodgkinHuxley2D,
    HodgkinHuxley3D,
)
from neurocy.models._izhikevich import Izhikevich
from neurocy.models._kernels import ExponentialKernel, SampledKernel
from neurocy.models._leaky import LIF, Passive, PerfectIF
from neurocy.models._planar import INapIK, MorrisLecar, PersistentSodium
from neurocy.models._polynomial import FitzHughNagumo, HindmarshRose
from neurocy.models._spike_response import SRM
from neurocy.models._upswing import AdEx, ExponentialIF, QuadraticIF

__all__ = [
    "GIF",
    "LIF",
    "SRM",
    "AdEx",
    "Adaptation",
    "AdaptiveIF",
    "ExponentialIF",
    "ExponentialKernel",
    "FitzHughNagumo",
    "HindmarshRose",
    "HodgkinHuxley",
    "HodgkinHuxley2D",
    "HodgkinHuxley3D",
    "INapIK",
    "Izhikevich",
    "Model",
    "MorrisLecar",
    "Passive",
    "PerfectIF",
    "PersistentSodium",
    "Protocol",
    "QuadraticIF",
    "SampledKernel",
]
