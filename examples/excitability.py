"""Hodgkin's classes 1 and 2: their f-I curves and their phase response curves."""

import matplotlib.pyplot as plt
import numpy as np
from _figures import save

import neurocy as nc
from neurocy import analysis

cases = [
    (nc.MorrisLecar.preset("snlc"), np.linspace(35, 55, 41), 42),
    (nc.HodgkinHuxley(), np.linspace(4, 14, 41), 10),
]
figure, columns = plt.subplots(2, 2, figsize=(9, 6), layout="constrained")
for (top, bottom), (cell, currents, firing) in zip(columns.T, cases, strict=True):
    analysis.fi_curve(cell, currents, duration=4000, hysteresis=True).plot(top)
    top.set_title(f"{type(cell).__name__}: class {analysis.excitability_class(cell)}")
    analysis.phase_response(cell, firing).plot(bottom)
save(figure, "excitability")
