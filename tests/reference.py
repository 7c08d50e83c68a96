"""Independent solutions: textbook equations, integrated by SciPy with events."""

from itertools import pairwise
from math import exp, expm1

import numpy as np
from scipy.integrate import solve_ivp


def linoid(x, y):
    return y if x == 0 else x / expm1(x / y)


def squid_rates(u):
    """Give (alpha, beta) of m, h and n at u mV above rest."""
    return (
        (0.1 * linoid(25 - u, 10), 4 * exp(-u / 18)),
        (0.07 * exp(-u / 20), 1 / (exp((30 - u) / 10) + 1)),
        (0.01 * linoid(10 - u, 10), 0.125 * exp(-u / 80)),
    )


HH_REST = [-65.0, *(a / (a + b) for a, b in squid_rates(0))]


def hh(y, current, temperature=6.3):
    v, m, h, n = y
    ionic = 120 * m**3 * h * (v - 50) + 36 * n**4 * (v + 77) + 0.3 * (v + 54.4)
    phi = 3 ** ((temperature - 6.3) / 10)
    gates = zip(squid_rates(v + 65), (m, h, n), strict=True)
    return [current - ionic, *(phi * (a * (1 - x) - b * x) for (a, b), x in gates)]


def solve(
    rhs,
    start,
    current,
    duration,
    *,
    edges=(),
    excess=lambda y: y[0],
    reset=None,
    t_ref=0.0,
    method="DOP853",
    tolerance=1e-11,
    max_step=np.inf,
):
    """Return the spike times and the final state of dy/dt = rhs(y, current(t))."""
    drive = current if callable(current) else lambda t: current

    def event(t, y):
        return excess(y)

    event.direction, event.terminal = 1, reset is not None
    y, spikes, release = np.array(start, float), [], -np.inf
    for t, end in pairwise([0, *edges, duration]):
        inside = t + 1e-12, end - 1e-12
        while t < end:
            held = t < release

            def rates(t, y, held=held, inside=inside):
                dy = rhs(y, drive(min(max(t, inside[0]), inside[1])))
                return [0.0, *dy[1:]] if held else dy

            out = solve_ivp(
                rates,
                (t, min(end, release) if held else end),
                y,
                method=method,
                events=None if held else event,
                rtol=tolerance,
                atol=tolerance,
                max_step=max_step,
            )
            assert out.success, out.message
            t, y = out.t[-1], out.y[:, -1]
            if not held:
                spikes += list(out.t_events[0])
            if out.status == 1:
                y, release = np.array(reset(y), float), t + t_ref
    return np.array(spikes), y
