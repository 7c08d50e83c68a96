"""The tests marked `kernels` pass on every CPU path that the machine has."""

import re

import pytest
from helpers import python

import neurocy as nc
from neurocy._core import available_paths

OTHER_PATHS = [path for path in available_paths() if path != nc.cpu_path()]
# Enough to share among workers, and few, since each process imports SciPy anew.
GROUPS = 4


@pytest.mark.parametrize("path", ["baseline", "avx2", "avx512"])
def test_a_path_can_be_chosen(path):
    if path not in available_paths():
        pytest.skip(f"this processor or build has no {path} path")
    chosen = python("import neurocy; print(neurocy.cpu_path())", NEUROCY_CPU=path)
    assert chosen.stdout.strip() == path


def test_an_unavailable_path_is_refused():
    assert "offer baseline" in python("import neurocy", NEUROCY_CPU="neon").stderr


@pytest.mark.parametrize("group", range(GROUPS))
@pytest.mark.parametrize("path", OTHER_PATHS)
def test_every_cpu_path(path, group, pytestconfig):
    # Found by their text, as collecting all files would take longer than the tests.
    marked = [
        str(file)
        for file in sorted((pytestconfig.rootpath / "tests").rglob("test_*.py"))
        if re.search(r"mark\.kernels\b", file.read_text("utf-8"))
    ]
    assert len(marked) >= GROUPS
    done = python(
        "import pytest; raise SystemExit(pytest.main())",
        *("-q", "--tb=short", "-p", "no:cacheprovider"),
        *("-m", "kernels and not slow_reference"),
        *marked[group::GROUPS],
        NEUROCY_CPU=path,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-1000:]
