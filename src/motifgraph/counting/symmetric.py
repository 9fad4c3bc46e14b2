"""Builds a symmetric sparse matrix from one value for each of a graph's pairs."""

from typing import TYPE_CHECKING

import numpy as np

from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import jit
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_AHEAD = 16
_ENTRIES_PER_CHUNK = 1 << 18


def compressed(
    indptr: Array, indices: Array, data: Array, columns: int | None = None
) -> "csr_array":
    """Wrap sorted rows as a scipy matrix, square by default, without widening the indices."""
    from scipy.sparse import csr_array

    if indptr[-1] < 2**31:
        indptr = indptr.astype(np.int32)
    rows = len(indptr) - 1
    matrix = csr_array((data, indices, indptr), shape=(rows, rows if columns is None else columns))
    matrix.has_canonical_format = True
    return matrix


def symmetric_matrix(indptr: Ints, links: Array, values: Array, runner: Runner) -> "csr_array":
    """Return the matrix with values[p] at both places of pair p. Zeros are left out.

    `links` must hold each pair at most once with a non-zero value, in sorted rows.
    """
    bits = values.view(np.int64)  # Values are only moved, so one compiled kernel serves both types.
    size, count = len(indptr) - 1, int(np.count_nonzero(bits))
    require_memory(48 * count, f"A motif adjacency matrix of {2 * count:,} entries")
    own, mirrored = np.zeros(size + 1, np.int64), np.zeros(size, np.int32)
    rows, columns = np.empty((2, count + 1), np.int32)
    kept = np.empty(count + 1, np.int64)
    _drop_zeros(indptr, links, bits, own, rows, columns, kept, mirrored)
    starts = own + offsets(mirrored)
    indices, data = np.empty(2 * count, np.int32), np.empty(2 * count, np.int64)
    cursor = starts[1:] - mirrored
    runner.run(
        lambda a, b: _mirror(rows[:count], columns, kept, a, b, cursor, indices, data),
        balanced_chunks(starts, max(_ENTRIES_PER_CHUNK, 2 * count // runner.threads + 1)),
        "Assembling W",
    )
    runner.run(
        lambda a, b: _merge_rows(own, columns, kept, starts, a, b, indices, data),
        balanced_chunks(starts, _ENTRIES_PER_CHUNK),
    )
    return compressed(starts, indices, data.view(values.dtype))


@jit
def _drop_zeros(
    indptr: Ints,
    links: Array,
    values: Ints,
    own: Ints,
    rows: Array,
    columns: Array,
    kept: Ints,
    mirrored: Array,
) -> None:
    count = 0
    for row in range(len(indptr) - 1):
        for pair in range(indptr[row], indptr[row + 1]):
            rows[count], columns[count], kept[count] = row, links[pair] >> 2, values[pair]
            count += values[pair] != 0
        own[row + 1] = count
    for entry in range(count):
        mirrored[columns[entry]] += 1


@jit
def _mirror(
    rows: Array,
    columns: Array,
    kept: Ints,
    start: int,
    stop: int,
    cursor: Ints,
    indices: Array,
    data: Ints,
) -> None:
    """Put the transposed entries of the rows start..stop, in order, at the ends of those rows."""
    for entry in range(len(rows)):
        if entry + 2 * _AHEAD < len(rows):
            prefetch(cursor, columns[entry + 2 * _AHEAD])
            soon = cursor[min(max(columns[entry + _AHEAD], start), stop - 1)]
            prefetch(indices, soon)
            prefetch(data, soon)
        column = columns[entry]
        if start <= column < stop:
            place = cursor[column]
            indices[place], data[place] = rows[entry], kept[entry]
            cursor[column] = place + 1


@jit
def _merge_rows(
    own: Ints,
    columns: Array,
    kept: Ints,
    starts: Ints,
    start: int,
    stop: int,
    indices: Array,
    data: Ints,
) -> None:
    """Merge each row's own entries with the transposed ones that wait at its end."""
    for row in range(start, stop):
        place = starts[row]
        waiting = place + own[row + 1] - own[row]
        for entry in range(own[row], own[row + 1]):
            while waiting < starts[row + 1] and indices[waiting] < columns[entry]:
                indices[place], data[place] = indices[waiting], data[waiting]
                place += 1
                waiting += 1
            indices[place], data[place] = columns[entry], kept[entry]
            place += 1
