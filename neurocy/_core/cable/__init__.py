"""Cable cells: membranes by region, inputs, the tree solver and the time loop."""
