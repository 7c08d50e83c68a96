"""Response kernels: sums of exponentials, samples and functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from neurocy._checks import Floats, Numbers, as_numbers, as_positive, brief
from neurocy._values import Value, parameter, records, scalar, setting

# A function that is still above this share of its peak would be cut off visibly.
_NEGLIGIBLE = 1e-3


class ExponentialKernel(Value):
    """The kernel ``amplitude exp(-t / tau)``. A list of them is their sum.

    Parameters
    ----------
    amplitude : float or array_like
        In mV for a reset kernel; in mV/(pA·ms), which is 1/pF, for an input kernel.
    tau : float or array_like
        In ms.
    """

    amplitude: Numbers = parameter("", kw_only=False)
    tau: Numbers = parameter("ms", above=0)


def _as_table(values: object, name: str) -> Floats:
    table = as_numbers(values, name, allowed="an array of real numbers")
    if isinstance(table, float) or table.ndim > 2 or min(table.shape) < 2:
        raise ValueError(f"{name} must have one or two axes, of two samples or more")
    return table


class SampledKernel(Value):
    """A kernel given by samples from time 0, joined by lines and zero afterwards.

    Parameters
    ----------
    values : array_like
        In the units of `ExponentialKernel`. An input kernel may have two axes: the
        time since the last spike, whose last row holds from then on, and the lag.
    dt : float
        The interval between samples in ms, on both axes.
    """

    values: Floats = setting(_as_table, kw_only=False)
    dt: float = setting(as_positive)


class SampledFunction(SampledKernel):
    """What a file keeps of a function: its samples at the lags ``start + k dt``."""

    start: float = setting(scalar("ms", 0, zero=True))


Kernel: TypeAlias = Sequence[ExponentialKernel] | SampledKernel | Callable[..., Any]


def as_kernel(kernel: Any, name: str) -> Kernel:
    """Return a tuple of exponentials, samples or a function."""
    if isinstance(kernel, SampledKernel) or callable(kernel):
        return kernel  # type: ignore[no-any-return]
    try:
        return records(ExponentialKernel)(kernel, name)
    except TypeError:
        raise TypeError(
            f"{name} must be nc.ExponentialKernel(amplitude, tau=...) or a list of "
            f"them, nc.SampledKernel(values, dt=...), or a function; "
            f"got {brief(kernel)}"
        ) from None


def count_times(kernel: Kernel) -> int:
    """Tell whether a kernel is a function of one time or of two."""
    if isinstance(kernel, SampledKernel):
        return kernel.values.ndim
    if not callable(kernel) or isinstance(kernel, np.ufunc):
        return 1
    parameters = inspect.signature(kernel).parameters.values()
    return max(1, sum(p.default is p.empty for p in parameters))


def extent(kernel: Kernel, support: float) -> float:
    """Return the time in ms beyond which a kernel is taken not to change."""
    if callable(kernel) or isinstance(kernel, SampledFunction):
        return support
    if isinstance(kernel, SampledKernel):
        return float(max(kernel.values.shape) - 1) * kernel.dt
    # Down to 1e-5 of the amplitude.
    return max((11.5 * float(np.max(term.tau)) for term in kernel), default=0.0)


def as_data(kernel: Kernel, name: str, lags: Floats, ages: Floats) -> Kernel:
    """Replace a function by the samples that a run takes of it."""
    if not callable(kernel):
        return kernel
    table = sample(kernel, name, lags, ages)
    values = table[0] if count_times(kernel) == 1 else table
    return SampledFunction(values, dt=ages[1], start=lags[0])


def _called(
    function: Callable[..., Any], name: str, times: Sequence[Floats]
) -> Numbers:
    try:
        with np.errstate(all="ignore"):
            # Copies, since a function that changes its arguments is called again.
            values = function(*(axis.copy() for axis in times))
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"{name} must work on arrays of times: use np.exp for math.exp, and "
            f"np.where for if. It raised {error!r}"
        ) from error
    return as_numbers(values, f"The values of {name}")


def _require_repeatable(
    function: Callable[..., Any], name: str, times: Sequence[Floats], values: Numbers
) -> None:
    """Refuse a function whose samples would differ between runs, and in their files."""
    from neurocy._tape.chance import require_repeatable

    if len(times) == 2:  # whose table is large, so only a few rows are made again
        times = times[0][:: len(times[0]) // 4 + 1], times[1]
        values = _called(function, name, times)
    advice = (
        "For noise, add nc.WhiteNoise to the stimulus. Give a random kernel as "
        "nc.SampledKernel(values, dt=...)."
    )
    require_repeatable(
        function, lambda: _called(function, name, times), values, name, advice
    )


def sample(kernel: Kernel, name: str, lags: Floats, ages: Floats) -> Floats:
    """Tabulate a kernel over `lags`, and over `ages` if it has two axes."""
    if isinstance(kernel, SampledKernel):
        rows = np.atleast_2d(kernel.values)
        known = np.arange(rows.shape[1]) * kernel.dt
        if isinstance(kernel, SampledFunction):
            known += kernel.start
            if np.array_equal(known, lags):
                return rows
        table = np.array([np.interp(lags, known, row, right=0.0) for row in rows])
        if kernel.values.ndim == 1:
            return table
        place = np.minimum(ages / kernel.dt, len(rows) - 1)
        low = np.minimum(place.astype(int), len(rows) - 2)
        share = (place - low)[:, None]
        return np.asarray((1 - share) * table[low] + share * table[low + 1])
    if not callable(kernel):
        if any(term.shape for term in kernel):
            raise ValueError(
                f"Beside a function or samples, {name} must be the same for all cells"
            )
        decays = (term.amplitude * np.exp(-lags / term.tau) for term in kernel)
        return np.zeros((1, len(lags))) + sum(decays)

    times = (lags[None, :],) if count_times(kernel) == 1 else (ages[:, None], lags)
    values = _called(kernel, name, times)
    _require_repeatable(kernel, name, times, values)
    table = np.broadcast_to(values, np.broadcast_shapes(*(t.shape for t in times)))
    negligible = _NEGLIGIBLE * np.abs(table).max()
    if (tail := np.abs(table[:, -1]).max()) > negligible:
        problem = f"is still {tail:.3g} at {lags[-1]:.4g} ms, where it would be cut off"
    elif np.abs(table[-1] - table[int(0.9 * len(table))]).max() > negligible:
        problem = f"still changes {ages[-1]:.4g} ms after a spike"
    else:
        return table
    raise ValueError(f"{name} {problem}. Pass a longer support, in ms.")
