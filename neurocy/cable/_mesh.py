"""Cutting a morphology into compartments.

Voltages are computed at nodes: every end and fork, and evenly between them. A node's
compartment reaches halfway to its neighbours. Each branch lists its nodes as vertices,
so a fork is one node and several vertices.
"""

from __future__ import annotations

import functools
import zlib

import numpy as np

from neurocy._checks import Floats, Integers
from neurocy._resources import require_memory
from neurocy.cable import _cones
from neurocy.cable._cones import Cones
from neurocy.cable._morphology import Morphology

MOST_COMPARTMENTS = 10**7
_BYTES_PER_COMPARTMENT = 320  # at the peak, while a cell is built
_SAME_LOCATION = 1e-9  # as a fraction of a branch
_LEAST_RESISTANCE = 1e-8  # MΩ at 1 Ω·cm; repeated points have none


def cut(shape: Morphology, max_length: float, scales: Floats, fraction: float) -> Mesh:
    """Mesh a morphology; `scales` is each branch's root of r_axial times c."""
    ends = 2.0 * np.arange(len(shape.parents))
    marks = [ends, ends + 1, _starts(shape)[1:], np.array([shape.soma_fraction])]
    locations = np.unique(np.concatenate(marks))
    branches, _ = Cones.split(locations)
    gaps = np.diff(locations, append=0.0) * (locations % 2 != 1)
    electrotonic = shape._cones.integral(_cones.electrotonic_length, locations)
    with np.errstate(over="ignore"):  # too many are refused below
        by_length = gaps * shape.lengths[branches] / max_length
        constants = np.diff(electrotonic, append=0.0) * (gaps > 0) * scales[branches]
        wanted = np.maximum(by_length, constants / fraction)
        counts = np.maximum(np.ceil(wanted * (1 - 1e-9)), 1)
        total = counts.sum()
    if not total <= MOST_COMPARTMENTS:
        raise ValueError(
            f"This cell would have {total:.3g} compartments, and the limit is "
            f"{MOST_COMPARTMENTS:,}. Check that lengths are in µm and r_axial in Ω·cm, "
            "or raise max_length or lambda_fraction."
        )
    require_memory(
        _BYTES_PER_COMPARTMENT * int(total),
        f"A cell of {total:,.0f} compartments",
        "Raise max_length or lambda_fraction.",
    )
    parts = np.repeat(np.arange(len(locations)), counts.astype(np.int64))
    steps = np.arange(len(parts)) - (np.cumsum(counts) - counts)[parts]
    return Mesh(shape, locations[parts] + gaps[parts] * steps / counts[parts])


def _starts(shape: Morphology) -> Floats:
    """Return the location on its parent at which each branch starts."""
    return np.asarray(2.0 * shape.parents + shape.attachments)


class Mesh:
    """The nodes at some locations, which include all ends and forks.

    Attributes
    ----------
    locations, branches, nodes : ndarray
        For each vertex.
    parents, vertices : ndarray
        For each node: its neighbour towards the root, always lower, and its own vertex.
    """

    def __init__(self, shape: Morphology, locations: Floats) -> None:
        self.shape, self.locations = shape, locations
        self.branches, fractions = Cones.split(locations)
        borrowed = (fractions == 0) & (self.branches > 0)
        owners = np.arange(len(locations))
        owners[borrowed] = np.searchsorted(locations, _starts(shape)[1:])
        while borrowed[owners].any():  # a branch may start at its parent's start
            owners = owners[owners]
        self.vertices = np.flatnonzero(~borrowed)
        self.nodes: Integers = (np.cumsum(~borrowed) - 1)[owners]
        self.parents: Integers = np.append(0, self.nodes[self.vertices[1:] - 1])

    @functools.cached_property
    def areas(self) -> Floats:
        """Each vertex's part of its branch's membrane, in µm²."""
        locations = self.locations
        middles = (locations[:-1] + locations[1:]) / 2
        low = np.where(locations % 2 == 0, locations, np.append(0.0, middles))
        high = np.where(locations % 2 == 1, locations, np.append(middles, 0.0))
        below, above = self.shape._cones.integral(_cones.area, np.array([low, high]))
        return np.asarray(np.maximum(above - below, 0.0))

    def conductances(self, r_axial: Floats) -> Floats:
        """Return each node's link to its parent in nS, for rows of Ω·cm per branch."""
        along = self.shape._cones.integral(_cones.resistance, self.locations)
        resistances = np.diff(along, prepend=0.0)[self.vertices]
        resistances = np.maximum(resistances, _LEAST_RESISTANCE)
        links = 1e3 / (resistances * r_axial[:, self.branches[self.vertices]])
        links[:, 0] = 0.0
        return np.asarray(links)

    def between(self, locations: Floats) -> tuple[Integers, Floats]:
        """Return the vertex before each location, and the share of the way onward."""
        is_end = locations % 2 == 1
        before = np.searchsorted(self.locations, locations, "right") - 1 - is_end
        low, high = self.locations[before], self.locations[before + 1]
        return before, (locations - low) / (high - low)

    def between_voltages(self, locations: Floats) -> tuple[Integers, Floats]:
        """Do as `between`, with shares of the resistance, over which v is linear."""
        before, shares = self.between(locations)
        points = np.array(
            [self.locations[before], locations, self.locations[before + 1]]
        )
        low, own, high = self.shape._cones.integral(_cones.resistance, points)
        np.divide(own - low, high - low, out=shares, where=high > low)
        return before, shares.clip(0, 1)

    @property
    def checksum(self) -> int:
        """A number that tells these compartments from others of equal count."""
        return zlib.crc32(np.round(self.locations, 7).astype("<f8").tobytes())

    def patches(self, branches: Integers) -> tuple[Integers, Integers]:
        """Return some branches' nodes, and each vertex's place among those or -1."""
        vertices = np.flatnonzero(np.isin(self.branches, branches))
        patches = np.full(len(self.locations), -1)
        nodes, patches[vertices] = np.unique(self.nodes[vertices], return_inverse=True)
        return nodes, patches

    def nearest(self, locations: Floats) -> Integers:
        """Return the vertex that is closest to each location."""
        before, shares = self.between(locations)
        return before + (shares > 0.5)

    def has_node_at(self, locations: Floats) -> np.ndarray:
        """Tell for each location whether a node is there."""
        gaps = np.abs(self.locations[self.nearest(locations)] - locations)
        return gaps <= _SAME_LOCATION

    def with_nodes_at(self, locations: Floats) -> Mesh:
        """Return a mesh that has a node at each of these locations too."""
        apart = ~self.has_node_at(locations)
        if not apart.any():
            return self
        return Mesh(self.shape, np.union1d(self.locations, locations[apart]))
