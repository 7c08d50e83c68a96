"""Following periodic orbits to their folds and their ends."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from neurocy._checks import Floats
from neurocy.analysis._collocation import Orbits, node_phases
from neurocy.analysis._continuation import Position, Stalled, Step, correct, follow
from neurocy.analysis._cycles import Cycle, alike, describe_cycle
from neurocy.analysis._diagram import Bifurcation, CycleBranch
from neurocy.analysis._equilibrium_branches import (
    Equilibria,
    Special,
    critical_mode,
    distance,
)
from neurocy.analysis._family import Family

_SMALL = 4e-3  # an orbit of this share of the scale has all but reached its Hopf point
_TOUCHING = 2e-3  # of the scale
_LONGEST = 1e4  # times the branch's shortest period


def from_hopf(family: Family, hopf: Special) -> tuple[Orbits, Position]:
    """Start on the orbit of no size at a Hopf point, heading along its eigenvector."""
    omega, mode = critical_mode(Equilibria(family).jacobian(hopf.point))
    mesh = np.linspace(0, 1, 21)
    phases = node_phases(mesh)
    swing = np.append(np.outer(np.exp(2j * np.pi * phases), mode).real, [0.0, 0.0])
    orbits = Orbits(family, mesh, swing)
    orbits.longest_step = 4 * _SMALL
    rest = np.tile(hopf.point[:-1], len(phases))
    point = np.append(rest, [np.log(2 * np.pi / omega), hopf.point[-1]])
    return orbits, Position(point, swing / np.sqrt(swing**2 @ orbits.weights))


def _past_one(cycle: Cycle) -> float:
    """Change sign where a real multiplier passes 1."""
    values = cycle.multipliers
    return float(np.prod((values - 1) / (np.abs(values) + 1)).real)


class CycleCurve:
    """A branch of periodic orbits.

    Attributes
    ----------
    reached : list of Special
        The Hopf points and folds of equilibria at which it ends.
    """

    def __init__(
        self,
        orbits: Orbits,
        start: Position,
        specials: Sequence[Special],
        *,
        both_ways: bool,
    ) -> None:
        self._family, self._specials = orbits.family, specials
        self.found: list[Bifurcation] = []
        self.reached: list[Special] = []
        self.failures: list[str] = []
        self._closed = False
        self._first = (
            [(start.point[-1], describe_cycle(orbits, start.point))]
            if both_ways
            else []
        )
        onward = self._follow(copy.copy(orbits), start)
        back = []
        if both_ways and not self._closed:
            back = self._follow(orbits, Position(start.point, -start.tangent))
        self._members = [*back[::-1], *self._first, *onward]

    def _follow(self, orbits: Orbits, start: Position) -> list[tuple[float, Cycle]]:
        members = list(self._first)
        try:
            for step in follow(orbits, start):
                cycle = describe_cycle(orbits, step.end.point)
                if members:
                    members += self._fold(orbits, step, members[-1][1], cycle)
                members.append((step.end.point[-1], cycle))
                if self._ends(orbits, step, members):
                    break
        except Stalled as error:
            share = members[-1][0] if members else start.point[-1]
            self.failures.append(self._family.failure("cycles", share, error))
        return members[len(self._first) :]

    def _fold(
        self, orbits: Orbits, step: Step, before: Cycle, after: Cycle
    ) -> list[tuple[float, Cycle]]:
        """Locate a fold in the step. Multipliers tell it from rounding in a canard."""
        slopes = np.array([step.start.tangent[-1], step.end.tangent[-1]])
        turns = slopes.prod() < 0
        if _past_one(before) * _past_one(after) > 0 or not (
            turns or np.abs(slopes).min() < 1e-5
        ):
            return []
        steep = np.abs(slopes).max() < 1e-7
        point = (
            step.locate(lambda p: p.tangent[-1]) if turns and not steep else step.end
        ).point
        cycle, states = describe_cycle(orbits, point), orbits.outline(point)[1]
        state = self._family.state(np.append(states[states[:, 0].argmax()], point[-1]))
        value = float(self._family.value(point[-1]))
        self.found.append(Bifurcation("cycle_fold", value, state, cycle.period))
        return [(point[-1], cycle)]

    def _ends(
        self, orbits: Orbits, step: Step, members: list[tuple[float, Cycle]]
    ) -> bool:
        """Tell whether the branch has ended, and limit the next step."""
        point = step.end.point
        size, (phases, states) = orbits.amplitude(point), orbits.outline(point)
        shrinking = size < orbits.amplitude(step.start.point)
        # A longer step could pass through the Hopf point and come back.
        orbits.longest_step = min(
            0.03 * max(size, 1.0), size * (0.15 if shrinking else 0.5)
        )
        if shrinking and size < _SMALL:
            centre = np.append(states.mean(0), point[-1])
            for special in self._specials:
                if (
                    special.bifurcation.kind == "hopf"
                    and np.abs(special.point - centre).max() < 2 * _SMALL
                ):
                    self.reached.append(special)
                    return True
            if size < _SMALL / 20:
                raise Stalled(
                    "the orbit shrinks to a point that is no known Hopf point"
                )
        if size > 100:
            raise Stalled("the orbit grows without bound")
        if self._first and len(members) > 10 and self._returned(members):
            self._closed = True
            return True
        slowing = members[-1][1].period / min(cycle.period for _, cycle in members)
        if point[-2] > step.start.point[-2] and self._meets_equilibrium(
            step, phases, states
        ):
            return True
        if slowing > _LONGEST:
            raise Stalled("the period grows without bound, but no equilibrium is met")
        return False

    def _returned(self, members: list[tuple[float, Cycle]]) -> bool:
        (share, first), (a, _), (b, _) = members[0], *members[-2:]
        return (a - share) * (b - share) <= 0 and self._passes(
            members[-2:], share, first
        )

    def _meets_equilibrium(self, step: Step, phases: Floats, states: Floats) -> bool:
        """Look for the fold or the saddle at which the period becomes infinite."""
        family, (*_, log_period, share) = self._family, step.end.tangent
        # The parameter has stopped moving while the period still grows.
        drift = abs(share / log_period) * (family.span[1] - family.span[0])
        here = step.end.point[-1]
        if drift > 1e-5 * max(abs(family.value(here)), 1e-3 * np.ptp(family.span)):
            return False
        speeds = np.abs(np.diff(states, axis=0)).max(1) / np.diff(phases)
        slowest = np.append(states[speeds.argmin()], here)
        problem = Equilibria(family)
        saddle = correct(problem, slowest, np.eye(len(slowest))[-1])
        if saddle and distance(states, saddle.point[:-1]) < _TOUCHING:
            values = problem.eigenvalues(saddle.point).real
            if values[0] > 0 > values[-1]:
                value = float(family.value(here))
                self.found.append(
                    Bifurcation("homoclinic", value, family.state(saddle.point))
                )
                return True
        for special in self._specials:
            near = abs(family.value(special.point[-1]) - family.value(here)) < 2 * drift
            if (
                special.bifurcation.kind == "fold"
                and near
                and distance(states, special.point[:-1]) < _TOUCHING
            ):
                self.reached.append(special)
                return True
        return False

    def _passes(
        self, members: Sequence[tuple[float, Cycle]], share: float, cycle: Cycle
    ) -> bool:
        def summary(c: Cycle) -> list[Any]:
            states = np.array(list(c.states.values())).T / self._family.scale
            return [c.period, np.array([states.min(0), states.max(0)])]

        for (a, first), (b, second) in pairwise(members):
            if (a - share) * (b - share) <= 1e-18:
                w = (share - a) / (b - a) if a != b else 0.0
                pairs = zip(summary(first), summary(second), strict=True)
                period, extent = ((1 - w) * x + w * y for x, y in pairs)
                if alike(period, extent, *summary(cycle)):
                    return True
        return False

    def holds(self, share: float, cycle: Cycle) -> bool:
        """Tell whether an orbit lies on this branch."""
        return self._passes(self._members, share, cycle)

    def branch(self) -> CycleBranch | None:
        """Put the curve into the model's units, if it got anywhere."""
        if not self._members:
            return None
        shares, cycles = zip(*self._members, strict=True)
        return CycleBranch(self._family.value(np.array(shares)), list(cycles))
