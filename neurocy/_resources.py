"""What this process may use of the machine."""

import contextlib
import functools
import math
import os
import sys
import time
from collections.abc import Iterator

if sys.platform != "win32":
    import resource

# Python itself takes memory in pieces of this size, so no less can be promised.
_ALWAYS_FITS = 2**20
_SPARE = 2**22  # of a limit, for what is allocated without asking
_NO_LIMIT = 2**60  # and above, as control groups write it
SPIKE_BYTES = 80  # at the peak, while spikes are gathered and sorted


def _words(path: str) -> list[str]:
    try:
        with open(path, "rb", buffering=0) as file:
            return os.fsdecode(file.read(2**14)).split()
    except OSError:
        return []


def _entry(words: list[str], name: str) -> int:
    """Return the number after a name, or 0 if there is none."""
    return int(words[words.index(name) + 1]) if name in words else 0


def fresh_seed() -> int:
    """Draw a seed from the system, so that forked processes differ too."""
    return int.from_bytes(os.urandom(8)) >> 1


def default_threads() -> int:
    """Count the cores within CPU affinity, container quota and OMP_NUM_THREADS."""
    if hasattr(os, "sched_getaffinity"):
        limits = [len(os.sched_getaffinity(0))]
    else:
        limits = [os.cpu_count() or 1]
    quota = _words("/sys/fs/cgroup/cpu.max")
    if len(quota) == 2 and quota[0].isdecimal():
        limits.append(math.ceil(int(quota[0]) / int(quota[1])))
    wanted = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if wanted.isdecimal():
        limits.append(int(wanted))
    return max(1, min(limits))


@functools.cache
def _counts_promises() -> bool:
    """Tell whether Linux refuses to promise more memory than it has."""
    return _words("/proc/sys/vm/overcommit_memory") == ["2"]


def _machine_room() -> int:
    words = _words("/proc/meminfo")
    if "MemAvailable:" in words:
        room = _entry(words, "MemAvailable:")
        if _counts_promises():
            promised = _entry(words, "Committed_AS:")
            room = min(room, _entry(words, "CommitLimit:") - promised)
        return 1024 * room
    if hasattr(os, "sysconf"):
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return 2**40  # Windows refuses an allocation that it cannot honour


def _process_rooms() -> Iterator[int]:
    """Yield what `ulimit -v` and `ulimit -d` leave."""
    if sys.platform != "win32":
        uses = {resource.RLIMIT_AS: "VmSize:", resource.RLIMIT_DATA: "VmData:"}
        for kind, used in uses.items():
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit - 1024 * _entry(_words("/proc/self/status"), used)


@functools.lru_cache(maxsize=1)
def _group_limits(second: int) -> list[tuple[str, int, bool]]:
    """List the limits of the process's control group and of those above it.

    Containers, batch jobs and services are limited in this way. Each limit stands
    between its folder and whether that is of version 1. To look takes as long as a
    short run, so the answer holds for the `second`.
    """
    entries = (word.split(":", 2) for word in _words("/proc/self/cgroup"))
    paths = {name: e[2] for e in entries if len(e) == 3 for name in e[1].split(",")}
    old = "memory" in paths
    root, file = ("/memory", "memory.limit_in_bytes") if old else ("", "memory.max")
    parts = paths.get("memory" if old else "", "").rstrip("/").split("/")
    limits = []
    for depth in range(len(parts)):
        folder = f"/sys/fs/cgroup{root}" + "/".join(parts[: depth + 1])
        limit = "".join(_words(f"{folder}/{file}"))
        if limit.isdecimal() and int(limit) < _NO_LIMIT:
            limits.append((folder, int(limit), old))
    return limits


def _group_rooms() -> Iterator[int]:
    for folder, limit, old in _group_limits(int(time.monotonic())):
        file, prefix = ("usage_in_bytes", "total_") if old else ("current", "")
        used = sum(map(int, _words(f"{folder}/memory.{file}")))
        # Cached files count as used, but give way.
        words = _words(f"{folder}/memory.stat")
        cached = sum(_entry(words, f"{prefix}{n}active_file") for n in ("", "in"))
        yield limit - max(used - cached, 0)


def allowed_memory() -> int:
    """Return the bytes that limits leave the process; quick where there are none."""
    return max(min([_NO_LIMIT, *_process_rooms(), *_group_rooms()]) - _SPARE, 0)


def available_memory() -> int:
    """Estimate the bytes that can be allocated without swapping, refusal or a kill."""
    return max(min(_machine_room(), allowed_memory()), 0)


def _gigabytes(size: int, more_digits: int = 0) -> str:
    value = min(size, 10**300) / 1e9
    if value >= 1e9:
        return f"{value:.3g} GB"
    digits = 1 if value >= 1 else 2 if value >= 0.1 else 3
    return f"{value:,.{digits + more_digits}f} GB"


def require_memory(size: int, what: str, remedy: str) -> None:
    """Raise ValueError if `size` bytes will not fit."""
    if size > _ALWAYS_FITS and size > (room := available_memory()):
        more = 2 * (_gigabytes(size) == _gigabytes(room))
        raise ValueError(
            f"{what} needs {_gigabytes(size, more)}, but only {_gigabytes(room, more)} "
            f"of memory is available. {remedy}"
        )


@contextlib.contextmanager
def explaining_memory(what: str, remedy: str) -> Iterator[None]:
    """Give the error of `require_memory` for a need that no estimate foresaw."""
    room = available_memory()
    try:
        yield
    except MemoryError:
        raise ValueError(
            f"{what} needs more than the {_gigabytes(room)} of memory that is "
            f"available. {remedy}"
        ) from None
