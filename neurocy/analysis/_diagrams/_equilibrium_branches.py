"""Following equilibria, and finding their folds and Hopf points."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from neurocy._checks import Floats
from neurocy.analysis._diagrams._continuation import Position, Stalled, Step, follow
from neurocy.analysis._diagrams._diagram import Bifurcation, Branch
from neurocy.analysis._dynamics._family import Family
from neurocy.analysis._equilibria import checked_slopes, sorted_eigenvalues


class Special(NamedTuple):
    """A bifurcation, and its place in the family's coordinates."""

    bifurcation: Bifurcation
    point: Floats


class Equilibria:
    """The continuation problem of equilibria: scaled states, then the parameter."""

    longest_step = 0.01
    sharpest_turn = 0.12
    most_steps = 5000

    def __init__(self, family: Family) -> None:
        self.family = family
        self.weights = np.ones(len(family.scale) + 1)

    def linearise(
        self, point: Floats, row: Floats
    ) -> tuple[Floats, Callable[[Floats], Floats]]:
        """Return the residual, and a solver for the Jacobian with `row` below it."""
        rates, jacobian, slopes = self.family.linearise(point[:-1], point[-1])
        matrix = np.vstack([np.column_stack([jacobian, slopes]), row])
        return rates, partial(np.linalg.solve, matrix)

    def rebase(self, position: Position) -> Position:
        """Take longer steps far from the origin, where little happens."""
        self.longest_step = 0.01 * max(1.0, np.abs(position.point[:-1]).max())
        return position

    def jacobian(self, point: Floats) -> Floats:
        """Return the Jacobian by the scaled states."""
        return self.family.linearise(point[:-1], point[-1])[1]

    def eigenvalues(self, point: Floats) -> Any:
        """Return the eigenvalues, by falling real part."""
        return sorted_eigenvalues(self.jacobian(point))

    def start(self, point: Floats) -> Position:
        """Find the direction of the curve at one of its points."""
        _, jacobian, slopes = self.family.linearise(point[:-1], point[-1])
        matrix = checked_slopes(np.column_stack([jacobian, slopes]))
        matrix /= np.abs(matrix).max(1, keepdims=True) + 1e-300
        tangent = np.linalg.svd(matrix)[2][-1]
        return Position(point, tangent if tangent[-1] >= 0 else -tangent)


def _pair_sums(eigenvalues: Any) -> tuple[Any, Any]:
    """Return each pair's sum as a share of its size, and the pair's first value."""
    a, b = (eigenvalues[i] for i in np.triu_indices(len(eigenvalues), 1))
    return (a + b) / (np.abs(a) + np.abs(b) + 1e-300), a


def _hopf_test(eigenvalues: Any) -> float:
    """Change sign where two eigenvalues add up to zero."""
    return float(np.prod(_pair_sums(eigenvalues)[0]).real)


def critical_mode(jacobian: Floats) -> tuple[float, Any]:
    """Return the angular frequency and the eigenvector at a Hopf point."""
    values, vectors = np.linalg.eig(jacobian)
    j = np.argmin(np.where(values.imag > 0, np.abs(values.real / values), np.inf))
    return float(values[j].imag), vectors[:, j]


def _criticality(family: Family, point: Floats) -> str:
    """Judge by the first Lyapunov coefficient (Kuznetsov 2004, section 3.5)."""
    size, nudge = len(point) - 1, 3e-4
    jacobian = family.linearise(point[:-1], point[-1])[1]
    omega, q = critical_mode(jacobian)
    p = critical_mode(jacobian.T)[1]
    p = p / (p @ q)
    # Second and third derivatives, from Jacobians on either side in the critical plane.
    a, b = q.real, q.imag
    shifts = nudge * np.array([a, -a, b, -b, a + b, -a - b])
    sides = family.linearise(point[:-1] + shifts, point[-1])[1]
    along_q = (sides[0] - sides[1] + 1j * (sides[2] - sides[3])) / (2 * nudge)
    aa, bb, both = (sides[::2] + sides[1::2] - 2 * jacobian) / nudge**2
    twice_along_q = aa - bb + 1j * (both - aa - bb)
    mean = np.linalg.lstsq(jacobian, along_q @ q.conj(), rcond=None)[0]
    harmonic = np.linalg.solve(2j * omega * np.eye(size) - jacobian, along_q @ q)
    terms = twice_along_q @ q.conj() - 2 * along_q @ mean + along_q.conj() @ harmonic
    coefficient = (p @ terms).real / (2 * omega)
    if abs(coefficient) < 1e-3:
        return "degenerate"
    return "subcritical" if coefficient > 0 else "supercritical"


def _specials(
    problem: Equilibria, step: Step, before: Any, after: Any
) -> list[Special]:
    """Locate what lies within a step, given the eigenvalues at its ends."""
    family, found = problem.family, []

    def special(kind: str, point: Floats, **details: Any) -> Special:
        value, state = float(family.value(point[-1])), family.state(point)
        bifurcation = Bifurcation(kind=kind, value=value, state=state, **details)
        return Special(bifurcation, point)

    slopes = step.start.tangent[-1], step.end.tangent[-1]
    # At a pitchfork the curve turns too, but no eigenvalue changes sign.
    flipped = ((before.real > 0).sum() + (after.real > 0).sum()) % 2
    if (slopes[0] < 0) != (slopes[1] < 0) and flipped:
        found.append(special("fold", step.locate(lambda p: p.tangent[-1]).point))
    if (_hopf_test(before) < 0) != (_hopf_test(after) < 0):
        point = step.locate(lambda p: _hopf_test(problem.eigenvalues(p.point))).point
        sums, firsts = _pair_sums(problem.eigenvalues(point))
        value = firsts[np.argmin(np.abs(sums))]
        # Two real eigenvalues that cancel make a neutral saddle, which is nothing.
        if abs(value.imag) > 1e3 * abs(value.real):
            period = 2 * np.pi / float(abs(value.imag))
            criticality = _criticality(family, point)
            found.append(special("hopf", point, period=period, criticality=criticality))
    origin, direction = step.start
    return sorted(found, key=lambda s: (s.point - origin) @ direction)


class Curve:
    """A branch of equilibria, followed both ways from a seed."""

    def __init__(self, family: Family, seed: Floats, reach: float) -> None:
        self._problem, self._seed, self._reach = Equilibria(family), seed, reach
        self.specials: list[Special] = []
        self.failures: list[str] = []
        self._closed = False
        start = self._problem.start(seed)
        onward = self._follow(start)
        back = [] if self._closed else self._follow(Position(seed, -start.tangent))
        self.points = np.array([*back[::-1], seed, *onward])

    def _follow(self, start: Position) -> list[Floats]:
        problem, family, points = self._problem, self._problem.family, [start.point]
        before = problem.eigenvalues(start.point)
        possible = partial(family.possible, reach=self._reach)
        try:
            for step in follow(problem, problem.rebase(start)):
                if not possible(step.end.point):
                    if possible(step.start.point):
                        edge = step.locate(lambda p: possible(p.point) - 0.5)
                        points.append(edge.point)
                    break
                after = problem.eigenvalues(step.end.point)
                specials = _specials(problem, step, before, after)
                self.specials += specials
                points += [*(special.point for special in specials), step.end.point]
                before = after
                gap = distance(np.array(points[-2:]), self._seed)
                if len(points) > 10 and gap < 0.05 * step.length:
                    self._closed = True
                    break
        except Stalled as error:
            self.failures.append(family.failure("equilibria", points[-1][-1], error))
        return points[1:]

    def branch(self) -> Branch:
        """Put the curve into the model's units."""
        family = self._problem.family
        eigenvalues = np.array([self._problem.eigenvalues(x) for x in self.points])
        states = [family.named(x[:-1], x[-1]) for x in self.points]
        return Branch(
            values=family.value(self.points[:, -1]),
            states={n: np.concatenate([x[n] for x in states]) for n in states[0]},
            eigenvalues=eigenvalues,
            stable=eigenvalues[:, 0].real < -1e-7 * np.abs(eigenvalues[:, 0]),
        )


def distance(line: Floats, point: Floats) -> float:
    """Return how far a point is from a polyline."""
    starts, sides = line, np.diff(line, axis=0, append=line[-1:])
    along = ((point - starts) * sides).sum(1) / ((sides**2).sum(1) + 1e-300)
    nearest = starts + np.clip(along, 0, 1)[:, None] * sides
    return float(np.linalg.norm(nearest - point, axis=1).min())
