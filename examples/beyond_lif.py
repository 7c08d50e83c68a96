"""Adaptation, bursting, stuttering and rebound, beside a LIF that has none."""

import matplotlib.pyplot as plt
from _figures import draw_voltage, save

import neurocy as nc

behaviours = [
    (nc.AdaptiveIF, "adapting"),
    (nc.AdaptiveIF, "bursting"),
    (nc.GIF, "stuttering"),
    (nc.AdaptiveIF, "rebound"),
]
figure, rows = plt.subplots(4, 2, figsize=(10, 7), sharey="row", layout="constrained")
for axes, (model, name) in zip(rows, behaviours, strict=True):
    cell = model.preset(name)
    plain = nc.LIF(e_leak=cell.e_leak, v_reset=cell.v_reset)
    stimulus, duration, *_ = model.protocol(name)
    titles = f"{model.__name__}: {name}", "LIF, same stimulus"
    for ax, each, title in zip(axes, (cell, plain), titles, strict=True):
        run = nc.simulate(each, stimulus, duration=duration, seed=1)
        draw_voltage(run, ax, title)
save(figure, "beyond_lif")
