"""How fast nearby trajectories part."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from neurocy._checks import Floats, as_number, as_positive, require
from neurocy._running.clock import require_finishes
from neurocy._running.simulation import simulate
from neurocy.analysis._dynamics._field import Field
from neurocy.analysis._dynamics._paced import controlled
from neurocy.models import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    been measured. That works through resets too. Both copies have the same conserved
    sums of states, so those add no exponent of zero.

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
    field = Field(model, current, changing="reset")
    duration = as_positive(duration, "duration")
    transient = as_number(transient, "transient")
    require(transient >= 0, transient, "transient", "at least 0 ms")
    gap, dt = 1e-7, model.default_dt
    for name, span in ("duration", duration), ("transient", transient):
        require_finishes(span, dt, name)
    free = [model.states.index(name) for name in field.names]
    tied = [model.states.index(name) for name in field.tied]
    start, model = model.initial_state(initial), controlled(field)
    apart = gap * field.scale * [-1 if start[name] > 0 else 1 for name in field.names]
    moves = zip(field.names + field.tied, [*apart, *field.ties @ apart], strict=True)
    twins = {name: start[name] + np.array([0, move]) for name, move in moves}
    state = simulate(model, duration=0, initial=start | twins).state
    steps, most = 10, max(1, min(400, round(duration / dt / 40)))
    times, logs, lead = [0.0], [0.0], 0
    while state.t < transient + duration:
        span = steps * dt
        run = simulate(
            model, current, duration=span, initial=state, record=(), method="adaptive"
        )
        rows, state = run.state._values(), run.state
        lead += int(np.subtract(*run.spikes.counts)) * field.resets
        # While one copy has been reset or is held, their distance means nothing.
        if lead or (state._arrays["refractory_until"] > state.t).any():
            if state.t - times[-1] > 0.5 * (transient + duration):
                raise ValueError(
                    "The two copies lost step; a spike just grazes the threshold"
                )
            steps = max(1, steps - 1)
            continue
        distance = np.linalg.norm(np.diff(rows[free])[:, 0] / field.scale)
        growth = max(distance / gap, 1e-9)
        rows[free, 1] = rows[free, 0] + (rows[free, 1] - rows[free, 0]) / growth
        if (rows[free, 1] == rows[free, 0]).all():
            rows[free[0], 1] += gap * field.scale[0]
        rows[tied, 1] = rows[tied, 0] + field.ties @ np.diff(rows[free])[:, 0]
        state = state._with_values(rows)
        times.append(state.t)
        logs.append(logs[-1] + math.log(growth))
        too_long = abs(math.log(growth)) > 5
        steps = max(1, steps // 2) if too_long else min(2 * steps, most)

    first = min(int(np.searchsorted(times, transient)), len(times) - 2)
    t = np.array(times[first:]) - times[first]
    total = np.array(logs[first:]) - logs[first]
    stretches = np.diff(np.interp(np.linspace(0, t[-1], 11), t, total)) / (t[-1] / 10)
    error = float(stretches.std(ddof=1) / math.sqrt(10))
    running = total[1:] / t[1:]
    return Lyapunov(value=float(running[-1]), error=error, t=t[1:], running=running)
