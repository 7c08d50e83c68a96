"""How a pulse shifts the spikes of a firing cell."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from neurocy._checks import Floats, Numbers, as_integer, as_number, as_positive, require
from neurocy._running.simulation import simulate
from neurocy._running.snapshot import State
from neurocy.analysis._dynamics._field import Field
from neurocy.analysis._dynamics._paced import controlled
from neurocy.analysis._dynamics._scales import current_for
from neurocy.models import Model
from neurocy.stimuli import Step

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, kw_only=True)
class PhaseResponse:
    """How far a pulse at each phase advances all later spikes.

    `phase_response` returns it; it is not constructed directly.

    Attributes
    ----------
    phases : ndarray
        Of the pulse's middle, from 0 at a spike to 1 at the next.
    advance : ndarray
        As a share of the period; negative for a delay.
    period : float
        In ms.
    amplitude, width : float
        Of the pulse, in the model's current unit and ms.
    kick : float
        The change of v that the pulse's charge makes.
    v_unit : str
    """

    phases: Floats
    advance: Floats
    period: float
    amplitude: float
    width: float
    kick: float
    v_unit: str

    @property
    def sensitivity(self) -> Floats:
        """The advance in ms per unit of `kick`; for a weak pulse, the adjoint."""
        return self.advance * self.period / self.kick

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the sensitivity against the phase."""
        from neurocy.plotting._curves import plot_phase_response

        return plot_phase_response(self, ax)


def _settle(
    field: Field, initial: Mapping[str, float] | None
) -> tuple[State, float, float]:
    """Run until intervals are equal; give the state, the last spike and the period."""
    model, state, duration = controlled(field), initial, 8000 * field.model.default_dt
    for _ in range(7):
        run = simulate(
            model, field.current, duration=duration, initial=state, record=()
        )
        times, state, duration = run.spikes.times, run.state, 2 * duration  # type: ignore[assignment]
        intervals = np.diff(times[-6:])
        if len(times) > 8 and np.ptp(intervals) < 2e-5 * intervals.mean():
            return run.state, float(times[-1]), float(intervals.mean())
    raise ValueError(
        f"{type(field.model).__name__} does not settle into regular firing at a "
        f"current of {field.current:g}: it "
        + ("is irregular or bursts" if len(times) > 8 else "is silent or too slow")
    )


def phase_response(
    model: Model,
    current: float,
    *,
    points: int = 100,
    amplitude: float | None = None,
    width: float | None = None,
    initial: Mapping[str, float] | None = None,
) -> PhaseResponse:
    """Measure the phase response curve of a regularly firing cell.

    One population run gives each cell a pulse at another phase. The shift is read once
    it has settled, so it includes the effect on later intervals.

    Parameters
    ----------
    model : Model
    current : float
        The steady current that makes it fire.
    points : int
        The number of phases.
    amplitude : float, optional
        Of the pulse. By default it moves v by 0.02% of its range, a linear response.
    width : float, optional
        Of the pulse in ms; by default a thousandth of the period.
    initial : mapping, optional
        As for `simulate`, to reach the firing state of a bistable cell.

    Returns
    -------
    PhaseResponse

    References
    ----------
    Canavier (2015), Phase response curves: overview, in Encyclopedia of Computational
    Neuroscience.
    """
    field, points = Field(model, current), as_integer(points, "points", 1, 10**6)
    width = None if width is None else as_positive(width, "width")
    amplitude = None if amplitude is None else as_number(amplitude, "amplitude")
    state, spike, period = _settle(field, initial)
    width = width or period / 1000
    require(width < period, width, "width", f"below the period of {period:g} ms")
    shortest = 1e-9 * period  # or rounding the pulse's edges would change its charge
    require(width >= shortest, width, "width", f"at least {shortest:.3g} ms")

    def effect(pulse: Numbers) -> float:
        pushed = field.rates(field.start, float(field.current + pulse))
        return float(pushed[0] - field.rates(field.start)[0])

    model = controlled(field)
    if amplitude is None:
        swing = np.ptp(simulate(model, current, duration=period, initial=state)["v"])
        amplitude = float(current_for(effect, 2e-4 * swing / width))
    if not abs(kick := effect(amplitude) * width) > 0:
        raise ValueError("The pulse has no effect on v")

    phases = (np.arange(points) + 0.5) / points
    begin = spike + (2 + np.append(phases, 0)) * period - width / 2
    # The last cell gets no pulse, and is the clock for the others.
    amplitudes = np.append(np.full(points, amplitude), 0)
    stimulus = Step(amplitudes, start=begin, stop=begin + width) + current
    last = np.full(points, np.inf)
    for _ in range(40):
        run = simulate(model, stimulus, duration=8 * period, initial=state, record=())
        if not run.spikes.counts.all():
            raise ValueError(
                "At some phases this pulse stops the firing; use a weaker one"
            )
        *ends, clock = (times[-1] for times in run.spikes)
        advance, state = ((clock - np.array(ends)) / period + 0.5) % 1 - 0.5, run.state
        if np.abs(advance - last).max() < 3e-3 * np.abs(advance).max():
            break
        last = advance
    return PhaseResponse(
        phases=phases,
        advance=advance,
        period=period,
        amplitude=amplitude,
        width=width,
        kick=kick,
        v_unit=model.units["v"],
    )
