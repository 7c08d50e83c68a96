"""What makes one spike's effect differ from another's."""

from __future__ import annotations

from functools import partial

from neurocy._checks import as_chance, as_integer
from neurocy._values import Value, as_flag, scalar, setting

_TIME, _TIME_OR_NONE = scalar("ms", 0), scalar("ms", 0, zero=True)


class Quantal(Value):
    """Random release: each of n sites adds a quantum with chance p.

    A spike then acts with ``weight * q * k``, where k is binomial and is drawn anew for
    every connection and spike. The mean is ``weight * n * p * q``.

    Parameters
    ----------
    n : int
    p : float
    q : float
        The size of a quantum, as a factor of the weight.

    References
    ----------
    del Castillo and Katz (1954), J Physiol 124:560.
    """

    n: int = setting(partial(as_integer, low=1, high=10**9), kw_only=False)
    p: float = setting(as_chance, kw_only=False)
    q: float = setting(scalar("", 0), default=1.0, kw_only=False)


class TsodyksMarkram(Value):
    """Depression and facilitation: a spike acts with ``weight * u * x``.

    Between spikes::

        dx/dt = (1 - x - y) / tau_rec,   dy/dt = -y / tau_in,   du/dt = -u / tau_fac

    At a spike u first gains ``use * (1 - u)``, and then u x moves from the ready
    resources x to the active ones y. The start is x = 1 and y = u = 0.

    Parameters
    ----------
    use : float
        U, the share that a first spike releases.
    tau_rec, tau_fac, tau_in : float
        In ms. The last two may be 0, for no facilitation and no active state. With
        ``ExponentialSynapse(tau_in)`` the current is the weight times y.

    References
    ----------
    Tsodyks, Pawelzik and Markram (1998), Neural Comput 10:821. Its facilitating synapse
    has ``use=0.03, tau_rec=130, tau_fac=530, tau_in=1.5``.
    """

    use: float = setting(as_chance, default=0.5)
    tau_rec: float = setting(_TIME, default=800.0)
    tau_fac: float = setting(_TIME_OR_NONE, default=0.0)
    tau_in: float = setting(_TIME_OR_NONE, default=0.0)


class STDP(Value):
    """Learning from the timing of all pairs of spikes.

    With D the time from a spike's arrival at the synapse to a spike of the target::

        D > 0:   the weight gains a_plus exp(-D / tau_plus)
        D <= 0:  it loses a_minus exp(D / tau_minus)

    So the delay is axonal, and a tie depresses. A spike acts with the weight that it
    finds, and changes it afterwards.

    Parameters
    ----------
    a_plus, a_minus : float
        In the unit of the weight. Negative values reverse the rule.
    w_min, w_max : float
        The bounds of the weight.
    tau_plus, tau_minus : float
        In ms.
    multiplicative : bool
        Scale each change by the distance to the bound that it heads for, as a share of
        ``w_max - w_min``. Otherwise changes are added and clipped.

    References
    ----------
    Song, Miller and Abbott (2000), Nat Neurosci 3:919.
    """

    a_plus: float = setting(scalar(""))
    a_minus: float = setting(scalar(""))
    w_max: float = setting(scalar(""))
    w_min: float = setting(scalar(""), default=0.0)
    tau_plus: float = setting(_TIME, default=20.0)
    tau_minus: float = setting(_TIME, default=20.0)
    multiplicative: bool = setting(as_flag, default=False)

    def _validate(self) -> None:
        self._require(self.w_max > self.w_min, "w_max", "above w_min")
