"""This module finds the memory and the cores that are available, within the limits of Linux control
groups.
"""

import contextlib
import functools
import math
import mmap
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")
_NO_LIMIT = 2**62  # Version 1 of control groups writes nearly 2^63 for no limit.


def spare_bytes() -> float:
    """Returns how many more bytes the tightest control group may use.

    Its page cache gives way, so that does not count.
    """
    spare = math.inf
    for group, limit in _memory_limits().items():
        used = re.search(r"^(?:anon|total_rss) (\d+)$", _read(group / "memory.stat"), re.MULTILINE)
        spare = min(spare, max(0, limit - (int(used[1]) if used else 0)))
    return spare


@functools.cache
def _memory_limits() -> dict[Path, int]:
    """Returns the limit of each control group that has one.

    It is cached, since a batch asks for every row.
    """
    texts = {
        group: _read(group / "memory.max") or _read(group / "memory.limit_in_bytes")
        for group in _groups("memory")
    }
    return {group: int(text) for group, text in texts.items() if text.isdigit() and int(text) < _NO_LIMIT}


def core_quota() -> float:
    """Returns how many cores' worth of time the tightest control group may use."""
    cores = math.inf
    for group in _groups("cpu"):
        quota, _, period = _read(group / "cpu.max").partition(" ")
        quota = quota or _read(group / "cpu.cfs_quota_us")
        period = period or _read(group / "cpu.cfs_period_us")
        if quota.isdigit() and period.isdigit():
            cores = min(cores, int(quota) / int(period))
    return cores


def _groups(controller: str) -> Iterator[Path]:
    """Yields the folders of the process's own control group and of those above it.

    A container sees only some of their folders.
    """
    for line in _read(_MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        top, own = _MOUNT / controller if controllers else _MOUNT, Path(path.lstrip("/"))
        yield from (top / folder for folder in (own, *own.parents))


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""


def _first_bytes(path: str) -> bytes:
    with open(path, "rb", buffering=0) as stream:
        return stream.read(4096)


def resident_bytes() -> int:
    with contextlib.suppress(OSError):
        return int(_first_bytes("/proc/self/statm").split()[1]) * mmap.PAGESIZE
    if sys.platform == "linux":  # There psutil reads /proc too. The peak is never less than the present size.
        import resource

        return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    import psutil

    return int(psutil.Process().memory_info().rss)


def available_bytes() -> int:
    """Returns the memory that is available, within a container's limit if there is one."""
    return int(min(_available_on_the_machine(), spare_bytes()))


def _available_on_the_machine() -> int:
    with contextlib.suppress(OSError, IndexError):
        return 1024 * int(re.findall(rb"MemAvailable: *(\d+)", _first_bytes("/proc/meminfo"))[0])
    if sys.platform == "linux":
        return os.sysconf("SC_AVPHYS_PAGES") * mmap.PAGESIZE
    import psutil

    return psutil.virtual_memory().available


def visible_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
