"""How ions move, and where they come to equilibrium."""

from typing import Any, NamedTuple

import numpy as np

from neurocy.biophysics._quantities import (
    above,
    charge_number,
    formula,
    not_negative,
    real,
)

FARADAY = 96485.33212331001
"""The Faraday constant in C/mol."""

GAS_CONSTANT = 8.31446261815324
"""The molar gas constant in J/(mol·K)."""


@formula
def thermal_voltage(temperature: Any) -> Any:
    """Return ``RT/F``, which equals ``kT/q``, in mV.

    Parameters
    ----------
    temperature : float or array_like
        In °C.
    """
    kelvin = above(temperature, "temperature", -273.15) + 273.15
    return 1000.0 * GAS_CONSTANT / FARADAY * kelvin


@formula
def fick_flux(*, diffusion: Any, gradient: Any) -> Any:
    """Return the flux of Fick's law, ``-D dc/dx``, in mM·µm/ms.

    Parameters
    ----------
    diffusion : float or array_like
        D in µm²/ms; 1 µm²/ms is 1e-5 cm²/s.
    gradient : float or array_like
        dc/dx in mM/µm.
    """
    return -not_negative(diffusion, "diffusion") * real(gradient, "gradient")


@formula
def drift_flux(
    *, mobility: Any, valence: Any, concentration: Any, voltage_gradient: Any
) -> Any:
    """Return the flux in an electric field, ``-mu z c dV/dx``, in mM·µm/ms.

    Parameters
    ----------
    mobility : float or array_like
        mu in µm²/(ms·mV), for one elementary charge.
    valence : int or array_like
    concentration : float or array_like
        In mM.
    voltage_gradient : float or array_like
        dV/dx in mV/µm.
    """
    speed = not_negative(mobility, "mobility") * charge_number(valence)
    field = -real(voltage_gradient, "voltage_gradient")
    return speed * field * above(concentration, "concentration")


@formula
def einstein_diffusion(*, mobility: Any, temperature: Any) -> Any:
    """Return D in µm²/ms by Einstein's relation, ``D = mu kT/q``.

    Parameters
    ----------
    mobility : float or array_like
        mu in µm²/(ms·mV), for one elementary charge.
    temperature : float or array_like
        In °C.
    """
    return not_negative(mobility, "mobility") * thermal_voltage(temperature)


@formula
def nernst_planck_flux(
    *,
    diffusion: Any,
    valence: Any,
    concentration: Any,
    gradient: Any,
    voltage_gradient: Any,
    temperature: Any,
) -> Any:
    """Return diffusion plus drift, ``-D (dc/dx + z c F/RT dV/dx)``, in mM·µm/ms.

    Parameters
    ----------
    diffusion : float or array_like
        D in µm²/ms.
    valence : int or array_like
    concentration : float or array_like
        In mM.
    gradient, voltage_gradient : float or array_like
        dc/dx in mM/µm, and dV/dx in mV/µm.
    temperature : float or array_like
        In °C.

    References
    ----------
    MacGregor and Lewis (1977), Neural Modeling, chapter 3.
    """
    return fick_flux(diffusion=diffusion, gradient=gradient) + drift_flux(
        mobility=real(diffusion, "diffusion") / thermal_voltage(temperature),
        valence=valence,
        concentration=concentration,
        voltage_gradient=voltage_gradient,
    )


@formula
def nernst_planck_current(
    *,
    diffusion: Any,
    valence: Any,
    concentration: Any,
    gradient: Any,
    voltage_gradient: Any,
    temperature: Any,
) -> Any:
    """Return the current density ``z F J`` along x, in µA/cm².

    The parameters are those of `nernst_planck_flux`, which gives J.
    """
    flux = nernst_planck_flux(
        diffusion=diffusion,
        valence=valence,
        concentration=concentration,
        gradient=gradient,
        voltage_gradient=voltage_gradient,
        temperature=temperature,
    )
    return 0.1 * FARADAY * charge_number(valence) * flux


@formula
def nernst(*, inside: Any, outside: Any, valence: Any, temperature: Any) -> Any:
    """Return an ion's equilibrium potential, ``RT/zF ln(outside / inside)``, in mV.

    Parameters
    ----------
    inside, outside : float or array_like
        Concentrations in mM.
    valence : int or array_like
    temperature : float or array_like
        In °C.

    References
    ----------
    Malmivuo and Plonsey, Bioelectromagnetism, chapter 3.

    Examples
    --------
    >>> round(float(nernst(inside=140, outside=5, valence=1, temperature=37)), 2)
    -89.06
    """
    ratio = above(outside, "outside") / above(inside, "inside")
    return thermal_voltage(temperature) / charge_number(valence) * np.log(ratio)


class Donnan(NamedTuple):
    """A Donnan equilibrium. `donnan` returns it; it is not constructed directly.

    Attributes
    ----------
    cation, anion : float or ndarray
        The concentrations inside, in mM.
    potential : float or ndarray
        In mV.
    """

    cation: Any
    anion: Any
    potential: Any


@formula
def donnan(*, outside: Any, fixed_charge: Any, temperature: Any) -> Donnan:
    """Return the equilibrium of a salt such as KCl across a membrane that traps charge.

    Inside, ``cation * anion = outside²`` and ``cation - anion + fixed_charge = 0``.

    Parameters
    ----------
    outside : float or array_like
        The salt's concentration in the bath, in mM. Both its ions are monovalent.
    fixed_charge : float or array_like
        The trapped charge inside in mM of elementary charges; negative for proteins.
    temperature : float or array_like
        In °C.

    References
    ----------
    Donnan (1911).
    """
    salt = above(outside, "outside")
    ratio = np.exp(np.arcsinh(-real(fixed_charge, "fixed_charge") / (2 * salt)))
    cation = salt * ratio
    potential = nernst(inside=cation, outside=salt, valence=1, temperature=temperature)
    return Donnan(cation, salt / ratio, potential)
