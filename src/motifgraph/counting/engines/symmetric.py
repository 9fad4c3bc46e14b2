"""Two ways to assemble a symmetric sparse W.

Where W lies on the graph's edges, `symmetric_matrix` takes one value for each pair, drops the
zeros, and mirrors the rest. A row's *own* entries are those that the pairs list in that row; the
others come to it transposed.

Where W is denser than the graph, `RowBuilder` makes it a row at a time. A kernel adds a row's
entries into a dense array and notes their columns in a three-level bitmap, from which they come out
sorted: a bit of level 0 stands for a column, and one of a higher level for a word of the level
below. One thread makes a whole row.
"""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motifgraph.runtime.arrays import Array, Ints, offsets, row_sums
from motifgraph.runtime.intrinsics import lowest_bit, prefetch
from motifgraph.runtime.jit import inline, jit, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, announce_if_long, balanced_chunks, per_thread

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: How many entries ahead memory is asked for.
_AHEAD = 16
_ENTRIES_PER_CHUNK = 1 << 18
#: Values as uint32, and how many of those each takes.
Words = tuple[Array, int]

#: The dense row and its bitmap.
RowSums = tuple[Array, Ints]
#: Where each row ends, then the columns and values of all rows.
RowOutput = tuple[Ints, Array, Array]
#: Computes the rows with the given ids.
RowKernel = Callable[[Ints, RowSums, RowOutput], None]

#: A column of 4 bytes and a value of 8.
BYTES_PER_ENTRY = 12
_STEPS_PER_CHUNK = 1 << 21
#: W's size is estimated from so many rows, if building it takes at least so many steps.
_SAMPLE_ROWS = 128
_SAMPLE_FROM_STEPS = 1 << 26
TOO_DENSE = "Counts and degrees do not need W, nor does clustering by a wedge motif."


def compressed(indptr: Array, indices: Array, data: Array) -> "csr_array":
    """Wrap sorted rows as a square scipy matrix, without widening the indices."""
    from scipy.sparse import csr_array

    if indptr[-1] < 2**31:
        indptr = indptr.astype(np.int32)
    else:  # scipy widens them all the same, and kernels take a narrow copy.
        require_memory(8 * len(indices), f"A motif adjacency matrix of {len(indices):,} entries")
    rows = len(indptr) - 1
    matrix = csr_array((data, indices, indptr), shape=(rows, rows))
    matrix.has_canonical_format = True
    return matrix


class Half(NamedTuple):
    """One of the two entries of each pair, in sorted rows."""

    indptr: Ints
    rows: Array
    columns: Array
    values: Array


def symmetric_matrix(indptr: Ints, links: Array, values: Array, runner: Runner) -> "csr_array":
    """Return the matrix with values[p] at both places of pair p. Zeros are left out.

    `links` must hold each pair at most once with a non-zero value, in sorted rows.
    """
    return mirrored(non_zeros(indptr, links, values, runner), runner)


def non_zeros(indptr: Ints, links: Array, values: Array, runner: Runner) -> Half:
    """Return the pairs whose value is not 0. Values are int64, float64, or uint32 (made int64)."""
    # They are only moved, as one or two words, so one compiled kernel serves all types.
    words = values.view(np.uint32), values.itemsize // 4
    size = len(indptr) - 1
    chunks = balanced_chunks(indptr, _ENTRIES_PER_CHUNK)
    own = np.zeros(size + 1, np.int64)
    runner.run(lambda a, b: _count_non_zeros(indptr, words, a, b, own), chunks)
    count = int(np.cumsum(own, out=own)[-1])
    require_memory(16 * count, f"A motif adjacency matrix of {2 * count:,} entries")
    rows, columns = np.empty((2, count), np.int32)
    kept = np.empty(count, np.int64)
    runner.run(
        lambda a, b: _drop_zeros(indptr, links, words, a, b, own, rows, columns, kept), chunks
    )
    return Half(own, rows, columns, kept.view(np.result_type(values, np.int64)))


def mirrored(half: Half, runner: Runner) -> "csr_array":
    """Return the matrix that has each of these entries, and its transpose."""
    own, rows, columns, _ = half
    kept = half.values.view(np.int64)
    size = len(own) - 1
    count = len(kept)
    require_memory(32 * count + 24 * size, f"A motif adjacency matrix of {2 * count:,} entries")
    cursor = offsets(np.bincount(columns, minlength=size))
    starts = own + cursor
    # Transposed entries are first put behind the room for a row's own.
    cursor[:-1] += own[1:]
    indices = np.empty(2 * count, np.int32)
    data = np.empty(2 * count, np.int64)
    runner.run(
        lambda a, b: _mirror(rows, columns, kept, a, b, cursor, indices, data),
        # Every chunk reads all the entries, so there is at most about one a thread.
        balanced_chunks(starts, max(_ENTRIES_PER_CHUNK, 2 * count // runner.threads + 1)),
        "Assembling W",
    )
    runner.run(
        lambda a, b: _merge_rows(own, columns, kept, starts, a, b, indices, data),
        balanced_chunks(starts, _ENTRIES_PER_CHUNK),
    )
    return compressed(starts, indices, data.view(half.values.dtype))


@inline
def _value(words: Words, pair: int) -> int:
    """The words of a value are little-endian, as on every machine that numba runs on."""
    array, width = words
    low = array[unsigned(width * pair)]
    high = array[unsigned(width * pair + width - 1)]
    # With one word, `high` is `low` again, and is multiplied away.
    return int(np.int64(low) | ((np.int64(high) * (width - 1)) << 32))


@jit
def _count_non_zeros(indptr: Ints, words: Words, start: int, stop: int, own: Ints) -> None:
    for row in range(start, stop):
        count = 0
        for pair in range(indptr[row], indptr[row + 1]):
            count += _value(words, pair) != 0
        own[row + 1] = count


@jit
def _drop_zeros(
    indptr: Ints,
    links: Array,
    words: Words,
    start: int,
    stop: int,
    own: Ints,
    rows: Array,
    columns: Array,
    kept: Ints,
) -> None:
    """Copy out the non-zero entries. To save a branch, a zero is written and then overwritten."""
    for row in range(start, stop):
        place = own[row]
        end = own[row + 1]
        pair = indptr[row]
        while place < end:
            at = unsigned(place)
            value = _value(words, pair)
            rows[at] = row
            columns[at] = links[unsigned(pair)] >> 2
            kept[at] = value
            place += value != 0
            pair += 1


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
            indices[place] = rows[entry]
            data[place] = kept[entry]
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
                indices[place] = indices[waiting]
                data[place] = data[waiting]
                place += 1
                waiting += 1
            indices[place] = columns[entry]
            data[place] = kept[entry]
            place += 1


class RowBuilder:
    """`steps[i]` is about the work of row i, and at least its number of entries."""

    def __init__(self, kernel: RowKernel, steps: Ints, dtype: type, runner: Runner) -> None:
        self.kernel = kernel
        self.steps = steps + 1
        self.dtype = dtype
        self.runner = runner
        self.size = size = len(steps)
        self.longest = np.minimum(steps, size)
        self.chunks = balanced_chunks(offsets(self.steps), _STEPS_PER_CHUNK)
        self.sums: Callable[[], RowSums] = per_thread(
            lambda: (np.zeros(size, dtype), np.zeros((3, size // 64 + 1), int))
        )

    def rows(self, ids: Ints) -> RowOutput:
        """Return the lengths of these rows, then all their columns and values."""
        room = int(self.longest[ids].sum())
        output: RowOutput = (
            np.zeros(len(ids), np.int64),
            np.empty(room, np.int32),
            np.empty(room, self.dtype),
        )
        self.kernel(ids, self.sums(), output)
        ends, columns, values = output
        count = ends[-1] if len(ids) else 0
        return np.diff(ends, prepend=0), columns[:count], values[:count]

    def matrix(self, what: str) -> "csr_array":
        """Return all the rows, unless a sample of them shows that they would not fit."""
        room = self._estimate_entries(what)
        require_memory(BYTES_PER_ENTRY * room, f"{what}, with about {room:,} entries,", TOO_DENSE)
        # The estimate may be low. With a quarter to spare, the arrays seldom have to grow.
        room += room // 4
        lengths = [np.zeros(0, np.int64)]
        count = 0
        indices: Array = np.empty(room, np.int32)
        data: Array = np.empty(room, self.dtype)
        for part, columns, values in self.runner.map(
            lambda start, stop: self.rows(np.arange(start, stop)), self.chunks, "Building W"
        ):
            end = count + len(columns)
            if end > len(indices):
                require_memory(BYTES_PER_ENTRY * (end // 4), f"The rest of {what}", TOO_DENSE)
                indices.resize(end + end // 4, refcheck=False)
                data.resize(len(indices), refcheck=False)
            indices[count:end] = columns
            data[count:end] = values
            count = end
            lengths.append(part)
        indices.resize(count, refcheck=False)
        data.resize(count, refcheck=False)
        return compressed(offsets(np.concatenate(lengths)), indices, data)

    def totals(self, what: str) -> Array:
        """Return the sum of each row, keeping no row."""

        def add_up(start: int, stop: int) -> Array:
            lengths, _, values = self.rows(np.arange(start, stop))
            return row_sums(offsets(lengths), values)

        self._estimate_entries(what)
        parts = self.runner.map(add_up, self.chunks, "Counting")
        return np.concatenate([np.zeros(0, self.dtype), *parts])

    def _estimate_entries(self, what: str) -> int:
        """Draw rows in proportion to their work, so that the hubs are not missed."""
        cumulative = np.cumsum(self.steps, dtype=np.float64)
        if self.size == 0 or cumulative[-1] < _SAMPLE_FROM_STEPS:
            return int(self.longest.sum())
        points = (np.arange(_SAMPLE_ROWS) + 0.5) * cumulative[-1] / _SAMPLE_ROWS
        ids, draws = np.unique(np.searchsorted(cumulative, points), return_counts=True)
        stands_for = draws * cumulative[-1] / _SAMPLE_ROWS / self.steps[ids]

        def probe(start: int, stop: int) -> tuple[int, float]:
            began = time.perf_counter()
            return len(self.rows(ids[start:stop])[1]), time.perf_counter() - began

        self.runner.call(lambda: probe(0, 0), "Sampling W")  # Compiles, before anything is timed.
        single_rows = [(i, i + 1) for i in range(len(ids))]
        measured = list(self.runner.map(probe, single_rows, "Sampling W"))
        entries, seconds = stands_for @ np.array(measured)
        announce_if_long(seconds / self.runner.threads, what)
        return int(entries)


@inline
def add_entry(sums: RowSums, column: int, amount: float) -> None:
    """Add to a column of the row in hand, and note it at each level of the bitmap."""
    values, bits = sums
    bits[0, unsigned(column >> 6)] |= 1 << (column & 63)
    bits[1, unsigned(column >> 12)] |= 1 << ((column >> 6) & 63)
    bits[2, unsigned(column >> 18)] |= 1 << ((column >> 12) & 63)
    values[unsigned(column)] += amount


@inline
def finish_row(sums: RowSums, output: RowOutput, index: int) -> None:
    """Move the non-zero entries to the output as its row `index`, and clear the sums."""
    values, bits = sums
    ends, columns, data = output
    count = ends[index - 1] if index else 0
    for top in range((len(values) + (1 << 18) - 1) >> 18):
        while bits[2, top]:
            middle = _take_lowest(bits, 2, top)
            while bits[1, middle]:
                word = _take_lowest(bits, 1, middle)
                while bits[0, word]:
                    column = _take_lowest(bits, 0, word)
                    if values[column] != 0:
                        columns[count] = column
                        data[count] = values[column]
                        values[column] = 0
                        count += 1
    ends[index] = count


@inline
def _take_lowest(bits: Ints, level: int, word: int) -> int:
    """Clear a word's lowest bit, and return the word below, or the column, that it stood for."""
    held = bits[level, word]
    bits[level, word] = held & (held - 1)
    return int((word << 6) | lowest_bit(held))
