"""Dense products on the runner's threads.

BLAS would take every core whatever `threads` says, and its sums depend on how many it has. So it
is held to one thread, and long products are shared out in fixed chunks.
"""

import functools
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from motifgraph.runtime.arrays import Floats
from motifgraph.runtime.runner import Chunk, Runner, even_chunks

_COLUMNS_PER_CHUNK = 1 << 16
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
def _libraries(with_scipy: bool) -> Any:
    """Return the loaded BLAS libraries. That is slow, so is repeated only once scipy's is in."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold numpy's BLAS to one thread, and then give the program its own setting back."""
    holders = _holders
    with holders.lock:
        if not holders.count:
            libraries = _libraries("scipy.linalg" in sys.modules)
            holders.limit.enter_context(libraries.limit(limits=1))
        holders.count += 1
    try:
        yield
    finally:
        with holders.lock:
            holders.count -= 1
            if not holders.count:
                holders.limit.close()


def column_chunks(columns: int, products_per_column: int) -> list[Chunk]:
    """Split the columns by the size of the work alone, so that sums do not depend on threads."""
    most = max(_PRODUCTS_PER_CHUNK // max(products_per_column, 1), _FEWEST_COLUMNS)
    # Equal chunks, whose number is a power of two, leave no thread of the usual machines waiting.
    count = 1 << (columns // min(most, _COLUMNS_PER_CHUNK)).bit_length()
    return even_chunks(columns, math.ceil(columns / count))


def summed(task: Callable[[int, int], Floats], chunks: list[Chunk], runner: Runner) -> Floats:
    """Return the sum of task(start, stop) over the chunks, added in their order."""
    return functools.reduce(np.add, runner.map(task, chunks))


def inner_products(one: Floats, other: Floats) -> Floats:
    """Return one @ other.T, on this thread."""
    # matmul holds the GIL if its result is small, however long the rows. For one row, which is
    # bound by memory, einsum is as fast.
    products: Floats = np.einsum("ij,kj->ik", one, other) if len(one) == 1 else one @ other.T
    return products


def row_products(one: Floats, other: Floats) -> Floats:
    """Return the inner product of each row with the same row of the other, without the GIL."""
    products: Floats = np.einsum("ij,ij->i", one, other)
    return products


def combined(weights: Floats, rows: Floats, out: Floats | None = None) -> Floats:
    """Return weights @ rows, on this thread."""
    product = np.multiply if len(rows) == 1 else np.matmul  # matmul is slow for one row.
    result: Floats = product(weights, rows, out=out)
    return result


def linear_combinations(
    weights: Floats, rows: Floats, runner: Runner, out: Floats | None = None
) -> Floats:
    """Return weights @ rows, for long rows. `out` may be some of those rows."""
    result = np.empty((len(weights), rows.shape[1])) if out is None else out
    runner.run(
        lambda start, stop: combined(weights, rows[:, start:stop], result[:, start:stop]),
        column_chunks(rows.shape[1], weights.size),
    )
    return result
