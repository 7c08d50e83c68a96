"""Following periodic orbits to their folds and their ends."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from neurocy._checks import Floats
from neurocy.analysis._cycles import Cycle, alike, describe_cycle
from neurocy.analysis._diagrams._collocation import Orbits, node_phases
from neurocy.analysis._diagrams._continuation import (
    Position,
    Stalled,
    Step,
    correct,
    follow,
)
from neurocy.analysis._diagrams._diagram import Bifurcation, CycleBranch
from neurocy.analysis._diagrams._equilibrium_branches import (
    Equilibria,
    Special,
    critical_mode,
    distance,
)
from neurocy.analysis._dynamics._family import Family

_SMALL = 4e-3  # an orbit of this share of the scale has all but reached its Hopf point
_TOUCHING = 2e-3  # of the scale
_MOST_WORK = 150_000  # steps times mesh intervals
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


def turning_points(values: Floats, noise: float) -> list[int]:
    """Find the extremes from which the values retreat by more than `noise` each way."""
    turns, extreme, direction = [], 0, 0.0
    for i, value in enumerate(values):
        gain = value - values[extreme]
        if direction * gain > 0:
            extreme = i
        elif abs(gain) > noise:
            turns += [extreme] if direction else []
            extreme, direction = i, np.sign(gain)
    return turns


def _member(orbits: Orbits, point: Floats) -> tuple[float, Cycle]:
    return point[-1], describe_cycle(orbits, point)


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
        self._first = [_member(orbits, start.point)] if both_ways else []
        onward = self._follow(copy.copy(orbits), start)
        back = []
        if both_ways and not self._closed:
            back = self._follow(orbits, Position(start.point, -start.tangent))
        self._members = [*back[::-1], *self._first, *onward]
        self.found += self._folds()

    def _follow(self, orbits: Orbits, start: Position) -> list[tuple[float, Cycle]]:
        members, work = list(self._first), 0
        try:
            for step in follow(orbits, start):
                ends = [step.end]
                slopes = np.array([step.start.tangent[-1], step.end.tangent[-1]])
                if members and slopes.prod() < 0 and np.abs(slopes).max() > 1e-5:
                    ends.insert(0, step.locate(lambda p: p.tangent[-1]))
                members += [_member(orbits, end.point) for end in ends]
                if self._ends(orbits, step, members):
                    break
                if (work := work + len(orbits.mesh)) > _MOST_WORK:
                    raise Stalled("it is too long and intricate to follow any further")
        except Stalled as error:
            share = members[-1][0] if members else start.point[-1]
            self.failures.append(self._family.failure("cycles", share, error))
        return members[len(self._first) :]

    def _scaled(self, cycle: Cycle) -> Floats:
        """Return an orbit's points in the family's coordinates."""
        free = [cycle.states[name] for name in self._family.field.names]
        return np.column_stack(free) / self._family.scale

    def _folds(self) -> list[Bifurcation]:
        """List the turns. In a canard the parameter stands still, but for rounding."""
        family, folds = self._family, []
        values = family.value(np.array([share for share, _ in self._members]))
        noise = 1e-6 * max(np.abs(values).max(initial=0), 0.01 * np.ptp(family.span))
        stable = [cycle.stable for _, cycle in self._members]
        changes = np.flatnonzero(np.diff(stable)).tolist()
        for turn in turning_points(values, noise):
            level = np.abs(values - values[turn]) < noise
            same = (i for i in changes if level[min(i, turn) : max(i, turn) + 1].all())
            share, cycle = self._members[next(same, turn)]
            states = self._scaled(cycle)
            state = family.state(np.append(states[states[:, 0].argmax()], share))
            value, period = float(values[turn]), cycle.period
            folds.append(
                Bifurcation(kind="cycle_fold", value=value, state=state, period=period)
            )
        return folds

    def _ends(
        self, orbits: Orbits, step: Step, members: list[tuple[float, Cycle]]
    ) -> bool:
        """Tell whether the branch has ended, and limit the next step."""
        point = step.end.point
        size, (phases, states) = orbits.amplitude(point), orbits.outline(point)
        shrinking = size < orbits.amplitude(step.start.point)
        # A longer step could pass through the Hopf point and come back.
        most = size * (0.15 if shrinking else 0.5)
        orbits.longest_step = min(0.03 * max(size, 1.0), most)
        if shrinking and size < _SMALL:
            centre = np.append(states.mean(0), point[-1])
            for special in self._specials:
                near = np.abs(special.point - centre).max() < 2 * _SMALL
                if special.bifurcation.kind == "hopf" and near:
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
        lengthening = point[-2] > step.start.point[-2]
        if lengthening and self._meets_equilibrium(step, phases, states):
            return True
        if slowing > _LONGEST:
            raise Stalled("the period grows without bound, but no equilibrium is met")
        return False

    def _returned(self, members: list[tuple[float, Cycle]]) -> bool:
        (share, first), (a, _), (b, _) = members[0], *members[-2:]
        crossed = (a - share) * (b - share) <= 0
        return crossed and self._passes(members[-2:], share, first)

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
        if saddle and distance(states, saddle.point[:-1]) < _TOUCHING / 100:
            values = problem.eigenvalues(saddle.point).real
            if values[0] > 0 > values[-1]:
                value, state = float(family.value(here)), family.state(saddle.point)
                self.found.append(
                    Bifurcation(kind="homoclinic", value=value, state=state)
                )
                return True
        for special in self._specials:
            near = abs(family.value(special.point[-1]) - family.value(here)) < 2 * drift
            is_fold = special.bifurcation.kind == "fold"
            if is_fold and near and distance(states, special.point[:-1]) < _TOUCHING:
                self.reached.append(special)
                return True
        return False

    def _passes(
        self, members: Sequence[tuple[float, Cycle]], share: float, cycle: Cycle
    ) -> bool:
        def summary(c: Cycle) -> list[Any]:
            states = self._scaled(c)
            return [c.period, np.array([states.min(0), states.max(0)])]

        for (a, first), (b, second) in pairwise(members):
            if min(a, b) - 1e-7 <= share <= max(a, b) + 1e-7:
                w = np.clip((share - a) / (b - a), 0, 1) if a != b else 0.0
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
        values = self._family.value(np.array(shares))
        return CycleBranch(values=values, cycles=list(cycles))
