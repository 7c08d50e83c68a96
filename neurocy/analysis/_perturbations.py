"""How a firing cell answers small perturbations."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from neurocy._checks import Floats, as_integer, as_number, as_positive, require
from neurocy._running.clock import require_finishes
from neurocy._running.simulation import simulate
from neurocy._running.state import State
from neurocy.analysis._field import Field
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
    model, state, duration = field.model, initial, 8000 * field.model.default_dt
    for _ in range(7):
        run = simulate(
            model, field.current, duration=duration, initial=state, record=()
        )
        times, state, duration = run.spikes.times, run.state, 2 * duration  # type: ignore[assignment]
        intervals = np.diff(times[-6:])
        if len(times) > 8 and np.ptp(intervals) < 2e-5 * intervals.mean():
            return run.state, float(times[-1]), float(intervals.mean())
    raise ValueError(
        f"{type(model).__name__} does not settle into regular firing at a current of "
        f"{field.current:g}: it "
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
    """
    field, points = Field(model, current), as_integer(points, "points", 1, 10**6)
    width = None if width is None else as_positive(width, "width")
    amplitude = None if amplitude is None else as_number(amplitude, "amplitude")
    state, spike, period = _settle(field, initial)
    width = width or period / 1000
    require(width < period, width, "width", f"below the period of {period:g} ms")
    shortest = 1e-9 * period  # or rounding the pulse's edges would change its charge
    require(width >= shortest, width, "width", f"at least {shortest:.3g} ms")
    gain = float(
        field.rates(field.start, field.current + 1)[0] - field.rates(field.start)[0]
    )
    if gain == 0 or amplitude == 0:
        raise ValueError("The pulse has no effect on v")
    if amplitude is None:
        swing = np.ptp(simulate(model, current, duration=period, initial=state)["v"])
        amplitude = 2e-4 * float(swing) / (gain * width)

    phases = (np.arange(points) + 0.5) / points
    begin = spike + (2 + np.append(phases, 0)) * period - width / 2
    # The last cell gets no pulse, and is the clock for the others.
    pulses = Step(
        np.append(np.full(points, amplitude), 0), start=begin, stop=begin + width
    )
    last = np.full(points, np.inf)
    for _ in range(40):
        run = simulate(
            model, pulses + current, duration=8 * period, initial=state, record=()
        )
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
        kick=amplitude * width * gain,
        v_unit=model.units["v"],
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Lyapunov:
    """The largest Lyapunov exponent; ``float()`` of this gives its value.

    `lyapunov_exponent` returns it; it is not constructed directly.

    Attributes
    ----------
    value : float
        In 1/ms: positive for chaos, zero on a limit cycle, negative at rest.
    error : float
        Its standard error, from ten stretches of the run.
    t, running : ndarray
        Times in ms, and the estimate up to each.
    """

    value: float
    error: float
    t: Floats
    running: Floats

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        return f"<Lyapunov exponent {self.value:.4g} ± {self.error:.2g} per ms>"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw how the estimate settles."""
        from neurocy.plotting._curves import plot_lyapunov

        return plot_lyapunov(self, ax)


def lyapunov_exponent(
    model: Model,
    current: float = 0.0,
    *,
    duration: float = 10_000.0,
    transient: float = 1000.0,
    initial: Mapping[str, float] | None = None,
) -> Lyapunov:
    """Estimate the largest Lyapunov exponent of one cell under a constant current.

    Two nearby copies run side by side, and their distance is set back whenever it has
    been measured. That works through resets too.

    Parameters
    ----------
    model : Model
    current : float
    duration, transient : float
        The time in ms that is measured, and that which passes first.
    initial : mapping, optional
        As for `simulate`.

    Returns
    -------
    Lyapunov

    References
    ----------
    Benettin, Galgani and Strelcyn (1976), Phys Rev A 14:2338.
    """
    field, duration = Field(model, current), as_positive(duration, "duration")
    transient = as_number(transient, "transient")
    require(transient >= 0, transient, "transient", "at least 0 ms")
    gap, size, dt = 1e-7, len(model.states), model.default_dt
    for name, span in ("duration", duration), ("transient", transient):
        require_finishes(span, dt, name)
    free = [model.states.index(name) for name in field.names]
    start = model.initial_state(initial)
    twins = {
        name: start[name] + np.array([0, gap * scale * (-1 if start[name] > 0 else 1)])
        for name, scale in zip(field.names, field.scale, strict=True)
    }
    state = simulate(model, duration=0, initial=start | twins).state
    steps, most = 10, max(1, min(400, round(duration / dt / 40)))
    times, logs, lead = [0.0], [0.0], 0
    while state.t < transient + duration:
        run = simulate(
            model,
            current,
            duration=steps * dt,
            initial=state,
            record=(),
            method="adaptive",
        )
        rows, state = run.state._rows.copy(), run.state
        lead += int(np.subtract(*run.spikes.counts)) * field.resets
        # While one copy has been reset or is held, their distance means nothing.
        if lead or (rows[size] > state.t).any():
            if state.t - times[-1] > 0.5 * (transient + duration):
                raise ValueError(
                    "The two copies lost step; a spike just grazes the threshold"
                )
            steps = max(1, steps - 1)
            continue
        growth = max(
            np.linalg.norm(np.diff(rows[free])[:, 0] / field.scale) / gap, 1e-9
        )
        rows[free, 1] = rows[free, 0] + (rows[free, 1] - rows[free, 0]) / growth
        if (rows[free, 1] == rows[free, 0]).all():
            rows[free[0], 1] += gap * field.scale[0]
        state = state._moved(rows, state._clock.step)
        times.append(state.t)
        logs.append(logs[-1] + math.log(growth))
        steps = (
            max(1, steps // 2) if abs(math.log(growth)) > 5 else min(2 * steps, most)
        )

    first = min(int(np.searchsorted(times, transient)), len(times) - 2)
    t, total = (
        np.array(times[first:]) - times[first],
        np.array(logs[first:]) - logs[first],
    )
    stretches = np.diff(np.interp(np.linspace(0, t[-1], 11), t, total)) / (t[-1] / 10)
    error = float(stretches.std(ddof=1) / math.sqrt(10))
    return Lyapunov(
        value=float(total[-1] / t[-1]), error=error, t=t[1:], running=total[1:] / t[1:]
    )
