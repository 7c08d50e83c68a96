"""The cortical and thalamic cell types of Izhikevich (2003)."""

from _figures import draw_protocols, save

import neurocy as nc

names = nc.Izhikevich.presets()[:8]
save(
    draw_protocols({name: (nc.Izhikevich, name) for name in names}), "izhikevich_types"
)
