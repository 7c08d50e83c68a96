"""A random number in a traced function must not pass as a constant."""

import functools
import random
import types
from random import uniform

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import neurocy as nc

RNG, LEGACY = np.random.default_rng(1), np.random.RandomState(1)
OWN, SETTINGS = random.Random(1), types.SimpleNamespace(source=np.random.default_rng(2))
GLOBAL = np.random  # for the functions that use NumPy's global generator
BOUND = np.random.default_rng(3).random


def helper():
    return RNG.random()


WATCHED = {
    "np.random": lambda: GLOBAL.uniform(),
    "imported": lambda: uniform(0, 1),
    "Generator": lambda: RNG.random(),
    "RandomState": lambda: LEGACY.rand(),
    "random": lambda: random.random(),
    "random.Random": lambda: OWN.random(),
    "scipy": lambda: stats.uniform.rvs(),
    "attribute": lambda: SETTINGS.source.random(),
    "helper": lambda: helper(),
    "bound": lambda: BOUND(),
    "default": lambda source=RNG: source.random(),
    "partial": functools.partial(lambda source: source.random(), RNG),
}
DRAWS = WATCHED | {"fresh": lambda: np.random.default_rng().random()}


def cell(method=None, extra=None, start=lambda: 0.0):
    """Make a model that adds what `extra` gives in one of its methods."""

    def more(name):
        return extra() if name == method else 0.0

    class Cell(nc.CustomModel):
        rest: float = 0.0

        def initial(self):
            return {"v": start()}

        def derivatives(self, s, current):
            return {"v": self.rest - s.v + current + add["derivatives"]()}

        def threshold(self, s):
            return s.v - 10 + add["threshold"]()

        def reset(self, s):
            return {"v": add["reset"]()}

        def derived(self, s, current):
            return {"twice": 2 * s.v + add["derived"]()}

    add = {name: functools.partial(more, name) for name in METHODS}
    return Cell


METHODS = "derivatives", "threshold", "reset", "derived"
USES = {
    f"Cell.{name}": lambda f, name=name: nc.simulate(cell(name, f)(), duration=1)
    for name in METHODS
} | {
    "Gate's inf": lambda f: nc.Gate("x", inf=lambda v: v * f()),
    "Gate's beta": lambda f: nc.Gate("x", alpha=1, beta=lambda v: f()),
    "from c to o": lambda f: nc.Scheme({("c", "o"): lambda v: v + f()}, open="o"),
    "Pool's pump": lambda f: nc.Pool.calcium(pump=lambda c: c * f()),
    "SRM's eta": lambda f: nc.simulate(
        nc.SRM(eta=lambda x: (1 + f()) * np.exp(-9 * x), support=1), duration=1
    ),
    "SRM's kappa": lambda f: nc.simulate(
        nc.SRM(eta=(), kappa=lambda x, s: (1 + f()) * np.exp(-9 * s), support=1),
        duration=1,
    ),
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("draw", DRAWS.values(), ids=DRAWS)
def test_random_numbers_are_refused(use, draw):
    for function in draw, lambda: float(draw() < 0.5):
        with pytest.raises(ValueError, match=f"{use} gives another.*nc.WhiteNoise"):
            USES[use](function)


def next_draws(work):
    for module in GLOBAL, LEGACY, random, OWN:
        module.seed(1)
    for generator in RNG, SETTINGS.source, BOUND.__self__:
        generator.bit_generator.state = np.random.PCG64(1).state
    work()
    return [draw() for draw in WATCHED.values()]


@pytest.mark.parametrize("use", ["Cell.reset", "Gate's inf", "SRM's eta"])
@pytest.mark.parametrize("draw", WATCHED.values(), ids=WATCHED)
def test_a_draw_that_hardly_ever_shows_is_a_warning_and_is_made_once(use, draw):
    with pytest.warns(UserWarning, match=f"{use} draws random numbers"):
        after = next_draws(lambda: USES[use](lambda: float(draw() < 1e-12)))
    assert after == next_draws(draw)


@pytest.mark.parametrize("draw", WATCHED.values(), ids=WATCHED)
def test_random_starts_and_parameters_are_drawn_once(draw):
    def work():
        rest, kept = [draw(), draw()], functools.cache(draw)
        model = cell("derivatives", kept, start=draw)(rest=rest)
        v = nc.simulate(model, duration=30).state["v"]
        assert_allclose(v, np.add(rest, kept()), atol=1e-9)

    assert next_draws(work) == next_draws(lambda: [draw() for _ in range(4)])


def test_a_generator_that_the_model_holds():
    class Kicked(cell()):
        source: object = None

        def kick(self):
            return self.source.random() < 1e-12

        def reset(self, s):
            return {"v": self.kick()}

    with pytest.warns(UserWarning, match="Kicked.reset draws") as caught:
        nc.simulate(Kicked(source=np.random.default_rng(1)), duration=1)
    assert caught[0].filename == __file__


def test_a_seeded_draw_is_a_constant_like_any_other():
    model = cell("derivatives", lambda: np.random.default_rng(5).random())()
    v = nc.simulate(model, duration=30).state["v"]
    assert v == pytest.approx(np.random.default_rng(5).random())
