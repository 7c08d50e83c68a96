"""What this process may use of the machine."""

import math
import os

# Below this, asking the system costs more than the allocation.
_ALWAYS_FITS = 2**26
SPIKE_BYTES = 80  # at the peak, while spikes are gathered and sorted


def _words(path: str) -> list[str]:
    try:
        with open(path) as file:
            return file.read().split()
    except OSError:
        return []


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


def available_memory() -> int:
    """Estimate the bytes that can be allocated without swapping or being killed."""
    words = _words("/proc/meminfo")
    if "MemAvailable:" in words:
        limits = [1024 * int(words[words.index("MemAvailable:") + 1])]
    elif hasattr(os, "sysconf"):
        limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    else:
        # Windows refuses an allocation that it cannot honour.
        limits = [2**40]
    for name in "memory.max", "memory/memory.limit_in_bytes":
        limits += [int(w) for w in _words(f"/sys/fs/cgroup/{name}") if w.isdecimal()]
    return min(limits)


def require_memory(size: int, what: str, remedy: str) -> None:
    """Raise ValueError if `size` bytes will not fit."""
    if size > _ALWAYS_FITS and size > (room := available_memory()):
        gigabytes = min(size, 10**300) / 1e9
        needed = f"{gigabytes:,.1f}" if gigabytes < 1e9 else f"{gigabytes:.3g}"
        raise ValueError(
            f"{what} needs {needed} GB, but only {room / 1e9:,.1f} GB of "
            f"memory is available. {remedy}"
        )
