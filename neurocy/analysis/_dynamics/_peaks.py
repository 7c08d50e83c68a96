"""The extremes of a run's quantities, also where they lie between its samples."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from neurocy._checks import Floats
from neurocy._running.simulation import simulate
from neurocy.models import Model

Traces = Mapping[str, Floats]  # with time first, and a column per cell

_RIVALS = 3  # the highest humps of a trace, any of which may hide the peak
_STEPS, _ZOOMS = 32, 3


def highest_sample(values: Floats) -> Floats:
    """Return the value of the greatest size along the first axis."""
    return np.take_along_axis(values, np.abs(values).argmax(0)[None], 0)[0]  # type: ignore[no-any-return]


def peaks(
    model: Model, traces: Traces, dt: float, measure: Callable[[Traces], Traces]
) -> dict[str, Floats]:
    """Return the extreme of each quantity that `measure` makes of a run's traces.

    The model is deterministic, and had no stimulus. The stretch around each hump is
    run again and again in shorter steps. So is the start, where a whole hump may be
    briefer than a step.
    """

    def rerun(states: Traces, dt: float, steps: int) -> Traces:
        initial = {
            name: np.clip(states[name], variable.low, variable.high)
            for name, variable in model._state_variables().items()
        }
        run = simulate(
            model,
            duration=steps * dt,
            dt=dt,
            initial=initial,
            record=list(traces),
            method="adaptive",
            progress=False,
        )
        return {name: run[name] for name in traces}

    def zoom(run: Traces, dt: float) -> Floats:
        values = np.stack(list(measure(run).values()), 1)  # (time, quantity, cell)
        quantities, cells = np.indices(values.shape[1:])
        padded = np.pad(np.abs(values), [(1, 1), (0, 0), (0, 0)])
        humps = padded[1:-1] * (padded[1:-1] >= np.maximum(padded[:-2], padded[2:]))
        places = np.argsort(-humps, 0)[:_RIVALS]
        columns = np.broadcast_to(cells, places.shape).reshape(-1)
        own = np.broadcast_to(quantities, places.shape).reshape(-1)
        for _ in range(_ZOOMS):
            last = len(run["v"]) - 1
            span = min(2, last)
            first = np.clip(places.reshape(-1) - 1, 0, last - span)
            dt *= span / _STEPS
            run = rerun({n: x[first, columns] for n, x in run.items()}, dt, _STEPS)
            columns = np.arange(len(columns))
            close = np.stack(list(measure(run).values()), 1)[:, own, columns]
            places = np.abs(close).argmax(0)
        return highest_sample(close.reshape(-1, *values.shape[1:]))

    best, steps = zoom(traces, dt), len(traces["v"]) - 1
    start = {name: values[0] for name, values in traces.items()}
    while dt > model.default_dt / 200:
        dt, steps = dt / 4, min(4 * steps, 256)
        onset = rerun(start, dt, steps)
        found, last = zoom(onset, dt), [x[-1] for x in measure(onset).values()]
        # The shorter steps give a hump that they cover more accurately.
        covered = np.abs(found) > (1 + 1e-6) * np.abs(last)
        better = np.abs(found) > (1 - 1e-4 * covered) * np.abs(best)
        best = np.where(better, found, best)
    return dict(zip(measure(traces), best, strict=True))
