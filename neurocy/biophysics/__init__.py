"""The biophysics of membranes, as vectorised formulas.

Arguments broadcast as in NumPy. Potentials are inside minus outside, and membrane
currents are positive outward. The formulas for ions and currents also work inside the
equations of a `CustomModel`.
"""

from neurocy.biophysics._currents import (
    eyring_current,
    ghk_current,
    ghk_potential,
    ohmic_current,
    pump_potential,
    resting_potential,
    transport_energy,
)
from neurocy.biophysics._electrodiffusion import (
    FARADAY,
    GAS_CONSTANT,
    Donnan,
    donnan,
    drift_flux,
    einstein_diffusion,
    fick_flux,
    nernst,
    nernst_planck_current,
    nernst_planck_flux,
    thermal_voltage,
)
from neurocy.biophysics._passive import (
    attenuation,
    cable_charging,
    charging,
    input_resistance,
    relaxation,
    space_constant,
    time_constant,
)

__all__ = [
    "FARADAY",
    "GAS_CONSTANT",
    "Donnan",
    "attenuation",
    "cable_charging",
    "charging",
    "donnan",
    "drift_flux",
    "einstein_diffusion",
    "eyring_current",
    "fick_flux",
    "ghk_current",
    "ghk_potential",
    "input_resistance",
    "nernst",
    "nernst_planck_current",
    "nernst_planck_flux",
    "ohmic_current",
    "pump_potential",
    "relaxation",
    "resting_potential",
    "space_constant",
    "thermal_voltage",
    "time_constant",
    "transport_energy",
]
