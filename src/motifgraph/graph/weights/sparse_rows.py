"""Work on the rows of a sparse matrix, on all threads: parts, sums and products."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.runtime.arrays import Array, Floats, Ints, Sparse, arrays_of, offsets, row_sums
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, even_chunks

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ENTRIES_PER_CHUNK = 1 << 17
_ROWS_PER_CHUNK = 1 << 15
#: How many rows ahead the entries are fetched into the cache. An empirical choice.
_PREFETCH_DISTANCE = 8
_LEFT_OUT = -1


def submatrix(matrix: "csr_array", ids: Ints, runner: Runner, closed: bool = False) -> "csr_array":
    """Return matrix[ids][:, ids], for distinct ids and entries that are floats.

    `closed` promises that no entry of these rows is in another column, which saves a pass.
    """
    source = arrays_of(matrix)
    new_ids = np.full(matrix.shape[0], _LEFT_OUT, np.int32)
    lengths = np.empty(len(ids), np.int64)

    def number(start: int, stop: int) -> None:
        rows = ids[start:stop]
        new_ids[rows] = np.arange(start, stop, dtype=np.int32)
        lengths[start:stop] = source[0][rows + 1] - source[0][rows]

    row_chunks = even_chunks(len(ids), _ROWS_PER_CHUNK)
    runner.run(number, row_chunks)
    if not closed:
        runner.run(partial(_count_kept, source, ids, new_ids, lengths), row_chunks)
    indptr = offsets(lengths)
    entries = int(indptr[-1])
    # An entry is a float and its column.
    require_memory(12 * entries + 16 * len(ids), f"A part of W with {len(ids):,} nodes")
    target = indptr, np.empty(entries, np.int32), np.empty(entries)
    runner.run(
        partial(_copy_kept, source, ids, new_ids, target),
        balanced_chunks(indptr, _ENTRIES_PER_CHUNK),
    )
    return as_matrix(target, type(matrix))


def summed_rows(matrix: Sparse, runner: Runner) -> Floats:
    indptr, _, data = matrix
    sums = np.empty(len(indptr) - 1)

    def add(start: int, stop: int) -> None:
        starts = indptr[start : stop + 1]
        sums[start:stop] = row_sums(starts - starts[0], data[starts[0] : starts[-1]])

    runner.run(add, balanced_chunks(indptr, _ENTRIES_PER_CHUNK))
    return sums


def add_product(
    matrix: Sparse, vector: Floats, result: Floats, sign: float, runner: Runner
) -> None:
    """result += sign * matrix @ vector."""
    vector = np.require(vector, float, ("C", "W"))
    chunks = balanced_chunks(matrix[0], _ENTRIES_PER_CHUNK)
    runner.run(partial(add_row_products, matrix, vector, result, sign), chunks)


def as_matrix(arrays: Sparse, kind: type["csr_array"]) -> "csr_array":
    """Wrap the arrays of a square matrix. scipy would copy the columns to match 64-bit starts."""
    indptr, indices, data = arrays
    fits = indptr[-1] <= np.iinfo(np.int32).max
    starts = indptr.astype(np.int32) if fits else indptr
    size = len(indptr) - 1
    return kind((data, indices, starts), shape=(size, size))


@jit
def add_row_products(
    matrix: Sparse, vector: Floats, result: Floats, sign: float, start: int, stop: int
) -> None:
    indptr, indices, data = matrix
    for row in range(start, stop):
        total = 0.0
        for entry in span(indptr[row], indptr[row + 1]):
            total += data[entry] * vector[unsigned(indices[entry])]
        result[row] += sign * total


@jit
def _count_kept(
    source: Sparse, ids: Ints, new_ids: Array, lengths: Ints, start: int, stop: int
) -> None:
    indptr, indices, _ = source
    for row in range(start, stop):
        count = 0
        for entry in span(indptr[ids[row]], indptr[ids[row] + 1]):
            count += new_ids[unsigned(indices[entry])] != _LEFT_OUT
        lengths[row] = count


@jit
def _copy_kept(
    source: Sparse, ids: Ints, new_ids: Array, target: Sparse, start: int, stop: int
) -> None:
    indptr, indices, data = source
    new_indptr, new_indices, new_data = target
    filled = unsigned(new_indptr[start])
    for row in range(start, stop):
        # First a later row's start is fetched, and once that is here, its entries.
        prefetch(indptr, ids[min(row + 2 * _PREFETCH_DISTANCE, stop - 1)])
        ahead = indptr[ids[min(row + _PREFETCH_DISTANCE, stop - 1)]]
        prefetch(indices, ahead)
        prefetch(data, ahead)
        prefetch(data, ahead + 8)  # The next line of the cache.
        for entry in span(indptr[ids[row]], indptr[ids[row] + 1]):
            column = new_ids[unsigned(indices[entry])]
            if column != _LEFT_OUT:
                new_indices[filled] = column
                new_data[filled] = data[entry]
                filled += unsigned(1)
