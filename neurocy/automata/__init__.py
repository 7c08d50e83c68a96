"""Units with a few states, in discrete time, on the connection rules of networks."""

from neurocy.automata._kinds import Automaton, Excitable, ThresholdUnits, hebbian
from neurocy.automata._running import History

__all__ = ["Automaton", "Excitable", "History", "ThresholdUnits", "hebbian"]
