"""I-V curves of three laws of permeation, and the passive responses of a membrane."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

from neurocy import biophysics as bio

figure, axes = plt.subplots(2, 2, figsize=(9, 6.5), layout="constrained")
(laws, rectification), (in_time, in_space) = axes

v = np.linspace(-120, 60, 181)
potassium = dict(inside=140, outside=5, valence=1, temperature=37)
laws.plot(v, bio.ohmic_current(v, g=0.2, e=bio.nernst(**potassium)), label="ohmic")
laws.plot(v, bio.ghk_current(v, permeability=1e-6, **potassium), label="GHK")
laws.plot(v, bio.eyring_current(v, permeability=1e-6, **potassium), label="one barrier")
laws.set_title("potassium")
for outside in 5, 40, 140, 400:
    ions = potassium | {"outside": outside}
    current = bio.ghk_current(v, permeability=1e-6, **ions)
    rectification.plot(v, current, label=f"{outside} mM outside")
rectification.set_title("GHK, 140 mM inside")
for ax in laws, rectification:
    ax.axhline(0, color="0.8", zorder=0)
    ax.set(xlabel="v (mV)", ylabel="outward current (µA/cm²)")

tau = bio.time_constant(r_membrane=20_000)
length = bio.space_constant(r_membrane=20_000, r_axial=100, diameter=2)
t, x = np.linspace(0, 100, 201), np.linspace(0, 2000, 201)
in_time.plot(
    t, bio.charging(t, current=1, resistance=1000, tau=tau), label="compact cell"
)
for place in 0, 500, 1000:
    rise = bio.cable_charging(place, t, space_constant=length, tau=tau)
    in_time.plot(t, rise, label=f"cable, at {place} µm")
in_time.set(xlabel="time (ms)", ylabel="relative deflection", title=f"tau = {tau:g} ms")
in_space.plot(x, bio.attenuation(x, space_constant=length), label="without end")
sealed = bio.attenuation(x[:101], space_constant=length, length=1000)
in_space.plot(x[:101], sealed, label="sealed at 1000 µm")
in_space.set(
    xlabel="x (µm)", ylabel="relative deflection", title=f"lambda = {length:g} µm"
)
for ax in axes.flat:
    ax.legend(frameon=False)
save(figure, "biophysics")
