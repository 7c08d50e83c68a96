"""The ways in which a run ends early."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from neurocy._running.results.network import NetworkResult
    from neurocy._running.results.result import Result


class InstabilityError(RuntimeError):
    """A run could not go on without returning garbage.

    Attributes
    ----------
    time : float
        The start of the step in which it was noticed, or when a pool ran empty; in ms.
    cell : int
        The flat index of the cell.
    variable : str
        The state at fault.
    population : str or None
        In a network, the name of the cell's population.
    result : Result or NetworkResult
        The run as far as it got; its end may be affected already.
    """

    time: float
    cell: int
    variable: str
    population: str | None = None
    result: Any


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run.

    If it was not caught, a prompt or notebook has it as ``sys.last_value``.

    Attributes
    ----------
    result : Result or NetworkResult
        The run up to the last step that all cells had reached. Continuing from its
        `state` gives the same bits as a run that was never stopped.
    """

    result: Any


class Failure(NamedTuple):
    """The kernels' report of why they gave up."""

    kind: str
    step: int
    cell: int
    state: int
    late: float = 0.0  # ms into the step
    group: int = 0

    @classmethod
    def earliest(cls, reports: Iterable[tuple[Any, ...]]) -> Failure | None:
        """Return the first of several threads' reports, other than being stopped."""
        failures = [cls(*report) for report in reports if report[0] != "stopped"]
        return min(failures, key=lambda f: (f.step, f.group, f.cell), default=None)


def interruption(result: Result | NetworkResult) -> Interrupted:
    """Build the exception that carries an interrupted run."""
    error = Interrupted(
        f"stopped at {result.state.t:g} ms. The run so far is this exception's "
        ".result; at a prompt, sys.last_value.result"
    )
    error.result = result
    return error


def instability(
    failure: Failure, result: Result, states: Sequence[str]
) -> InstabilityError:
    """Explain a failure: when, where, and what to do."""
    time = result.state._clock._replace(step=failure.step).t + failure.late
    variable = states[failure.state]
    cell = f"cell {failure.cell}"
    if len(result.shape) > 1:
        cell += f" {tuple(map(int, np.unravel_index(failure.cell, result.shape)))}"
    check = (
        "Check the parameters and the stimulus, which this model takes in "
        f"{result.model.current_unit or 'its own dimensionless units'}."
    )
    remedy, advice = check, result.model._nan_advice
    if result.method in ("euler", "rk4", "exponential"):
        remedy = (
            f"Use a smaller dt than {result.dt:g} ms with method={result.method!r}, or "
            "leave method out for one that controls its error."
        )
    elif result.method != "adaptive" and failure.kind == "unstable":
        remedy = f"Use a smaller dt than {result.dt:g} ms."
    cause, remedy = {
        "diverged": (f"{variable} has left its valid range", f"{remedy} {advice}"),
        "unstable": (f"the step is unstable, as {variable} changes too fast", remedy),
        "drained": (
            f"the pool {variable!r} is empty: an outward current of its ion has "
            "drained it",
            "A channel with a fixed e goes on drawing from an empty pool. Leave e out "
            "so that the pool sets it, or give the pool more depth or a shorter tau."
            + f" {remedy}"
            * (result.method in ("euler", "rk4")),
        ),
        "unresolved": (f"{variable} changes too fast for any step", check),
        "runaway": (
            "runaway firing, with spikes less than 1 µs apart",
            f"Give the model a refractory period or a lower reset. {check}",
        ),
        "saturated": (
            "runaway firing, with a spike in nearly every step",
            f"Use a smaller dt than {result.dt:g} ms or a refractory period. {check}",
        ),
        "full": (
            "the spikes no longer fit in memory",
            f"Simulate fewer cells or less time at once. {check}",
        ),
    }[failure.kind]
    message = f"At t = {time:g} ms in {cell}, {cause}. {remedy}"
    return _error(message, time, failure.cell, variable, result)


def refuse_nan_traces(result: Result) -> None:
    """Raise if a derived quantity, which the kernels do not watch, is ever NaN."""
    for name in set(result.variables) - set(result.state):
        values = result[name].reshape(len(result[name]), -1)
        if np.isnan(values.min()):
            row, cell = np.argwhere(np.isnan(values))[0]
            cells = result.recorder._recorded_cells(result.shape)
            cell = cells.flat[cell % cells.size]  # a cable's sites come first
            time = float(result.t[row])
            message = f"At t = {time:g} ms in cell {cell}, {name} is NaN."
            advice = result.model._nan_advice
            raise _error(f"{message} {advice}", time, int(cell), name, result)


def _error(
    message: str, time: float, cell: int, variable: str, result: Result
) -> InstabilityError:
    error = InstabilityError(message.strip())
    error.time, error.cell, error.variable, error.result = time, cell, variable, result
    return error
