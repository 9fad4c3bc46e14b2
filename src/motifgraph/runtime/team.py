"""Threads that stand by for many short steps.

An iterative solver shares out hundreds of steps of a millisecond each. Starting a pool for each
would cost as much as the step. A *team* is started once. Its owner wakes the members for a step,
and works beside them. Each takes the next chunk that nobody has taken, so a member that wakes late
holds up nobody.
"""

import itertools
import threading
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class _SharedStep(Generic[T]):
    """One task over some chunks."""

    def __init__(self, task: Callable[[int, int], T], chunks: Sequence[tuple[int, int]]) -> None:
        self._task = task
        self._chunks = chunks
        # Drawing from a count is atomic, so no two threads get the same number.
        self._taken = itertools.count()
        self._finished = itertools.count(1)
        self._running = threading.Lock()  # Held until the last chunk is finished.
        self._running.acquire()
        self._results: list[Any] = [None] * len(chunks)
        self._failures: list[BaseException] = []

    def work(self) -> None:
        """Do chunks until none is left. After a failure, the rest are only ticked off."""
        while (index := next(self._taken)) < len(self._chunks):
            try:
                if not self._failures:
                    self._results[index] = self._task(*self._chunks[index])
            except BaseException as error:
                self._failures.append(error)
            if next(self._finished) == len(self._chunks):
                self._running.release()

    def results(self) -> list[T]:
        """Wait for the chunks that others have taken."""
        self._running.acquire()
        if self._failures:
            raise self._failures[0]
        return self._results


class Team:
    """The thread that makes it, and `size` - 1 members, which start when first needed."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._owner = threading.get_ident()
        self._busy = False
        self._members: list[threading.Thread] = []
        #: A member takes a step from here, or None when it is to end.
        self._steps: SimpleQueue[_SharedStep[Any] | None] = SimpleQueue()

    @property
    def is_free(self) -> bool:
        """Only the owner may give the team a step, and not from within another."""
        return threading.get_ident() == self._owner and not self._busy

    def map(self, task: Callable[[int, int], T], chunks: Sequence[tuple[int, int]]) -> list[T]:
        """Return task(start, stop) for each of one or more chunks."""
        wanted = min(self._size, len(chunks)) - 1
        while len(self._members) < wanted:
            member = threading.Thread(target=self._serve, name="motifgraph", daemon=True)
            member.start()
            self._members.append(member)
        step = _SharedStep(task, chunks)
        self._busy = True
        try:
            for _ in range(wanted):
                self._steps.put(step)
            step.work()
            return step.results()
        finally:
            self._busy = False

    def disband(self) -> None:
        for _ in self._members:
            self._steps.put(None)
        for member in self._members:
            member.join()

    def _serve(self) -> None:
        while (step := self._steps.get()) is not None:
            step.work()
            del step  # Or its arrays would stay in memory until the next one.
