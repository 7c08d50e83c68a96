"""Hostile values at every public entry give numbers or a clear refusal."""

import faulthandler
import inspect
from types import FunctionType, MethodType

import matplotlib.pyplot as plt
import pytest
from entries import ENTRIES, METHODS, OVERRIDDEN, PUBLIC
from hostile import VALUES, attempt, changed, has_nan, places, use, write_files
from hypothesis import given, settings
from hypothesis import strategies as st

import neurocy as nc

EXTRAS = {
    "Output.to_neo": "neo",
    "Output.to_nwb": "pynwb",
    "Output.to_xarray": "xarray",
}
# Too rare for a few random draws to find again.
ONCE_FAILED = [
    ("AdEx", {"c": "5e-324"}),
    ("AlphaSynapse", {"e": "1.7e308"}),
    ("AlphaSynapse", {"tau": "5e-324"}),
    ("CableCell", {"lambda_fraction": "5e-324"}),
    ("CableCell", {"max_length": "5e-324"}),
    ("CableCell", {"r_axial": "many axes"}),
    ("CableCell.input_resistance", {"site": "long range"}),
    ("CableCell.transfer_resistance", {"target": "long range"}),
    ("CableResult.plot_morphology", {"variable": "extremes"}),
    ("CableState.__getitem__", {"name": "extremes"}),
    ("Channel", {"q10": "1e300"}),
    ("Constant", {"amplitude": "long view"}),
    ("Discrete.run", {"steps": "2**62", "every": "2**62"}),
    ("ExponentialIF", {"g_leak": "extremes", "delta_t": "1e300"}),
    ("FitzHughNagumo.classical", {"b": "extremes", "epsilon": "1.7e308"}),
    ("INapIK", {"tau_n": "5e-324"}),
    ("Izhikevich", {"a": "1e300", "b": "extremes", "c": "extremes"}),
    ("Morphology.branches", {"region": "extremes"}),
    ("Morphology.tips", {"region": "extremes"}),
    ("Network.add", {"size": "10**400"}),
    ("Pulses", {"start": "-1e300"}),
    ("Ramp", {"stop": "1e-300", "baseline": "extremes"}),
    ("Recorder", {"variables": "wide view"}),
    ("Scheme", {"open": "long range"}),
    ("SpikeTimes", {"times": "wide view"}),
    ("Stimulus.__mul__", {"factor": "1.7e308"}),
    ("Waveform", {"dt": "1.7e308"}),
    ("Waveform.per_area", {"um2": "5e-324"}),
    ("analysis.bifurcations", {"frozen": "long range"}),
    ("analysis.lyapunov_exponent", {"duration": "1e300"}),
    ("analysis.phase_response", {"width": "5e-324"}),
    ("biophysics.eyring_current", {"v": "1e300"}),
    ("biophysics.nernst", {"inside": "extremes", "outside": "[1, 2]"}),
    ("biophysics.resting_potential", {"g": "long view"}),
    ("channels.k_atp", {"adp": "1e300"}),
    ("channels.k_dr", {"v_t": "1.7e308"}),
    ("cv train", {"spikes[]": "1e300"}),
    ("rates.boltzmann", {"slope": "5e-324"}),
    ("read_stimulus", {"column": "wide view"}),
    ("simulate cable", {"duration": "5e-324"}),
    ("simulate cable", {"initial[]": "ragged"}),
    ("sweep cable", {"duration": "5e-324"}),
]


@pytest.fixture(scope="module", autouse=True)
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("hostile"))
        write_files()
        yield


def throw(name, changes):
    function, arguments = ENTRIES[name]
    # Items first, as a whole argument may then replace them.
    for place in sorted(changes, reverse=True):
        arguments = changed(arguments, place, VALUES[changes[place]])
    faulthandler.dump_traceback_later(
        120, exit=True, file=2
    )  # turns a hang into an end
    try:
        attempt(function, arguments)
    finally:
        faulthandler.cancel_dump_traceback_later()
        plt.close("all")


def test_every_public_method_has_an_entry():
    methods = {
        f"{owner.__name__}.{name}"
        for kind in filter(inspect.isclass, PUBLIC.values())
        for owner in kind.__mro__
        if owner.__module__.startswith("neurocy")
        for name in vars(owner)
        if (not name.startswith("_") or name == "__getitem__")
        and isinstance(getattr(owner, name), FunctionType | MethodType)
    }
    assert methods - {f"CustomModel.{name}" for name in OVERRIDDEN} <= METHODS.keys()


@pytest.mark.parametrize("name", ENTRIES)
def test_hostile_values(name):
    if name in EXTRAS:
        pytest.importorskip(EXTRAS[name])
    function, arguments = ENTRIES[name]
    # This fails for a new public name until entries.py has a valid call of it.
    assert not has_nan(use(function(**arguments)))
    plt.close("all")
    targets = places(function, arguments)
    if not targets:
        return
    values = st.sampled_from(list(VALUES))

    @settings(max_examples=settings().max_examples // 3)
    @given(st.dictionaries(st.sampled_from(targets), values, min_size=1, max_size=2))
    def check(changes):
        throw(name, changes)

    check()


@pytest.mark.parametrize(("name", "changes"), ONCE_FAILED, ids=str)
def test_values_that_once_failed(name, changes):
    throw(name, changes)


def test_a_diagram_of_a_model_that_overflows():
    with pytest.raises(ValueError, match="not finite around an equilibrium"):
        nc.analysis.bifurcations(nc.LIF(c=5e-324), "current", (0, 20))
