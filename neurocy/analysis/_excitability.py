"""How firing depends on a steady current."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from neurocy._checks import Floats, Numbers, as_number, as_numbers, as_positive, require
from neurocy._running.errors import InstabilityError
from neurocy._running.results.result import Result
from neurocy._running.simulation import simulate
from neurocy._running.snapshot import State
from neurocy._values import as_flag
from neurocy.analysis._bins import slack
from neurocy.analysis._dynamics._field import Field, one_cell
from neurocy.analysis._dynamics._paced import controlled
from neurocy.models import Model
from neurocy.models._base import check_model
from neurocy.stimuli import Constant, Ramp, Step

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_TRIALS = 32  # currents in one round of a search
_MOST_ROUNDS = 16  # of narrowing it; four do, unless it began too high


@dataclass(frozen=True, eq=False, kw_only=True)
class FICurve:
    """Steady firing rates in Hz, with a row per current and then the model's shape.

    `fi_curve` returns it; it is not constructed directly.

    Attributes
    ----------
    currents : ndarray
    rates : ndarray
        After a step to each current.
    up, down : ndarray or None
        After a slow ramp from the lowest current, and from the highest. They differ
        where the cell is bistable.
    current_unit : str
    """

    currents: Floats
    rates: Floats
    up: Floats | None
    down: Floats | None
    current_unit: str

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw rate against current, for both ramps if there are any."""
        from neurocy.plotting._curves import plot_fi

        return plot_fi(self, ax)


def _rate(times: Floats, since: float, end: float) -> float:
    """Return a deterministic cell's spikes per ms, over whole periods if it has any."""
    late = times[times >= since]
    gaps = np.diff(late)
    if not len(gaps) or end - late[-1] > 2 * gaps.max():
        return 0.0
    if gaps.max() < 1.1 * gaps.min():
        return float(1 / gaps.mean())
    # A burster's period runs from the end of one longest pause to that of the next.
    before = np.diff(times, prepend=-np.inf)[-len(late) :]
    (onsets,) = np.nonzero(np.abs(before / gaps.max() - 1) < 0.1)
    span = late[onsets[-1]] - late[onsets[0]]
    if span < (end - since) / 3:
        return len(late) / (end - since)
    return float((onsets[-1] - onsets[0]) / span)


def steady_rates(run: Result, since: float) -> Floats:
    """Return each cell's rate after a time, in Hz."""
    end = run.state.t
    since -= slack(run.dt, since, end)
    if run.model._is_random():
        # The intervals that fit into a window are shorter than the mean one.
        rates = [(times >= since).sum() / (end - since) for times in run.spikes]
    else:
        rates = [_rate(times, since, end) for times in run.spikes]
    return 1000 * np.reshape(rates, run.shape)


def _controlled(model: Model, current: float) -> Model:
    """Do as `controlled`, if this is one cell that error control has to follow."""
    if model.shape or model._is_random() or model._is_linear():
        return model
    try:
        return controlled(Field(model, current))
    except TypeError:  # it has no differential equations
        return model


def fi_curve(
    model: Model,
    currents: ArrayLike,
    *,
    duration: float = 2000.0,
    transient: float | None = None,
    hysteresis: bool = False,
    initial: Mapping[str, ArrayLike] | None = None,
    seed: int | None = None,
) -> FICurve:
    """Measure the steady firing rate at many currents, in one population run.

    A rate is the inverse of the mean interval after the transient; for a burster, over
    whole bursts, of which two must fit. It is zero if the cell has stopped, or has
    fewer than two spikes there. Firing without a period, and any in a random model, is
    counted and divided by the time.

    Parameters
    ----------
    model : Model
        Array parameters give a curve for each cell.
    currents : array_like
        One-dimensional, in the model's current unit.
    duration : float
        In ms.
    transient : float, optional
        The time in ms before spikes count; by default half the duration.
    hysteresis : bool
        Also reach each current by a ramp from the lowest and from the highest. The
        ramps take the middle three quarters of the transient.
    initial, seed : optional
        As for `simulate`.

    Returns
    -------
    FICurve
    """
    check_model(model)
    levels = np.asarray(as_numbers(currents, "currents"))
    if levels.ndim != 1:
        raise ValueError(f"currents must be one-dimensional, got shape {levels.shape}")
    duration = as_positive(duration, "duration")
    transient = duration / 2 if transient is None else as_number(transient, "transient")
    rule = "from 0 to below duration"
    require(0 <= transient < duration, transient, "transient", rule)
    target = levels.reshape(1, -1, *[1] * len(model.shape))
    stimulus: Any = Constant(target)
    start = initial.t if isinstance(initial, State) else 0.0
    if as_flag(hysteresis, "hysteresis"):
        require(transient > 0, transient, "transient", "above 0 for hysteresis")
        lowest, highest = 0 * target + levels.min(), 0 * target + levels.max()
        first = np.concatenate([target, lowest, highest])
        begin, end = start + transient / 8, start + transient * 7 / 8
        stimulus = Step(first, stop=begin) + Step(target, start=end)
        stimulus += Ramp(target, baseline=first, start=begin, stop=end)
    cell = _controlled(model, np.abs(levels).max())
    run = simulate(
        cell, stimulus, duration=duration, record=(), initial=initial, seed=seed
    )
    rates, up, down, *_ = *steady_rates(run, start + transient), None, None
    unit = model.current_unit
    return FICurve(currents=levels, rates=rates, up=up, down=down, current_unit=unit)


class _Steps:
    """Runs of steps of current, from where a cell settles without input."""

    def __init__(self, model: Model, duration: float) -> None:
        self.model, self.duration = model, duration
        self._cell = _controlled(model, 0.0)
        quiet = simulate(self._cell, duration=duration, record=(), progress=False)
        if model._is_random():
            raise ValueError("A random model has no sharp threshold; use fi_curve")
        if (quiet.spikes.times > duration / 2).any():
            raise self._fires_by_itself()
        self._rest, self._has_failed = dict(quiet.state), False

    def _fires_by_itself(self) -> ValueError:
        return ValueError(
            f"{type(self.model).__name__} fires without input, so it has no threshold "
            "current above zero"
        )

    def run(self, currents: Floats) -> Result:
        stimulus = Constant(currents)
        return simulate(
            self._cell, stimulus, duration=self.duration, record=(), initial=self._rest
        )

    def spikes(self, currents: Floats) -> Any:
        return self.run(currents).spikes.counts > 0

    def keeps_firing(self, currents: Floats) -> Any:
        return steady_rates(self.run(currents), self.duration / 2) > 0

    def _strong_current(self) -> Floats:
        """Find each cell's least power of ten that would fire it within a step or so.

        This knows the cell's units without a run, which a current far too strong would
        spoil. It is inf where no current reaches a threshold.
        """
        equations, dt = self.model._equations(), self.model.default_dt
        strong, size = np.full(self.model.shape, np.inf), len(self._rest)
        currents: Floats = 10.0 ** np.arange(-36.0, 37)
        currents = currents.reshape(-1, *[1] * strong.ndim)
        shape = len(currents), *self.model.shape
        states = list(self._rest.values())
        with np.errstate(all="ignore"):
            for _ in range(size):  # the current may reach v through the other states
                rates = equations.evaluate("rate", size, states, currents, shape)
                states = [x + dt * rate for x, rate in zip(states, rates, strict=True)]
                (excess,) = equations.evaluate("excess", 1, states, currents, shape)
                least = np.where(excess >= 0, currents, np.inf).min(0)
                strong = np.where(np.isinf(strong), least, strong)
                if np.isfinite(strong).all():
                    break
        return strong

    def _passed(self, test: Callable[[Floats], Any], trials: Floats) -> Any:
        """Try currents; one that makes the run fail counts as strong enough."""
        failed = np.zeros(trials.shape, bool)
        while True:
            try:
                return test(np.where(failed, 0.0, trials)) | failed
            except InstabilityError as error:
                rows = failed.reshape(len(trials), -1)
                row, cell = divmod(error.cell, rows.shape[1])
                if rows[row, cell]:
                    raise
                rows[row:, cell] = self._has_failed = True

    def threshold(
        self, test: Callable[[Floats], Any], base: Numbers, first: Numbers, decades: int
    ) -> Floats:
        """Find each cell's least current that passes the test; inf if there is none.

        The search goes up from `base`, by steps that grow from `first`. It ends once
        the answer has seven digits, however far below `first` that is.
        """
        shape = self.model.shape
        ladder = (np.arange(1.0, _TRIALS + 1) / _TRIALS).reshape(-1, *[1] * len(shape))
        low, high = np.array(base + np.zeros(shape)), np.full(shape, np.inf)

        def narrow(trials: Floats, open_: Any) -> None:
            passed = self._passed(test, np.where(open_, trials, 0.0)) & open_
            np.minimum(high, np.where(passed, trials, np.inf).min(0), out=high)
            below = open_ & (trials < high)
            np.maximum(low, np.where(below, trials, 0.0).max(0), out=low)

        # A decade at a time, as a current far too strong could take very long.
        for decade in range(decades):
            if (searching := np.isinf(high)).any():
                trials = base + first * 10 ** (decade + ladder) + np.zeros(shape)
                narrow(trials, searching)
        for _ in range(_MOST_ROUNDS):
            if not (wide := high - low > 1e-7 * high).any():
                break
            narrow(low + np.where(wide, high - low, 0.0) * ladder, wide)
        if (np.isfinite(high) & (low == 0)).any():
            raise self._fires_by_itself()
        if self._has_failed:  # which is only right if the answer does not fail too
            test(np.where(np.isinf(high), 0.0, high)[None])
        return high

    def first_spike(self) -> Floats:
        strong, name = self._strong_current(), type(self.model).__name__
        if np.isinf(strong).any():
            raise ValueError(
                f"{name} does not spike at any current: none takes it to a threshold"
            )
        # Start well below what a cell without a leak would need over the whole step.
        steps = max(self.duration / self.model.default_dt, 1.0)
        below = math.ceil(math.log10(steps)) + 2
        least = self.threshold(self.spikes, 0.0, strong / 10.0**below, below + 4)
        if np.isinf(least).any():
            most = 1e4 * strong[np.isinf(least)].min()
            raise ValueError(f"{name} does not spike at currents up to {most:g}")
        return least

    def lasting_firing(self) -> Floats:
        least = self.first_spike()
        return self.threshold(self.keeps_firing, least * (1 - 1e-6), least * 5e-3, 4)


def rheobase(
    model: Model, *, duration: float = 500.0, sustained: bool = False
) -> Numbers:
    """Find the least step of current that makes a resting cell spike.

    Parameters
    ----------
    model : Model
        Array parameters give a value for each cell.
    duration : float
        Of the step in ms. The cell first settles for as long without input.
    sustained : bool
        Ask for firing that lasts to the end of the step, and not just one spike.

    Returns
    -------
    float or ndarray
        In the model's current unit, to seven digits.

    Raises
    ------
    ValueError
        If a cell fires without input, or at no current.

    Examples
    --------
    >>> import neurocy as nc
    >>> round(rheobase(nc.LIF()), 3)
    200.0
    """
    check_model(model)
    steps = _Steps(model, as_positive(duration, "duration"))
    sustained = as_flag(sustained, "sustained")
    least = steps.lasting_firing() if sustained else steps.first_spike()
    if np.isinf(least).any():
        raise ValueError(
            f"{type(model).__name__} does not keep firing at up to 50 times its "
            "rheobase"
        )
    return least if model.shape else float(least)


def excitability_class(model: Model, *, duration: float | None = None) -> int:
    """Tell Hodgkin's class of a cell, from steps of current.

    Class 1 can fire arbitrarily slowly, class 2 begins at a rate well above zero, and
    class 3 spikes at the onset of a step but never keeps firing. The first two are told
    apart by the rate at threshold: under 60% of that at 5% more current is class 1.
    So is an interval above an eighth of `duration`, as the steps show no slower firing.

    Parameters
    ----------
    model : Model
    duration : float, optional
        Of the steps in ms; by default 80,000 of the model's time steps.

    Returns
    -------
    {1, 2, 3}

    References
    ----------
    Hodgkin (1948), J Physiol 107:165.
    """
    one_cell(model)
    duration = 80_000 * model.default_dt if duration is None else duration
    steps = _Steps(model, as_positive(duration, "duration"))
    onset = float(steps.lasting_firing())
    if math.isinf(onset):
        return 3
    # The shortest interval, since a peak that barely reaches threshold may be missed.
    slow, fast = (
        np.diff(times[times > steps.duration / 2]).min(initial=np.inf)
        for times in steps.run(onset * np.array([1.0001, 1.05])).spikes
    )
    return 1 if fast < 0.6 * slow or slow > steps.duration / 8 else 2
