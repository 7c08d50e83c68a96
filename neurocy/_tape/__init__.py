"""From Python arithmetic to the tapes that the compiled interpreter runs.

`symbols` records the arithmetic as a graph, `slopes` differentiates it, `lowering`
turns it into fused instructions, and `assembly` packs those for a whole model.
"""
