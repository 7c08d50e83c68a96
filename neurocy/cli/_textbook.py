"""Hodgkin-Huxley as people type it, for plain Python, NumPy, Numba and CustomModel.

The benchmarks load this file where neurocy is not installed, so it imports none of it.
"""

from collections.abc import Callable
from typing import Any

Function = Callable[..., Any]


def hh_rates(exp: Function) -> Function:
    """Return the right-hand side of the Hodgkin-Huxley equations."""

    def rates(v: Any, m: Any, h: Any, n: Any, current: Any) -> Any:
        alpha_m = 0.1 * (v + 40) / (1 - exp(-(v + 40) / 10))
        beta_m = 4 * exp(-(v + 65) / 18)
        alpha_h = 0.07 * exp(-(v + 65) / 20)
        beta_h = 1 / (1 + exp(-(v + 35) / 10))
        alpha_n = 0.01 * (v + 55) / (1 - exp(-(v + 55) / 10))
        beta_n = 0.125 * exp(-(v + 65) / 80)
        sodium = 120 * m * m * m * h * (v - 50)
        potassium = 36 * n * n * n * n * (v + 77)
        return (
            current - sodium - potassium - 0.3 * (v + 54.4),
            alpha_m * (1 - m) - beta_m * m,
            alpha_h * (1 - h) - beta_h * h,
            alpha_n * (1 - n) - beta_n * n,
        )

    return rates


def hh_step(
    exp: Function, jit: Callable[[Function], Function] = lambda f: f
) -> Function:
    """Return one RK4 step of the Hodgkin-Huxley equations."""
    rates = jit(hh_rates(exp))

    @jit
    def step(v: Any, m: Any, h: Any, n: Any, current: Any, dt: float) -> Any:
        s = dt / 2
        a = rates(v, m, h, n, current)
        b = rates(v + s * a[0], m + s * a[1], h + s * a[2], n + s * a[3], current)
        c = rates(v + s * b[0], m + s * b[1], h + s * b[2], n + s * b[3], current)
        d = rates(v + dt * c[0], m + dt * c[1], h + dt * c[2], n + dt * c[3], current)
        return (
            v + dt / 6 * (a[0] + 2 * b[0] + 2 * c[0] + d[0]),
            m + dt / 6 * (a[1] + 2 * b[1] + 2 * c[1] + d[1]),
            h + dt / 6 * (a[2] + 2 * b[2] + 2 * c[2] + d[2]),
            n + dt / 6 * (a[3] + 2 * b[3] + 2 * c[3] + d[3]),
        )

    return step


def hh_cell(step: Function) -> Function:
    """Return a loop that gives one cell's spike times."""

    def loop(start: Any, current: float, steps: int, dt: float) -> list[float]:
        v, m, h, n = start
        spikes = []
        for k in range(steps):
            before = v
            v, m, h, n = step(v, m, h, n, current, dt)
            if before < 0 <= v:
                spikes.append((k + 1) * dt)
        return spikes

    return loop
