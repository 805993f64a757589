"""The cores and the memory that this process may use.

The limits are those of the machine, of a container and of a batch job, whichever is least.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")
# SLURM sets the first with --cpus-per-task. Without its plugins, nothing else says what a job has.
_SLURM_CORES = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")
_SLURM_SIZE = re.compile(r"([0-9]+)([KMGT]?)B?", re.IGNORECASE)
_SLURM_UNITS = {"K": 2**10, "": 2**20, "M": 2**20, "G": 2**30, "T": 2**40}


class _MemoryFiles(NamedTuple):
    """A control group's files on memory, and the lines of memory.stat that count cached files."""

    limits: tuple[str, ...]
    usage: str
    cache: tuple[str, ...]


_CGROUP_VERSIONS = (
    _MemoryFiles(("memory.max", "memory.high"), "memory.current", ("active_file", "inactive_file")),
    _MemoryFiles(
        ("memory.limit_in_bytes",),
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
)


def _control_groups() -> Iterator[Path]:
    """Yield the folders of this process's memory group and its parents, in cgroup v2 and v1."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controller, group = line.split(":", 2)
            if controller in ("", "memory"):  # v2 names none
                relative = Path(group.lstrip("/"))
                for level in (relative, *relative.parents):
                    yield _CGROUPS / controller / level


def _group_number(file: Path) -> int | None:
    """Read a control group's number. It has none if the file is absent or says "max"."""
    try:
        return int(file.read_text())
    except (OSError, ValueError):
        return None


def _slurm_counts(*names: str) -> list[int]:
    """Read those of these variables that are set to a positive number."""
    texts = (os.environ.get(name, "").strip() for name in names)
    return [int(text) for text in texts if text.isdecimal() and int(text) > 0]


def _slurm_memory_limits() -> Iterator[int]:
    """Yield the bytes of --mem, --mem-per-cpu and --mem-per-gpu. A size of 0 means the node's."""
    shares = {
        "SLURM_MEM_PER_NODE": 1,
        "SLURM_MEM_PER_CPU": min(_slurm_counts(*_SLURM_CORES), default=1),
        "SLURM_MEM_PER_GPU": min(_slurm_counts("SLURM_GPUS_ON_NODE"), default=1),
    }
    for name, count in shares.items():
        size = _SLURM_SIZE.fullmatch(os.environ.get(name, "").strip())
        if size and int(size[1]) > 0:
            yield count * int(size[1]) * _SLURM_UNITS[size[2].upper()]


def usable_cores() -> int:
    """Count the cores that the affinity, a container and SLURM leave to this process."""
    from loky import cpu_count

    return min([int(cpu_count()), *_slurm_counts(*_SLURM_CORES)])


def _in_use(group: Path, files: _MemoryFiles) -> int:
    """Count a group's bytes in use, but for cached files, which the kernel drops when needed."""
    used = _group_number(group / files.usage) or 0
    with suppress(OSError, ValueError):
        counts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        used -= sum(int(counts.get(name, 0)) for name in files.cache)
    return max(used, 0)


def available_memory() -> int:
    """Return the bytes left on the machine, in a control group or in a SLURM job: the least."""
    left = [int(psutil.virtual_memory().available)]
    for group in _control_groups():
        for files in _CGROUP_VERSIONS:
            if limits := [limit for name in files.limits if (limit := _group_number(group / name))]:
                left.append(max(min(limits) - _in_use(group, files), 0))
    for limit in _slurm_memory_limits():
        left.append(max(limit - psutil.Process().memory_info().rss, 0))
    return min(left)
