"""Cable cells and closed forms that several tests share."""

import numpy as np
from hypothesis import strategies as st

import neurocy as nc

# Rallpack's cable has a space constant of 1000 µm, 40 ms, and 1273.24 MΩ per constant.
AXON = nc.Morphology.cylinder(length=1000, diameter=1)
R_INFINITE = 4000 / np.pi


def passive(g=0.025, e=-65, **rest):
    return nc.Membrane(channels={"leak": nc.channels.leak(g=g, e=e)}, **rest)


def at(*sites, variables="v", **rest):
    return nc.Recorder(variables, at=list(sites), **rest)


def charging(x, t, length):
    """A sealed cable's response to a unit step at 0, all in its own units."""
    k = np.arange(1, 4000)[:, None] * np.pi / length
    modes = np.cos(k * x) / (1 + k**2) * np.exp(-(1 + k**2) * t)
    steady = np.cosh(length - x) / np.sinh(length)
    return steady - (np.exp(-t) + 2 * modes.sum(0)) / length


def rall_tree(levels=10):
    """Rallpack's binary tree, which obeys the 3/2 rule."""
    depth = np.log2(np.arange(1, 2**levels)).astype(int)
    return nc.Morphology(
        parents=(np.arange(len(depth)) - 1) // 2,
        attachments=np.ones(len(depth)),
        regions=["dendrite"] * len(depth),
        counts=np.full(len(depth), 2),
        positions=np.outer(32 / 2 ** (depth / 3), [0, 1]).ravel(),
        diameters=np.repeat(16 / 2 ** (2 * depth / 3), 2),
    )


def ball_and_sticks():
    shape = nc.Morphology.sphere(diameter=20)
    shape = shape.add_branch(shape.soma, length=200, diameter=(3, 1.5))
    shape = shape.add_branch(1, length=150, diameter=1)
    shape = shape.add_branch(1, length=100, diameter=0.7)
    return shape.add_branch(shape.soma, length=300, diameter=1, region="axon")


@st.composite
def trees(draw):
    sizes, fractions = st.floats(0.2, 8), st.sampled_from([0, 1, 1, 0.5, 0.37])
    shape = nc.Morphology.cylinder(length=draw(st.floats(1, 300)), diameter=draw(sizes))
    for count in range(1, draw(st.integers(1, 14))):
        shape = shape.add_branch(
            shape.at(draw(st.integers(0, count - 1)), draw(fractions)),
            length=draw(st.floats(0.01, 300)),
            diameter=draw(st.lists(sizes, min_size=1, max_size=3)),
            region=draw(st.sampled_from(["dendrite", "axon"])),
        )
    return shape
