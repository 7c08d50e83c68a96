"""The twenty behaviours of Izhikevich (2004), from accurate solutions."""

from _figures import draw_protocols, save

import neurocy as nc

panels = {}
for name in nc.Izhikevich.presets()[8:]:
    if note := nc.Izhikevich.protocol(name).note:
        print(f"* {name}: {note}")
    panels[name + "*" * bool(note)] = nc.Izhikevich, name
save(draw_protocols(panels), "izhikevich_behaviours")
