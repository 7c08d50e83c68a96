"""The one verb: `simulate`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, overload

from neurocy._checks import Numbers, Shape
from neurocy._resources import default_threads
from neurocy._running.clock import Clock, check_resolves, choose_dt
from neurocy._running.errors import (
    instability,
    interruption,
    refuse_nan_traces,
)
from neurocy._running.groups.noise import Noise
from neurocy._running.groups.point import (
    Cells,
    checked_terms,
    default_method,
    population_shape,
    split_initial,
)
from neurocy._running.options import Options, check_options
from neurocy._running.results.result import Result
from neurocy._running.schedules.apart import Chunks
from neurocy._running.selection import Recorder
from neurocy._running.snapshot import State
from neurocy.models._base import Model, check_model
from neurocy.stimuli._base import Stimulus, Term, as_stimulus

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from neurocy._running.results.cable import CableResult, CableState
    from neurocy._running.results.network import NetworkResult, NetworkState
    from neurocy.cable._cell import CableCell
    from neurocy.cable._inputs import Input
    from neurocy.cable._morphology import Site
    from neurocy.network._network import Network

_Record: TypeAlias = str | Iterable[str] | Recorder
VOLTAGE_ONLY = Recorder("v")
_WORTH_THREADS = 500_000  # cells times steps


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
    common = duration, dt, method, seed, threads, progress
    if not isinstance(model, Model):
        from neurocy.cable._cell import CableCell
        from neurocy.network._network import Network

        if isinstance(model, Network):
            from neurocy._running import driver as network_run

            record = () if record is VOLTAGE_ONLY else record
            return network_run.simulate(model, stimulus, record, initial, common)
        if isinstance(model, CableCell):
            from neurocy._running.groups import cable as cables

            return cables.advance(
                cables.settle(model, stimulus, record, initial, common)
            )
    return advance(Cells(*settle(model, stimulus, record, initial, common)))


class Setup(NamedTuple):
    """A run of point cells with every choice made: the arguments of `Cells`."""

    model: Model
    stimulus: Stimulus
    terms: list[Term]
    recorder: Recorder
    start: State | Mapping[str, Numbers]
    shape: Shape
    options: Options
    method: str
    clock: Clock
    noise: Noise | None = None


def settle(
    model: object,
    stimulus: object,
    record: Any,
    initial: object,
    common: tuple[Any, ...],
) -> Setup:
    """Check a run's arguments; `common` has those of `check_options`."""
    model = check_model(model)
    stimulus = as_stimulus(stimulus, "stimulus")
    terms = checked_terms(stimulus, model)
    recorder = record if isinstance(record, Recorder) else Recorder(record)
    earlier, given = split_initial(initial, model)
    options = check_options(earlier, *common)
    frequency = max((term.highest_frequency for term in terms), default=0.0)
    dt = options.dt or choose_dt(
        model.default_dt, frequency, options.duration, recorder.every
    )
    check_resolves(dt, frequency)
    clock = Clock(dt) if earlier is None else earlier._clock.with_dt(dt)
    shape = population_shape(model, stimulus, earlier, given)
    method = options.method or default_method(model, terms)
    start = earlier or given
    return Setup(model, stimulus, terms, recorder, start, shape, options, method, clock)


def advance(cells: Cells) -> Result:
    """Take cells from the start of their run to its end."""
    options, clock = cells.options, cells.start._clock
    size, dt = cells.rows.shape[1], clock.dt
    large = size > 64 and size * cells.steps > _WORTH_THREADS
    threads = options.threads or (default_threads() if large else 1)

    chunks = Chunks(cells.population, cells.rows, clock.step, threads)
    failure, interrupted = chunks.watch(clock.step + cells.steps, dt, options.progress)
    step, carried, *_ = chunks.reached
    result = cells.result(carried, step, chunks.spikes())
    if interrupted:
        raise interruption(result)
    if failure := failure or cells.late_failure(carried, step):
        raise instability(failure, result)
    if cells.model._nan_advice:
        refuse_nan_traces(result)
    return result
