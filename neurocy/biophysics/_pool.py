"""Ion concentrations under the membrane."""

from __future__ import annotations

import math
from typing import Any, Self

import numpy as np

from neurocy._checks import Numbers, Shape, as_number, brief
from neurocy._tape.formula import Formula
from neurocy._values import Value, as_flag, parameter, setting
from neurocy.biophysics._electrodiffusion import FARADAY
from neurocy.biophysics._gates import as_formula
from neurocy.biophysics._quantities import charge_number


def _as_valence(valence: object, name: str) -> Any:
    return charge_number(as_number(valence, name), name)


def _as_pump(pump: object, name: str) -> Formula:
    if callable(pump) and len((formula := as_formula(pump, name)).arguments) == 1:
        return formula
    raise TypeError(
        f"{name} must be a function of the concentration alone, got {brief(pump)}"
    )


class Pool(Value):
    """An ion's concentration in a thin shell under the membrane.

    With I the ion's outward current in µA/cm²::

        dc/dt = -10 free I / (z F depth) - (c - inside) / tau - (pump(c) - pump(inside))

    Parameters
    ----------
    valence : int
        z.
    inside : float or array_like
        The resting and starting concentration, in mM.
    outside : float or array_like
        In mM; it stays fixed.
    depth : float or array_like
        Of the shell, in µm: its volume per area. ``inf`` fixes the concentration.
    tau : float or array_like
        Of the return to rest, in ms.
    free : float or array_like
        The share of the influx that buffers leave free.
    efflux : bool
        Whether an outward current drains the pool; if not, only inward ones count.
    pump : callable, optional
        The rate of removal in mM/ms, as a function of the concentration.
    """

    valence: Any = setting(_as_valence)
    inside: Numbers = parameter("mM", above=0)
    outside: Numbers = parameter("mM", above=0)
    depth: Numbers = parameter("µm", above=0, infinite=True)
    tau: Numbers = parameter("ms", default=math.inf, above=0, infinite=True)
    free: Numbers = parameter("", default=1.0, at_least=0, at_most=1)
    efflux: bool = setting(as_flag, default=True)
    pump: Any = setting(_as_pump, default=None)

    @classmethod
    def calcium(cls, **changes: Any) -> Self:
        """Return a shell of 0.1 µm that returns to 200 nM in 5 ms, with 2 mM outside.

        References
        ----------
        Destexhe, Babloyantz and Sejnowski (1993), as in ModelDB entry 123623.
        """
        shell = dict(valence=2, inside=2e-4, outside=2, depth=0.1, tau=5, efflux=False)
        values: dict[str, Any] = shell | changes
        return cls(**values)

    @classmethod
    def sodium(cls, **changes: Any) -> Self:
        """Return a pool that a saturating pump holds at 9.5 mM, with 145 mM outside.

        The pump is ``0.018 c³ / (c³ + 15³)``. The depth gives the source's influx of
        0.01 mM/ms for 1 nA into a soma of 15,000 µm².

        References
        ----------
        Compte, Sanchez-Vives, McCormick and Wang (2003), J Neurophysiol 89:2707.
        """
        values: dict[str, Any] = dict(valence=1, inside=9.5, outside=145, depth=0.0691)
        values["pump"] = lambda c: 0.018 * c**3 / (c**3 + 15**3)
        return cls(**values | changes)

    def _other_shapes(self) -> dict[str, Shape]:
        return {"pump": self.pump.shape} if self.pump else {}

    def _derivative(self, c: Any, current: Any) -> Any:
        current = current if self.efflux else np.minimum(current, 0.0)
        influx = current * (-10.0 * self.free / (self.valence * FARADAY * self.depth))
        rate = influx + (self.inside - c) * (1.0 / self.tau)
        return rate + (self.pump(self.inside) - self.pump(c)) if self.pump else rate
