"""Refuses work that would not fit in memory before it starts, and recognises a lack of it later.

*Room* is the number of bytes left under a limit. The machine and a container limit the memory that
is touched; ulimit limits *address space*, touched or not. `limits.py` reads them.

The bare numbers in a call of `require_memory`, such as `24 * rows`, are the bytes that each item
takes at the peak of the next step, temporary arrays included. `python -m benchmarks.memory` sets
these estimates beside the measured peaks.
"""

import contextlib
import errno
import re
import textwrap

from motifgraph.runtime.errors import MotifGraphError, TooLargeError
from motifgraph.runtime.limits import address_room, container_memory, size_text, ulimits

#: Only ulimit, which is quick to ask about, can refuse this little.
_SMALL = 32 << 20
#: Address space that no work may plan to use. BLAS takes 32 MiB at its first call, and it, LLVM
#: and polars end the process if they are refused even a little.
RESERVE = 64 << 20
#: With less address space left than this, any failure is put down to memory.
NO_ROOM = RESERVE // 8
#: With less address space left than this, a library or a pool of threads may not have fitted.
TIGHT = 512 << 20
#: How libraries say that they were refused memory.
_REFUSED = re.compile(
    r"bad_alloc|(cannot|unable to|can't) allocate|out of memory|memory allocation", re.IGNORECASE
)
#: These have other causes too, such as a limit on processes or a disk that may not hold programs.
_PERHAPS_REFUSED = re.compile(
    r"failed to map segment|cannot map zero-fill|start new thread|spawn.* thread"
    r"|pthread_create failed",
    re.IGNORECASE,
)
_LONGEST_QUOTE = 300


def fits_in_memory(needed: float) -> bool:
    """Whether `needed` more bytes are to be had."""
    if needed <= _SMALL:
        return needed <= address_room()[0] - RESERVE
    return needed <= available_memory()


def require_memory(needed: float, what: str, advice: str = "") -> None:
    """Raise TooLargeError unless `needed` more bytes are to be had."""
    if not fits_in_memory(needed):
        raise _refusal(needed, what, available_memory(), _tightest()[1], advice)


def require_address_space(needed: float, what: str) -> None:
    """The same for space that is mapped but hardly touched, which only ulimit counts."""
    room, limit = address_room()
    if needed > room - RESERVE:
        raise _refusal(needed, what, room - RESERVE, limit, "")


def _refusal(needed: float, what: str, room: float, limit: str, advice: str) -> TooLargeError:
    return TooLargeError(
        f"{what} would need about {size_text(max(needed, 1e6))} of memory, "
        f"and {size_text(max(room, 0))} is available under {limit}. {advice}".strip()
    )


def give_back_freed() -> None:
    """Return freed blocks to the system. glibc keeps those of under 32 MB, however many."""
    with contextlib.suppress(ImportError, AttributeError, OSError, TypeError):
        import ctypes

        ctypes.CDLL(None).malloc_trim(0)


def available_memory() -> int:
    """Return the bytes left under the tightest limit: machine, container, job or ulimit."""
    return max(0, int(_tightest()[0]))


def _tightest() -> tuple[float, str]:
    """Return the least room under any limit, and that limit's name for a message."""
    import psutil

    machine = psutil.virtual_memory()
    container_room, container = container_memory()
    room, limit = address_room()
    return min(
        (machine.available, f"the machine's {size_text(machine.total)}"),
        (container_room, f"the container's or job's {size_text(container)}"),
        (room - RESERVE, limit),
    )


def reports_no_memory(text: str, room: float) -> bool:
    """Whether a library's words mean that it got no memory, with `room` left under ulimit."""
    return bool(_REFUSED.search(text) or (room < TIGHT and _PERHAPS_REFUSED.search(text)))


def is_exhaustion(error: BaseException) -> bool:
    """Whether an error comes of a lack of memory. Under ulimit, that takes many shapes."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    # A panic of polars is no Exception. Neither is Ctrl-C, which has nothing to do with memory.
    is_failure = isinstance(error, Exception) or type(error).__name__ == "PanicException"
    if not ulimits() or not is_failure or isinstance(error, MotifGraphError):
        return False
    cause = error.__cause__ or error.__context__
    room = address_room()[0]
    if reports_no_memory(str(error), room) or room < NO_ROOM:
        return True
    return cause is not None and is_exhaustion(cause)


def exhausted(what: str, sign: object = "") -> TooLargeError:
    """Return the error for work that ran out of memory on the way.

    That is an inference, so the error or the words that it rests on, `sign`, are quoted.
    """
    limit = address_room()[1] or _tightest()[1]
    words = textwrap.shorten(str(sign), _LONGEST_QUOTE)
    quote = f' It stopped with "{words}".' if words else ""
    return TooLargeError(f"{what} needs more memory than is available under {limit}.{quote}")
