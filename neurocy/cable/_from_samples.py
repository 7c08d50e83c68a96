"""From a reconstruction's samples to branches, with NEURON's conventions for somata."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neurocy._checks import Floats, Integers
from neurocy.cable._morphology import Morphology

SOMA = 1
_REGIONS = {0: "undefined", SOMA: "soma", 2: "axon", 3: "dendrite", 4: "apical"}


class Samples(NamedTuple):
    """One tree, in µm. The root is the first soma sample, if there is a soma."""

    root: int
    children: list[list[int]]
    types: Integers
    points: Floats
    radii: Floats
    detached: list[int]  # the roots of further trees, to be wired to the soma


class _Builder:
    def __init__(self, tree: Samples) -> None:
        self.tree, self.types = tree, tree.types.tolist()
        self.parents: list[int] = []
        self.attachments: list[float] = []
        self.regions: list[str] = []
        self.points: list[Floats] = []
        self.radii: list[Floats] = []
        self.positions: list[Floats] = []
        # Branches to come: their first sample, the one before, and where they attach.
        self.pending: list[tuple[int, int | None, int, float]] = []

    def add(
        self, points: Floats, radii: Floats, kind: int, at: tuple[int, float]
    ) -> int:
        self.parents.append(at[0])
        self.attachments.append(at[1])
        self.regions.append(_REGIONS.get(kind, f"type {kind}"))
        self.points.append(points)
        self.radii.append(radii)
        steps = np.sqrt(np.square(points[1:] - points[:-1]).sum(1))
        self.positions.append(np.concatenate([[0.0], steps.cumsum()]))
        return len(self.parents) - 1

    def somata(self, sample: int) -> list[int]:
        return [k for k in self.tree.children[sample] if self.types[k] == SOMA]

    def sprout(
        self, sample: int, at: tuple[int, float], wired: bool, skip: int = -1
    ) -> None:
        """Queue what grows from a sample. A `wired` neurite starts at its own first."""
        for child in reversed(self.tree.children[sample]):
            if child != skip:
                kind = self.types[child]
                # A sample that none of its type follows would have no membrane.
                goes_on = any(self.types[k] == kind for k in self.tree.children[child])
                bare = wired and kind != SOMA and goes_on
                self.pending.append((child, None if bare else sample, *at))

    def chain(self, first: int) -> list[int]:
        """Follow samples up to a fork, an end or a change of type."""
        children, types, found = self.tree.children, self.types, [first]
        kind = types[first]
        while True:
            onward = self.somata(first) if kind == SOMA else children[first]
            if len(onward) != 1 or types[onward[0]] != kind:
                return found
            found.append(first := onward[0])

    def grow(
        self, first: int, before: int | None, parent: int, fraction: float
    ) -> None:
        own, kind = self.chain(first), self.types[first]
        samples = own if before is None else [before, *own]
        samples = samples * 2 if len(samples) == 1 else samples
        radii = self.tree.radii[samples]
        if before is not None and self.types[before] == SOMA != kind:
            radii[0] = radii[1]
        branch = self.add(self.tree.points[samples], radii, kind, (parent, fraction))
        positions = self.positions[branch][-len(own) :]
        wired = kind == SOMA and bool(self.somata(own[-1]))
        self.sprout(own[-1], (branch, 1.0), wired)
        for k in reversed(range(len(own) - 1 if kind == SOMA else 0)):
            share = positions[k] / (positions[-1] or 1.0)
            self.sprout(own[k], (branch, share), True, skip=own[k + 1])

    def is_sphere(self) -> bool:
        """Tell whether the soma is one point, or NeuroMorpho.Org's three."""
        tree, sides = self.tree, self.somata(self.tree.root)
        if len(sides) != 2 or any(tree.children[side] for side in sides):
            return not sides
        spans = np.linalg.norm(tree.points[sides] - tree.points[tree.root], axis=1)
        sizes = np.append(spans, tree.radii[sides])
        return bool(np.allclose(sizes, tree.radii[tree.root], rtol=0.01, atol=0.011))

    def plant(self) -> float:
        """Make branch 0, and return the fraction of it at which the soma is."""
        tree, root = self.tree, self.tree.root
        soma = self.types[root] == SOMA
        if soma and self.is_sphere():
            ends = tree.points[root] + np.outer([-1, 1], [0, tree.radii[root], 0])
            self.add(ends, tree.radii[[root, root]], SOMA, (-1, 0.0))
            self.sprout(root, (0, 0.5), True)
            self.pending = [p for p in self.pending if self.types[p[0]] != SOMA]
            return 0.5
        options = self.somata(root) if soma else tree.children[root][:1]
        if not options:
            raise ValueError("it has a single sample, and that is no soma")
        first = max(options, key=lambda k: self.extent([root, *self.chain(k)]))
        self.sprout(root, (0, 0.0), len(options) > 1, skip=first)
        self.grow(first, root, -1, 0.0)
        return 0.5 if soma else 0.0

    def extent(self, samples: list[int]) -> float:
        steps = np.diff(self.tree.points[samples], axis=0)
        return float(np.linalg.norm(steps, axis=1).sum())


def from_samples(tree: Samples) -> Morphology:
    """Group samples into branches, numbered depth first from the soma."""
    made = _Builder(tree)
    soma = made.plant()
    made.pending[:0] = [(root, None, 0, soma) for root in reversed(tree.detached)]
    while made.pending:
        made.grow(*made.pending.pop())
    return Morphology(
        parents=np.array(made.parents),
        attachments=np.array(made.attachments),
        regions=tuple(made.regions),
        counts=np.array([len(radii) for radii in made.radii]),
        positions=np.concatenate(made.positions),
        diameters=2 * np.concatenate(made.radii),
        points=np.concatenate(made.points),
        soma_fraction=soma,
    )
