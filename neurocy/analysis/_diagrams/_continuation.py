"""Pseudo-arclength continuation of any curve of solutions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import brentq

from neurocy._checks import Floats

_SHORTEST = 1e-7


class Stalled(Exception):
    """The curve could not be followed any further; the message says why."""


class Position(NamedTuple):
    """A point of a curve and the unit tangent there. The parameter comes last."""

    point: Floats
    tangent: Floats


class Problem(Protocol):
    """Equations with one unknown more than there are equations."""

    weights: Floats  # of the inner product
    longest_step: float
    most_steps: int
    sharpest_turn: float  # radians in one step

    def linearise(
        self, point: Floats, row: Floats
    ) -> tuple[Floats, Callable[[Floats], Floats]]:
        """Return the residual, and a solver for the Jacobian with `row` below it."""

    def rebase(self, position: Position) -> Position:
        """Prepare for a step from this position, which may be expressed anew."""


def correct(problem: Problem, guess: Floats, direction: Floats) -> Position | None:
    """Find the curve in the plane through `guess` that is normal to `direction`."""
    point, row, last = guess, direction * problem.weights, np.inf
    for attempt in range(12):
        try:
            residual, solve = problem.linearise(point, row)
            change = solve(np.append(residual, row @ (point - guess)))
        except (np.linalg.LinAlgError, RuntimeError):  # singular
            return None
        point, size = point - change, np.abs(change).max()
        if size < 1e-8:
            tangent = solve(np.eye(1, len(point), len(point) - 1)[0])
            return Position(point, tangent / np.sqrt(tangent**2 @ problem.weights))
        if not size < (last if attempt > 2 else 5.0):
            return None
        last = size
    return None


def advance(problem: Problem, start: Position, length: float) -> Position | None:
    """Take one step along the curve."""
    return correct(problem, start.point + length * start.tangent, start.tangent)


class Step(NamedTuple):
    """A step that has been taken."""

    problem: Problem
    start: Position
    length: float
    end: Position

    def locate(self, test: Callable[[Position], float]) -> Position:
        """Find where `test`, which changes sign over the step, is zero."""

        def at(length: float) -> Position:
            if length in (0.0, self.length):
                return self.end if length else self.start
            if position := advance(self.problem, self.start, length):
                return position
            raise Stalled("Newton's method failed while locating a special point")

        precision = 1e-8 * self.length
        return at(brentq(lambda x: test(at(x)), 0, self.length, xtol=precision))


def follow(problem: Problem, position: Position) -> Iterator[Step]:
    """Step along a curve until its parameter leaves [0, 1], ending right there."""
    length = problem.longest_step / 8
    for _ in range(problem.most_steps):
        length = min(length, problem.longest_step)
        end = advance(problem, position, length)
        heading = position.tangent * problem.weights
        cosine = -1.0 if end is None else heading @ end.tangent
        turn = float(np.arccos(min(cosine, 1.0)))
        # At a kink of the equations no step is short enough, so a tiny one may turn.
        if end is None or (turn > problem.sharpest_turn and length > 100 * _SHORTEST):
            length /= 2
            if length < _SHORTEST:
                raise Stalled(
                    "Newton's method fails however short the step; the equations may "
                    "be singular, undefined or discontinuous there"
                )
            continue
        step = Step(problem, position, length, end)
        if not 0 <= end.point[-1] <= 1:
            edge = float(end.point[-1] > 1)
            if (position.point[-1] - edge) * (end.point[-1] - edge) < 0:
                end = step.locate(lambda p, edge=edge: p.point[-1] - edge)  # type: ignore[misc]
                along = (end.point - position.point) * problem.weights
                length = float(along @ position.tangent)
                yield Step(problem, position, length, end)
            return
        yield step
        position = problem.rebase(end)
        length *= min(2.0, 0.6 * problem.sharpest_turn / max(turn, 1e-3))
    raise Stalled(f"it had not ended after {problem.most_steps} steps")
