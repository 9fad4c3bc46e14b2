"""Array type names, and the small array operations that every layer needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifgraph.runtime.errors import TooLargeError

Array = NDArray[Any]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
#: The row starts, columns and values of a compressed-row matrix.
Sparse = tuple[Ints, Array, Floats]

INT64_MAX = 2**63 - 1


def offsets(lengths: Array) -> Ints:
    """Return where each of consecutive rows starts, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def arrays_of(matrix: Any) -> Sparse:
    """Return a scipy matrix's arrays, with the types that kernels are compiled for."""
    indptr = matrix.indptr.astype(np.int64, copy=False)
    return indptr, matrix.indices.astype(np.int32, copy=False), matrix.data


def owners(indptr: Array) -> Array:
    """Return the row of every entry of a compressed-row structure."""
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.int32), np.diff(indptr))


def row_sums(indptr: Array, values: Array) -> Array:
    """Return the sum of each row of a compressed-row structure."""
    sums = np.zeros(len(indptr) - 1, values.dtype)
    # For an empty row, reduceat would give the next value and not 0.
    filled = np.flatnonzero(np.diff(indptr))
    sums[filled] = np.add.reduceat(values, indptr[filled])
    return sums


def exact_sum(values: Array) -> int:
    """Add non-negative int64 values as a Python integer, which cannot wrap."""
    # Each value is split into two halves of 32 bits, whose sums do fit.
    upper = int((values >> 32).sum())
    lower = int((values & 0xFFFFFFFF).sum())
    return (upper << 32) + lower


def require_int64(value: int | float, what: str) -> None:
    """Refuse a count that a signed 64-bit integer cannot hold."""
    if value >= INT64_MAX:
        raise TooLargeError(
            f"{what} exceeds {INT64_MAX:,}, the most that a 64-bit count can hold. "
            "Use a smaller motif, or a part of the graph."
        )


def frozen(array: Array) -> Array:
    """Make an array read-only, and return it."""
    array.flags.writeable = False
    return array
