"""How a spike acts on its target, and how that changes with use."""
