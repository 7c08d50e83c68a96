"""A model as a vector field: its sizes, its conserved sums, and runs of it."""
