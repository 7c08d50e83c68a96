"""Published networks, for the examples, the tests and the races.

COBA, CUBA and COBAHH follow Brette et al. (2007), J Comput Neurosci 23:349, with a
delay of 0.1 ms. The last is model A of Brunel (2000), J Comput Neurosci 8:183.
"""

import numpy as np

import neurocy as nc

LEAKY = nc.LIF(c=200, g_leak=10, e_leak=-60, v_threshold=-50, v_reset=-60, t_ref=5)


def _sparse(
    cell: nc.Model,
    v: np.ndarray,
    weights: tuple[float, float],
    reversals: tuple[float | None, float | None] = (0, -80),
    stimulus: nc.Stimulus | float = 0.0,
) -> nc.Network:
    net = nc.Network()
    exc = net.add("exc", cell, stimulus=stimulus, initial={"v": v[:3200]})
    inh = net.add("inh", cell, stimulus=stimulus, initial={"v": v[3200:]})
    for source, tau, e, weight in zip(
        (exc, inh), (5, 10), reversals, weights, strict=True
    ):
        for target in exc, inh:
            synapse = nc.ExponentialSynapse(tau=tau, e=e)
            net.connect(
                source, target, synapse, nc.Random(0.02), weight=weight, delay=0.1
            )
    return net


def coba() -> nc.Network:
    v = np.random.default_rng(1).uniform(-60, -50, 4000)
    return _sparse(LEAKY, v, (6, 67), stimulus=200.0)


def cuba() -> nc.Network:
    v = np.random.default_rng(1).uniform(-60, -50, 4000)
    return _sparse(LEAKY.replace(e_leak=-49), v, (16.2, -90), (None, None))


def cobahh() -> nc.Network:
    """Per area, for cells of 20,000 µm². They fire from their starting voltages."""
    channels = {
        "na": nc.channels.na_fast(g=100, v_t=-63),
        "k": nc.channels.k_dr(g=30, v_t=-63),
        "leak": nc.channels.leak(g=0.05, e=-60),
    }
    cell = nc.Membrane(channels=channels, v_threshold=-20)
    return _sparse(cell, np.random.default_rng(1).normal(-65, 5, 4000), (0.03, 0.335))


def brunel(g: float = 5, eta: float = 2) -> nc.Network:
    cell = nc.LIF(c=200, g_leak=10, e_leak=0, v_threshold=20, v_reset=10, t_ref=2)
    net, jump = nc.Network(), nc.DeltaSynapse()
    exc, inh = net.add("exc", cell, size=10_000), net.add("inh", cell, size=2500)
    for target in exc, inh:
        net.connect(exc, target, jump, nc.FixedInDegree(1000), weight=0.1, delay=1.5)
        net.connect(
            inh, target, jump, nc.FixedInDegree(250), weight=-0.1 * g, delay=1.5
        )
        net.connect(
            nc.Poisson(10 * eta), target, jump, nc.FixedInDegree(1000), weight=0.1
        )
    return net


def song(multiplicative: bool = False) -> tuple[nc.Network, nc.Projection]:
    """One cell that learns from 1000 inputs, after Song, Miller and Abbott (2000)."""
    net = nc.Network()
    inputs = net.add("inputs", nc.Poisson(15), size=1000)
    cell = net.add("cell", nc.LIF(e_leak=-74, v_threshold=-54, v_reset=-60, t_ref=0))
    rule = nc.STDP(
        a_plus=0.001, a_minus=0.00105, w_max=0.1, multiplicative=multiplicative
    )
    weight = np.random.default_rng(1).uniform(0, 0.1, (1000, 1))
    synapse = nc.ExponentialSynapse(tau=5, e=0)
    return net, net.connect(inputs, cell, synapse, weight=weight, plasticity=rule)
