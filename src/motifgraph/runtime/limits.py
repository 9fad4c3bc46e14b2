"""What the system allows this process: a container's memory and cores, and `ulimit -v` or `-d`.

Nothing heavy is imported here, since the limits decide how heavy libraries are loaded.
"""

import contextlib
import functools
import math
import os
import sys
from collections.abc import Iterator
from typing import NamedTuple


class _MemoryFiles(NamedTuple):
    """Where a control group keeps its account of memory."""

    limit: str
    use: str
    #: The lines of memory.stat for what the system takes back when it must: mostly cached files.
    reclaimable: tuple[str, ...]


_CGROUP = "/sys/fs/cgroup"
_OWN_GROUPS = "/proc/self/cgroup"
#: For each option of ulimit, the line of /proc/PID/status that counts against it.
_COUNTED = {"-v": "VmSize", "-d": "VmData"}
#: For control groups of version 2 and 1.
_MEMORY_FILES = (
    _MemoryFiles(
        "memory.max", "memory.current", ("active_file", "inactive_file", "slab_reclaimable")
    ),
    _MemoryFiles(
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
)
#: Likewise, the files that hold the CPU time allowed and the period that it is for.
_QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))
#: Version 1 spells "no limit" as a number above this.
_UNLIMITED = 1 << 62


def ulimits() -> dict[str, int]:
    """Return the limits on address space that are set, by option. Only Linux enforces them."""
    if sys.platform != "linux":
        return {}
    import resource

    kinds = {"-v": resource.RLIMIT_AS, "-d": resource.RLIMIT_DATA}
    caps = {option: resource.getrlimit(kind)[0] for option, kind in kinds.items()}
    return {option: cap for option, cap in caps.items() if cap != resource.RLIM_INFINITY}


def address_room(process: int | str = "self") -> tuple[float, str]:
    """Return the bytes left under the tightest ulimit, and its name for a message."""
    rooms = [(math.inf, "")]
    for option, cap in ulimits().items():
        name = f"the limit of {size_text(cap)} (ulimit {option})"
        rooms.append((cap - status_bytes(_COUNTED[option], process), name))
    return min(rooms)


def status_bytes(field: str, process: int | str = "self") -> int:
    """Return a size from Linux's account of a process, or 0 if there is none."""
    with contextlib.suppress(OSError), open(f"/proc/{process}/status", "rb") as status:
        for line in status:
            if line.startswith(field.encode()):
                return 1024 * int(line.split()[1])
    return 0


def container_memory() -> tuple[float, float]:
    """Return the bytes left in the fullest of this process's control groups, and its limit."""
    rooms = [(math.inf, math.inf)]
    for folder in _groups("memory"):
        for files in _MEMORY_FILES:
            for limit in _numbers(folder, files.limit):
                if limit < _UNLIMITED:
                    rooms.append((limit - _held(folder, files.use, files.reclaimable), limit))
    return min(rooms)


def _held(folder: str, use_file: str, reclaimable: tuple[str, ...]) -> int:
    """Return the bytes that all the processes of a control group hold."""
    use = _numbers(folder, use_file)
    if not use:  # Then only our own share is known.
        return status_bytes("VmRSS")
    held = use[0]
    path = os.path.join(folder, "memory.stat")
    with contextlib.suppress(OSError, ValueError), open(path, encoding="utf-8") as lines:
        for name, size in map(str.split, lines):
            if name in reclaimable:
                held -= int(size)
    return max(held, 0)


@functools.cache
def container_cores() -> float:
    """Return the least CPU quota of this process's control groups, in cores."""
    quotas = [math.inf]
    for folder in _groups("cpu"):
        for files in _QUOTA_FILES:
            numbers = [number for file in files for number in _numbers(folder, file)]
            if len(numbers) == 2 and min(numbers) > 0:  # Version 1 spells "no quota" as -1.
                quota, period = numbers
                quotas.append(quota / period)
    return min(quotas)


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, container_cores()))


def _groups(controller: str) -> Iterator[str]:
    """Yield the folders of the control groups, of version 1 or 2, and of their ancestors."""
    with contextlib.suppress(OSError, ValueError), open(_OWN_GROUPS, encoding="utf-8") as lines:
        for line in lines:
            _, controllers, name = line.strip().split(":", 2)
            if not controllers or controller in controllers.split(","):
                # Version 2 lists no controllers, and has one tree for all of them.
                tree = controller if controllers else ""
                steps = [step for step in name.split("/") if step]
                for depth in range(len(steps) + 1):
                    yield os.path.join(_CGROUP, tree, *steps[:depth])


def _numbers(folder: str, name: str) -> list[int]:
    """Return the integers in a file, or none."""
    try:
        with open(os.path.join(folder, name), encoding="utf-8") as file:
            return [int(word) for word in file.read().split()]
    except (OSError, ValueError):  # Absent, or the word "max".
        return []


def size_text(size: float) -> str:
    """Return a number of bytes as people say it."""
    for unit, scale in (("TB", 1e12), ("GB", 1e9)):
        if round(size / scale, 3) >= 1:
            return f"{size / scale:,.1f} {unit}"
    return f"{size / 1e6:,.0f} MB"
