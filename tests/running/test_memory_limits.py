"""The guard on memory, under each kind of limit."""

import os
import re
import sys

import numpy as np
import pytest
from abf_files import write_abf
from helpers import python

import neurocy as nc
from neurocy import _resources

MB = 10**6
linux = pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="needs /proc, and an allocator that works under a limit",
)
LIMITED = """
import resource, sys
import numpy as np
import neurocy as nc

def within(megabytes, work):
    kind, used = getattr(resource, sys.argv[1]), sys.argv[2]
    words = open("/proc/self/status").read().split()
    before = resource.getrlimit(kind)
    limit = 1024 * int(words[words.index(used) + 1]) + megabytes * 10**6
    resource.setrlimit(kind, (limit, before[1]))
    try:
        print(work())
    except (ValueError, nc.InstabilityError) as error:
        print(error)
    finally:
        resource.setrlimit(kind, before)
"""


def limited(code, kind="RLIMIT_AS", used="VmSize:", cwd=None):
    done = python(LIMITED + code, kind, used, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def figures(message):
    found = re.search(r"needs (\S+) GB, but only (\S+) GB of memory", message)
    assert found, message
    return 1000 * float(found[1]), 1000 * float(found[2])


@linux
@pytest.mark.parametrize(
    ("kind", "used"), [("RLIMIT_AS", "VmSize:"), ("RLIMIT_DATA", "VmData:")]
)
def test_a_recording_under_a_limit_of_the_process(kind, used):
    code = """
def run(duration):
    cells = nc.Constant(np.zeros(10_000))
    return lambda: nc.simulate(nc.LIF(), cells, duration=duration, dt=0.1)["v"].shape
within(900, run(2500))
within(20, run(40))
within(60, run(40))
"""
    large, small, fitting = limited(code, kind, used)
    assert figures(large) == pytest.approx((2000, 900), abs=20)
    assert "every=" in large
    need, room = figures(small)
    assert need == 32
    assert 10 < room < 20
    assert fitting == "(401, 10000)"


@linux
def test_spikes_under_a_limit_of_the_process():
    code = """
def run():
    cells = nc.Constant(np.full(640, 1e4))
    nc.simulate(nc.LIF(t_ref=0), cells, duration=1e5, record=(), threads=2)
for megabytes in 10, 40, 200:
    within(megabytes, run)
"""
    assert ["no longer fit" in line for line in limited(code)] == [True] * 3


@linux
def test_files_of_currents_under_a_limit(tmp_path):
    pytest.importorskip("neo")
    (tmp_path / "long.txt").write_text("1.5\n" * 10**6)
    (tmp_path / "wide.txt").write_text(("1 " * 1000 + "\n") * 3000)
    (tmp_path / "big.txt").write_text(f"# {'x' * 30 * MB}\n1\n")
    (tmp_path / "short.txt").write_text("1.5\n" * 20_000)
    channel = {("Im", "pA"): np.zeros((1, 4 * 10**6))}
    write_abf(tmp_path / "long.abf", channel, episodic=False)
    code = """
import neo.rawio
def read(name):
    return lambda: len(nc.read_stimulus(name, dt=1, column=0).values)
for name in "short.txt", "long.txt", "wide.txt", "big.txt", "long.abf":
    within(25, read(name))
within(4, read("long.abf"))
"""
    fitting, *refusals, unmapped = limited(code, cwd=tmp_path)
    assert fitting == "20000"
    assert len(refusals) == 4
    for message in refusals:
        need, room = figures(message)
        assert room < min(need, 26)
    assert "memory" in unmapped
    assert "damaged" not in unmapped


@pytest.fixture
def system(monkeypatch):
    """Stand-ins for the system's files, on a machine with 64 GB free."""
    files = {"/proc/meminfo": "MemAvailable: 62500000 kB"}
    monkeypatch.setattr(_resources, "_words", lambda path: files.get(path, "").split())
    monkeypatch.setattr(_resources, "_process_rooms", list)
    caches = _resources._group_limits, _resources._counts_promises
    for cache in caches:
        cache.cache_clear()
    yield files
    for cache in caches:
        cache.cache_clear()


V1, V2 = "/sys/fs/cgroup/memory", "/sys/fs/cgroup"


@pytest.mark.parametrize(
    "files",
    [
        {
            "/proc/self/cgroup": "0::/",
            f"{V2}/memory.max": f"{500 * MB}",
            f"{V2}/memory.current": f"{490 * MB}",
            f"{V2}/memory.stat": f"active_file {5 * MB} inactive_file {15 * MB}",
        },
        {
            "/proc/self/cgroup": "0::/jobs/7/step",
            f"{V2}/jobs/7/step/memory.max": "max",
            f"{V2}/jobs/7/memory.max": f"{100 * MB}",
            f"{V2}/jobs/7/memory.current": f"{70 * MB}",
            f"{V2}/jobs/memory.max": f"{9000 * MB}",
        },
        {
            "/proc/self/cgroup": "5:cpu,cpuacct:/a 4:memory:/docker/a 0::/",
            f"{V1}/memory.limit_in_bytes": f"{100 * MB}",
            f"{V1}/memory.usage_in_bytes": f"{90 * MB}",
            f"{V1}/memory.stat": f"inactive_file 0 total_inactive_file {20 * MB}",
        },
        {
            "/proc/self/cgroup": "4:memory:/job",
            f"{V1}/memory.limit_in_bytes": "9223372036854771712",
            f"{V1}/job/memory.limit_in_bytes": f"{40 * MB}",
            f"{V1}/job/memory.usage_in_bytes": f"{10 * MB}",
        },
        {
            "/proc/sys/vm/overcommit_memory": "2",
            "/proc/meminfo": "MemAvailable: 62500000 kB CommitLimit: 128000 kB "
            "Committed_AS: 100000 kB",
        },
    ],
    ids=["container", "job", "older container", "older job", "no overcommit"],
)
def test_thirty_megabytes_left_by_the_system(system, files):
    system.update(files)
    cells = nc.Constant(np.zeros(10_000))
    with pytest.raises(ValueError, match="Recording v") as caught:
        nc.simulate(nc.LIF(), cells, duration=40, dt=0.1)
    assert 25 < figures(str(caught.value))[1] <= 30
    assert nc.simulate(nc.LIF(), cells, duration=20, dt=0.1)["v"].nbytes > 16 * MB


def test_need_and_room_never_look_equal(system):
    with pytest.raises(ValueError, match=r"needs 64\.020 GB, but only 64\.000 GB"):
        _resources.require_memory(64_020 * MB, "It", "")
