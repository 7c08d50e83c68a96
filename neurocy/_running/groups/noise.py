"""What noise asks of a run besides its draws; see _core/point/noise.pyx."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from neurocy._checks import Numbers, Shape, column
from neurocy._core.point.population import TRAITS, Population
from neurocy._equations import Equations
from neurocy.models._base import Model
from neurocy.stimuli._base import Term

# In time constants. Noise that is constant over z of them is too weak by z² / 24.
LONGEST_DRAW = 0.25
SHORTENED_DRAW = 0.1
_MOST_PARTS = 10_000
# How far v falls before the next spike counts, as shares of the way to its start.
LEAST_FALL = 0.1
MOST_FALL = 0.5
_ROUGH_INTERVAL = 0.5  # ms; a waveform that is sampled more coarsely is no noise


class Noise(NamedTuple):
    """How the kernels treat a population's noise; by default there is none."""

    parts: int = 1  # of a step, each with a draw of its own
    bridged: bool = False  # spikes are looked for between the steps
    rearming: bool = False  # a spike lasts until v has fallen clear of the noise
    least_fall: Numbers = 0.0
    most_fall: Numbers = 0.0
    power: Numbers = 0.0  # the variance of the charge in 1 ms

    def attach(self, population: Population, shape: Shape) -> None:
        """Tell the kernels."""
        if self is not QUIET:
            population.set_noise(*self[:3], *(column(x, shape) for x in self[3:]))


QUIET = Noise()


def is_drawn(terms: Sequence[Term]) -> bool:
    """Tell whether a stimulus draws random numbers."""
    return any(t.shape in ("white", "coloured") and np.any(t.amplitude) for t in terms)


def power_of(terms: Sequence[Term]) -> Numbers:
    """Return the variance per ms of the charge that a stimulus brings."""
    power: Numbers = 0.0
    with np.errstate(all="ignore"):
        for term in terms:
            if term.shape in ("white", "coloured", "stairs", "lines"):
                power = power + np.square(term.amplitude) * _unit_power(term)
    return power


def _unit_power(term: Term) -> Numbers:
    if term.times is None or term.values is None:
        return 2 * term.a if term.shape == "coloured" else 1.0
    # The roughest of some stretches, at each coarseness that is fine enough. So a flat
    # baseline, held samples or a filter do not hide the noise.
    count, stride, powers = len(term.times) - 1, 1, np.zeros(term.values.shape[1])
    interval = (term.times[count - 1] - term.times[0]) / count
    while 100 * stride <= count and stride * interval <= _ROUGH_INTERVAL:
        stretches = min(count // (100 * stride), max(1000 // len(powers), 4), 64)
        starts = np.linspace(0, count - 100 * stride, stretches).astype(int)
        rises = np.diff(term.values[starts + stride * np.arange(100)[:, None]], axis=0)
        bends = np.abs(np.diff(rises, axis=0))
        # Medians leave out edges. Noise bends more than it rises, and not evenly as a
        # fast wave does. It is taken as white.
        rise, bend = np.median(np.abs(rises), axis=0), np.median(bends, axis=0)
        rough = (bend > rise) & (bends.max(axis=0) > 1.9 * bend)
        found = (rough * bend**2).max(axis=0) * stride * interval / (6 * 0.455)
        powers, stride = np.maximum(powers, found), 2 * stride
    return np.asarray(powers[np.asarray(term.a, int)])[()]


def draw_length(terms: Sequence[Term], speed: Numbers, dt: float) -> float:
    """Return the time constants that one draw spans, given their inverse `speed`."""
    longest = 0.0
    for term in terms:
        if term.shape in ("white", "coloured"):
            z = np.multiply(speed, dt)
            if term.shape == "coloured":
                # What little it changes in a step matters less.
                z = np.minimum(z, np.sqrt(np.minimum(z, 4) * dt / term.a))
            longest = max(longest, np.max(np.where(term.amplitude != 0, z, 0.0)))
    return float(longest)


def at_start(model: Model, equations: Equations) -> tuple[Numbers, Numbers]:
    """Return how fast the current's effect decays, and the way to the threshold.

    Both hold at the model's own start, so that a continued run gets the same.
    """
    try:
        states = list(model.initial_state().values())
    except ValueError:  # it has none
        return 0.0, 0.0
    count, shape = len(states), model.shape
    # A NaN shows which states the current enters.
    rates = np.array(equations.evaluate("rate", count, states, math.nan, shape))
    slopes = equations.evaluate("rate_and_slope", 2 * count, states, 0.0, shape)[count:]
    (excess,) = equations.evaluate("excess", 1, states, 0.0, shape)
    speeds = np.where(np.isnan(rates), -np.array(slopes), 0.0)
    return np.nan_to_num(speeds).max(axis=0, initial=0.0), np.abs(excess)


def plan_noise(
    model: Model,
    equations: Equations,
    terms: Sequence[Term],
    method: str,
    dt: float,
    shaken: bool = False,
) -> Noise:
    """Decide for a whole population; it is `shaken` if noise comes through synapses."""
    shaken = shaken or model._is_random()
    varied = (t.shape in ("white", "coloured") or t.values is not None for t in terms)
    if not (shaken or any(varied)):
        return QUIET
    with np.errstate(all="ignore"):
        traits = equations.population(model.shape).traits
    resets = equations.history or (
        traits & TRAITS["resets"] and not traits & TRAITS["rearms"]
    )
    power = 0.0 if resets else power_of(terms)
    if not (shaken or is_drawn(terms) or np.any(power)):
        return QUIET
    rough = any(
        term.shape == "white" or (term.shape == "coloured" and np.any(2 * term.a < dt))
        for term in terms
    )
    if equations.history:
        return Noise(bridged=rough)
    with np.errstate(all="ignore"):
        speed, way = at_start(model, equations)
        parts = 1 if method in ("euler", "rk4") else _parts(terms, speed, dt)
    if not np.isfinite(way).any():
        return Noise(parts)
    if resets:
        return Noise(parts, bridged=rough)
    return Noise(parts, False, True, shaken * LEAST_FALL * way, MOST_FALL * way, power)


def _parts(terms: Sequence[Term], speed: Numbers, dt: float) -> int:
    if (length := draw_length(terms, speed, dt)) <= LONGEST_DRAW:
        return 1
    if length > _MOST_PARTS * SHORTENED_DRAW:
        longest = dt * _MOST_PARTS * SHORTENED_DRAW / length
        raise ValueError(unresolved(dt, float(np.max(speed)), longest))
    return math.ceil(length / SHORTENED_DRAW - 1e-9)


def unresolved(dt: float, speed: float, longest: float) -> str:
    """Word the error for a step that is too long for the noise."""
    return (
        f"dt={dt:g} ms cannot resolve noise on a membrane with a time constant of "
        f"{1 / speed:.3g} ms. Use at most {longest:.3g} ms, or check the units."
    )
