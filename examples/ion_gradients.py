"""What the gradients of a mammalian cell give, and what it takes to keep them."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

from neurocy import biophysics as bio

# Inside and outside in mM, and the valence.
IONS = {"K": (140, 5, 1), "Na": (15, 145, 1), "Cl": (4, 110, -1), "Ca": (1e-4, 2, 2)}


def gradients(*names):
    inside, outside, valence = np.transpose([IONS[name] for name in names])
    return dict(inside=inside, outside=outside, valence=valence, temperature=37)


for name, e in zip(IONS, bio.nernst(**gradients(*IONS)), strict=True):
    print(f"E_{name} = {e:.1f} mV")

figure, (rest, work) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
share, three = np.logspace(-3, 2, 101), gradients("K", "Na", "Cl")
weights = 1, share, 0.45
rest.plot(
    share, bio.ghk_potential(permeability=weights, **three), label="constant field"
)
linear = bio.resting_potential(g=weights, e=bio.nernst(**three))
rest.plot(share, linear, label="linear")
rest.set(xscale="log", ylabel="resting potential (mV)")
rest.set_xlabel("sodium's permeability or conductance, over potassium's")

v = np.linspace(-100, 40, 141)
carriers = {
    "Na-K pump": {"Na": -3, "K": 2},
    "Na-Ca exchanger": {"Na": 3, "Ca": -1},
    "K-Cl co-transporter": {"K": -1, "Cl": -1},
    "Na-K-2Cl co-transporter": {"Na": 1, "K": 1, "Cl": 2},
}
for name, cycle in carriers.items():
    energy = bio.transport_energy(v, inward=cycle.values(), **gradients(*cycle))
    work.plot(v, energy, label=name)
work.set(xlabel="v (mV)", ylabel="work per cycle (kJ/mol)")
rest.legend(frameon=False)
work.legend(frameon=False, loc=(0.02, 0.47))
save(figure, "ion_gradients")
