"""ABF files that another program wrote."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import neurocy as nc


def test_a_file_from_pyabf_s_writer(tmp_path):
    pytest.importorskip("neo")
    writer = pytest.importorskip("pyabf.abfWriter")
    sweeps = np.linspace(-90, 90, 4000).reshape(2, -1)
    writer.writeABF1(sweeps, str(tmp_path / "a.abf"), 10_000, units="pA")
    current = nc.read_stimulus(tmp_path / "a.abf")
    assert (current.dt, current.unit) == (pytest.approx(0.1), "pA")
    assert_allclose(current.values, sweeps.T, atol=100 / 2**15)  # one step of 16 bits
