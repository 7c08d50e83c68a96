"""A network, as users put it together."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from neurocy._checks import brief, shape_of, unknown
from neurocy._values import DictCopy, Frozen, as_name
from neurocy.models._base import Model, check_model
from neurocy.network._projection import Population, Projection, fitted_shape
from neurocy.network._rules import Rule
from neurocy.network._sources import Poisson, RandomSender, SpikeTimes, TimedSender
from neurocy.network._wiring import Connections
from neurocy.stimuli._base import Constant, Stimulus, as_stimulus
from neurocy.synapses._base import Synapse
from neurocy.synapses._plasticity import STDP, Quantal, TsodyksMarkram

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


_OF_A_RUN = "duration", "dt", "method", "seed", "record", "threads", "progress"


class Network(Frozen):
    """Populations and the synapses between them; `simulate` runs it.

    Examples
    --------
    >>> import neurocy as nc
    >>> net = nc.Network()
    >>> source = net.add("input", nc.SpikeTimes([[1.0, 3.0], [2.5]]))
    >>> cell = net.add("cell", nc.LIF())
    >>> _ = net.connect(source, cell, nc.DeltaSynapse(), weight=[[5], [18]], delay=1)
    >>> nc.simulate(net, duration=10)["cell"].spikes.times
    array([3.5])
    """

    def __init__(self) -> None:
        self._populations: dict[str, Population] = {}
        self._projections: list[Projection] = []

    def _instead(self, name: str) -> str:
        if name in ("model", "stimulus", "size", "populations"):
            return "Populations come from net.add(name, model, size=, stimulus=)."
        if name in _OF_A_RUN:
            return f"Pass it to the run: nc.simulate(net, {name}=...)."
        return "It grows by add and connect, and nc.simulate takes a run's settings."

    def _refuse(self, verb: str, name: str) -> None:
        # A user's subclass may keep what it likes, such as its populations.
        if type(self) is Network:
            super()._refuse(verb, name)

    @property
    def populations(self) -> dict[str, Population]:
        """The populations by name, in the order they were added."""
        return DictCopy(self._populations, "A population is added by net.add(...).")

    @property
    def projections(self) -> tuple[Projection, ...]:
        """What each call of `connect` returned."""
        return tuple(self._projections)

    def add(
        self,
        name: str,
        model: Model | Poisson | SpikeTimes,
        *,
        size: int | tuple[int, ...] | None = None,
        stimulus: Stimulus | float = 0.0,
        initial: Mapping[str, ArrayLike] | None = None,
    ) -> Population:
        """Add a population of cells, or of sources of spikes.

        Parameters
        ----------
        name : str
            Its key in the result.
        model : Model, Poisson or SpikeTimes
            Any point model; array parameters have a value per cell.
        size : int or tuple of int, optional
            By default that to which the parameters broadcast, or else 1. Connections
            number the cells of a tuple's shape as ``numpy.ravel`` does, and the trains
            of `SpikeTimes` fill it in that order.
        stimulus, initial : optional
            As for `simulate`.

        Returns
        -------
        Population
        """
        if as_name(name, "name") in self._populations:
            raise ValueError(f"The network already has a population named {name!r}")
        stimulus = as_stimulus(stimulus, "stimulus")
        shapes = {}
        if isinstance(model, Poisson | SpikeTimes):
            if stimulus != Constant(0.0) or initial is not None:
                raise ValueError(
                    "A source of spikes takes neither stimulus nor initial"
                )
            shapes["the source"] = model.shape
            if isinstance(model, Poisson):
                stimulus = model._stimulus()
                model = RandomSender(model)
            else:
                model = TimedSender(model)
                # Trains are listed flat, and fill any shape of as many cells.
                whole = fitted_shape(size, {})
                if math.prod(whole) == len(model.source.times):
                    shapes["the source"] = whole
        model = check_model(model)
        given = {} if initial is None else model._checked_states(initial, "initial")
        shapes |= {"the model": model.shape, "the stimulus": stimulus.shape}
        shapes |= {f"initial[{key!r}]": shape_of(value) for key, value in given.items()}
        added = Population(name, model, fitted_shape(size, shapes), stimulus, given)
        self._populations[name] = added
        return added

    def _find(self, population: object, argument: str) -> Population:
        if isinstance(population, str):
            if population not in self._populations:
                raise ValueError(unknown("population", population, self._populations))
            return self._populations[population]
        if not isinstance(population, Population):
            raise TypeError(
                f"{argument} must be what Network.add returned, or its name; got "
                f"{brief(population)}"
            )
        if self._populations.get(population.name) is not population:
            raise ValueError(
                f"{argument} {population.name!r} belongs to another network"
            )
        return population

    def connect(
        self,
        source: Population | str | Poisson,
        target: Population | str,
        synapse: Synapse,
        rule: Rule | None = None,
        *,
        weight: Any,
        delay: Any = 0.0,
        plasticity: TsodyksMarkram | STDP | list[TsodyksMarkram | STDP] | None = None,
        release: Quantal | None = None,
        name: str | None = None,
    ) -> Projection:
        """Connect two populations, or one to itself.

        Parameters
        ----------
        source, target : Population or str
            A `Poisson` as the source gives each target inputs of its own: one, or k
            with the rule ``FixedInDegree(k)``. They share one weight, and ignore delay.
        synapse : Synapse
            For instance ``ExponentialSynapse(tau=5, e=0)``.
        rule : AllToAll, OneToOne, Random, FixedInDegree or Lattice, optional
            Without one, the nonzero entries of a dense `weight`, or the stored ones of
            a sparse one, are the connections. A pair that is stored twice, as a
            ``coo_array`` allows, is connected twice.
        weight : float, matrix or callable
            A matrix is ``weight[source, target]``, dense or from ``scipy.sparse``; with
            a rule, a single row or column will do. A callable gets arrays of sources
            and targets and a NumPy generator, and returns a value per pair; it is
            called once, with all pairs. The unit is the target's current unit, or for a
            synapse with `e` its conductance unit (nS or mS/cm²), or for a delta mV.
        delay : float, matrix or callable
            In ms, and given as `weight` is. A spike counts from the grid point nearest
            to it, and arrives the nearest whole number of steps later, but at least
            one. A sparse matrix needs an entry for each connection, if only a zero.
        plasticity : TsodyksMarkram, STDP or a list of both, optional
        release : Quantal, optional
        name : str, optional
            Tells a target's projections apart; by default the source's name.

        Returns
        -------
        Projection
            Its `variable` can be recorded, and ``run.weights`` takes it.
        """
        to = self._find(target, "target")
        origin = source if isinstance(source, Poisson) else self._find(source, "source")
        taken = {other.name for other in self._projections if other.target is to}
        taken |= {n[2:] for n in to._model.variables if n.startswith(("g_", "i_"))}
        if name is None:
            stem = "background" if isinstance(origin, Poisson) else origin.name
            names = itertools.chain([stem], (f"{stem}_{k}" for k in itertools.count(2)))
            name = next(free for free in names if free not in taken)
        elif as_name(name, "name") in taken:
            raise ValueError(
                f"{to.name!r} already has a projection or a current named {name!r}"
            )
        made = Projection(
            name, origin, to, synapse, rule, weight, delay, plasticity, release
        )
        self._projections.append(made)
        return made

    def _as_run(self, made: Mapping[Projection, Connections]) -> Network:
        """Return a copy for the result of a run that had these connections."""
        kept = Network()
        kept._populations = self._populations.copy()
        kept._projections = [p._as_run(made.get(p)) for p in self._projections]
        return kept

    def __repr__(self) -> str:
        parts = [*self._populations.values(), *self._projections]
        return "<Network" + "".join(f"\n  {repr(part)[1:-1]}" for part in parts) + ">"
