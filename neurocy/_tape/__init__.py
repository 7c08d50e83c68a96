"""From Python arithmetic to the tapes that the compiled interpreter runs.

`tracing` calls users' methods with `symbols`, which record a `graph`. A `mechanism`
names such graphs. `slopes` differentiates them, `lowering` turns them into fused
instructions, and `assembly` packs those. `point_cell` makes a neuron of a mechanism.
"""
