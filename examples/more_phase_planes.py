"""Bistability, a relaxation oscillator, a fast subsystem, and a model with a reset."""

import matplotlib.pyplot as plt
from _figures import save

import neurocy as nc
from neurocy.analysis import phase_plane

planes = {
    "Morris-Lecar, I = 90": phase_plane(nc.MorrisLecar(), 90),
    "FitzHugh-Nagumo, I = 0.1": phase_plane(nc.FitzHughNagumo(), 0.1),
    "Hindmarsh-Rose with z = 0": phase_plane(nc.HindmarshRose(), frozen={"z": 0}),
    "AdEx, regular bursting": phase_plane(nc.AdEx.preset("regular_bursting"), 210),
}
figure, axes = plt.subplots(2, 2, figsize=(12, 7), layout="constrained")
for ax, (title, plane) in zip(axes.flat, planes.items(), strict=True):
    plane.plot(ax).set_title(title)
save(figure, "more_phase_planes")
