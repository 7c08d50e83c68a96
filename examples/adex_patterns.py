"""The eight firing patterns of the adaptive exponential integrate-and-fire neuron."""

from _figures import draw_protocols, save

import neurocy as nc

panels = {name: (nc.AdEx, name) for name in nc.AdEx.presets()}
save(draw_protocols(panels), "adex_patterns")
