"""The limits that Linux control groups, of version 1 or 2, put on this process."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


def spare_bytes() -> float:
    """How much more the tightest group may use. Its page cache gives way, so that does not count."""
    spare = math.inf
    for group in _groups("memory"):
        limit = _read(group / "memory.max") or _read(group / "memory.limit_in_bytes")
        if limit.isdigit():
            used = re.search(r"^(?:anon|total_rss) (\d+)$", _read(group / "memory.stat"), re.MULTILINE)
            spare = min(spare, max(0, int(limit) - (int(used[1]) if used else 0)))
    return spare


def core_quota() -> float:
    """How many cores' worth of time the tightest group may use."""
    cores = math.inf
    for group in _groups("cpu"):
        quota, _, period = _read(group / "cpu.max").partition(" ")
        quota = quota or _read(group / "cpu.cfs_quota_us")
        period = period or _read(group / "cpu.cfs_period_us")
        if quota.isdigit() and period.isdigit():
            cores = min(cores, int(quota) / int(period))
    return cores


def _groups(controller: str) -> Iterator[Path]:
    """The process's own group and those above it. A container sees only some of their folders."""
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
