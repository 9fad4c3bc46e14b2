"""Space that outlives one call."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

import numpy as np

from motifgraph.runtime.arrays import Array
from motifgraph.runtime.memory import require_memory

T = TypeVar("T")


class Pool(Generic[T]):
    """Lends out workspaces, so that a local query need not allocate one as large as the graph.

    A borrower leaves its workspace clean. One that was interrupted is not taken back.
    """

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._lock = threading.Lock()
        self._free: list[T] = []

    @contextmanager
    def borrowed(self) -> Iterator[T]:
        """Lend a free workspace, or a new one if all are in use."""
        with self._lock:
            space = self._free.pop() if self._free else None
        if space is None:
            space = self._make()
        yield space  # No `finally`: after an error, the workspace may not be clean.
        with self._lock:
            self._free.append(space)


def appended(
    buffer: Array, used: int, rows: Array, what: str = "The part of the graph near the seed"
) -> Array:
    """Write rows after the first `used`, and return the buffer, or a larger one if need be."""
    if used + len(rows) > len(buffer):
        require_memory(2 * (buffer.nbytes + rows.nbytes), what)
        larger = np.empty((2 * (used + len(rows)), *buffer.shape[1:]), buffer.dtype)
        larger[:used] = buffer[:used]
        buffer = larger
    buffer[used : used + len(rows)] = rows
    return buffer
