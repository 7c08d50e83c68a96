"""Writing out a membrane's equations from its channels and pools."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from neurocy._checks import Numbers, require, unknown
from neurocy._tape.formula import Formula
from neurocy._tape.graph import Node, constant
from neurocy._tape.point_cell import Channels
from neurocy._tape.symbols import Symbol, as_node, symbol
from neurocy.biophysics._channel import Channel
from neurocy.biophysics._currents import ghk_current, ohmic_current
from neurocy.biophysics._electrodiffusion import nernst
from neurocy.biophysics._gates import Markov, markov_of_gates
from neurocy.biophysics._pool import Pool
from neurocy.models._base import GATE, VOLTAGE, Variable

_DEFAULT_POOLS = {"ca": Pool.calcium, "na": Pool.sodium}
_IONS = ("ca", "na", "k", "cl")


class Circuit:
    """A membrane's variables and expressions, all but the equation of v.

    Attributes
    ----------
    ionic : Symbol or float
        The total outward current.
    chains : list of dict
        For each gate and scheme, its transition rates by pairs of variables.
    """

    def __init__(
        self,
        channels: Mapping[str, Channel],
        pools: Mapping[str, Pool],
        temperature: Numbers | None,
    ) -> None:
        self.pools = dict(pools)
        self._temperature = temperature
        self.states: dict[str, Variable] = {"v": VOLTAGE}
        self.rates: dict[str, Node] = {}
        self.derived: dict[str, Node] = {}
        self.units: dict[str, str] = {}
        self.stochastic: list[Channels] = []
        self.chains: list[dict[tuple[str, str], Node]] = []
        currents = {name: self._add_channel(name, c) for name, c in channels.items()}
        self.ionic: Any = sum(currents.values())
        for ion, pool in self.pools.items():
            carried = sum(i for n, i in currents.items() if channels[n].ion == ion)
            variable = Variable("mM", float(np.min(pool.inside)), low=0.0, drains=True)
            with np.errstate(all="ignore"):  # what overflows is reported by the run
                self._add_state(ion, variable, pool._derivative(symbol(ion), carried))

    def _claim(self, name: str) -> None:
        if name in self.states or name in self.derived or name == "stimulus":
            raise ValueError(
                f"Two of the membrane's variables would be named {name!r}; rename a "
                "channel, gate, stage or pool"
            )

    def _add_state(self, name: str, variable: Variable, rate: Any) -> None:
        self._claim(name)
        self.states[name], self.rates[name] = variable, as_node(rate)

    def _add_derived(self, name: str, unit: str, value: Any) -> None:
        self._claim(name)
        self.units[name], self.derived[name] = unit, as_node(value)

    def _pool(self, ion: str, user: str) -> Pool:
        if ion not in self.pools:
            if ion not in _DEFAULT_POOLS:
                problem = unknown("pool", ion, [*self.pools, *_DEFAULT_POOLS])
                raise ValueError(
                    f"Channel {user!r} needs a concentration. {problem} Add it with "
                    f"Membrane(pools={{{ion!r}: nc.Pool(...)}})."
                )
            self.pools[ion] = _DEFAULT_POOLS[ion]()
        return self.pools[ion]

    def _like_a_pool(self, name: str) -> bool:
        """Tell whether a name is a pool's, or as near to one as Ca or cai."""
        stem = re.sub(r"_?(i|in|inside|conc)$", "", name.lower())
        pools = {p.lower() for p in (*self.pools, *_IONS, "c", "calcium", "sodium")}
        return not pools.isdisjoint((name.lower(), stem))

    def _temperature_of(self, name: str, channel: Channel) -> Numbers:
        for temperature in self._temperature, channel.temperature:
            if temperature is not None:
                return temperature
        raise ValueError(f"Channel {name!r} needs a temperature; give the Membrane one")

    def _evaluate(self, name: str, channel: Channel, formula: Formula) -> Symbol:
        inputs = {}
        for position, argument in enumerate(formula.arguments):
            if argument == "temperature":
                inputs[argument] = as_node(self._temperature_of(name, channel))
            elif argument == "v" or not (position or self._like_a_pool(argument)):
                inputs[argument] = symbol("v").node
            else:
                self._pool(argument, name)
                inputs[argument] = symbol(argument).node
        return Symbol(formula._node(inputs))

    def _add_channel(self, name: str, channel: Channel) -> Any:
        """Add a channel's variables, and return its current."""
        if channel.ion and channel.ion not in _IONS and self._like_a_pool(channel.ion):
            self._pool(channel.ion, name)  # refuses a misspelling
        share = self._open_share(name, channel)
        v, e = symbol("v"), channel.e
        self._add_derived(f"open_{name}", "", share)
        if e is None:
            assert channel.ion is not None
            pool = self._pool(channel.ion, name)
            ion = dict(
                inside=symbol(channel.ion),
                outside=pool.outside,
                valence=pool.valence,
                temperature=self._temperature_of(name, channel),
            )
            e = nernst(**ion)
            self._add_derived(f"e_{name}", "mV", e)
        if channel.g is None:
            current = share * ghk_current(v, permeability=channel.permeability, **ion)
        else:
            self._add_derived(f"g_{name}", "mS/cm²", channel.g * share)
            current = ohmic_current(v, g=channel.g * share, e=e)
        self._add_derived(f"i_{name}", "µA/cm²", current)
        return current

    def _open_share(self, name: str, channel: Channel) -> Any:
        evaluate = partial(self._evaluate, name, channel)
        speed: Numbers = 1.0
        if self._temperature is not None and channel.temperature is not None:
            warmer = (self._temperature - channel.temperature) / 10
            decades, label = warmer * np.log10(channel.q10), f"q10 of channel {name!r}"
            rule = "such that the rates change by a factor below 1e100"
            require(np.abs(decades) < 100, channel.q10, f"The {label}", rule)
            speed = channel.q10**warmer
        share: Any = 1.0
        for gate in channel.gates:
            variable = f"{name}.{gate.name}"
            if gate._is_instant():
                self._add_derived(variable, "", x := evaluate(gate.inf))
            elif channel.count is None:
                x = symbol(variable)
                self._add_state(variable, GATE, speed * gate._derivative(x, evaluate))
                opening, closing = map(as_node, gate._rates(evaluate))
                self.chains.append({("", variable): opening, (variable, ""): closing})
            else:
                continue
            share = share * gate._factor(x**gate.power)
        if channel.scheme:
            markov = channel.scheme._markov(evaluate)
        elif channel.count is not None:
            markov = markov_of_gates(channel._slow_gates(), evaluate)
        else:
            return share
        return share * self._add_markov(name, markov, speed, channel.count)

    def _add_markov(
        self, name: str, markov: Markov, speed: Numbers, count: Numbers | None
    ) -> Any:
        """Add a scheme's stages, and return its open share."""
        transitions, conducting = markov
        names = {stage: f"{name}.{stage}" for stage in conducting}
        first, *others = stages = list(names)
        p: dict[str, Any] = {stage: symbol(names[stage]) for stage in others}
        p[first] = 1 - sum(p.values())
        self._add_derived(names[first], "", p[first])
        change: dict[str, Any] = dict.fromkeys(stages, 0.0)
        if count is None:
            for (a, b), rate in transitions.items():
                flow = rate * p[a]
                change[a], change[b] = change[a] - flow, change[b] + flow
            # The kernels watch only states, so this reports the first stage's range.
            invalid = Symbol(constant(math.nan))
            change[others[0]] += np.where(p[first] < -0.05, invalid, 0.0)
        else:
            rates = {
                (stages.index(a), stages.index(b)): as_node(speed * rate)
                for (a, b), rate in transitions.items()
            }
            kind = Channels(names[others[0]], len(stages), as_node(count), rates)
            self.stochastic.append(kind)
        for stage in others:
            self._add_state(names[stage], GATE, speed * change[stage])
        chain = {(names[a], names[b]): as_node(x) for (a, b), x in transitions.items()}
        self.chains.append(chain)
        return sum(share * p[s] for s, share in conducting.items() if np.any(share))
