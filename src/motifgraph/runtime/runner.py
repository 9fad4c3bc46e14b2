"""The chunk runner: threads, load balance, progress and Ctrl-C for every kernel.

A *chunk* is a range of work, (start, stop). The runner hands chunks to a pool of threads. A pool
lives for one call, and a team (`team.py`) for one `with` block, so a fork inherits neither.

No result depends on the number of threads. Chunks depend on the data alone, and their results are
taken in order. Integer counts are added atomically. A floating-point sum is made by one thread, or
in fixed chunks that are merged in order.

Of long work, the user sees a notice before it starts and a bar while it runs.
"""

import itertools
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import notify
from motifgraph.runtime.limits import address_room, available_cores
from motifgraph.runtime.memory import RESERVE, exhausted, is_exhaustion, require_address_space
from motifgraph.runtime.options import whole
from motifgraph.runtime.team import Team

if TYPE_CHECKING:
    from rich.progress import Progress

T = TypeVar("T")
U = TypeVar("U")
Chunk = tuple[int, int]

#: Work that ends sooner shows no bar.
_QUIET_SECONDS = 1.0
#: Work that will take longer is announced.
_LONG_SECONDS = 1800.0
_POLL_SECONDS = 0.1
#: How many chunks a thread may be ahead. This bounds the results that wait for their turn.
_CHUNKS_AHEAD = 16
#: Address space for a thread: its stack, and with a buffer of BLAS and some scratch space.
_STACK = 8 << 20
_WORKING_THREAD = 64 << 20


class ProgressBar:
    """A bar on standard error that appears only once the work has proved long."""

    def __init__(self, label: str, total: float | None, *, enabled: bool) -> None:
        self._label = label
        self._total = total
        self._enabled = enabled
        self._began = time.monotonic()
        self._display: Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._display is not None:
            self._display.stop()

    def update(self, done: float) -> None:
        if not self._enabled or time.monotonic() - self._began < _QUIET_SECONDS:
            return
        if self._display is None:
            from rich.console import Console
            from rich.progress import Progress

            console = Console(stderr=True)
            self._display = Progress(
                console=console, transient=console.is_terminal, redirect_stdout=False
            )
            self._display.add_task(self._label, total=self._total)
            self._display.start()
        self._display.update(self._display.task_ids[0], completed=done)


def announce_if_long(seconds: float, what: str) -> None:
    """Give a notice if an estimate of the time ahead reaches half an hour."""
    if seconds < _LONG_SECONDS:
        return
    units = (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60))
    # The largest unit of which there are at least two.
    unit, length = next((unit, length) for unit, length in units if seconds >= 2 * length)
    notify(
        f"Going by a sample, {what} will take about {seconds / length:,.0f} {unit}. "
        "Ctrl-C stops it. A sample is far quicker: estimate_count (count --estimate) gives the "
        "number to 5%, instances(sample=) some instances, and bisect and find_communities take "
        "estimate=True (--estimate)."
    )


class Runner:
    """Runs the work of one public call. Once any of it has failed, the runner is spent."""

    def __init__(self, threads: int | None = None, progress: bool = False) -> None:
        self.threads = available_cores() if threads is None else whole("threads", threads)
        self.progress = progress
        #: Set when the call is abandoned. Kernels whose one chunk can be long poll it.
        self.cancelled = np.zeros(1, np.uint8)
        self._failures: list[Exception] = []
        self._team: Team | None = None

    def map(
        self, task: Callable[[int, int], T], chunks: Sequence[Chunk], label: str = ""
    ) -> Iterator[T]:
        """Yield task(start, stop) for each chunk, in order.

        Work with a label may be long: it gets a bar, and never runs on the calling thread,
        which must stay free to notice Ctrl-C.
        """
        if not label and (len(chunks) <= 1 or self.threads == 1):
            yield from itertools.starmap(task, chunks)
            return
        if not label and self._team is not None and self._team.is_free:
            with self._failing_as(label):
                results = self._team.map(task, chunks)
            yield from results
            return
        require_address_space(_STACK, "A thread")
        threads = _affordable(self.threads)
        pool = ThreadPoolExecutor(threads, thread_name_prefix="motifgraph")
        # A generator: a chunk is submitted only when it is taken from here.
        futures = (pool.submit(task, *chunk) for chunk in chunks)
        total = len(chunks) if len(chunks) > 1 else None  # One chunk has no progress to measure.
        try:
            with self._failing_as(label), self.bar(label, total) as bar:
                running: deque[Future[T]] = deque(
                    itertools.islice(futures, _CHUNKS_AHEAD * threads)
                )
                for done in range(len(chunks)):
                    bar.update(done)
                    while wait([running[0]], _POLL_SECONDS).not_done:
                        bar.update(done)
                    running.extend(itertools.islice(futures, 1))
                    result = running.popleft().result()
                    if self.cancelled[0]:  # Kernels stop short then, so the result may be partial.
                        raise self._failures[0] if self._failures else CancelledError
                    yield result
        finally:
            # After Ctrl-C or a failure, the caller does not wait for running chunks.
            pool.shutdown(wait=not self.cancelled[0], cancel_futures=True)

    @contextmanager
    def _failing_as(self, label: str) -> Iterator[None]:
        """If the work fails, stop the rest of it, and name it where it ran out of memory."""
        try:
            yield
        except BaseException as error:
            if isinstance(error, Exception):  # Work that this cuts short reports the same cause.
                self._failures.append(error)
            self.cancelled[0] = 1
            if is_exhaustion(error):
                raise exhausted(label or "This work", error) from error
            raise

    @contextmanager
    def teamed(self) -> Iterator[None]:
        """Keep threads standing by for many short steps without a label.

        All the results of such a step are held at once, so they must be small.
        """
        if self._team is not None or self.threads == 1:
            yield
            return
        team = Team(_affordable(self.threads))
        self._team = team
        try:
            yield
        finally:
            self._team = None
            team.disband()

    def run(self, task: Callable[[int, int], T], chunks: Sequence[Chunk], label: str = "") -> None:
        """Call task(start, stop) for each chunk."""
        for _ in self.map(task, chunks, label):
            pass

    def call(self, function: Callable[[], T], label: str) -> T:
        """Call one long function that releases the GIL, staying alert to Ctrl-C."""
        (result,) = self.map(lambda start, stop: function(), [(0, 1)], label)
        return result

    def both(self, one: Callable[[], T], other: Callable[[], U]) -> tuple[T, U]:
        """Call two functions that release the GIL, side by side if there are two threads."""
        calls: tuple[Callable[[], Any], ...] = one, other
        first, second = self.map(lambda at, _: calls[at](), [(0, 1), (1, 2)])
        return first, second

    def single(self) -> "Runner":
        """Return a quiet one-thread runner for work inside a task, cancelled with this one."""
        runner = Runner(1)
        runner.cancelled = self.cancelled
        runner._failures = self._failures
        return runner

    def bar(self, label: str, total: float | None) -> ProgressBar:
        """Return a bar, which shows only if progress was asked for and the work has a label."""
        return ProgressBar(label, total, enabled=self.progress and bool(label))


def _affordable(threads: int) -> int:
    """Under ulimit, threads may take half of the address space that is left."""
    room = (address_room()[0] - RESERVE) / 2
    return max(1, int(min(threads, room / _WORKING_THREAD)))


def even_chunks(count: int, size: int) -> list[Chunk]:
    """Split range(count) into runs of `size`."""
    return [(start, min(start + size, count)) for start in range(0, count, size)]


def balanced_chunks(cumulative_cost: Array, cost: float) -> list[Chunk]:
    """Split rows into runs of about equal cost. `cumulative_cost` has one entry more than rows."""
    marks = np.arange(cost, cumulative_cost[-1], cost).astype(cumulative_cost.dtype)
    inner = np.searchsorted(cumulative_cost, marks).tolist()
    # A costly row may pass several marks. The set leaves no empty chunk for those.
    return list(itertools.pairwise(sorted({0, *inner, len(cumulative_cost) - 1})))


def per_thread(make: Callable[[], T]) -> Callable[[], T]:
    """Return a function that gives each thread its own scratch space, made on first use."""
    local = threading.local()

    def get() -> T:
        if not hasattr(local, "value"):
            local.value = make()
        value: T = local.value
        return value

    return get
