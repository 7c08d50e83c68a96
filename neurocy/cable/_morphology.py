"""The shape of a cell: a tree of branches, and locations on it."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from neurocy._checks import (
    Floats,
    Integers,
    as_chance,
    as_integer,
    as_number,
    as_numbers,
    as_positive,
    brief,
    frozen,
    is_among,
    require,
    unknown,
)
from neurocy._values import Value, as_name, setting
from neurocy.cable._cones import Cones

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


class Site(Value):
    """A point on a morphology; `Morphology.at` makes one.

    Attributes
    ----------
    branch : int
    fraction : float
        Of the branch's length, from its start.
    """

    branch: int = setting(functools.partial(as_integer, low=0), kw_only=False)
    fraction: float = setting(as_chance, kw_only=False)

    def __hash__(self) -> int:
        return hash((self.branch, self.fraction))

    def __repr__(self) -> str:
        return f"Site({self.branch}, {self.fraction:.6g})"


def _as_row(values: object, name: str) -> Floats:
    row = as_numbers(values, name)
    if isinstance(row, float) or row.ndim != 1:
        raise ValueError(f"{name} must be a list of numbers, got {brief(values)}")
    return row


def _as_indices(values: object, name: str) -> Integers:
    row = _as_row(values, name)
    require((row == np.round(row)) & (np.abs(row) < 2**31), row, name, "whole numbers")
    return frozen(row.astype(np.int64))


def _as_regions(names: Any, name: str) -> tuple[str, ...]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise TypeError(f"{name} must have a name per branch, got {brief(names)}")
    return tuple(str(as_name(region, "A region")) for region in names)


def _as_points(points: Any, name: str) -> Floats:
    return np.asarray(as_numbers(points, name))


class Morphology(Value):
    """A tree of unbranched cables, each a chain of truncated cones. Lengths are in µm.

    Read one with `read_swc`, or start from `cylinder` or `sphere` and `add_branch`.
    The constructor takes the whole tree as arrays.

    Parameters
    ----------
    parents : array_like of int
        For each branch the earlier one that it grows from; -1 for branch 0.
    attachments : array_like
        For each branch the fraction of its parent at which it starts.
    regions : sequence of str
        For each branch a name such as ``"axon"``, by which it is given a membrane.
    counts : array_like of int
        For each branch its number of samples, at least two.
    positions, diameters : array_like
        For all samples, branch after branch: the path from the branch's start, and the
        diameter there.
    points : array_like, optional
        x, y and z of the first so many samples. Only figures use them, and the branches
        that have none are fanned out.
    soma_fraction : float
        Where `soma` is on branch 0.

    Examples
    --------
    >>> import neurocy as nc
    >>> ball = nc.Morphology.sphere(diameter=20)
    >>> shape = ball.add_branch(ball.soma, length=500, diameter=2)
    >>> round(shape.area), shape.distance(shape.at(1, 0.5))
    (4398, 250.0)
    """

    parents: Integers = setting(_as_indices)
    attachments: Floats = setting(_as_row)
    regions: tuple[str, ...] = setting(_as_regions)
    counts: Integers = setting(_as_indices)
    positions: Floats = setting(_as_row)
    diameters: Floats = setting(_as_row)
    points: Floats | None = setting(_as_points, default=None)
    soma_fraction: float = setting(as_chance, default=0.0)

    def _validate(self) -> None:
        branches, samples = len(self.parents), int(self.counts.sum())
        for name in "attachments", "regions", "counts", "positions", "diameters":
            wanted = samples if name in ("positions", "diameters") else branches
            if len(getattr(self, name)) != wanted:
                raise ValueError(
                    f"Morphology's {name} has {len(getattr(self, name))} entries, but "
                    f"there are {branches} branches with {samples} samples"
                )
        order = np.arange(branches)
        rooted = (self.parents < order) & (self.parents >= -1 * (order == 0))
        self._require(rooted, "parents", "-1 and then earlier branches")
        inside = (self.attachments >= 0) & (self.attachments <= 1)
        self._require(inside, "attachments", "from 0 to 1")
        self._require(self.counts >= 2, "counts", "at least 2")
        wide = (self.diameters >= 1e-6) & (self.diameters <= 1e9)
        self._require(wide, "diameters", "from 1e-6 to 1e9 µm")
        rising = np.diff(self.positions, prepend=0.0) >= 0
        starts = np.cumsum(self.counts) - self.counts
        rising[starts] = self.positions[starts] == 0
        rising &= self.positions <= 1e12
        self._require(rising, "positions", "rising from 0 in each branch, to 1e12 µm")
        if self.points is not None and not (
            self.points.shape[1:] == (3,) and len(self.points) in [*starts, samples]
        ):
            raise ValueError(
                "Morphology's points must have a row of x, y and z for each sample of "
                f"the first branches, got shape {self.points.shape}"
            )
        if not self.area > 0:
            raise ValueError("This morphology has no membrane: all its lengths are 0")

    @classmethod
    def cylinder(
        cls, *, length: float, diameter: ArrayLike, region: str = "dendrite"
    ) -> Self:
        """Return one cable with sealed ends. Its `soma` is the start.

        Parameters
        ----------
        length : float
            In µm.
        diameter : float or sequence of float
            In µm. Several, evenly spaced from start to end, make it taper.
        region : str
        """
        root: dict[str, Any] = dict(parents=[-1], attachments=[0])
        return cls(**root, **_branch(length, diameter, region))

    @classmethod
    def sphere(cls, *, diameter: float) -> Self:
        """Return a soma, as the cylinder of equal area whose length is its diameter.

        Its region is ``"soma"``, and its `soma` is the middle.
        """
        size = as_positive(diameter, "diameter")
        ball = cls.cylinder(length=size, diameter=size, region="soma")
        return ball.replace(soma_fraction=0.5)

    def add_branch(
        self,
        parent: int | Site,
        *,
        length: float,
        diameter: ArrayLike,
        region: str = "dendrite",
    ) -> Self:
        """Return a copy with one more branch, whose number is the last.

        Parameters
        ----------
        parent : int or Site
            The branch at whose end it starts, or the site.
        length, diameter, region
            As for `cylinder`.
        """
        site = self._checked(parent if isinstance(parent, Site) else self.at(parent, 1))
        new = _branch(length, diameter, region)
        new |= dict(parents=[site.branch], attachments=[site.fraction])
        regions = self.regions + new.pop("regions")
        grown = {name: np.append(getattr(self, name), x) for name, x in new.items()}
        return self.replace(regions=regions, **grown)

    def at(self, branch: int, fraction: float = 0.5) -> Site:
        """Return the site at a fraction of a branch; -1 is the last branch."""
        count = len(self.parents)
        return Site(as_integer(branch, "branch", -count, count - 1) % count, fraction)

    @property
    def soma(self) -> Site:
        """The middle of the soma, or without one the start of the first branch."""
        return Site(0, self.soma_fraction)

    @property
    def area(self) -> float:
        """The whole membrane in µm²."""
        return float(self._cones.areas[-1])

    @property
    def lengths(self) -> Floats:
        """Each branch's length in µm."""
        return self._cones.lengths

    def branches(self, region: str | None = None) -> list[int]:
        """List the numbers of all branches, or of those in a region."""
        if region is not None and not is_among(region, self.regions):
            raise ValueError(unknown("region", region, self.regions))
        return [k for k, name in enumerate(self.regions) if region in (None, name)]

    def tips(self, region: str | None = None) -> list[Site]:
        """List the free ends, of all neurites or a region's, the farthest first."""
        ends = np.setdiff1d(self.branches(region), self.parents[self.attachments == 1])
        if region is None and len(self.parents) > 1:
            ends = ends[np.array(self.regions)[ends] != "soma"]
        order = np.argsort(-self._distances(2.0 * ends + 1), kind="stable")
        return [Site(branch, 1.0) for branch in ends[order]]

    def distance(self, site: Site) -> float:
        """Return the path from the `soma` to a site, in µm."""
        return float(self._distances(self._locations([site]))[0])

    def toward(self, site: Site, distance: float) -> Site:
        """Return the site `distance` µm from the `soma` on the way to another."""
        whole = self.distance(site)
        distance = as_number(distance, "distance")
        rule = f"from 0 to {whole:g} µm, the path to {site}"
        require(0 <= distance <= whole, distance, "distance", rule)
        branch, fraction = site.branch, site.fraction
        while branch and self._bases[branch] >= distance:
            branch, fraction = self.parents[branch], self.attachments[branch]
        start = 0.0 if branch else self.soma_fraction
        share = (distance - self._bases[branch]) / (self.lengths[branch] or 1.0)
        found = start + np.copysign(share, fraction - start)
        return Site(branch, min(max(found, 0.0), 1.0))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cell in the plane of x and y, coloured by region."""
        from neurocy.plotting._cables import plot_morphology

        return plot_morphology(self, ax)

    @functools.cached_property
    def _cones(self) -> Cones:
        return Cones(self.counts, self.positions, self.diameters)

    @functools.cached_property
    def _bases(self) -> Floats:
        """The path from the soma to each branch's start; 0 for the soma's own."""
        on_root = np.abs(self.attachments - self.soma_fraction)
        shares = np.where(self.parents == 0, on_root, self.attachments)
        bases = (shares * self.lengths[self.parents]).tolist()
        bases[0] = 0.0
        for branch, parent in enumerate(self.parents.tolist()[1:], 1):
            bases[branch] += bases[parent]
        return np.array(bases)

    def _distances(self, locations: Floats) -> Floats:
        branches, fractions = Cones.split(locations)
        along = np.abs(fractions - self.soma_fraction * (branches == 0))
        return np.asarray(self._bases[branches] + along * self.lengths[branches])

    def _checked(self, site: object) -> Site:
        if not isinstance(site, Site):
            raise TypeError(
                "A site must be shape.soma or come from shape.at(branch, fraction), "
                f"got {brief(site)}"
            )
        if site.branch >= len(self.parents):
            raise ValueError(
                f"{site} is not on this morphology, whose branches are 0 to "
                f"{len(self.parents) - 1}"
            )
        return site

    def _locations(self, sites: Iterable[object]) -> Floats:
        """Turn sites into the numbers that `Cones` describes."""
        checked = map(self._checked, sites)
        return np.array([2.0 * site.branch + site.fraction for site in checked])

    def __repr__(self) -> str:
        count = len(self.parents)
        return (
            f"<Morphology: {count:,} branch{'es' * (count > 1)}, "
            f"{self.lengths.sum():,.1f} µm, {self.area:,.1f} µm², "
            f"{', '.join(dict.fromkeys(self.regions))}>"
        )


def _branch(length: object, diameter: object, region: object) -> dict[str, Any]:
    widths = as_numbers(diameter, "diameter")
    require(widths > 0, widths, "diameter", "above 0 µm")
    ends = np.repeat(widths, 2) if np.size(widths) == 1 else widths
    widths = _as_row(ends, "diameter")
    return dict(
        regions=(as_name(region, "region"),),
        counts=[len(widths)],
        positions=np.linspace(0, as_positive(length, "length"), len(widths)),
        diameters=widths,
    )
