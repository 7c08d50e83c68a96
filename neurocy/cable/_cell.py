"""A morphology with membranes."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from neurocy._checks import (
    Floats,
    Numbers,
    Shape,
    as_list,
    as_numbers,
    as_positive,
    brief,
    common_shape,
    frozen,
    require,
    shape_of,
    unknown,
)
from neurocy._span import Span
from neurocy._values import Value, setting
from neurocy.biophysics._membrane import Membrane
from neurocy.cable._cones import Cones
from neurocy.cable._mesh import Mesh, cut
from neurocy.cable._morphology import Morphology, Site
from neurocy.cable._regions import (
    PER_SQUARE_MICRON,
    Graded,
    Region,
    as_patch,
    soma_capacitance,
)

_REST = "default"
_LAMBDA_FRACTION = 0.025


def _as_morphology(shape: object, name: str) -> Morphology:
    if not isinstance(shape, Morphology):
        raise TypeError(
            f"{name} must come from nc.read_swc(path) or nc.Morphology, got "
            f"{brief(shape)}"
        )
    return shape


def _as_membrane(given: Any, name: str) -> Any:
    function = callable(given) and not isinstance(given, type)
    return given if function or isinstance(given, Graded) else as_patch(given, name)


def _as_resistivity(given: object, name: str) -> Numbers:
    value = as_numbers(given, name)
    require((value >= 1e-3) & (value <= 1e12), value, name, "from 1e-3 to 1e12 Ω·cm")
    return value


def _by_region(convert: Any, given: Any, name: str) -> Any:
    if not isinstance(given, Mapping):
        return convert(given, name)
    return MappingProxyType({k: convert(x, f"{name}[{k!r}]") for k, x in given.items()})


class CableCell(Value):
    """A cell with a shape, whose voltage obeys the cable equation. Ends are sealed.

    ::

        c dv/dt = 1 / (4 d r_axial) d/dx (d² dv/dx) - the membrane's currents

    `simulate` takes it with a dict from sites to their inputs: stimuli in pA,
    `VoltageClamp` and `SynapticInput`. Arrays among the parameters of membranes,
    `r_axial` or inputs make it a population of one morphology.

    Parameters
    ----------
    morphology : Morphology
    membrane : Membrane, HodgkinHuxley, callable or mapping
        A function gets arrays of distances from the soma in µm, and returns the
        membrane there. Each compartment gets the mean over its area, with any steps
        and bands of 0.1 µm or more. A mapping gives one of these for each region,
        with ``"default"`` for those not named. A channel's `count` is shared among
        its region's compartments by area.
    r_axial : float, array_like or mapping
        The resistivity of the cytoplasm in Ω·cm, or one for each region.
    max_length : float, optional
        The longest compartment, in µm.
    lambda_fraction : float, optional
        The longest compartment, as a fraction of the space constant at 100 Hz for the
        population's highest `r_axial` and capacitance at the soma. 0.025 if neither is
        given; if both are, both hold.

    References
    ----------
    Rall (1959), Exp Neurol 1:491. Hines (1984), Int J Biomed Comput 15:69.

    Examples
    --------
    >>> import neurocy as nc
    >>> axon = nc.Morphology.cylinder(length=1000, diameter=1)
    >>> cell, end = nc.CableCell(axon, nc.HodgkinHuxley()), axon.at(0, 1)
    >>> record = nc.Recorder("v", at=[axon.soma, end])
    >>> run = nc.simulate(cell, {axon.soma: 100}, duration=10, record=record)
    >>> run.spikes.times.round(1), run.spikes_at(end).times.round(1)
    (array([1.2]), array([3.9]))
    """

    morphology: Morphology = setting(_as_morphology, kw_only=False)
    membrane: Any = setting(functools.partial(_by_region, _as_membrane), kw_only=False)
    r_axial: Any = setting(
        functools.partial(_by_region, _as_resistivity), default=100.0
    )
    max_length: float | None = setting(as_positive, default=None)
    lambda_fraction: float | None = setting(as_positive, default=None)

    current_unit: ClassVar[str] = "pA"
    default_dt: ClassVar[float] = 0.01
    _nan_advice: ClassVar[str] = Membrane._nan_advice

    def _other_shapes(self) -> dict[str, Shape]:
        # The membranes' shapes are known only once they are spread over the mesh.
        membranes = self._masks("membrane")
        scales = np.zeros(len(self.morphology.parents))
        for given, covered in membranes.values():
            scales[covered] = soma_capacitance(given)
        for value, covered in self._masks("r_axial").values():
            scales[covered] *= np.max(value)
        longest = self.max_length or math.inf
        usual = math.inf if self.max_length else _LAMBDA_FRACTION
        fraction = self.lambda_fraction or usual
        mesh = cut(self.morphology, longest, np.sqrt(scales), fraction)
        regions = [Region(n, x, mesh, covered) for n, (x, covered) in membranes.items()]
        kept: Any = MappingProxyType({region.name: region.given for region in regions})
        by_region = isinstance(self.membrane, Mapping)
        vars(self).update(
            _parts=(mesh, regions), membrane=kept if by_region else regions[0].given
        )
        shapes = {f"membrane[{region.name!r}]": region.shape for region in regions}
        return shapes | {"r_axial": self._axial_shape()}

    def _masks(self, argument: str) -> dict[str, tuple[Any, Any]]:
        """Pair each entry of an argument with a mask of the branches that it covers."""
        given, names = getattr(self, argument), np.array(self.morphology.regions)
        given = given if isinstance(given, Mapping) else {_REST: given}
        for name in given:
            if name != _REST and name not in self.morphology.regions:
                known = [*self.morphology.regions, _REST]
                raise ValueError(unknown(f"region in {argument}:", name, known))
        rest = ~np.isin(names, [name for name in given if name != _REST])
        if rest.any() and _REST not in given:
            raise ValueError(
                f"{argument} lacks {', '.join(dict.fromkeys(names[rest]))}. Name "
                f"each region, or add {_REST!r} for the others."
            )
        masks = {name: rest if name == _REST else names == name for name in given}
        return {name: (given[name], mask) for name, mask in masks.items() if mask.any()}

    @property
    def _mesh(self) -> Mesh:
        mesh: Mesh = vars(self)["_parts"][0]
        return mesh

    @property
    def _regions(self) -> list[Region]:
        regions: list[Region] = vars(self)["_parts"][1]
        return regions

    def _axial_shape(self) -> Shape:
        values = self._masks("r_axial").items()
        return common_shape({f"r_axial[{n!r}]": shape_of(x) for n, (x, _) in values})

    def _links(self, mesh: Mesh, span: Span) -> Floats:
        """Return the axial conductances in nS: a row per cell, or one for all."""
        count = span.size if self._axial_shape() else 1
        rows = np.empty((count, len(self.morphology.parents)))
        for value, covered in self._masks("r_axial").values():
            rows[:, covered] = np.reshape(span.of(value), (-1, 1))
        return mesh.conductances(rows)

    def _per_patch(self, name: str, span: Span) -> list[Floats]:
        """Return a parameter of each region: a row per cell, or one for all."""
        values = [getattr(region.model, name) for region in self._regions]
        if not any(map(np.ndim, values)):
            span = span._replace(stop=span.start + 1)
        pairs = zip(self._regions, values, strict=True)
        return [region.per_patch(value, span) for region, value in pairs]

    def _capacitances(self, span: Span) -> Floats:
        """Return the nodes' capacitances in pF: a row per cell, or one for all."""
        parts = self._per_patch("c", span)
        rows = np.zeros((len(parts[0]), len(self._mesh.parents)))
        for region, c in zip(self._regions, parts, strict=True):
            rows[:, region.nodes] += PER_SQUARE_MICRON * region.areas * c
        return rows

    @functools.cached_property
    def sites(self) -> tuple[Site, ...]:
        """The node of each compartment, in the order of ``Recorder(at="all")``."""
        branches, fractions = Cones.split(self._mesh.locations[self._mesh.vertices])
        return tuple(map(Site, branches.tolist(), fractions.tolist()))

    @property
    def areas(self) -> Floats:
        """The membrane of each compartment in µm², in the order of `sites`."""
        return frozen(np.bincount(self._mesh.nodes, self._mesh.areas).astype(float))

    @property
    def units(self) -> dict[str, str]:
        """The unit of each of `variables`."""
        return {
            name: region.model.units[name]
            for region in self._regions
            for name in region.model.variables
        } | {"stimulus": "pA", "synaptic": "pA"}

    @property
    def variables(self) -> tuple[str, ...]:
        """All that can be recorded: the membranes' variables, and what inputs inject.

        ``"stimulus"`` is the current of a site's electrodes and clamps, and
        ``"synaptic"`` that of its synapses. Positive ones depolarise.
        """
        return tuple(self.units)

    def input_resistance(self, site: Site | None = None) -> Numbers:
        """Return the input resistance at a site, by default the soma, in MΩ.

        See `transfer_resistance`.
        """
        site = self.morphology.soma if site is None else site
        return self.transfer_resistance(site, self.morphology._checked(site))

    def transfer_resistance(
        self, source: Site, target: Site | Sequence[Site]
    ) -> Numbers:
        """Return the steady change of v at `target` per current at `source`, in MΩ.

        It is the slope at the resting state, with all gates and pools settled, so it
        includes the active currents. The rest may be one that the cell spirals away
        from, but is never a saddle.

        Parameters
        ----------
        source : Site
        target : Site or sequence of Site
            Several give the result a first axis, before those of the population.
        """
        from neurocy.cable._resistance import transfer

        several = isinstance(target, Sequence)
        targets = (
            as_list(target, "target") if isinstance(target, Sequence) else [target]
        )
        locations = self.morphology._locations([source, *targets])
        values = transfer(self, locations[0], locations[1:])
        return values if several else values[0] if self.shape else float(values[0])

    def __repr__(self) -> str:
        given = self.membrane
        membrane = brief(dict(given) if isinstance(given, Mapping) else given)
        return (
            f"CableCell({self.morphology!r}, {membrane}, "
            f"{len(self._mesh.parents):,} compartments)"
        )
