"""Voltage clamp."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from neurocy._checks import Floats, as_number, as_numbers, as_positive, require
from neurocy._running.simulation import simulate
from neurocy.analysis._dynamics._field import Field, one_cell
from neurocy.analysis._dynamics._paced import Paced
from neurocy.analysis._dynamics._peaks import Traces, highest_sample, peaks
from neurocy.analysis._dynamics._scales import current_for
from neurocy.analysis._equilibria import clamped_states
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
        The I-V curves: each current's extreme during the step, also if that lies
        between the samples, and its value at the end.
    inf, tau : dict
        Each state's steady value at the steps' voltages, and its time constant in ms
        with the other states held, but for one that makes up each conserved sum. Empty
        for a random model.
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
    field: Field, voltages: Floats
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Return the steady values and time constants of all moving states but v."""
    taus: dict[str, Floats] = {}
    with np.errstate(all="ignore"):
        steady = field.named(clamped_states(field, voltages))
        # A tied state has its time constant where it is free, and another is tied.
        for name in "v", *field.tied:
            own = Field(field.model, 0.0, keep=[name], changing="clamp")
            points = np.column_stack([steady[n] for n in own.names])
            slopes = np.diagonal(own.linearise(points)[1], axis1=1, axis2=2)
            taus = dict(zip(own.names, -1 / slopes.T, strict=True)) | taus
    settled = [name for name in field.moving[1:] if np.isfinite(steady[name]).all()]
    return {n: steady[n] for n in settled}, {n: taus[n] for n in settled}


def _currents(model: Model, traces: Traces) -> dict[str, Floats]:
    """Return the current that keeps v still, and the ionic ones."""
    states = {name: traces[name] for name in model.states}
    without = model.rhs(states)["v"]
    total = current_for(lambda i: model.rhs(states, i)["v"] - without, -without)
    if np.isnan(total).any():
        raise ValueError(
            f"{type(model).__name__} cannot be clamped: a current does not move its v"
        )
    return {"total": total} | {n: x for n, x in traces.items() if n.startswith("i_")}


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
    field = None if model._is_random() else Field(model, 0.0, changing="clamp")
    inf, tau = _steady(field, np.append(levels, hold)) if field else ({}, {})

    state = model.initial_state({"v": hold})
    for name, values in inf.items():
        variable = model._state_variables()[name]
        state[name] = float(np.clip(values[-1], variable.low, variable.high))
    clamped = Paced(model=model, paces={"v": 0.0}, sizes=field.sizes if field else {})
    held = np.full(len(levels), hold)
    names = [name for name in model.variables if name != "stimulus"]
    run = simulate(clamped, duration=0, initial=state | {"v": held}, seed=seed)
    resume = partial(simulate, clamped, dt=dt, record=names, method="adaptive")
    parts = []
    for voltage, span in (held, fifth), (levels, duration), (held, tail):
        rows = run.state._values()
        rows[0] = voltage
        run = resume(duration=span, initial=run.state._with_values(rows))
        parts.append(run)
    traces = {name: np.concatenate([part[name] for part in parts]) for name in names}

    currents = _currents(model, traces)
    during = slice(len(parts[0].t), len(parts[0].t) + len(parts[1].t))
    if field:
        step = {name: values[during] for name, values in traces.items()}
        peak = peaks(clamped, step, parts[1].dt, partial(_currents, model))
    else:  # random channels open and close once a step, so the samples are all there is
        peak = {name: highest_sample(i[during]) for name, i in currents.items()}
    return Clamp(
        t=np.concatenate([part.t for part in parts]) - parts[1].t[0],
        voltages=levels,
        traces=traces,
        currents=currents,
        peak=peak,
        final={name: current[during][-1] for name, current in currents.items()},
        inf={name: values[:-1] for name, values in inf.items()},
        tau={name: values[:-1] for name, values in tau.items()},
        units=model.units,
    )
