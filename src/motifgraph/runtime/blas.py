"""Dense products on the runner's threads.

BLAS would take every core whatever `threads` says, and its sums depend on how many it has. So it
is held to one thread, and long products are shared out in fixed chunks.
"""

import functools
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from motifgraph.runtime.arrays import Floats
from motifgraph.runtime.runner import Chunk, Runner, even_chunks

_COLUMNS_PER_CHUNK = 1 << 18
_PRODUCTS_PER_CHUNK = 1 << 23
_FEWEST_COLUMNS = 1024


class _Holders:
    """The limit is the whole process's, so the last of several calls to end lifts it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.count = 0
        self.limit = ExitStack()


_holders = _Holders()


def _after_fork() -> None:
    """The threads that held the limit or its lock do not exist in a forked child."""
    global _holders
    _holders = _Holders()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


@functools.cache
def _libraries() -> Any:
    """Return the loaded BLAS libraries. Finding them is slow, so it is done once."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold numpy's BLAS to one thread, and then give the program its own setting back."""
    holders = _holders
    with holders.lock:
        if not holders.count:
            holders.limit.enter_context(_libraries().limit(limits=1))
        holders.count += 1
    try:
        yield
    finally:
        with holders.lock:
            holders.count -= 1
            if not holders.count:
                holders.limit.close()


def _chunks(columns: int, products_per_column: int) -> list[Chunk]:
    """Split the columns by the size of the work alone, so that sums do not depend on threads."""
    most = max(_PRODUCTS_PER_CHUNK // max(products_per_column, 1), _FEWEST_COLUMNS)
    return even_chunks(columns, min(most, _COLUMNS_PER_CHUNK))


def inner_products(one: Floats, other: Floats, runner: Runner) -> Floats:
    """Return one @ other.T, for long rows."""
    chunks = _chunks(one.shape[1], len(one) * len(other))
    parts = runner.map(lambda start, stop: one[:, start:stop] @ other[:, start:stop].T, chunks)
    return functools.reduce(np.add, parts)


def linear_combinations(
    weights: Floats, rows: Floats, runner: Runner, out: Floats | None = None
) -> Floats:
    """Return weights @ rows, for long rows. `out` may be some of those rows."""
    result = np.empty((len(weights), rows.shape[1])) if out is None else out
    product = np.multiply if len(rows) == 1 else np.matmul  # matmul is slow for one row.
    runner.run(
        lambda start, stop: product(weights, rows[:, start:stop], out=result[:, start:stop]),
        _chunks(rows.shape[1], weights.size),
    )
    return result


def subtract_combinations(target: Floats, weights: Floats, rows: Floats, runner: Runner) -> None:
    """target -= weights @ rows, for long rows."""

    def subtract(start: int, stop: int) -> None:
        target[:, start:stop] -= weights @ rows[:, start:stop]

    runner.run(subtract, _chunks(rows.shape[1], weights.size))
