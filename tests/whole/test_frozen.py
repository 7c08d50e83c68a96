"""No change to a public object, or to what it hands out, is silently ignored."""

import copy
import inspect
import pickle
import warnings
from collections.abc import Mapping

import entries
import numpy as np
import pytest
from custom_models import MyAdEx
from scipy import sparse

import neurocy as nc
from neurocy import analysis, automata


def network_run():
    net = nc.Network()
    net.add("a", nc.LIF(), stimulus=900.0, initial={"v": [-70.0, -60.0]})
    net.connect("a", "a", entries.SYNAPSE, weight=np.eye(2))
    net.connect(nc.Poisson(10), "a", entries.SYNAPSE, weight=1)
    return nc.simulate(net, duration=10, record={"a": "v"})


def is_ours(thing):
    return any(c.__module__.startswith("neurocy") for c in type(thing).__mro__)


def attributes(thing):
    for name in dir(thing):
        if not name.startswith("_"):
            value = getattr(thing, name)
            if not inspect.isroutine(value):
                yield name, value


def walk(root):
    """Give an object of each kind from each attribute that the root leads to."""
    queue, ways = [("", root)], set()
    for way, thing in queue:
        if is_ours(thing) and not isinstance(thing, dict):
            if (type(thing), way) in ways:
                continue
            ways.add((type(thing), way))
            yield thing
            queue += [(f"{type(thing).__name__}.{n}", x) for n, x in attributes(thing)]
        if isinstance(thing, Mapping | nc.NetworkResult):
            queue += [(way, thing[key]) for key in thing]
        elif isinstance(thing, tuple | list):
            queue += [(way, item) for item in thing]


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    made = [
        item(**entries.ARGUMENTS.get(item, {}))
        for item in entries.PUBLIC.values()
        if inspect.isclass(item) and item not in entries.NOT_CALLED
    ]
    drawn = automata.ThresholdUnits(entries.RING, weight=lambda s, t, rng: 1.0 * s)
    runs = [
        entries.RUN,
        entries.CABLE_RUN,
        network_run(),
        drawn.run([1, 0, 0, 0], steps=1),
        nc.simulate(MyAdEx(b=[1.0, 2.0]), duration=1),
    ]
    path = tmp_path_factory.mktemp("frozen") / "run.npz"
    for run in runs:
        run.save(path)
        made += run, nc.load(path), copy.deepcopy(run), pickle.loads(pickle.dumps(run))
    made += [make() for make in entries.ANALYSED.values()]
    made += [
        analysis.bifurcations(nc.MorrisLecar(), "current", (100, 101)),
        automata.Excitable(weight=sparse.coo_array(np.eye(2))),
        nc.biophysics.donnan(outside=100, fixed_charge=-50, temperature=37),
        nc.Izhikevich.protocol("phasic_spiking"),
    ]
    return [thing for root in made for thing in walk(root)]


def test_the_walk_meets_every_public_class(everything):
    missed = {
        name
        for name, kind in entries.PUBLIC.items()
        if inspect.isclass(kind)
        and not issubclass(kind, BaseException)
        and not any(isinstance(thing, kind) for thing in everything)
    }
    assert not missed


def test_attributes_can_be_neither_set_nor_deleted(everything):
    for thing in everything:
        for name, value in [*attributes(thing), ("seed", 1), ("anything", 1)]:
            with pytest.raises(AttributeError):
                setattr(thing, name, value)
            with pytest.raises(AttributeError):
                delattr(thing, name)


def takes_changes(value):
    """Tell whether a container, or one inside it, can be changed without a word."""
    if isinstance(value, np.ndarray):
        return value.flags.writeable
    if sparse.issparse(value):
        return takes_changes((value.data, value.indices, value.indptr))
    if isinstance(value, Mapping):
        try:
            with warnings.catch_warnings(action="error"):
                value["new"] = None
        except (TypeError, UserWarning):
            return takes_changes(tuple(value.values()))
        del value["new"]
        return True
    if isinstance(value, tuple):
        return any(map(takes_changes, value))
    return isinstance(value, list | set)


def test_what_is_handed_out_cannot_be_changed_unnoticed(everything):
    found = set()
    for thing in everything:
        # What these hold is the user's own data, so a change to it takes effect.
        own = isinstance(thing, automata.History | nc.Protocol)
        if own or ".analysis" in thing.__module__:
            continue
        for name, value in attributes(thing):
            computed = isinstance(value, np.ndarray) and not np.may_share_memory(
                value, getattr(thing, name)
            )
            if not computed and takes_changes(value):
                owner = next((c for c in type(thing).__mro__ if name in vars(c)), None)
                found.add(f"{(owner or type(thing)).__name__}.{name}")
    # Programs change these for their own use: three are copies, and t is as a trace.
    assert found == {"Model.parameters", "Model.units", "CableCell.units", "Result.t"}


def test_a_changed_protocol_leaves_the_next_one_alone():
    nc.Izhikevich.protocol("RS").initial["v"] = 0.0
    assert nc.Izhikevich.protocol("RS").initial == {"v": -63}


def test_refusals_say_what_to_do():
    run = network_run()
    net, state = run.model, entries.RUN.state
    for thing, name, advice in [
        (net, "seed", r"nc.simulate\(net, seed=...\)"),
        (net, "dt", r"nc.simulate\(net, dt=...\)"),
        (net.projections[0], "weight", "other arguments to connect"),
        (net.projections[0], "delay", "other arguments to connect"),
        (net.populations["a"], "stimulus", "other arguments to add"),
        (state, "v", r"initial=\{\*\*state, 'v': ...\}"),
        (entries.CABLE_RUN.state, "v", r"initial=\{'v': -60\}"),
    ]:
        with pytest.raises(AttributeError, match=advice):
            setattr(thing, name, 1)
    again = nc.simulate(nc.LIF(), duration=1, initial={**state, "v": -60})
    assert again["v"][0] == -60


def test_a_copy_that_is_handed_out_can_still_be_edited_and_passed_on():
    run = network_run()
    record = run.recorder
    with pytest.warns(UserWarning, match=r"is a copy.*simulate\(record=") as caught:
        record["a"] = ()
    assert caught[0].filename == __file__
    assert nc.simulate(run.model, duration=1, record=record)["a"].variables == ()
    assert run.recorder["a"].variables == ("v",)
    for own in record.copy(), record | {}, copy.copy(record):
        assert type(own) is dict


def test_a_subclass_of_network_keeps_attributes_of_its_own(tmp_path):
    class Column(nc.Network):
        size: int = 2

        def __init__(self):
            super().__init__()
            self.cells = self.add("cells", nc.LIF(), size=self.size)

    net = Column()
    net.label = "control"
    run = nc.simulate(net, duration=1)
    run.save(tmp_path / "run.npz")
    assert (run[net.cells].shape, net.label) == ((2,), "control")
