import os
import subprocess
import sys

import numpy as np
from numpy.testing import assert_array_equal

import neurocy as nc

METHODS = ["adaptive", "rk4", "euler", "exponential"]


def capacitor(**changes):
    """A cell of 100 pF whose voltage is the charge delivered, in units of 100 fC."""
    values = dict(g_leak=0, e_leak=0, v_threshold=np.inf, v_reset=0)
    return nc.LIF(**values | changes)


def assert_joined(parts, whole):
    """Check that runs which continue each other equal one run, bit for bit."""
    for name in whole.variables:
        pieces = [part[name][:-1] for part in parts] + [parts[-1][name][-1:]]
        assert_array_equal(np.concatenate(pieces), whole[name])
    for field in "times", "cells":
        joined = np.concatenate([getattr(part.spikes, field) for part in parts])
        assert_array_equal(joined, getattr(whole.spikes, field))
    assert parts[-1].state == whole.state


def python(code, *arguments, cwd=None, **environment):
    return subprocess.run(
        [sys.executable, "-c", code, *arguments],
        env=os.environ | environment,
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=200,
    )
