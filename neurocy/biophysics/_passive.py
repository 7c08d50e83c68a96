"""First-order responses, and the passive properties of membranes and cables."""

import math
from typing import Any

import numpy as np

from neurocy._checks import require
from neurocy.biophysics._quantities import above, formula, real


@formula
def time_constant(*, r_membrane: Any, c: Any = 1.0) -> Any:
    """Return the membrane time constant ``R_m C_m`` in ms.

    Parameters
    ----------
    r_membrane : float or array_like
        In Ω·cm², which is 1000 divided by the leak in mS/cm².
    c : float or array_like
        In µF/cm².
    """
    return above(r_membrane, "r_membrane") * above(c, "c") / 1000.0


@formula
def space_constant(*, r_membrane: Any, r_axial: Any, diameter: Any) -> Any:
    """Return a cable's space constant ``sqrt(R_m d / (4 R_a))`` in µm.

    Parameters
    ----------
    r_membrane : float or array_like
        In Ω·cm².
    r_axial : float or array_like
        In Ω·cm.
    diameter : float or array_like
        In µm.

    References
    ----------
    Gerstner et al., Neuronal Dynamics, section 3.2.
    """
    ratio = above(r_membrane, "r_membrane") / above(r_axial, "r_axial")
    return 50.0 * np.sqrt(ratio * above(diameter, "diameter"))


@formula
def input_resistance(*, r_membrane: Any, area: Any) -> Any:
    """Return the resistance ``R_m / S`` of a compact cell in MΩ.

    Parameters
    ----------
    r_membrane : float or array_like
        In Ω·cm².
    area : float or array_like
        In µm².
    """
    return 100.0 * above(r_membrane, "r_membrane") / above(area, "area")


@formula
def relaxation(t: Any, *, initial: Any, final: Any, tau: Any) -> Any:
    """Return ``final + (initial - final) exp(-t / tau)``, a first-order relaxation.

    A gate follows it at a fixed voltage, with ``final = alpha / (alpha + beta)`` and
    ``tau = 1 / (alpha + beta)``; `neurocy.rates` has those of the squid axon.

    Parameters
    ----------
    t : float or array_like
        The time in ms since the change; before that the value is `initial`.
    initial, final : float or array_like
        In any one unit, which is that of the result.
    tau : float or array_like
        In ms.

    References
    ----------
    Hodgkin and Huxley (1952), J Physiol 117:500.
    """
    share = -np.expm1(-np.maximum(real(t, "t"), 0) / above(tau, "tau"))
    initial = real(initial, "initial")
    return initial + (real(final, "final") - initial) * share


@formula
def charging(
    t: Any, *, current: Any, resistance: Any, tau: Any, v_rest: Any = 0.0
) -> Any:
    """Return a compact cell's voltage ``v_rest + R I (1 - exp(-t / tau))`` in mV.

    Parameters
    ----------
    t : float or array_like
        The time in ms since the current began; before that the cell is at rest.
    current, resistance : float or array_like
        In pA and MΩ.
    tau : float or array_like
        In ms.
    v_rest : float or array_like
        In mV.
    """
    final = real(current, "current") * above(resistance, "resistance") / 1000.0
    return real(v_rest, "v_rest") + relaxation(t, initial=0.0, final=final, tau=tau)


@formula
def attenuation(x: Any, *, space_constant: Any, length: Any = math.inf) -> Any:
    """Return the steady deflection at x along a cable, as a share of that at 0.

    It is ``cosh((L - x) / lambda) / cosh(L / lambda)`` with the far end sealed, and
    ``exp(-x / lambda)`` in a cable without end.

    Parameters
    ----------
    x, space_constant, length : float or array_like
        In µm.
    """
    x, end = real(x, "x"), above(length, "length", infinite=True)
    require((x >= 0) & (x <= end), x, "x", "from 0 to length")
    scale = above(space_constant, "space_constant")
    reflection = np.exp((x - 2 * end) / scale)
    return (np.exp(-x / scale) + reflection) / (1 + np.exp(-2 * end / scale))


@formula
def cable_charging(x: Any, t: Any, *, space_constant: Any, tau: Any) -> Any:
    """Return the deflection in an endless cable after a current step at its near end.

    With X = x / lambda and T = t / tau, as a share of the final deflection at x = 0::

        (exp(-X) erfc(X / (2 √T) - √T) - exp(X) erfc(X / (2 √T) + √T)) / 2

    Parameters
    ----------
    x, space_constant : float or array_like
        In µm.
    t, tau : float or array_like
        In ms.

    References
    ----------
    Hodgkin and Rushton (1946), Proc R Soc B 133:444.
    """
    from scipy.special import erfc, erfcx

    far = np.abs(real(x, "x")) / above(space_constant, "space_constant")
    late = real(t, "t") / above(tau, "tau")
    root = np.sqrt(np.maximum(late, 1e-200))
    lead = far / (2 * root)
    # erfcx keeps exp(X) from overflowing.
    echo = erfcx(lead + root) * np.exp(-(lead**2) - root**2)
    return (np.exp(-far) * erfc(lead - root) - echo) / 2 * (late > 0)
