"""The option `--scheduler`: a client for an address, or for workers on this machine."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from motifgraph.runtime.errors import SchedulerError
from motifgraph.runtime.options import optional_package

_CONNECT_SECONDS = 5
#: Ctrl-C reaches all the processes of a terminal. This one closes the workers.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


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
