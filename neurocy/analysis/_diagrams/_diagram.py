"""The data of a bifurcation diagram."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from neurocy._checks import Floats
from neurocy.analysis._cycles import Cycle

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, kw_only=True)
class Bifurcation:
    """A special point of a diagram.

    `bifurcations` returns it; it is not constructed directly.

    Attributes
    ----------
    kind : {"fold", "hopf", "cycle_fold", "snic", "homoclinic"}
        A fold at which a cycle ends is a saddle-node on an invariant circle, and is
        listed as ``"snic"`` only.
    value : float
        Of the parameter.
    state : dict
        The equilibrium; for a fold of cycles, the orbit's point of highest v.
    period : float or None
        In ms, at a Hopf point or a fold of cycles.
    criticality : {"subcritical", "supercritical", "degenerate"} or None
        Of a Hopf point, by the sign of its first Lyapunov coefficient.
    """

    kind: str
    value: float
    state: dict[str, float]
    period: float | None = None
    criticality: str | None = None

    def __repr__(self) -> str:
        kind = f"{self.criticality} {self.kind}" if self.criticality else self.kind
        return f"<{kind} at {self.value:.6g}>"


@dataclass(frozen=True, eq=False, kw_only=True)
class Branch:
    """A curve of equilibria, in order along the curve.

    `bifurcations` returns it; it is not constructed directly.

    Attributes
    ----------
    values : ndarray
        Of the parameter.
    states : dict of ndarray
    eigenvalues : ndarray
        A row per point in 1/ms, by falling real part.
    stable : ndarray of bool
    """

    values: Floats
    states: dict[str, Floats]
    eigenvalues: Any
    stable: Any

    def __repr__(self) -> str:
        first, last = self.values[[0, -1]]
        return f"<Branch of equilibria from {first:.6g} to {last:.6g}>"


@dataclass(frozen=True, eq=False, kw_only=True)
class CycleBranch:
    """A family of periodic orbits, in order along the family.

    `bifurcations` returns it; it is not constructed directly.

    Attributes
    ----------
    values : ndarray
        Of the parameter.
    cycles : list of Cycle
    """

    values: Floats
    cycles: list[Cycle]

    @property
    def periods(self) -> Floats:
        """Each orbit's period in ms."""
        return np.array([cycle.period for cycle in self.cycles])

    @property
    def stable(self) -> Any:
        """Whether each orbit is stable."""
        return np.array([cycle.stable for cycle in self.cycles])

    @property
    def minimum(self) -> dict[str, Floats]:
        """Each state's lowest value on each orbit."""
        return self._extreme(np.min)

    @property
    def maximum(self) -> dict[str, Floats]:
        """Each state's highest value on each orbit."""
        return self._extreme(np.max)

    def _extreme(self, pick: Any) -> dict[str, Floats]:
        names = self.cycles[0].states
        return {n: np.array([pick(c.states[n]) for c in self.cycles]) for n in names}

    def __repr__(self) -> str:
        return f"<CycleBranch from {self.values[0]:.6g} to {self.values[-1]:.6g}>"


@dataclass(frozen=True, eq=False, kw_only=True)
class Diagram:
    """Equilibria, cycles and their special points, along one parameter.

    `bifurcations` returns it; it is not constructed directly.

    Attributes
    ----------
    parameter : str
    span : tuple of float
    points : list of Bifurcation
        By rising value.
    branches : list of Branch
    cycle_branches : list of CycleBranch
    failures : list of str
        Where and why a branch could not be followed to its end.
    notes : list of str
        What was left out on purpose.
    units : dict
        Of the parameter and the states.
    """

    parameter: str
    span: tuple[float, float]
    points: list[Bifurcation]
    branches: list[Branch]
    cycle_branches: list[CycleBranch]
    failures: list[str]
    notes: list[str]
    units: dict[str, str]

    def plot(self, ax: Axes | None = None, *, variable: str | None = None) -> Axes:
        """Draw equilibria and the extent of cycles, solid where stable.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        variable : str, optional
            A state, by default the first; or ``"period"`` or ``"frequency"``.
        """
        from neurocy.plotting._diagrams import plot_diagram

        return plot_diagram(self, ax, variable)

    def __repr__(self) -> str:
        head = f"Diagram in {self.parameter} from {self.span[0]:g} to {self.span[1]:g}"
        parts = [*self.points, *self.branches, *self.cycle_branches]
        lines = [str(part).strip("<>") for part in parts] + self.failures + self.notes
        return "<" + "\n  ".join([head, *lines]) + ">"
