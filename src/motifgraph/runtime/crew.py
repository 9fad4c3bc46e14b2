"""Compiles on every core, by having other processes fill the cache.

numba compiles one kernel at a time in a process, and learns its argument types only from a call.
So a *crew* of fresh interpreters makes *rehearsals*: small runs that reach the kernels which the
command will need. The crew starts when the command first misses the cache. Each member takes the
next rehearsal from a queue. The command itself goes on as if it were alone.

A process *claims* a kernel before compiling it. Any other that needs that kernel waits, and then
finds it in the cache. A claim is a lock on one byte of a nameless file, so it ends with its
process. A member that fails therefore costs only time.

A member ends as soon as its standard input closes, which happens however the command ends.
"""

import contextlib
import hashlib
import importlib
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from motifgraph.runtime.limits import available_cores, ulimits
from motifgraph.runtime.memory import available_memory

if TYPE_CHECKING:
    from subprocess import Popen

#: A function at the top level of its module.
Rehearsal = Callable[[], object]

#: The memory of a member at its peak.
_MEMBER_BYTES = 600e6
#: The crew leaves most of the free memory to the command.
_SHARE_OF_MEMORY = 0.25
_SECONDS_TO_LEAVE = 2.0
# The path comes first, so that a member imports the same code as the command.
_MEMBER_PROGRAM = """
import os, sys
claims, queue, path, *rehearsals = sys.argv[1:]
sys.path[:] = path.split(os.pathsep)
from motifgraph.runtime.crew import serve
serve(int(claims), int(queue), rehearsals)
"""


class _Place:
    """This process's place in a crew, as the command or as a member."""

    def __init__(self) -> None:
        #: The descriptor of the file of claims, once there is a crew.
        self.claims: int | None = None
        #: In the command, what starts the crew, until it has been called.
        self.start: Callable[[str], None] | None = None
        #: In a member, held while a file is written, so that leaving strands no draft.
        self.writing: threading.Lock | None = None


_place = _Place()


@contextlib.contextmanager
def helped(rehearsals: Sequence[Rehearsal], threads: int | None = None) -> Iterator[None]:
    """Have a crew make these rehearsals, in this order, if the block has to compile."""
    with contextlib.ExitStack() as ending:

        def start(cache_folder: str) -> None:
            size = min(len(rehearsals), _most_members(threads))
            with contextlib.suppress(OSError):  # Such as a limit on processes. Fewer will do.
                _hire(size, rehearsals, cache_folder, ending)

        _place.start = start
        try:
            yield
        finally:
            _place.start = None
            _place.claims = None


def claim(kernel: str, cache_folder: str) -> bool:
    """Wait until no other process of the crew is compiling a kernel. False if there is no crew.

    `cache_folder` is numba's setting, which a program may have changed since it started.
    """
    start = _place.start
    if start is not None:
        _place.start = None
        start(cache_folder)
    _set_claim(kernel, held=True)
    return _place.claims is not None


def release(kernel: str) -> None:
    """Let those who wait for a kernel look in the cache."""
    _set_claim(kernel, held=False)


@contextlib.contextmanager
def writing() -> Iterator[None]:
    """Keep a member alive while it writes to the cache. One that cannot is no help, and leaves."""
    if _place.writing is None:
        yield
        return
    with _place.writing:
        try:
            yield
        except Exception:
            os._exit(1)


def serve(claims: int, queue: int, rehearsals: list[str]) -> None:
    """Be a member. Each byte in the queue is the index of a rehearsal, "module:function"."""
    import gc

    gc.set_threshold(200_000)  # Compiling makes many lasting objects.
    lock = threading.Lock()
    _place.claims = claims
    _place.writing = lock

    def leave_with_the_command() -> None:
        os.read(0, 1)
        with lock:
            os._exit(0)

    threading.Thread(target=leave_with_the_command, daemon=True).start()
    try:
        while index := os.read(queue, 1):
            module, _, function = rehearsals[index[0]].partition(":")
            getattr(importlib.import_module(module), function)()
    finally:
        # At once, even after a failure: others may be waiting for a kernel that it has claimed.
        with lock:
            os._exit(0)


def _most_members(threads: int | None) -> int:
    """The command keeps one core. Windows lacks the locks, and ulimit means one process's worth."""
    if sys.platform == "win32" or ulimits() or not sys.executable:
        return 0
    cores = min(threads or available_cores(), available_cores())
    affordable = int(_SHARE_OF_MEMORY * available_memory() / _MEMBER_BYTES)
    return min(cores - 1, affordable)


def _hire(
    size: int, rehearsals: Sequence[Rehearsal], cache_folder: str, ending: contextlib.ExitStack
) -> None:
    """Start so many members, and leave it to `ending` to dismiss them."""
    if size < 1:
        return
    import tempfile
    from subprocess import DEVNULL, PIPE, Popen

    claims = ending.enter_context(tempfile.TemporaryFile()).fileno()  # noqa: SIM115
    queue, queue_input = os.pipe()
    ending.callback(os.close, queue)
    os.write(queue_input, bytes(range(len(rehearsals))))
    os.close(queue_input)
    names = [f"{one.__module__}:{one.__name__}" for one in rehearsals]
    # -P keeps the current folder, which may hold anybody's files, off the path.
    command = [sys.executable, "-P", "-c", _MEMBER_PROGRAM, str(claims), str(queue)]
    command += [os.pathsep.join(sys.path), *names]
    settings = {
        "NUMBA_CACHE_DIR": cache_folder,
        "OPENBLAS_NUM_THREADS": "1",
        "POLARS_MAX_THREADS": "1",
    }
    members: list[Popen[bytes]] = []
    ending.callback(_dismiss, members)
    _place.claims = claims
    for _ in range(size):
        member = Popen(
            command,
            stdin=PIPE,
            stdout=DEVNULL,
            stderr=DEVNULL,
            pass_fds=(claims, queue),
            env=os.environ | settings,
        )
        members.append(member)


def _dismiss(members: "list[Popen[bytes]]") -> None:
    from subprocess import TimeoutExpired

    for member in members:
        assert member.stdin is not None
        member.stdin.close()
    for member in members:
        try:
            member.wait(_SECONDS_TO_LEAVE)
        except TimeoutExpired:
            member.kill()
            member.wait()


def _set_claim(kernel: str, *, held: bool) -> None:
    claims = _place.claims
    if claims is None or sys.platform == "win32":
        return
    import fcntl

    byte = int.from_bytes(hashlib.sha256(kernel.encode()).digest()[:7])
    # Without locks, as on some network disks, a kernel may be compiled twice, and that is all.
    with contextlib.suppress(OSError):
        fcntl.lockf(claims, fcntl.LOCK_EX if held else fcntl.LOCK_UN, 1, byte)
