"""Runs tasks on a client's workers, and makes the client for the option `--scheduler`.

Every task is a pure function of the files, and nothing is scattered. So the scheduler can make
again whatever a lost worker held, and the result is the same to the bit.
"""

import contextlib
import functools
import logging
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

import motifgraph
from motifgraph.runtime.backend import Client
from motifgraph.runtime.errors import InputError, SchedulerError, TooLargeError, notify
from motifgraph.runtime.limits import size_text
from motifgraph.runtime.memory import available_memory
from motifgraph.runtime.options import optional_package
from motifgraph.runtime.runner import Runner

distributed = optional_package("distributed", "distributed", "Work on a cluster")
dask = optional_package("dask", "distributed", "Work on a cluster")

#: A value that is yet to be computed, or that the workers hold.
Task: TypeAlias = Any

#: How long to wait for a cluster's first worker.
WAIT_SECONDS = 30
#: How often a wait checks that some worker is left.
_ROLL_CALL_SECONDS = 2.0
#: Of a thread's share of its worker's memory: what a task should take.
_PLANNED = 0.4
#: The most that it may. The rest is for the interpreter and for held results, which Dask moves to
#: disk when need be.
_ALLOWED = 0.7
#: The parts that one task of `folded` combines.
_FAN_IN = 4
_CONNECT_SECONDS = 5
#: Ctrl-C reaches all the processes of a terminal. This one closes the workers.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


@dask.sizeof.sizeof.register_lazy("polars")  # type: ignore[untyped-decorator]
def _measure_series() -> None:
    """Tell Dask the true size of a polars Series, once polars is loaded."""
    import polars as pl

    dask.sizeof.sizeof.register(pl.Series)(pl.Series.estimated_size)


def task(function: Callable[..., object], *inputs: Task, **constants: object) -> Task:
    """Return function(*inputs, **constants). An input may be a list of tasks."""
    name = getattr(function, "__name__", "task").strip("_")
    # Bound to the function, the constants are not searched by Dask for further tasks.
    bound = functools.partial(function, **constants)
    return dask.delayed(bound, name=name, pure=False, traverse=False)(*inputs)


def folded(combine: Callable[..., object], parts: Sequence[Task], **constants: object) -> Task:
    """Return combine(all the parts), by way of a few at a time, in a fixed order."""
    while True:
        groups = [list(parts[at : at + _FAN_IN]) for at in range(0, len(parts), _FAN_IN)]
        parts = [task(combine, group, **constants) for group in groups]
        if len(parts) == 1:
            return parts[0]


@dataclass(frozen=True)
class Workers:
    """`memory` is the least that any thread can count on."""

    client: Client
    threads: int
    memory: int

    @staticmethod
    def of(client: Client) -> "Workers":
        """Check the argument `client=`."""
        if not isinstance(client, distributed.Client) or client.asynchronous:
            raise InputError(f"client must be a synchronous distributed.Client, not {client!r}.")
        _require_running(client)
        if not client.nthreads():
            logging.getLogger("motifgraph").info("Waiting for the cluster's first worker.")
            try:
                client.wait_for_workers(1, WAIT_SECONDS)
            except TimeoutError:
                raise SchedulerError(
                    f"The scheduler has had no workers for {WAIT_SECONDS} s. Start some with "
                    "`dask worker`; behind a job queue, first call client.wait_for_workers."
                ) from None
        free = Workers(client, 0, 0)._check_installed()
        known = client.scheduler_info(n_workers=-1)["workers"].values()
        threads = [worker["nthreads"] for worker in known]
        # A worker without a limit is taken to have an equal share of the free memory.
        limits = [worker["memory_limit"] or free // len(known) for worker in known]
        memory = min(limit // count for limit, count in zip(limits, threads, strict=True))
        return Workers(client, sum(threads), memory)

    @property
    def budget(self) -> float:
        """The bytes that a task should take."""
        return _PLANNED * self.memory

    def fits(self, needed: float) -> bool:
        return needed <= _ALLOWED * self.memory

    def require(self, needed: float, what: str, advice: str) -> None:
        """Refuse a task that would get its worker killed."""
        if not self.fits(needed):
            raise TooLargeError(
                f"{what} would need about {size_text(needed)}, and a worker's thread can spare "
                f"{size_text(_ALLOWED * self.memory)}. {advice}"
            )

    def shared(self, value: object) -> Task:
        """Return a value of ours as an input for many tasks. Each worker fetches it once."""
        return task(_same, value=value)

    def run(
        self, tasks: Sequence[Task], runner: Runner | None = None, label: str = ""
    ) -> list[Any]:
        """Return the tasks' results."""
        return self.hold([], tasks, runner, label)[1]

    def hold(
        self,
        kept: Sequence[Task],
        wanted: Sequence[Task],
        runner: Runner | None = None,
        label: str = "",
    ) -> tuple[list[Task], list[Any]]:
        """Compute both lists. The first stays on the workers for as long as we refer to it."""
        _require_running(self.client)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # A vector, on purpose.
            futures = self.client.compute([*kept, *wanted], optimize_graph=False)
        try:
            with self.watched(), (runner or Runner()).bar(label, len(futures)) as bar:
                for done, future in enumerate(
                    distributed.as_completed(futures, loop=self.client.loop), 1
                ):
                    bar.update(done)
                    if future.status in ("error", "cancelled"):
                        future.result()  # Raises now, without waiting for the others.
                return futures[: len(kept)], self.client.gather(futures[len(kept) :])
        except BaseException as error:
            for future in futures:  # A traceback would keep them, and the work, alive.
                future.release()
            if isinstance(error, distributed.KilledWorker):
                raise SchedulerError(
                    "Workers died again and again on one task, most likely for lack of memory. "
                    "Give them more, or fewer threads; or pass more colors or slices."
                ) from error
            if isinstance(error, CancelledError | distributed.comm.CommClosedError):
                raise SchedulerError(f"The cluster lost or cancelled the work: {error}") from error
            raise

    @contextlib.contextmanager
    def watched(self) -> Iterator[None]:
        """Give a notice if all workers are gone during a wait, which Dask continues in silence."""
        over = threading.Event()
        threading.Thread(
            target=_watch_for_lost_workers, args=(self.client, over), daemon=True
        ).start()
        try:
            yield
        finally:
            over.set()

    def any_left(self) -> bool:
        return _has_workers(self.client) is True

    def _check_installed(self) -> int:
        """Return the free memory of some worker's machine."""
        try:
            ((version, free),) = self.run([task(_describe)])
        except (ImportError, RuntimeError) as error:
            raise SchedulerError(
                "The scheduler and every worker need motifgraph installed, in the same "
                f"environment as this process: {error}"
            ) from error
        if version != motifgraph.__version__:
            raise SchedulerError(
                f"The workers have motifgraph {version}, and this is {motifgraph.__version__}."
            )
        return int(free)


def _has_workers(client: Client) -> bool | None:
    """Return None if the scheduler does not say. The work itself then fails, with the cause."""
    with contextlib.suppress(Exception):
        if client.status == "running":
            return bool(client.nthreads())
    return None


def _watch_for_lost_workers(client: Client, over: threading.Event) -> None:
    had_workers = True
    while not over.wait(_ROLL_CALL_SECONDS):
        has_workers = _has_workers(client) is not False
        if had_workers and not has_workers and not over.is_set():
            notify(
                "The cluster has lost all its workers. Waiting for workers: the work goes on when "
                "one joins (`dask worker`). Ctrl-C stops it."
            )
        had_workers = has_workers


def _require_running(client: Client) -> None:
    if client.status != "running":
        raise SchedulerError(f"The Dask client is {client.status}, and its work is gone with it.")


def _same(value: object) -> object:
    return value


def _describe() -> tuple[str, int]:
    return motifgraph.__version__, available_memory()


@contextmanager
def connected(address: str, local_workers: int) -> Iterator[Any]:
    """Yield a client, and close it afterwards. "local" starts worker processes on loopback."""
    distributed = optional_package("distributed", "distributed", "--scheduler")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # Failures reach us as errors.
    with ExitStack() as opened:
        if address == "local":
            cluster = distributed.LocalCluster(
                n_workers=local_workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",  # Its HTTP server would else ask for 8787.
                scheduler_kwargs={"dashboard": False},
                preload=[_IGNORE_CTRL_C],
                silence_logs=logging.CRITICAL,
            )
            address = opened.enter_context(cluster).scheduler_address
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except OSError as error:
            raise SchedulerError(
                f"Cannot reach a Dask scheduler at {address}: no answer in {_CONNECT_SECONDS} s. "
                "Check the address that `dask scheduler` printed, or use --scheduler local."
            ) from error
        except (ValueError, TypeError, RuntimeError) as error:
            raise SchedulerError(
                f"Cannot use {address!r} as a scheduler's address ({error}). Write it like "
                "tcp://HOST:8786, or use --scheduler local."
            ) from error
        opened.callback(client.close)
        yield client
