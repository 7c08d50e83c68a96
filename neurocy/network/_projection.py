"""The parts of a network: populations, and the projections between them."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from neurocy._checks import (
    Numbers,
    Shape,
    as_integer,
    as_number,
    brief,
    broadcasts,
    common_shape,
    frozen,
    require,
)
from neurocy._values import Frozen, scalar
from neurocy.models import Model
from neurocy.network._rules import Ends, FixedInDegree, Rule
from neurocy.network._sources import Poisson, Sender, SpikeTimes, Tally
from neurocy.network._wiring import Connections, Wiring
from neurocy.stimuli import Stimulus
from neurocy.synapses._base import Synapse
from neurocy.synapses._linear import DeltaSynapse
from neurocy.synapses._plasticity import STDP, Quantal, TsodyksMarkram

_CONDUCTANCE_UNITS = {"pA": "nS", "µA/cm²": "mS/cm²"}
_SIGN = "It is a conductance; the synapse's reversal potential e gives the sign."


@dataclass(eq=False, repr=False)
class Population(Frozen):
    """Cells or sources in a network.

    `Network.add` returns it; it is not constructed directly.

    Attributes
    ----------
    name : str
    model : Model, Poisson or SpikeTimes
    shape : tuple of int
    stimulus : Stimulus
    initial : mapping
        Read-only.
    """

    name: str
    _model: Model  # as it runs
    shape: Shape
    stimulus: Stimulus
    initial: Mapping[str, Numbers]

    def __post_init__(self) -> None:
        # The results of earlier runs share it.
        given = self.initial.items()
        fixed = {name: x if isinstance(x, float) else frozen(x) for name, x in given}
        vars(self)["initial"] = MappingProxyType(fixed)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"initial": dict(self.initial)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def _instead(self, name: str) -> str:
        return (
            "Build the network again, with other arguments to add. Parameters belong "
            "to the model, and model.replace(...) returns a changed copy."
        )

    @property
    def model(self) -> Model | Poisson | SpikeTimes:
        """The model or the source that was added."""
        return self._model.source if isinstance(self._model, Sender) else self._model

    @property
    def size(self) -> int:
        """The number of cells."""
        return math.prod(self.shape)

    @property
    def _sends_only(self) -> bool:
        return self._model._sends_only

    def _arguments(self) -> dict[str, Any]:
        """Give the arguments of `Network.add` that make it again."""
        given = {"name": self.name, "size": self.shape, "model": self.model}
        if self._sends_only:
            return given
        return given | {"stimulus": self.stimulus, "initial": self.initial}

    def __repr__(self) -> str:
        return f"<Population {self.name!r}: {self.size:,} × {self.model!r}>"


def fitted_shape(size: object, shapes: dict[str, Shape]) -> Shape:
    """Return a population's shape, to which all `shapes` must broadcast."""
    if size is None:
        return common_shape(shapes) or (1,)
    sizes = size if isinstance(size, tuple) and size else (size,)
    shape = tuple(as_integer(length, "size", 1) for length in sizes)
    for name, own in shapes.items():
        if not broadcasts(own, shape):
            raise ValueError(
                f"The population's size is {size}, but {name} has shape {own}"
            )
    return shape


def _sort_plasticity(given: Any) -> tuple[TsodyksMarkram | None, STDP | None]:
    rules = list(given) if isinstance(given, list | tuple) else [given]
    short = [rule for rule in rules if isinstance(rule, TsodyksMarkram)]
    long = [rule for rule in rules if isinstance(rule, STDP)]
    if given is not None and len(short[:1] + long[:1]) < len(rules):
        raise TypeError(
            "plasticity must be nc.TsodyksMarkram(...), nc.STDP(...) or a list with "
            f"one of each, got {brief(given)}"
        )
    return next(iter(short), None), next(iter(long), None)


class Projection(Frozen):
    """The connections that one call of `Network.connect` made.

    That call returns it; it is not constructed directly.

    Attributes
    ----------
    name : str
    source, target : Population
    synapse : Synapse
    variable : str or None
        What to record from the target to get the summed conductance (``g_`` and the
        name) or current (``i_``). Delta synapses and gap junctions have none.
    """

    name: str
    source: Population
    target: Population
    synapse: Synapse

    def __init__(
        self,
        name: str,
        source: Population | Poisson,
        target: Population,
        synapse: Synapse,
        rule: Rule | None,
        weight: Any,
        delay: Any,
        plasticity: Any,
        release: Quantal | None,
    ) -> None:
        if not isinstance(synapse, Synapse):
            raise TypeError(
                "synapse must be a synapse such as nc.ExponentialSynapse(tau=5), got "
                f"{brief(synapse)}"
            )
        if not isinstance(release, Quantal | None):
            raise TypeError(f"release must be nc.Quantal(...), got {brief(release)}")
        self.name, self.target, self.synapse = name, target, synapse
        self._short_term, self._learning = _sort_plasticity(plasticity)
        self._release, self._rule = release, rule
        self._carrier = synapse._carrier()
        self._built: tuple[int, Connections] | None = None
        self._wiring: Wiring | None = None
        changing = bool(self._short_term or self._learning or release)
        self._check_synapse(source, delay, changing)
        if isinstance(source, Poisson):
            scalar("ms", 0, zero=True)(delay, "delay")
            self.source = self._private_inputs(source, rule, weight, changing)
        else:
            self.source = source
            ends = Ends(source.size, target.size, source is target)
            separately = bool(self._learning or release)
            allowed = self._allowed_weights()
            self._wiring = Wiring(
                ends, rule, weight, delay, separately=separately, **allowed
            )

    def _instead(self, name: str) -> str:
        return (
            "Build the network again, with other arguments to connect; "
            "simulate(initial=run.state) lets that one continue a run."
        )

    def _allowed_weights(self) -> dict[str, Any]:
        conducts, rule = self.synapse._conducts(), self._learning
        if rule is None:
            return dict(weight_range=(0, np.inf), advice=_SIGN) if conducts else {}
        if conducts and rule.w_min < 0:
            raise ValueError(
                f"STDP's w_min must be at least 0, got {rule.w_min:g}. {_SIGN}"
            )
        advice = "These are STDP's w_min and w_max."
        return dict(weight_range=(rule.w_min, rule.w_max), advice=advice)

    def _private_inputs(
        self, source: Poisson, rule: Rule | None, weight: Any, changing: bool
    ) -> Population:
        plain = self._carrier == "spikes" and not changing
        if not (plain and isinstance(rule, FixedInDegree | None)):
            raise ValueError(
                "A Poisson given straight to connect takes nc.FixedInDegree(k) or no "
                "rule, a linear synapse, and neither plasticity nor release. For more, "
                "first add it to the network as a population."
            )
        shape = fitted_shape(self.target.shape, {"Poisson's rate": source.shape})
        self._carrier, self._weight = "background", as_number(weight, "weight")
        if self.synapse._conducts():
            least = "at least 0 for a conductance"
            require(self._weight >= 0, self._weight, "weight", least)
        rate = source._stimulus() * (1 if rule is None else rule.k)
        name = f"{self.name} of {self.target.name}"
        return Population(name, Tally(source), shape, rate, {})

    def _check_synapse(
        self, source: Population | Poisson, delay: Any, changing: bool
    ) -> None:
        """Refuse first what no change to the rule or the values would mend."""
        kind = type(self.synapse).__name__
        if changing and self._carrier != "spikes":
            raise ValueError(
                f"{kind} takes neither plasticity nor release; they need a delta, "
                "exponential, alpha or double exponential synapse"
            )
        sends_only = isinstance(source, Poisson) or source._sends_only
        if self._carrier in ("sigmoid", "voltage") and sends_only:
            named = "a Poisson" if isinstance(source, Poisson) else repr(source.name)
            raise ValueError(
                f"This {kind} follows its source's voltage, and {named} has none"
            )
        if self.target._sends_only and not self._learning:
            raise ValueError(
                f"{self.target.name!r} is a source of spikes, and takes no input. Only "
                "a projection with STDP may end there, to learn from its times."
            )
        if self._carrier == "voltage" and not (np.isscalar(delay) and delay == 0):
            raise ValueError("A gap junction has no delay; leave delay out")

    @property
    def _flows(self) -> bool:
        """Whether it gives its target a current, and not jumps or nothing."""
        return not (isinstance(self.synapse, DeltaSynapse) or self.target._sends_only)

    @property
    def variable(self) -> str | None:
        """The name under which the target records this projection."""
        if not self._flows or self._carrier == "voltage":
            return None
        return f"{'g' if self.synapse._conducts() else 'i'}_{self.name}"

    @property
    def _unit(self) -> str:
        unit = self.target._model.current_unit
        return _CONDUCTANCE_UNITS.get(unit, "") if self.synapse._conducts() else unit

    def _at_hand(self, seed: int) -> Connections | None:
        """Return the last run's connections, if they are those for this seed."""
        built = self._built  # read once, as a run on another thread may replace it
        return built[1] if built and built[0] == seed else None

    def _connections(self, seed: int) -> Connections:
        """Build the connections, unless they are at hand."""
        assert self._wiring is not None
        if (made := self._at_hand(seed)) is None:
            self._built = None  # frees the old ones first
            made = self._wiring.build(seed)
            self._built = seed, made
        return made

    def _forget_functions(self) -> None:
        """Drop connections whose values came from functions, which may have changed."""
        if self._wiring and self._wiring.functions:
            self._built = None

    def _as_run(self, made: Connections | None) -> Projection:
        """Return it with the values that its functions gave a run, in their place."""
        if not (self._wiring and self._wiring.functions and made):
            return self
        plain = copy.copy(self)
        plain._wiring = self._wiring.as_data(made)
        return plain

    def _arguments(self) -> dict[str, Any]:
        """Give the arguments of `Network.connect` that make it again."""
        wiring, rules = self._wiring, (self._short_term, self._learning)
        model = self.source._model
        return {
            "name": self.name,
            "source": model.source if isinstance(model, Tally) else self.source.name,
            "target": self.target.name,
            "synapse": self.synapse,
            "rule": self._rule,
            "weight": wiring.weight if wiring else self._weight,
            "delay": wiring.delay if wiring else 0.0,
            "plasticity": [rule for rule in rules if rule],
            "release": self._release,
        }

    @property
    def _label(self) -> str:
        """What tells it from other networks' projections, but not from its copies."""
        return f"{self.name} {self.source.shape} {self.target.shape} {self!r}"

    def _bytes(self, seed: int) -> int:
        """Give the memory that a run will need for the connections."""
        if self._wiring is None:
            return 0
        at_hand = self._at_hand(seed) is not None
        extra = 48 if self._learning or self._carrier == "voltage" else 0
        return self._wiring.bytes * (not at_hand) + int(extra * self._wiring.count)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_built": None}

    def __repr__(self) -> str:
        ends = f"{self.source.name} → {self.target.name}"
        if self._wiring is None:
            ends = f"{self.source.model!r} → {self.target.name}"
            return f"<Projection {ends}: {self.synapse!r}>"
        rule = self._wiring.rule or f"{self._wiring.count:,.0f} connections"
        return f"<Projection {ends}: {self.synapse!r}, {rule}>"
