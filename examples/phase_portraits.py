"""Phase planes of INa,p + IK, before and after each of its two ways to firing."""

import matplotlib.pyplot as plt
from _figures import save

import neurocy as nc
from neurocy.analysis import phase_plane

figure, axes = plt.subplots(2, 4, figsize=(14, 7), layout="constrained")
bounds = {"v": (-85, 20), "n": (-0.05, 0.8)}
rows = {"high_threshold": (0, 4, 4.75, 6), "low_threshold": (10, 18.5, 21, 27)}
for row, (preset, currents) in zip(axes, rows.items(), strict=True):
    for ax, current in zip(row, currents, strict=True):
        plane = phase_plane(nc.INapIK.preset(preset), current, bounds=bounds)
        plane.plot(ax, legend=False).set_title(
            f"{preset.replace('_', ' ')}, I = {current}"
        )

entries = {line.get_label(): line for ax in axes.flat for line in ax.lines}
figure.legend(
    entries.values(), entries, loc="outside lower center", ncols=6, frameon=False
)
save(figure, "phase_portraits")
