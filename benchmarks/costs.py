"""Nanoseconds per cell and step for every model, while it fires."""

from collections.abc import Iterator

import numpy as np

import neurocy as nc
from benchmarks.contenders.with_neurocy import TextbookHH
from benchmarks.limits import best
from benchmarks.verdicts import Row, guarded

HEADER = "Model", "dt", "Euler", "RK4", "Default", "One cell, RK4"

SQUID = {"na": nc.channels.hh_na(), "k": nc.channels.hh_k(), "leak": nc.channels.leak()}

# Each with the highest current of its population; the lowest is half that.
MODELS = {
    "Passive": (nc.Passive(), 300),
    "PerfectIF": (nc.PerfectIF(), 60),
    "LIF": (nc.LIF(), 300),
    "AdaptiveIF": (nc.AdaptiveIF(), 400),
    "GIF": (nc.GIF(), 400),
    "GIF, escape noise": (nc.GIF.preset("escape"), 400),
    "SRM": (nc.SRM(), 300),
    "ExponentialIF": (nc.ExponentialIF(), 800),
    "AdEx": (nc.AdEx(), 1000),
    "QuadraticIF": (nc.QuadraticIF(), 1),
    "Izhikevich": (nc.Izhikevich(), 15),
    "FitzHughNagumo": (nc.FitzHughNagumo(), 0.15),
    "HindmarshRose": (nc.HindmarshRose(), 3.25),
    "PersistentSodium": (nc.PersistentSodium(), 20),
    "INapIK": (nc.INapIK(), 10),
    "MorrisLecar": (nc.MorrisLecar(), 200),
    "HodgkinHuxley2D": (nc.HodgkinHuxley2D(), 20),
    "HodgkinHuxley3D": (nc.HodgkinHuxley3D(), 20),
    "HodgkinHuxley": (nc.HodgkinHuxley(), 20),
    "HH as a Membrane": (nc.Membrane(channels=SQUID), 20),
    "HH as a CustomModel": (TextbookHH(), 20),
}


def cost(model: nc.Model, current: float, method: str | None, cells: int) -> str:
    steps = 4000 if cells > 1 else 200_000
    stimulus = nc.Constant(current * np.linspace(1, 0.5, cells))
    options = dict(duration=steps * model.default_dt, record=(), threads=1)
    seconds = best(lambda: nc.simulate(model, stimulus, method=method, **options), 5)
    return f"{seconds / (cells * steps) * 1e9:.3g}"


def _row(name: str, model: nc.Model, current: float) -> Iterator[Row]:
    cases = ("euler", 1024), ("rk4", 1024), (None, 1024), ("rk4", 1)
    figures = [cost(model, current, method, cells) for method, cells in cases]
    yield name, f"{model.default_dt:g}", *figures


def rows() -> Iterator[Row]:
    for name, (model, current) in MODELS.items():
        yield from guarded(name, _row(name, model, current), len(HEADER))
