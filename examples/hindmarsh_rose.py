"""Hindmarsh-Rose: a limit cycle at r = 0 and a strange attractor at r = 0.006."""

import matplotlib.pyplot as plt
from _figures import save

import neurocy as nc


def settled(cell, current, duration):
    transient = nc.simulate(cell, current, duration=1000, record=())
    return nc.simulate(
        cell, current, duration=duration, initial=transient.state, record=cell.states
    )


periodic = settled(nc.HindmarshRose(r=0), 0, 100)
chaotic = settled(nc.HindmarshRose(r=0.006), 3.25, 3000)

figure, axes = plt.subplot_mosaic(
    "aab;ccd",
    figsize=(10, 6),
    per_subplot_kw={"d": {"projection": "3d"}},
    layout="constrained",
)
periodic.plot(axes["a"]).set_title("r = 0, I = 0")
axes["b"].plot(periodic["v"], periodic["y"])
axes["b"].set(xlabel="v", ylabel="y")
chaotic.plot(axes["c"]).set(title="r = 0.006, I = 3.25", xlim=(1000, 2500))
axes["d"].plot(chaotic["z"], chaotic["v"], chaotic["y"], linewidth=0.3)
axes["d"].set(xlabel="z", ylabel="v", zlabel="y", xticks=[3.0, 3.2, 3.4])
axes["d"].set_box_aspect(None, zoom=0.85)
save(figure, "hindmarsh_rose")
