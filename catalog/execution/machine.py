"""The cores and memory that this process may use."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_ASSUMED_MEMORY = 4 * 2**30


def _cgroup_files(name: str, controller: str = "") -> Iterator[Path]:
    """The limit files of this process's control group and its parents: containers, batch jobs."""
    with suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers == controller:
                relative = Path(group.lstrip("/"))
                for level in (relative, *relative.parents):
                    yield Path("/sys/fs/cgroup", controller, level, name)


def usable_cores() -> int:
    limits = [
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    ]
    for path in _cgroup_files("cpu.max"):
        with suppress(OSError, ValueError):  # absent, or "max"
            quota, period = map(int, path.read_text().split())
            limits.append(math.ceil(quota / period))
    return min(limits)


def available_memory() -> int:
    limits = []
    with suppress(OSError):
        if match := re.search(r"MemAvailable:\s+(\d+) kB", Path("/proc/meminfo").read_text()):
            limits.append(1024 * int(match[1]))
    if not limits:
        with suppress(AttributeError, OSError, ValueError):
            limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2)
    for path in (*_cgroup_files("memory.max"), *_cgroup_files("memory.limit_in_bytes", "memory")):
        with suppress(OSError, ValueError):
            limits.append(int(path.read_text()))
    return min(limits, default=_ASSUMED_MEMORY)
