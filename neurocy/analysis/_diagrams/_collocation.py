"""Periodic orbits as a boundary value problem, by orthogonal collocation.

One period is mapped to [0, 1] and cut into intervals, on each of which the orbit is a
polynomial that meets the equations at the Gauss points (Doedel, Keller and Kernévez
1991). Unlike simulation, this holds unstable orbits as firmly as stable ones.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from neurocy._checks import Floats
from neurocy.analysis._diagrams._continuation import Position
from neurocy.analysis._dynamics._family import Family

_DEGREE = 4
_NODES = np.linspace(0, 1, _DEGREE + 1)
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(_DEGREE)
_GAUSS, _GAUSS_WEIGHTS = (_ROOTS + 1) / 2, _WEIGHTS / 2
_POWERS = np.vander(_GAUSS, _DEGREE + 1, increasing=True)
_VALUES = _POWERS @ _TO_POWERS
_SLOPES = (_POWERS[:, :-1] * np.arange(1, _DEGREE + 1)) @ _TO_POWERS[1:]

_INTERVALS_PER_BEND = 3.0  # gives orbits to about seven digits
_FEWEST_INTERVALS, _MOST_INTERVALS = 20, 600


def node_phases(mesh: Floats) -> Floats:
    """Return the phases at which an orbit on this mesh is stored."""
    return (mesh[:-1, None] + np.diff(mesh)[:, None] * _NODES[:-1]).reshape(-1)


class Orbits:
    """The continuation problem of periodic orbits.

    A point holds the scaled states at the nodes, the logarithm of the period, and the
    parameter.
    """

    sharpest_turn = 0.35
    most_steps = 5000

    def __init__(self, family: Family, mesh: Floats, reference: Floats) -> None:
        self.family, self.size = family, len(family.scale)
        self.longest_step = 0.05
        self._use(mesh, reference)

    def _use(self, mesh: Floats, reference: Floats) -> None:
        """Adopt a mesh, and the orbit against which the phase is fixed."""
        self.mesh, self._widths, size = mesh, np.diff(mesh), self.size
        count = len(self._widths)
        firsts = _DEGREE * np.arange(count)[:, None]
        self._nodes = (firsts + np.arange(_DEGREE + 1)) % (_DEGREE * count)
        shares = np.repeat(self._widths / _DEGREE, _DEGREE * size)
        self.weights = np.append(shares, [0.02, 1.0])
        speeds = _SLOPES @ self._pieces(reference)
        phase = np.zeros((_DEGREE * count, size))
        np.add.at(phase, self._nodes, (_VALUES.T * _GAUSS_WEIGHTS) @ speeds)
        self._phase = np.append(phase / np.abs(phase).sum(), [0.0, 0.0])

        unknowns = _DEGREE * count * size
        rows = np.arange(unknowns).reshape(count, _DEGREE, size, 1, 1)
        columns = (self._nodes[:, :, None] * size + np.arange(size))[:, None, None]
        rows, columns = np.broadcast_arrays(rows, columns)
        inner, every = np.arange(unknowns), np.arange(unknowns + 2)
        last_two = np.array([unknowns, unknowns + 1])
        self._pattern = (
            np.r_[rows.ravel(), inner, inner, np.repeat(last_two, unknowns + 2)],
            np.r_[columns.ravel(), np.repeat(last_two, unknowns), every, every],
        )

    def _pieces(self, point: Floats) -> Floats:
        """Return the states as (interval, node, state)."""
        pieces: Floats = point[:-2].reshape(-1, self.size)[self._nodes]
        return pieces

    def _blocks(self, jacobians: Floats, durations: Floats) -> Floats:
        """Differentiate each interval's equations by its nodes."""
        stretched = jacobians * durations[:, None, None, None]
        blocks: Floats = (
            _SLOPES[:, None, :, None] * np.eye(self.size)[:, None, :]
            - _VALUES[:, None, :, None] * stretched[:, :, :, None, :]
        )
        return blocks

    def linearise(
        self, point: Floats, row: Floats
    ) -> tuple[Floats, Callable[[Floats], Floats]]:
        """Return the residual, and a solver for the Jacobian with `row` below it."""
        pieces, durations = self._pieces(point), self._widths * np.exp(point[-2])
        rates, jacobians, slopes = self.family.linearise(_VALUES @ pieces, point[-1])
        moves = durations[:, None, None] * rates
        residual = np.append(_SLOPES @ pieces - moves, self._phase @ point)
        blocks = self._blocks(jacobians, durations)
        pulls = durations[:, None, None] * slopes
        # Small borders are pivoted on last, which keeps the factors sparse.
        borders = 1e-3 * self._phase, 1e-3 * row
        entries = np.concatenate([blocks, -moves, -pulls, *borders], axis=None)
        if not np.isfinite(entries).all():
            raise np.linalg.LinAlgError
        factors = splu(sparse.csc_matrix((entries, self._pattern)), "NATURAL", 0.01)
        shrink = np.append(np.ones(len(point) - 2), [1e-3, 1e-3])
        return residual, lambda right: factors.solve(right * shrink)

    def sample(self, point: Floats, phases: Floats) -> Floats:
        """Return the scaled states at any phases."""
        interval = np.searchsorted(self.mesh, phases, "right") - 1
        interval = interval.clip(0, len(self._widths) - 1)
        share = (phases - self.mesh[interval]) / self._widths[interval]
        basis = np.vander(share, _DEGREE + 1, increasing=True) @ _TO_POWERS
        return np.asarray(np.einsum("kl,kls->ks", basis, self._pieces(point)[interval]))

    def outline(self, point: Floats) -> tuple[Floats, Floats]:
        """Return phases fine enough to draw the orbit, and the scaled states there."""
        tenths = np.arange(10 * len(self._widths) + 1) / 10
        phases = np.interp(tenths, np.arange(len(self.mesh)), self.mesh)
        return phases, self.sample(point, phases)

    def extremes(self, point: Floats) -> Floats:
        """Return the phases at which each state is lowest and highest."""
        named = self.family.named(point[:-2].reshape(-1, self.size), point[-1])
        pieces = np.array(list(named.values()))[:, self._nodes]
        # The axes are (power, state and sign, interval).
        powers = np.moveaxis(np.concatenate([pieces, -pieces]) @ _TO_POWERS.T, -1, 0)
        slope, bend = polyder(powers), polyder(powers, 2)
        places = np.linspace(0, 1, 11)
        shares = places[polyval(places, powers).argmax(-1)]
        for _ in range(4):
            rise, curve = (polyval(shares, x, tensor=False) for x in (slope, bend))
            shares = (shares - rise / np.where(curve < 0, curve, np.inf)).clip(0, 1)
        best = polyval(shares, powers, tensor=False).argmax(1)
        shares = shares[np.arange(len(best)), best]
        return np.asarray(self.mesh[best] + shares * self._widths[best])

    def rebase(self, position: Position) -> Position:
        """Move to a mesh that spreads the error evenly."""
        widths, pieces = self._widths, self._pieces(position.point)
        highest = 24 * (_TO_POWERS[-1] @ pieces) / widths[:, None] ** _DEGREE
        changes = np.abs(highest - np.roll(highest, 1, 0)).max(1)
        jumps = changes * 2 / (widths + np.roll(widths, 1))
        bend = ((jumps + np.roll(jumps, -1)) / 2) ** (1 / (_DEGREE + 1)) + 1.0
        total = np.append(0, np.cumsum(bend * widths))
        wanted = _INTERVALS_PER_BEND * total[-1]
        count = int(np.clip(wanted, _FEWEST_INTERVALS, _MOST_INTERVALS))
        mesh = np.interp(np.linspace(0, total[-1], count + 1), total, self.mesh)
        point, tangent = (
            np.append(self.sample(x, node_phases(mesh)), x[-2:]) for x in position
        )
        self._use(mesh, point)
        return Position(point, tangent / np.sqrt(tangent**2 @ self.weights))

    def amplitude(self, point: Floats) -> float:
        """Return the largest peak-to-peak of the scaled states."""
        return float(np.ptp(point[:-2].reshape(-1, self.size), axis=0).max())

    def multipliers(self, point: Floats) -> Floats:
        """Return the Floquet multipliers without the trivial one, largest first."""
        pieces, durations = self._pieces(point), self._widths * np.exp(point[-2])
        size, count = self.size, len(durations)
        places = np.concatenate([pieces[:, :1], _VALUES @ pieces], axis=1)
        rates, jacobians, _ = self.family.linearise(places, point[-1])
        jacobians = jacobians[:, 1:]
        blocks = self._blocks(jacobians, durations).reshape(count, _DEGREE * size, -1)
        maps = -np.linalg.solve(blocks[..., size:], blocks[..., :size])[:, -size:]
        # Collocation does not damp what is far too fast for an interval.
        stiff = durations * np.abs(np.linalg.eigvals(jacobians[:, 1])).max(1) > 5
        if stiff.any():
            spans = np.outer(durations[stiff], _GAUSS_WEIGHTS)[..., None, None]
            flows = linalg.expm(np.clip(jacobians[stiff] * spans, -1e9, 1e9))
            a, b, c, d = np.moveaxis(flows, 1, 0)
            maps[stiff] = d @ c @ b @ a
        # Dropping the flow's direction at each node removes the trivial multiplier.
        across = np.linalg.qr(rates[:, 0, :, None], "complete")[0][..., 1:]
        product, log_size = np.eye(size - 1), 0.0
        for step in np.roll(across, -1, 0).transpose(0, 2, 1) @ maps @ across:
            product = step @ product
            largest = np.abs(product).max() + 1e-300
            product, log_size = product / largest, log_size + np.log(largest)
        values = np.linalg.eigvals(np.nan_to_num(product)) * np.exp(min(log_size, 300))
        return np.asarray(values[np.argsort(-np.abs(values))])
