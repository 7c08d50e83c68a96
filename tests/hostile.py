"""Hostile values, what to do with an object that accepts one, and the verdict."""

import dataclasses
import dis
import inspect
import math
import warnings
from collections.abc import Mapping
from pathlib import Path

import entries
import numpy as np
from entries import CABLE, HH, LIF, SHAPE, network

import neurocy as nc
from neurocy.automata._running import Discrete

NUMBERS = {
    "nan": math.nan,
    "inf": math.inf,
    "-inf": -math.inf,
    "-1": -1,
    "0": 0,
    "0.5": 0.5,
    "5e-324": 5e-324,
    "1e-300": 1e-300,
    "1e300": 1e300,
    "-1e300": -1e300,
    "1.7e308": 1.7e308,
    "2**62": 2**62,
    "10**30": 10**30,
    "10**400": 10**400,
}
VALUES = NUMBERS | {
    "None": None,
    "True": True,
    "text": "text",
    "no text": "",
    "complex": 1j,
    "object": object(),
    "[]": [],
    "{}": {},
    "ragged": [[1.0], [1.0, 2.0]],
    "[1, 2]": [1.0, 2.0],
    "[nan]": [1.0, math.nan],
    "extremes": np.array([1e-300, 1.0, 1e300]),
    "matrix": np.ones((2, 3)),
    "empty": np.empty((0, 3)),
    "long view": np.broadcast_to(1.0, 10**13),
    "wide view": np.broadcast_to(1, (10**7, 10**7)),
    "many axes": np.ones((1,) * 32),
    "long range": range(10**13),
}
_PACKAGE = str(Path(nc.__file__).parent)
_CLEAR = ValueError, TypeError, nc.InstabilityError, KeyError, IndexError


def places(function, arguments):
    """List each argument, and the first item inside those that hold several."""
    parameters = inspect.signature(function).parameters.values()
    names = {p.name for p in parameters if p.kind is not p.VAR_KEYWORD} | {*arguments}
    nested = {n for n, v in arguments.items() if isinstance(v, list | tuple | dict)}
    return sorted(names | {f"{name}[]" for name in nested})


def changed(arguments, place, value):
    name = place.removesuffix("[]")
    if name != place:
        whole = arguments[name]
        if isinstance(whole, dict):
            value = whole | {next(iter(whole)): value}
        else:
            value = type(whole)([*whole[:-1], value])
    return arguments | {name: value}


def use(thing):
    """Take an object as far as a user would, and return what comes of it."""
    match thing:
        case nc.Model():
            # A step of an absurdly stiff membrane is divided up to a million times.
            span = 0.05 if isinstance(thing, nc.Membrane) else 2
            return nc.simulate(thing, 10, duration=span, record=thing.variables, seed=1)
        case nc.Stimulus():
            cell = LIF if getattr(thing, "unit", None) == "pA" else HH
            return nc.simulate(
                cell, thing, duration=2, record=["v", "stimulus"], seed=1
            )
        case nc.Network() if thing.populations:
            record = {n: "v" for n, p in thing.populations.items() if p.model == LIF}
            run = nc.simulate(thing, duration=5, record=record, seed=1)
            wired = [p for p in thing.projections if p._wiring]
            return run, [run.weights(p).data for p in wired]
        case nc.CableCell():
            return nc.simulate(thing, 10.0, duration=0.2), thing.input_resistance()
        case nc.Recorder():
            return nc.simulate(LIF, duration=2, record=thing)
        case nc.VoltageClamp() | nc.SynapticInput():
            return nc.simulate(CABLE, thing, duration=0.5, record=["v", "stimulus"])
        case nc.Site():
            return SHAPE.distance(thing), nc.simulate(CABLE, {thing: 1}, duration=0.1)
        case Discrete():
            return thing.run([1, 1, 1, 1], steps=2, seed=1)
        case nc.Morphology():
            return thing.area, use(nc.CableCell(thing, HH))
    holder = _holder(thing)
    return thing if holder is None else use(holder)


def _holder(part):
    """Build something that runs around a part."""
    match part:
        case nc.Channel():
            return nc.Membrane(channels={"x": part}, temperature=30)
        case nc.Gate():
            return nc.Channel(g=1, e=-80, gates=[part])
        case nc.Scheme():
            return nc.Channel(g=1, e=-80, scheme=part)
        case nc.Pool():
            parts = {"x": nc.channels.ca_t()}
            return nc.Membrane(channels=parts, pools={"ca": part})
        case nc.Adaptation():
            return nc.GIF(currents=part, thresholds=part, v_threshold=-74.99)
        case nc.ExponentialKernel() | nc.SampledKernel():
            return nc.SRM(eta=part, kappa=part, v_threshold=-74.99)
        case nc.TransmitterPulse() | nc.TransmitterSigmoid():
            return nc.AMPA(transmitter=part)
        case nc.Poisson() | nc.SpikeTimes():
            net = network()
            net.connect(net.add("b", part), "a", nc.AMPA(), nc.AllToAll(), weight=1)
            return net
        case nc.Synapse():
            return network(synapse=part)
        case nc.Rule():
            return network(rule=part)
        case nc.STDP() | nc.TsodyksMarkram():
            return network(plasticity=part)
        case nc.Quantal():
            return network(release=part)
    return nc.Gate("x", inf=part) if callable(part) else None


def has_nan(thing):
    match thing:
        case nc.NetworkResult():
            return has_nan([thing[name] for name in thing.model.populations])
        case nc.Result():
            traces = [thing[name] for name in thing.variables]
            return has_nan([thing.t, traces, thing.spikes.times, thing.spikes.rates])
        case float() | np.ndarray():
            return bool(np.ma.filled(thing != thing, False).any())
        case Mapping():
            return has_nan(list(thing.values()))
        case list() | tuple():
            return any(map(has_nan, thing))
    return dataclasses.is_dataclass(thing) and has_nan(vars(thing))


def is_clear(error):
    """Tell whether neurocy itself refused, in words of its own."""
    last = error.__traceback__
    while last.tb_next:
        last = last.tb_next
    code = last.tb_frame.f_code
    return isinstance(error, OSError) or (
        isinstance(error, _CLEAR)
        and code.co_filename.startswith(_PACKAGE)
        and dis.opname[code.co_code[last.tb_lasti]] == "RAISE_VARARGS"
    )


def analyse(thing):
    """Put a model through analyses, which take other paths than a run."""
    if isinstance(thing, nc.Model):
        return thing.rhs(thing.initial_state()), nc.analysis.equilibria(thing)
    return None


def judged(work):
    """Return what `work` gives, which must hold no NaN, or None if it is refused."""
    try:
        with warnings.catch_warnings(action="error"):
            # Warnings that are meant: neurocy's own, and PyNWB's about a suffix.
            for meant in "At a current of", "A branch of", "The file path provided":
                warnings.filterwarnings("ignore", meant)
            outcome = work()
    except Exception as error:
        if not is_clear(error):
            raise
        return None
    assert not has_nan(outcome), "NaN in the result"
    return outcome


def attempt(function, arguments):
    """Make a call, and use whatever it accepts."""
    thing = judged(lambda: function(**arguments))
    judged(lambda: use(thing))
    judged(lambda: analyse(thing))


def write_files():
    """Put what the readers read into the working directory."""
    for name, text in entries.FILES.items():
        Path(name).write_text(text)
    entries.RUN.save("run.npz")
