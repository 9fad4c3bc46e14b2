"""Refuses work that would not fit in memory, before it starts."""

import contextlib
from pathlib import Path

from motifgraph.runtime.errors import TooLargeError

_ALWAYS_FITS = 32 << 20
_CGROUP = Path("/sys/fs/cgroup")


def fits_in_memory(needed: float) -> bool:
    return needed <= _ALWAYS_FITS or needed <= available_memory()


def require_memory(needed: float, what: str, advice: str = "") -> None:
    """Raise TooLargeError unless `needed` more bytes are to be had."""
    if not fits_in_memory(needed):
        raise TooLargeError(
            f"{what} would need about {size_text(needed)} of memory, "
            f"and {size_text(available_memory())} is available. {advice}".strip()
        )


def available_memory() -> int:
    """Return the bytes left under the tightest limit: machine, container, job or ulimit."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available, *(cap - used.rss for cap in _cgroup_limits())]
    if hasattr(psutil, "RLIMIT_AS"):
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            room.append(cap - used.vms)
    return max(0, int(min(room)))


def _cgroup_limits() -> list[int]:
    """Return the memory limits of this process's control groups and of their ancestors."""
    limits = []
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers not in ("", "memory"):
                continue
            group = Path(name.lstrip("/"))
            file = "memory.limit_in_bytes" if controllers else "memory.max"
            for folder in (group, *group.parents):
                with contextlib.suppress(OSError, ValueError):  # Absent, or the word "max".
                    limits.append(int((_CGROUP / controllers / folder / file).read_text()))
    return limits


def size_text(size: float) -> str:
    """Return a number of bytes as people say it."""
    for unit, scale in (("TB", 1e12), ("GB", 1e9)):
        if size >= scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{size / 1e6:,.0f} MB"
