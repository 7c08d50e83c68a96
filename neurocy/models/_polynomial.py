"""Dimensionless models with a cubic voltage equation."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from neurocy._checks import Numbers, as_numbers, common_shape, shape_of
from neurocy._equations import Equations
from neurocy._values import parameter
from neurocy.models._base import Model, Presets, Protocol, Variable
from neurocy.stimuli import Constant


class FitzHughNagumo(Model):
    """The FitzHugh-Nagumo model.

    ::

        dv/dt = k v (a - v) (v - v_high) - w + I
        dw/dt = b v - c w + d

    All is dimensionless; a unit of time counts as 1 ms. The defaults, with
    ``k = v_high = 1`` and ``d = 0``, are the preset ``"excitable"``, which fires for I
    from 0.03 to 0.21. ``"oscillating"`` fires without input. ``"classical"`` is
    FitzHugh's form, and `classical` makes that with other constants::

        dv/dt = v - v³ / 3 - w + I
        dw/dt = 0.08 (v + 0.7 - 0.8 w)

    Parameters
    ----------
    a, v_high : float or array_like
        The cubic's roots other than 0.
    k : float or array_like
        The cubic's factor.
    b, c, d : float or array_like
        The recovery's gain, decay and offset.
    v_threshold : float or array_like
        An upward crossing of this value counts as a spike.
    v_start : float or array_like
        Where v starts; w starts at its steady state there.

    References
    ----------
    FitzHugh (1961), Biophys J 1:445. Nagumo, Arimoto and Yoshizawa (1962), Proc IRE
    50:2061.
    """

    a: Numbers = parameter("", default=0.1)
    b: Numbers = parameter("", default=0.01)
    c: Numbers = parameter("", default=0.02, at_least=0)
    d: Numbers = parameter("", default=0.0)
    k: Numbers = parameter("", default=1.0, above=0)
    v_high: Numbers = parameter("", default=1.0)
    v_threshold: Numbers = parameter("", default=0.5)
    v_start: Numbers = parameter("", default=0.0)

    current_unit = ""
    default_dt = 0.1
    _presets: ClassVar[Presets] = {
        "excitable": {},
        "oscillating": dict(a=-0.1, v_start=0.01),
        "classical": dict(
            a=-math.sqrt(3),
            v_high=math.sqrt(3),
            k=1 / 3,
            b=0.08,
            c=0.08 * 0.8,
            d=0.08 * 0.7,
            v_threshold=0,
            v_start=-1.1994,
        ),
    }

    @classmethod
    def classical(
        cls, *, a: Numbers = 0.7, b: Numbers = 0.8, epsilon: Numbers = 0.08
    ) -> "FitzHughNagumo":
        """Return FitzHugh's form, with ``dw/dt = epsilon (v + a - b w)``.

        Parameters
        ----------
        a, b : float or array_like
            Dimensionless, as v and w are.
        epsilon : float or array_like
            The rate of w, in 1/ms.
        """
        a, b = as_numbers(a, "a"), as_numbers(b, "b")
        epsilon = as_numbers(epsilon, "epsilon")
        common_shape({"a": shape_of(a), "b": shape_of(b), "epsilon": shape_of(epsilon)})
        with np.errstate(over="ignore"):  # the model refuses what is not finite
            return cls.preset("classical", b=epsilon, c=epsilon * b, d=epsilon * a)

    @classmethod
    def _protocols(cls) -> Mapping[str, Protocol]:
        currents = {"excitable": 0.1, "oscillating": 0, "classical": 0.5}
        return {name: Protocol(Constant(i), 500) for name, i in currents.items()}

    def _state_variables(self) -> Mapping[str, Variable]:
        return {"v": Variable(""), "w": Variable("", 0.1)}

    def _equations(self) -> Equations:
        return Equations("FitzHughNagumo", self.parameters)

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return {"v": self.v_start}


class HindmarshRose(Model):
    """The Hindmarsh-Rose model of bursting.

    ::

        dv/dt = y - a v³ + b v² - z + I
        dy/dt = c - d v² - y
        dz/dt = r (s (v - v_rest) - z)

    All is dimensionless; a unit of time counts as 1 ms. It starts at the origin.

    The presets are ``"chaotic"`` (the defaults; chaos at I = 3.25), ``"bursting"``
    (r = 0.001) and ``"periodic"`` (r = 0, which leaves the fast plane).

    Parameters
    ----------
    a, b, c, d : float or array_like
        The constants of the fast subsystem.
    r, s : float or array_like
        The speed and the gain of the adaptation z.
    v_rest : float or array_like
        Where adaptation vanishes; x0 or x1 in the literature.
    v_threshold : float or array_like
        An upward crossing of this value counts as a spike.

    References
    ----------
    Hindmarsh and Rose (1984), Proc R Soc B 221:87.
    """

    a: Numbers = parameter("", default=1.0, above=0)
    b: Numbers = parameter("", default=3.0)
    c: Numbers = parameter("", default=1.0)
    d: Numbers = parameter("", default=5.0)
    r: Numbers = parameter("", default=0.006, at_least=0)
    s: Numbers = parameter("", default=4.0)
    v_rest: Numbers = parameter("", default=-1.6)
    v_threshold: Numbers = parameter("", default=1.0)

    current_unit = ""
    default_dt = 0.025
    _presets: ClassVar[Presets] = {
        "chaotic": {},
        "bursting": dict(r=0.001),
        "periodic": dict(r=0),
    }

    @classmethod
    def _protocols(cls) -> Mapping[str, Protocol]:
        return {
            "chaotic": Protocol(Constant(3.25), 2000),
            "bursting": Protocol(Constant(2), 2000),
            "periodic": Protocol(Constant(0), 200),
        }

    def _state_variables(self) -> Mapping[str, Variable]:
        return dict.fromkeys("vyz", Variable(""))

    def _equations(self) -> Equations:
        return Equations("HindmarshRose", self.parameters)

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        return dict.fromkeys("vyz", 0.0)
