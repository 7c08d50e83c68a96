"""The one verb: `simulate`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, overload

from neurocy._running.driver import drive, plan_run
from neurocy._running.options import Options
from neurocy._running.parts import parts_of
from neurocy._running.results.result import Result
from neurocy._running.selection import VOLTAGE_ONLY, Recorder
from neurocy._running.snapshot import State
from neurocy.models._base import Model
from neurocy.stimuli._base import Stimulus

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from neurocy._running.results.cable import CableResult, CableState
    from neurocy._running.results.network import NetworkResult, NetworkState
    from neurocy.cable._cell import CableCell
    from neurocy.cable._inputs import Input
    from neurocy.cable._morphology import Site
    from neurocy.network._network import Network

_Record: TypeAlias = str | Iterable[str] | Recorder


@overload
def simulate(
    model: Model,
    stimulus: Stimulus | float = ...,
    *,
    duration: float,
    dt: float | None = ...,
    method: str | None = ...,
    record: _Record = ...,
    initial: Mapping[str, ArrayLike] | State | None = ...,
    seed: int | None = ...,
    threads: int | None = ...,
    progress: bool | None = ...,
) -> Result: ...
@overload
def simulate(
    model: Network,
    *,
    duration: float,
    dt: float | None = ...,
    method: str | None = ...,
    record: Mapping[str, _Record] | tuple[()] = ...,
    initial: NetworkState | None = ...,
    seed: int | None = ...,
    threads: int | None = ...,
    progress: bool | None = ...,
) -> NetworkResult: ...
@overload
def simulate(
    model: CableCell,
    stimulus: Mapping[Site, Any] | Input | float = ...,
    *,
    duration: float,
    dt: float | None = ...,
    method: str | None = ...,
    record: _Record = ...,
    initial: Mapping[str, ArrayLike] | CableState | None = ...,
    seed: int | None = ...,
    threads: int | None = ...,
    progress: bool | None = ...,
) -> CableResult: ...
def simulate(
    model: Model | Network | CableCell,
    stimulus: Any = 0.0,
    *,
    duration: float,
    dt: float | None = None,
    method: str | None = None,
    record: Any = VOLTAGE_ONLY,
    initial: Any | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Result | NetworkResult:
    """Simulate a cell, a population, a cable cell or a network.

    The population's shape is that to which the model's parameters, the stimulus's
    parameters and `initial` broadcast.

    Parameters
    ----------
    model : Model, CableCell or Network
        For instance ``HodgkinHuxley()``. A network's populations bring their own
        stimuli and starting values.
    stimulus : float, Stimulus or mapping
        The injected current, in ``model.current_unit``. A cable cell takes a dict from
        sites to a stimulus, a `VoltageClamp`, a `SynapticInput` or a list of them;
        without a site the input is at the soma.
    duration : float
        In ms; a whole number of steps if `dt` is given.
    dt : float, optional
        The time step in ms. By default ``model.default_dt``, shortened where needed to
        fit `duration`, the recording interval and the stimulus's highest frequency.
    method : str, optional
        ``"rk4"``, ``"euler"`` and ``"exponential"`` take the steps as given.
        ``"adaptive"`` is RK4 that divides a step wherever its error is too large, and
        copes with stiffness. The default is
        ``"adaptive"``, or ``"exponential"`` where that is exact. A cable cell has
        ``"implicit"``, which is of second order and the default, and
        ``"backward_euler"``.
    record : str, sequence of str or Recorder
        Names from ``model.variables``, or ``()`` for spikes only. By default the
        membrane potential at every step. A network records spikes only, unless given a
        dict with one of these for some of its populations.
    initial : mapping or State, optional
        Starting values such as ``{"v": -70}``; gates that are not named start at their
        steady state there. An earlier ``run.state`` continues that run: its clock, its
        noise and, unless given anew, its `dt`, `method` and `seed`.
    seed : int, optional
        From 0 to 2**64 - 1. By default one is drawn, and reported as ``run.seed``.
    threads : int, optional
        By default, as many as the process may use if the run is large enough to gain.
        The result does not depend on it.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second in a terminal or
        a notebook.

    Returns
    -------
    Result, CableResult or NetworkResult
        Traces, spikes and the final state.

    Raises
    ------
    ValueError, TypeError
        For bad input, before any work.
    InstabilityError
        If the method is unstable at this `dt`, or firing runs away.
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt that carries the run so far.

    Examples
    --------
    >>> import neurocy as nc
    >>> run = nc.simulate(nc.HodgkinHuxley(), nc.Step(10, start=5), duration=50)
    >>> run.spikes.times.round(2)
    array([ 6.9 , 21.83, 36.48])
    """
    options = Options(duration, dt, method, seed, threads, progress)
    plan = plan_run(parts_of(model, stimulus, record, initial), options)
    result: Result | NetworkResult = drive(plan)
    return result
