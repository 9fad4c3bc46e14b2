"""The command's last resort under ulimit: a parent that reports a death for want of memory.

Native code that is refused memory aborts or hangs, and no estimate foresees every allocation.
So the work is done in a child. What native code prints is held back until the child has ended.
"""

import contextlib
import math
import os
import shutil
import signal
import sys
import time
from typing import NoReturn

from motifgraph.runtime.limits import address_room
from motifgraph.runtime.memory import NO_ROOM, TIGHT, exhausted, reports_no_memory

_POLL_SECONDS = 0.5
#: A child that lacks memory and does no work for so long is killed.
_STUCK_SECONDS = 5.0
#: The option of prctl that sends a process a signal when its parent dies, from linux/prctl.h.
_PR_SET_PDEATHSIG = 1
#: A shell reports a death by a signal as this plus the signal's number.
_SIGNAL_STATUS = 128
#: The place of utime in /proc/PID/stat, counted from the field after the command's name.
_USER_TIME_FIELD = 11
#: In a watched child, the file in which it lists its drafts.
_drafts: int | None = None


def remove_if_killed(draft: str | os.PathLike[str]) -> None:
    """Name a scratch file or folder of ours, which the parent is to remove if the child cannot."""
    if _drafts is not None:
        os.write(_drafts, os.fsencode(os.path.abspath(draft)) + b"\0")


def continue_in_a_watched_child() -> None:
    """Return in the child. The parent exits as the child does, or raises TooLargeError."""
    global _drafts
    if sys.platform != "linux":
        return
    import ctypes

    awaited = {signal.SIGCHLD, signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # Were it ignored, the status would be lost.
    # Blocked before the fork, so that none is lost until the parent waits for it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
    try:
        held = os.memfd_create("stderr")
        drafts = os.memfd_create("drafts")
        child = os.fork()
    except (OSError, AttributeError):  # Then the work is done unwatched.
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return
    if child == 0:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        sys.stderr = os.fdopen(os.dup(2), "w", 1, sys.stderr.encoding, "backslashreplace")
        os.dup2(held, 2)
        _drafts = drafts
        return

    code, least_room, stuck = _watch(child, awaited, held)
    _remove_drafts(drafts)
    _end_as_the_child(code, _printed(held), least_room, stuck)


def _watch(child: int, awaited: set[signal.Signals], held: int) -> tuple[int, float, bool]:
    """Wait for the child. Return its exit code, the least room it had, and whether it hung."""
    last_progress = time.monotonic()
    ticks = 0
    stuck = False
    least_room = math.inf
    while True:
        ended, status = os.waitpid(child, os.WNOHANG)
        if ended:
            return os.waitstatus_to_exitcode(status), least_room, stuck
        caught = signal.sigtimedwait(awaited, _POLL_SECONDS)
        # What a terminal sends has no sender, and has reached the child too.
        if caught and caught.si_signo != signal.SIGCHLD and caught.si_pid:
            os.kill(child, caught.si_signo)
        room = address_room(child)[0]
        least_room = min(least_room, room)
        starved = reports_no_memory(_printed(held), least_room) or room < NO_ROOM
        ticks_before = ticks
        ticks = _user_ticks(child)
        if not starved or ticks != ticks_before:
            last_progress = time.monotonic()
        elif time.monotonic() - last_progress > _STUCK_SECONDS:
            os.kill(child, signal.SIGKILL)
            stuck = True


def _contents(descriptor: int) -> bytes:
    """Read a file without moving its position, which the child shares."""
    return os.pread(descriptor, os.fstat(descriptor).st_size, 0)


def _printed(held: int) -> str:
    return _contents(held).decode(errors="replace")


def _remove_drafts(drafts: int) -> None:
    for draft in _contents(drafts).split(b"\0")[:-1]:
        with contextlib.suppress(OSError):
            if os.path.isdir(draft):
                shutil.rmtree(draft)
            else:
                os.remove(draft)


def _end_as_the_child(code: int, printed: str, least_room: float, stuck: bool) -> NoReturn:
    """Pass on what the child printed and its status, which is negative for a signal."""
    lines = printed.strip().splitlines()
    refusals = [line for line in lines if reports_no_memory(line, least_room)]
    # With 0 or 2, the child succeeded or has reported its own error.
    if stuck or (refusals and code not in (0, 2)):
        # The last line is quoted too, in case the child got over the refusal and died of more.
        raise exhausted("This command", " ... ".join(dict.fromkeys(refusals[:1] + lines[-1:])))
    if not refusals:
        print(printed, end="", file=sys.stderr, flush=True)
    if code >= 0:
        os._exit(code)
    crash = f"This command crashed ({_signal_name(-code)})"
    if -code in (signal.SIGABRT, signal.SIGSEGV) and least_room < TIGHT:
        raise exhausted(f"{crash}. Most likely it")
    if -code not in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE):
        # A shell would say this, but it sees only the parent.
        print(f"error: {crash} under {address_room()[1]}.", file=sys.stderr, flush=True)
    os._exit(_SIGNAL_STATUS - code)


def _signal_name(number: int) -> str:
    return signal.Signals(number).name if number in set(signal.Signals) else f"signal {number}"


def _user_ticks(process: int) -> int:
    """Return the processor time that a process has spent in its own code, or 0 if it is gone."""
    try:
        with open(f"/proc/{process}/stat", "rb") as stat:
            return int(stat.read().rpartition(b")")[2].split()[_USER_TIME_FIELD])
    except OSError:
        return 0
