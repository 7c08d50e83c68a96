"""Point-neuron models."""

from neurocy.models._base import Model
from neurocy.models._hodgkin_huxley import HodgkinHuxley
from neurocy.models._leaky import LIF

__all__ = ["LIF", "HodgkinHuxley", "Model"]
