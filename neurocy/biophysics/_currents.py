"""Currents through open channels, resting potentials, and coupled transport."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from neurocy._checks import as_list, require
from neurocy._tape.symbols import exprel
from neurocy.biophysics._electrodiffusion import FARADAY, nernst, thermal_voltage
from neurocy.biophysics._quantities import (
    above,
    charge_number,
    formula,
    not_negative,
    real,
)


@formula
def ohmic_current(v: Any, *, g: Any, e: Any) -> Any:
    """Return the outward current ``g (v - e)``: µA/cm² for mS/cm², or pA for nS.

    Parameters
    ----------
    v, e : float or array_like
        Membrane and reversal potential in mV.
    g : float or array_like
        The conductance.
    """
    return not_negative(g, "g") * (real(v, "v") - real(e, "e"))


def _permeation(v: Any, permeability: Any, valence: Any, temperature: Any) -> Any:
    """Return P z F in µA/cm² per mM, and the reduced voltage z F v / RT."""
    z = charge_number(valence)
    scale = not_negative(permeability, "permeability") * z * FARADAY
    return scale, real(v, "v") * (z / thermal_voltage(temperature))


@formula
def ghk_current(
    v: Any,
    *,
    permeability: Any,
    inside: Any,
    outside: Any,
    valence: Any,
    temperature: Any,
) -> Any:
    """Return the outward Goldman-Hodgkin-Katz current in µA/cm².

    ::

        I = P z F x (inside - outside exp(-x)) / (1 - exp(-x)),  x = z F v / RT

    At v = 0 it is ``P z F (inside - outside)``.

    Parameters
    ----------
    v : float or array_like
        In mV.
    permeability : float or array_like
        P in cm/s.
    inside, outside : float or array_like
        Concentrations in mM.
    valence : int or array_like
    temperature : float or array_like
        In °C.

    References
    ----------
    Goldman (1943), J Gen Physiol 27:37. Hodgkin and Katz (1949), J Physiol 108:37.
    """
    scale, x = _permeation(v, permeability, valence, temperature)
    efflux = above(inside, "inside") / exprel(-x)
    return scale * (efflux - above(outside, "outside") / exprel(x))


@formula
def eyring_current(
    v: Any,
    *,
    permeability: Any,
    inside: Any,
    outside: Any,
    valence: Any,
    temperature: Any,
    position: Any = 0.5,
) -> Any:
    """Return the outward current over a single energy barrier, in µA/cm².

    ::

        I = P z F (inside exp(d x) - outside exp((d - 1) x)),  x = z F v / RT

    Parameters
    ----------
    v, permeability, inside, outside, valence, temperature : float or array_like
        As for `ghk_current`. P holds the barrier's height, as ``exp(-G / RT)``.
    position : float or array_like
        d, the share of the field between the inside and the barrier. Near 1 the
        current of a cation rectifies outward, and near 0 inward.

    References
    ----------
    Eyring's rate theory. Manning (2026), The energy barrier model in membrane
    biophysics, reviews barrier models.
    """
    d = real(position, "position")
    require((d >= 0) & (d <= 1), d, "position", "from 0 to 1")
    scale, x = _permeation(v, permeability, valence, temperature)
    efflux = above(inside, "inside") * np.exp(d * x)
    return scale * (efflux - above(outside, "outside") * np.exp((d - 1) * x))


def _per_ion(
    **arguments: tuple[Any, Callable[[Any, str], Any]],
) -> list[tuple[Any, ...]]:
    """Check sequences with an entry per ion, and return a tuple for each ion."""
    columns = []
    for name, (values, check) in arguments.items():
        if not isinstance(values, Iterable):
            raise TypeError(f"{name} must have an entry per ion, got {values!r}")
        columns.append([check(value, name) for value in as_list(values, name)])
    if len(set(map(len, columns))) != 1 or not columns[0]:
        pairs = zip(arguments, columns, strict=True)
        sizes = ", ".join(f"{name} {len(column)}" for name, column in pairs)
        raise ValueError(
            f"Each argument needs an entry per ion, but they have: {sizes}"
        )
    return list(zip(*columns, strict=True))


@formula
def resting_potential(*, g: Any, e: Any, pump_current: Any = 0.0) -> Any:
    """Return the linear resting potential ``(sum(g e) - pump_current) / sum(g)`` in mV.

    Parameters
    ----------
    g, e : sequence
        Each ion's conductance and reversal potential (mV). An entry may be an array.
    pump_current : float or array_like
        The net outward current of electrogenic pumps: in µA/cm² for conductances in
        mS/cm², or in pA for nS.
    """
    ions = _per_ion(g=(g, not_negative), e=(e, real))
    total = above(sum(conductance for conductance, _ in ions), "The sum of g")
    return (sum(a * b for a, b in ions) - real(pump_current, "pump_current")) / total


@formula
def ghk_potential(
    *, permeability: Any, inside: Any, outside: Any, valence: Any, temperature: Any
) -> Any:
    """Return the resting potential at which GHK currents cancel, in mV.

    ::

        v = RT/F ln((P_K K_out + P_Na Na_out + P_Cl Cl_in)
                    / (P_K K_in + P_Na Na_in + P_Cl Cl_out))

    Parameters
    ----------
    permeability, inside, outside, valence : sequence
        An entry per ion, which may be an array. Permeabilities may be relative,
        concentrations are in mM, and valences must be 1 or -1.
    temperature : float or array_like
        In °C.

    References
    ----------
    Hodgkin and Katz (1949), J Physiol 108:37.
    """
    entering = leaving = 0.0
    for p, within, beyond, z in _per_ion(
        permeability=(permeability, not_negative),
        inside=(inside, above),
        outside=(outside, above),
        valence=(valence, charge_number),
    ):
        require(np.abs(z) == 1, z, "valence", "1 or -1 for this formula")
        entering = entering + p * np.where(z > 0, beyond, within)
        leaving = leaving + p * np.where(z > 0, within, beyond)
    ratio = entering / above(leaving, "The sum of permeability")
    return thermal_voltage(temperature) * np.log(ratio)


@formula
def pump_potential(
    *, permeability: Any, inside: Any, outside: Any, temperature: Any, ratio: Any = 1.5
) -> Any:
    """Return the steady potential with an electrogenic sodium-potassium pump, in mV.

    ::

        v = RT/F ln((r P_K K_out + P_Na Na_out) / (r P_K K_in + P_Na Na_in))

    Parameters
    ----------
    permeability, inside, outside : pair
        For sodium and then potassium, as in `ghk_potential`.
    temperature : float or array_like
        In °C.
    ratio : float or array_like
        r, the sodium ions pumped out for each potassium ion pumped in.

    References
    ----------
    Mullins and Noda (1963), J Gen Physiol 47:117.
    """
    ions = _per_ion(permeability=(permeability, not_negative))
    if len(ions) != 2:
        raise ValueError("permeability must be a pair: for sodium and for potassium")
    return ghk_potential(
        permeability=(ions[0][0], ions[1][0] * above(ratio, "ratio")),
        inside=inside,
        outside=outside,
        valence=(1, 1),
        temperature=temperature,
    )


@formula
def transport_energy(
    v: Any, *, inward: Any, inside: Any, outside: Any, valence: Any, temperature: Any
) -> Any:
    """Return the work of one cycle of a pump, exchanger or co-transporter, in kJ/mol.

    ::

        G = sum of n (RT ln(inside / outside) + z F v)

    Where G is negative the gradients drive the cycle, and where it is zero the carrier
    reverses. A pump needs that much from ATP, which gives 50 to 60 kJ/mol in a cell.

    Parameters
    ----------
    v : float or array_like
        In mV.
    inward : sequence
        n, how many of each solute a cycle carries into the cell; negative for out of
        it. For sodium and potassium, their pump has ``(-3, 2)``.
    inside, outside, valence : sequence
        An entry per solute, which may be an array. Concentrations are in mM, and the
        valence z is 0 for a solute without charge.
    temperature : float or array_like
        In °C.

    References
    ----------
    Blaustein and Lederer (1999), Physiol Rev 79:763.
    """
    total = 0.0
    for n, within, beyond, z in _per_ion(
        inward=(inward, real),
        inside=(inside, above),
        outside=(outside, above),
        valence=(valence, real),
    ):
        pull = nernst(inside=within, outside=beyond, valence=1, temperature=temperature)
        total = total + n * (z * real(v, "v") - pull)
    return 1e-6 * FARADAY * total
