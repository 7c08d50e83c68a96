"""Populations, sources of spikes, and the connections between them."""
