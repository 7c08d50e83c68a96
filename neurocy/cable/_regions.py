"""A membrane spread over a region's compartments."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from neurocy._checks import Floats, Integers, Numbers, as_numbers, as_positive, brief
from neurocy._equations import Equations
from neurocy._span import Span
from neurocy._tape import graph
from neurocy._tape.point_cell import PointCell, pack
from neurocy._tape.slopes import slope
from neurocy._tape.symbols import as_node
from neurocy._values import Value, same, setting
from neurocy.biophysics._membrane import Membrane
from neurocy.cable._averaging import Patch, averaged
from neurocy.cable._mesh import Mesh
from neurocy.models import HodgkinHuxley, HodgkinHuxley2D, HodgkinHuxley3D

PER_SQUARE_MICRON = 0.01  # from µA/cm², mS/cm² and µF/cm² to pA, nS and pF


def as_patch(model: object, name: str) -> Patch:
    """Refuse what is not a membrane per unit area, with gates that have kinetics."""
    reduced = isinstance(model, HodgkinHuxley2D | HodgkinHuxley3D)
    if isinstance(model, Patch) and not reduced:
        return model
    raise TypeError(
        f"{name} must be nc.Membrane(...) or nc.HodgkinHuxley(), or a function of the "
        f"distance that returns one; got {brief(model)}. A passive one is "
        "nc.Membrane(channels={'leak': nc.channels.leak(g=..., e=...)})."
    )


class Graded(Value):
    """What a function of the distance gave each compartment; it can be stored."""

    model: Patch = setting(as_patch)
    distances: Floats = setting(as_numbers)  # with an axis of 1 for each of the cells'
    c_soma: float = setting(as_positive)  # it sets the size of the compartments

    @classmethod
    def of(
        cls,
        function: Callable[[Any], Any],
        distances: Floats,
        mesh: Mesh,
        patches: Integers,
    ) -> Graded:
        """Average a function over some patches, whose nodes are at `distances`."""
        shape = _at_soma(function).shape
        rank = 0 if shape == (1,) else len(shape)
        column = distances.reshape(-1, *[1] * rank)
        model = _call(function, column.copy())
        found = np.broadcast_shapes(model.shape, column.shape)
        if found != (len(distances), *shape[:rank]):
            raise ValueError(
                f"For distances of shape {column.shape}, the membrane's function gave "
                f"one of shape {model.shape}. Let the distances broadcast against the "
                "population's arrays, as in g * np.exp(-distance / 100)."
            )
        c_soma = soma_capacitance(function)
        call = functools.partial(_call, function)
        model = averaged(call, model, column, mesh, patches)
        graded = cls(model=model, distances=column, c_soma=c_soma)
        vars(graded).update(_function=function, _where=(mesh.shape, patches))
        return graded

    def at(self, distances: Floats, mesh: Mesh, patches: Integers) -> Graded:
        """Return the membrane of some patches, which may be another cell's."""
        own, where = self.distances.reshape(-1), (mesh.shape, patches)
        alike = own.shape == distances.shape and np.allclose(own, distances, rtol=1e-9)
        if alike and same(vars(self).get("_where", where), where):
            return self
        if "_function" not in vars(self):
            raise ValueError(
                "A stored cell keeps a membrane's values and not its function, so its "
                "compartments cannot change. Give the membrane anew."
            )
        return Graded.of(vars(self)["_function"], distances, mesh, patches)

    def __repr__(self) -> str:
        return f"<{type(self.model).__name__} that varies with the distance>"


def _call(function: Callable[[Any], Any], distances: Floats) -> Patch:
    try:
        model = function(distances)
    except (TypeError, ValueError) as error:
        error.add_note(
            "The membrane's function gets arrays of distances, first [0] and then "
            "many along the cell: use np.exp for math.exp, np.where for if, and treat "
            "each distance by itself."
        )
        raise
    return as_patch(model, "A function's membrane")


def _at_soma(function: Callable[[Any], Any]) -> Patch:
    return _call(function, np.zeros(1))


def soma_capacitance(membrane: Any) -> float:
    """Return the population's highest capacitance at a distance of 0."""
    if isinstance(membrane, Graded):
        return membrane.c_soma
    return float(np.max((_at_soma(membrane) if callable(membrane) else membrane).c))


class Kernels(NamedTuple):
    """A membrane in the terms of _core/cable/regions.pyx."""

    kinetics: Equations
    current: Equations
    quantity: str
    coupled: bool
    limiting: list[bool]


class Region:
    """One membrane on some branches: a patch on each of their nodes.

    Attributes
    ----------
    nodes, areas : ndarray
        For each patch; the areas are in µm².
    extent : tuple
        Its branches as ranges, such as ``((0, 3), (7, 8))``.
    model, smooth : Membrane or HodgkinHuxley
        With stochastic channels dealt out to the patches, and as it was given.
    patches : ndarray
        For each vertex of the mesh its patch, or -1.
    shape : tuple of int
        The population's shape, as far as this membrane sets it.
    """

    def __init__(self, name: str, given: Any, mesh: Mesh, covered: Any) -> None:
        self.name = name
        self.nodes, self.patches = mesh.patches(np.flatnonzero(covered))
        self.areas = np.bincount(self.patches + 1, mesh.areas)[1:]
        bounds = np.flatnonzero(np.diff(covered, prepend=False, append=False))
        self.extent = tuple(map(tuple, bounds.reshape(-1, 2).tolist()))
        distances = mesh.shape._distances(mesh.locations[mesh.vertices[self.nodes]])
        if isinstance(given, Graded):
            given = given.at(distances, mesh, self.patches)
        elif callable(given):
            given = Graded.of(given, distances, mesh, self.patches)
        self.given: Patch | Graded = given
        self.smooth: Patch = given.model if isinstance(given, Graded) else given
        self.shape = self.smooth.shape
        if isinstance(given, Graded):
            self.shape = np.broadcast_shapes(self.shape, given.distances.shape)[1:]
        self.model = self._with_counts(self.smooth)

    def _with_counts(self, model: Patch) -> Patch:
        """Deal stochastic channels out to the patches by their areas."""
        if not (isinstance(model, Membrane) and model._parts.stochastic):
            return model
        shares = self.areas / (self.areas.sum() or 1.0)
        shares, channels = shares.reshape(-1, *[1] * len(self.shape)), {}
        for name, channel in model.channels.items():
            if channel.count is not None:
                exact = channel.count * shares
                counts = np.maximum(np.round(exact), 1)
                if np.any(np.abs((counts - exact).sum(0)) > 0.05 * exact.sum(0) + 1):
                    raise ValueError(
                        f"Channel {name!r} has too low a count to be shared among "
                        f"{len(shares):,} compartments. The count is that of the whole "
                        "region; raise it, or use longer compartments."
                    )
                channels[name] = channel.replace(count=counts)
        return model.replace(channels={**model.channels, **channels})

    def per_patch(self, value: Numbers, span: Span) -> Floats:
        """Give one of the model's arrays the axes (cell, patch)."""
        whole, lead = span.whole, len(span.whole) - len(self.shape)
        spread = np.broadcast_to(value, (*whole[:lead], len(self.nodes), *whole[lead:]))
        cells = np.unravel_index(np.arange(span.start, span.stop), (1, *whole))
        return np.asarray(np.moveaxis(spread, lead, -1)[None][cells])

    def start(self, given: Mapping[str, Numbers], span: Span) -> dict[str, Floats]:
        """Return the starting states, each with the axes (cell, patch)."""
        own = {
            name: np.expand_dims(np.broadcast_to(x, span.whole), -1 - len(self.shape))
            if np.ndim(x)
            else x
            for name, x in given.items()
            if name in self.model.states
        }
        states = self.model.initial_state(own)
        return {name: self.per_patch(x, span) for name, x in states.items()}

    @functools.cached_property
    def kernels(self) -> Kernels:
        """The equations of the gates and of the current, each without the other."""
        model = self.model
        if isinstance(model, HodgkinHuxley):
            equations = model._equations()._replace(capacitance=1.0)
            return Kernels(equations, equations, "voltage", False, [False] * 4)
        rates = {**model._system.mechanism.rates, "v": graph.constant(0.0)}
        gates = model._system.mechanism._replace(rates=rates, triggers={})
        kinetics = PointCell(gates, gated=True, channels=model._parts.stochastic)
        inward = as_node(-model._parts.ionic)
        current = pack(list(rates), derived=[inward, slope(inward, "v")])
        coupled = any(
            not graph.inputs_of(rate) <= {"v", name}
            or name in graph.inputs_of(kinetics.slopes[name])
            for name, rate in rates.items()
        )
        chains = [chain for chain in model._parts.chains if len(chain) > 2]
        stages = {stage for chain in chains for pair in chain for stage in pair}
        limiting = [name in stages for name in rates]
        return Kernels(kinetics.equations, current, "derived", coupled, limiting)
