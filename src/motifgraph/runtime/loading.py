"""Loads heavy libraries so that they fit under `ulimit -v`, or refuses to.

That limit counts address space, touched or not, and libraries reserve it by the core: 64 MiB for
each arena of malloc, and 40 MiB for each thread of each of two copies of OpenBLAS. One that is
refused while it loads may abort or spin. Without such a limit, nothing here has any effect.
"""

import os
import sys
from types import FrameType

from motifgraph.runtime.limits import available_cores, ulimits

#: The address space that each takes, with what it loads in turn, as benchmarks/memory.py measures.
LIBRARY_MEGABYTES = {
    "numpy": 95,
    "numba": 210,
    "scipy.linalg": 110,
    "scipy.sparse": 30,
    "polars": 200,
    "sklearn": 260,
    "matplotlib": 70,
    "networkx": 20,
    "igraph": 80,
    "networkit": 340,
    "fastexcel": 20,
}
_BLAS_THREAD = 42 << 20
_POLARS_THREAD = 12 << 20
#: The limit that pays for one more arena, BLAS thread or polars thread.
_PER_ARENA = 2 << 30
_PER_BLAS_THREAD = 2 << 30
_PER_POLARS_THREAD = 256 << 20
#: The number of that option of mallopt, from glibc's malloc.h.
_M_ARENA_MAX = -8
#: For libraries that start threads: the variable that says how many, and the bytes of each.
_THREAD_COSTS = {
    "numpy": ("OPENBLAS_NUM_THREADS", _BLAS_THREAD),
    "scipy.linalg": ("OPENBLAS_NUM_THREADS", _BLAS_THREAD),
    "polars": ("POLARS_MAX_THREADS", _POLARS_THREAD),
}


def bound_pool(variable: str, threads: int) -> None:
    """Lower the size of a pool that a library will make when it is loaded."""
    os.environ[variable] = str(max(1, min(threads, _pool_size(variable))))


def _pool_size(variable: str) -> int:
    """Return the number of threads that a library would start, going by its variable."""
    asked = os.environ.get(variable, "")
    if not asked and variable == "OPENBLAS_NUM_THREADS":
        asked = os.environ.get("OMP_NUM_THREADS", "")
    return int(asked) if asked.isdecimal() and int(asked) else available_cores()


class _Guard:
    """Finds no module, but checks the room before motifgraph imports a heavy one."""

    def find_spec(self, name: str, *_: object) -> None:
        if name not in LIBRARY_MEGABYTES:
            return
        # An import that does not come through our code is the user's own affair.
        frame: FrameType | None = sys._getframe(1)
        while frame and not frame.f_globals.get("__name__", "").startswith("motifgraph"):
            frame = frame.f_back
        if frame:
            from motifgraph.runtime.memory import require_address_space

            variable, thread_bytes = _THREAD_COSTS.get(name, ("", 0))
            further_threads = _pool_size(variable) - 1
            needed = LIBRARY_MEGABYTES[name] * 10**6 + thread_bytes * further_threads
            require_address_space(needed, f"Loading {name}")


def fit_under_ulimit() -> None:
    """Size the pools of libraries that are not loaded yet to the limit, and guard their loading."""
    caps = ulimits()
    if not caps:
        return
    cap = min(caps.values())
    bound_pool("OPENBLAS_NUM_THREADS", cap // _PER_BLAS_THREAD)
    bound_pool("POLARS_MAX_THREADS", cap // _PER_POLARS_THREAD)
    # polars' allocator would keep the space that it has freed, where numpy cannot use it.
    os.environ.setdefault(
        "_RJEM_MALLOC_CONF",
        "background_thread:false,narenas:1,retain:false,dirty_decay_ms:0,muzzy_decay_ms:0",
    )
    try:
        import ctypes

        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, max(1, cap // _PER_ARENA))
    except (ImportError, AttributeError, MemoryError):  # Not glibc, or no room even for this.
        pass
    sys.meta_path.insert(0, _Guard())


fit_under_ulimit()
