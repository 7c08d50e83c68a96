"""How firing begins: at a saddle-node on a circle, a Hopf point or a saddle loop."""

import matplotlib.pyplot as plt
from _figures import save

import neurocy as nc
from neurocy.analysis import bifurcations

cases = {
    "INa,p + IK, high threshold": (nc.INapIK(), (-10, 30)),
    "INa,p + IK, low threshold": (nc.INapIK.preset("low_threshold"), (0, 60)),
    "Morris-Lecar, homoclinic": (nc.MorrisLecar.preset("homoclinic"), (25, 45)),
    "Hodgkin-Huxley": (nc.HodgkinHuxley(), (0, 180)),
}
figure, rows = plt.subplots(4, 2, figsize=(14, 12), layout="constrained")
for (left, right), (title, (cell, span)) in zip(rows, cases.items(), strict=True):
    diagram = bifurcations(cell, "current", span)
    print(title, diagram.points)
    diagram.plot(left).set_title(title)
    diagram.plot(right, variable="frequency")
save(figure, "bifurcation_diagrams")
