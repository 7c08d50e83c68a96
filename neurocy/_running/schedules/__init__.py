"""The two ways to take groups through time: `apart`, and with links `together`."""
