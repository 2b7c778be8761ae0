"""How much memory is used, and how much is free. Linux is asked directly: psutil is slow to import."""

import os
import re

from noisyeq_cli.base import cgroups


def _read(path: str) -> bytes:
    with open(path, "rb", buffering=0) as stream:
        return stream.read(4096)


def resident_bytes() -> int:
    try:
        return int(_read("/proc/self/statm").split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        import psutil

        return int(psutil.Process().memory_info().rss)


def available_bytes() -> int:
    """Within a container's limit, if there is one."""
    try:
        available = 1024 * int(re.findall(rb"MemAvailable: *(\d+)", _read("/proc/meminfo"))[0])
    except (OSError, IndexError):
        import psutil

        available = psutil.virtual_memory().available
    return int(min(available, cgroups.spare_bytes()))
