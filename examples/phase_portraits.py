"""Phase lines of the persistent sodium model, and phase planes of INa,p + IK."""

import matplotlib.pyplot as plt
from _figures import save

import neurocy as nc
from neurocy.analysis import phase_plane

figure, axes = plt.subplots(3, 3, figsize=(12, 10), layout="constrained")
lines = (nc.Passive(), 0), (nc.PersistentSodium(), 0), (nc.PersistentSodium(), 60)
for ax, (cell, current) in zip(axes[0], lines, strict=True):
    phase_plane(cell, current, bounds={"v": (-90, 50)}).plot(ax)
    ax.set_title(f"{type(cell).__name__}, I = {current}")

bounds = {"v": (-85, 20), "n": (-0.05, 0.8)}
rows = {"high_threshold": (0, 4.75, 6), "low_threshold": (10, 18.5, 27)}
for row, (preset, currents) in zip(axes[1:], rows.items(), strict=True):
    for ax, current in zip(row, currents, strict=True):
        plane = phase_plane(nc.INapIK.preset(preset), current, bounds=bounds)
        plane.plot(ax, legend=False).set_title(
            f"{preset.replace('_', ' ')}, I = {current}"
        )

entries = {line.get_label(): line for ax in axes[1:].flat for line in ax.lines}
figure.legend(
    entries.values(), entries, loc="outside lower center", ncols=6, frameon=False
)
save(figure, "phase_portraits")
