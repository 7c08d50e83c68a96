"""Synapses, the delivery of spikes, wiring, and the automata."""
