"""Point cells: blocks, stimuli, events, noise and the time loop."""
