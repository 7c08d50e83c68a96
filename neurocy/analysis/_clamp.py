"""Voltage clamp."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from neurocy._checks import Floats, as_number, as_numbers, as_positive, require
from neurocy._running.simulation import simulate
from neurocy.analysis._equilibria import clamped_states
from neurocy.analysis._field import Field, one_cell
from neurocy.analysis._paced import Paced
from neurocy.models import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Clamp:
    """A family of voltage steps. Traces have time first, and a column per step.

    Currents are positive outward, and leave out the capacitive impulse.

    `voltage_clamp` returns it; it is not constructed directly.

    Attributes
    ----------
    t : ndarray
        In ms; the steps begin at 0. The times of the jumps appear twice.
    voltages : ndarray
        Of the steps, in mV.
    traces : dict
        Every variable of the model, v included.
    currents : dict
        Traces of the ``"total"`` that the clamp supplies, and of each ionic current.
    peak, final : dict
        The I-V curves: each current's extreme during the step, and its value at the
        end.
    inf, tau : dict
        Each state's steady value at the steps' voltages, and its time constant in ms
        with the other states held. Empty for a random model.
    units : dict
    """

    t: Floats
    voltages: Floats
    traces: dict[str, Floats]
    currents: dict[str, Floats]
    peak: dict[str, Floats]
    final: dict[str, Floats]
    inf: dict[str, Floats]
    tau: dict[str, Floats]
    units: dict[str, str]

    def plot(self, ax: Axes | None = None, *, current: str = "total") -> Axes:
        """Draw one of `currents` over time, with a line for each step."""
        from neurocy.plotting._clamp import plot_family

        return plot_family(self, ax, current)

    def plot_iv(self, ax: Axes | None = None, *, peak: bool = False) -> Axes:
        """Draw the I-V curves at the end of the step, or at the peak."""
        from neurocy.plotting._clamp import plot_iv

        return plot_iv(self, ax, peak)

    def plot_gates(self, ax: Axes | None = None, *, tau: bool = False) -> Axes:
        """Draw the gates' steady states, or their time constants."""
        from neurocy.plotting._clamp import plot_gates

        return plot_gates(self, ax, tau)

    def __repr__(self) -> str:
        return f"<Clamp at {len(self.voltages)} voltages: {', '.join(self.currents)}>"


def _steady(
    model: Model, voltages: Floats
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Return the steady values and time constants of all free states but v."""
    field = Field(model, 0.0)
    with np.errstate(all="ignore"):
        points = clamped_states(field, voltages)
        taus = -1 / np.diagonal(field.linearise(points)[1], axis1=1, axis2=2)
    settled = [j for j in range(1, len(field.names)) if np.isfinite(points[:, j]).all()]
    return (
        {field.names[j]: points[:, j] for j in settled},
        {field.names[j]: taus[:, j] for j in settled},
    )


def voltage_clamp(
    model: Model,
    voltages: ArrayLike,
    *,
    hold: float | None = None,
    duration: float = 50.0,
    tail: float | None = None,
    dt: float | None = None,
    seed: int | None = None,
) -> Clamp:
    """Step one cell's voltage to each of several levels with an ideal clamp.

    Parameters
    ----------
    model : Model
    voltages : array_like
        Of the steps, in mV.
    hold : float, optional
        The voltage before and after the steps, in mV; by default that at which the
        model starts. The cell begins at its steady state there.
    duration : float
        Of the steps in ms.
    tail : float, optional
        The time in ms recorded after the steps; by default a fifth of the duration.
    dt, seed : optional
        As for `simulate`.

    Returns
    -------
    Clamp
    """
    one_cell(model)
    levels = np.atleast_1d(as_numbers(voltages, "voltages"))
    if levels.ndim != 1:
        raise ValueError(f"voltages must be one-dimensional, got shape {levels.shape}")
    duration = as_positive(duration, "duration")
    dt = None if dt is None else as_positive(dt, "dt")
    fifth = duration / 5 if dt is None else dt * np.ceil(duration / 5 / dt)
    tail = fifth if tail is None else as_number(tail, "tail")
    require(tail >= 0, tail, "tail", "at least 0 ms")
    hold = as_number(model.initial_state()["v"] if hold is None else hold, "hold")
    inf, tau = (
        ({}, {}) if model._is_random() else _steady(model, np.append(levels, hold))
    )

    state = model.initial_state({"v": hold})
    for name, values in inf.items():
        variable = model._state_variables()[name]
        state[name] = float(np.clip(values[-1], variable.low, variable.high))
    clamped, held = Paced(model=model, paces={"v": 0.0}), np.full(len(levels), hold)
    names = [name for name in model.variables if name != "stimulus"]
    run = simulate(clamped, duration=0, initial=state | {"v": held}, seed=seed)
    parts = []
    for voltage, span in (held, fifth), (levels, duration), (held, tail):
        rows = run.state._rows.copy()
        rows[0] = voltage
        start = run.state._moved(rows, run.state._clock.step)
        run = simulate(
            clamped,
            duration=span,
            dt=dt,
            initial=start,
            record=names,
            method="adaptive",
        )
        parts.append(run)
    traces = {name: np.concatenate([part[name] for part in parts]) for name in names}

    # The current that would keep v still is the one that the clamp supplies.
    states = {name: traces[name] for name in model.states}
    without, with_one = (model.rhs(states, current)["v"] for current in (0.0, 1.0))
    if np.any(with_one == without):
        raise ValueError(
            f"{type(model).__name__} cannot be clamped: a current does not move its v"
        )
    currents = {"total": np.asarray(without / (without - with_one))}
    currents |= {name: traces[name] for name in names if name.startswith("i_")}
    during = slice(len(parts[0].t), len(parts[0].t) + len(parts[1].t))
    columns = np.arange(len(levels))
    return Clamp(
        t=np.concatenate([part.t for part in parts]) - parts[1].t[0],
        voltages=levels,
        traces=traces,
        currents=currents,
        peak={
            n: i[during][np.abs(i[during]).argmax(0), columns]
            for n, i in currents.items()
        },
        final={name: current[during][-1] for name, current in currents.items()},
        inf={name: values[:-1] for name, values in inf.items()},
        tau={name: values[:-1] for name, values in tau.items()},
        units=model.units,
    )
