"""A point neuron assembled from channels."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from itertools import chain as flatten

import numpy as np

from neurocy._checks import Numbers, Shape, require
from neurocy._tape.assembly import Tape, tape_of
from neurocy._tape.formula import NAN_ADVICE
from neurocy._tape.point_cell import CURRENT, PointCell, cell_mechanism
from neurocy._tape.symbols import as_node, symbol
from neurocy._values import named_records, parameter, setting
from neurocy.biophysics._channel import Channel
from neurocy.biophysics._circuit import Circuit
from neurocy.biophysics._pool import Pool
from neurocy.models._base import Variable
from neurocy.models._traced import TracedModel


class Membrane(TracedModel):
    """A patch of membrane with any channels, per unit area.

    ::

        c dv/dt = I - sum of the channels' currents

    The stimulus I is in µA/cm². The states are ``v``, each gate or stage (``k.n`` for
    gate ``n`` of channel ``k``) and each pool (``ca``, in mM). For a channel ``k`` a
    run can also record the outward current ``i_k``, the conductance ``g_k``, the open
    share ``open_k`` and, if a pool sets it, the reversal potential ``e_k``.

    Parameters
    ----------
    c : float or array_like
        Capacitance in µF/cm².
    channels : mapping
        From names to `Channel`; `neurocy.channels` has published ones.
    pools : mapping
        From ions' names to `Pool`. If a channel reads ``"ca"`` or ``"na"`` and that is
        not given, it is `Pool.calcium` or `Pool.sodium`.
    temperature : float or array_like, optional
        In °C. By default each channel runs at the temperature of its own kinetics.
    v_start : float or array_like
        The starting voltage in mV; gates start at their steady state there.
    v_threshold : float or array_like
        A spike is an upward crossing of this voltage, in mV.

    Examples
    --------
    >>> import neurocy as nc
    >>> squid = {"na": nc.channels.hh_na(), "k": nc.channels.hh_k()}
    >>> cell = nc.Membrane(channels={**squid, "leak": nc.channels.leak()})
    >>> int(nc.simulate(cell, 10, duration=100).spikes.counts)
    7
    """

    c: Numbers = parameter("µF/cm²", default=1.0, above=0)
    channels: Mapping[str, Channel] = setting(named_records(Channel), default={})
    pools: Mapping[str, Pool] = setting(named_records(Pool), default={})
    temperature: Numbers | None = parameter(
        "°C", default=None, above=-273.15, at_most=100
    )
    v_start: Numbers = parameter("mV", default=-65.0)
    v_threshold: Numbers = parameter("mV", default=0.0)

    current_unit = "µA/cm²"
    default_dt = 0.025
    _nan_advice = (
        f"Gates need an inf from 0 to 1, and rates of at least 0. {NAN_ADVICE}"
    )

    def _other_shapes(self) -> dict[str, Shape]:
        shapes = {f"channel {name}": c.shape for name, c in self.channels.items()}
        return shapes | {f"pool {name}": p.shape for name, p in self.pools.items()}

    def _validate(self) -> None:
        _ = self._parts  # which refuses channels and pools that do not fit together
        if not any(c.gates or c.scheme for c in self.channels.values()):
            vars(self)["_nan_advice"] = NAN_ADVICE

    @functools.cached_property
    def _parts(self) -> Circuit:
        return Circuit(self.channels, self.pools, self.temperature)

    def _state_variables(self) -> Mapping[str, Variable]:
        return self._parts.states

    def _derived_units(self) -> Mapping[str, str]:
        return self._parts.units

    def _trace(self) -> PointCell:
        parts, values = self._parts, {"c": self.c, "v_threshold": self.v_threshold}
        c, v_threshold = (symbol(name, "parameter") for name in values)
        rates = {"v": as_node((symbol(CURRENT) - parts.ionic) / c), **parts.rates}
        own = cell_mechanism(rates, parts.derived, as_node(symbol("v") - v_threshold))
        own = own._replace(parameters=values)
        return PointCell(own, gated=True, channels=parts.stochastic)

    @functools.cached_property
    def _transitions(self) -> Tape:
        return tape_of([x for chain in self._parts.chains for x in chain.values()])

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        start = {"v": self.v_start}
        start |= {ion: pool.inside for ion, pool in self._parts.pools.items()}
        start |= {name: value for name, value in given.items() if name in start}
        for ion in self._parts.pools:
            require(start[ion] > 0, start[ion], f"initial[{ion!r}]", "above 0 mM")
        chains = self._parts.chains
        rates = iter(self._transitions.run("outputs", start) if chains else ())
        for chain in chains:
            values = {pair: next(rates) for pair in chain}
            names = [name for name in flatten(*chain) if name in self.states]
            settled = all(name in given for name in names)
            shares = {n: given[n] for n in names} if settled else _steady_state(values)
            shares = {n: given.get(n, x) for n, x in shares.items() if n in self.states}
            total, label = sum(shares.values(), 0.0), f"The sum of {', '.join(shares)}"
            require(total <= 1 + 1e-9, total, label, "at most 1")
            start |= shares
        return start


def _steady_state(rates: Mapping[tuple[str, str], Numbers]) -> dict[str, Numbers]:
    """Solve for the shares at which the flows between stages balance."""
    stages = list(dict.fromkeys(flatten(*rates)))
    label = ", ".join(filter(None, stages))
    shape = np.broadcast_shapes(*map(np.shape, rates.values()))
    flows = np.zeros((*shape, len(stages), len(stages)))
    for (a, b), rate in rates.items():
        if not np.all((rate >= 0) & (rate < np.inf)):
            raise ValueError(
                f"The kinetics of {label} are not valid at the starting voltage: rates "
                "must be finite and at least 0, inf from 0 to 1, and tau above 0. "
                + NAN_ADVICE
                * bool(np.isnan(rate).any())
            )
        flows[..., stages.index(b), stages.index(a)] += rate
        flows[..., stages.index(a), stages.index(a)] -= rate
    flows[..., 0, :] = 1.0  # the shares add up to 1
    try:
        shares = np.clip(np.linalg.inv(flows)[..., 0], 0.0, 1.0)
    except np.linalg.LinAlgError:
        raise ValueError(
            f"{label} have no single steady state at the starting voltage, as some are "
            f"cut off from the rest. Give {', '.join(stages[1:])} with "
            "simulate(initial=...)."
        ) from None
    return {stage: shares[..., j][()] for j, stage in enumerate(stages)}
