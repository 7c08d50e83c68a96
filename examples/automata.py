"""Hopfield recall from a noisy cue, and a Greenberg-Hastings spiral."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc

rng = np.random.default_rng(1)
y, x = np.indices((24, 24)) - 11.5
patterns = np.where([np.hypot(x, y) // 4 % 2 == 0, x // 4 % 2 == 0, x * y > 0], 1, -1)
memory = nc.automata.ThresholdUnits(
    weight=nc.automata.hebbian(patterns), signed=True, update="asynchronous"
)
cue = patterns[0] * rng.choice([-1, 1], (24, 24), p=[0.35, 0.65])
recall = memory.run(cue, steps=3, seed=1).states

start = np.zeros((80, 80))
start[40, :40], start[41:45, :40] = 1, np.arange(2, 6)[:, None]
medium = nc.automata.Excitable(nc.Lattice((80, 80), diagonals=True), refractory=4)

figure, axes = plt.subplots(1, 3, figsize=(11, 3.6), layout="constrained")
for ax, state, title in zip(axes, recall[[0, -1]], ["cue", "recalled"], strict=False):
    ax.imshow(state, cmap="gray")
    ax.set(title=title, xticks=[], yticks=[])
medium.run(start, steps=60).plot(axes[2])
save(figure, "automata")
