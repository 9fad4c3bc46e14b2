"""Passes over long columns of integers, shared among threads.

numpy would make each on one thread, and would first copy any positions to 64 bits.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from motifgraph.runtime.arrays import Array, offsets
from motifgraph.runtime.jit import jit, span, unsigned
from motifgraph.runtime.runner import Chunk, Runner, even_chunks

T = TypeVar("T")

_CELLS_PER_CHUNK = 1 << 19
_MOST_BANDS = 1 << 8
_SAMPLES_PER_BAND = 64


def share(task: Callable[[int, int], T], chunks: Sequence[Chunk], runner: Runner) -> list[T]:
    """Return task(start, stop) for each of some short chunks. The calling thread does its share."""
    with runner.teamed():
        return list(runner.map(task, chunks))


def chunks_of(column: Array) -> list[Chunk]:
    """Return the rows of a column in runs, each worth a thread's while in the lightest pass."""
    return even_chunks(len(column), _CELLS_PER_CHUNK)


def _pieces(columns: Sequence[Array]) -> list[Array]:
    return [column[start:stop] for column in columns for start, stop in chunks_of(column)]


def extremes(columns: Sequence[Array], runner: Runner) -> tuple[int, int] | None:
    """Return the least and the largest cell of all columns, or None if they have none."""
    pieces = _pieces(columns)

    def of_piece(at: int, _: int) -> tuple[int, int]:
        return int(pieces[at].min()), int(pieces[at].max())

    found = share(of_piece, even_chunks(len(pieces), 1), _for(columns, runner))
    if not found:
        return None
    return min(low for low, _ in found), max(high for _, high in found)


def occurring(columns: Sequence[Array], size: int, runner: Runner) -> Array:
    """Return whether each integer in range(size) is in some column. They must hold no other."""
    present = np.zeros(size, bool)
    pieces = _pieces(columns)

    def mark(at: int, _: int) -> None:
        if _suits_kernels(pieces[at]):
            _mark(pieces[at], present)
        else:
            present[pieces[at]] = True

    share(mark, even_chunks(len(pieces), 1), _for(columns, runner))
    return present


def look_up(table: Array, columns: Sequence[Array], into: Sequence[Array], runner: Runner) -> None:
    """Write table[column] for each column, perhaps over itself. `table` and `into` are int32."""
    pieces = _pieces(columns)
    results = _pieces(into)

    def fill(at: int, _: int) -> None:
        if _suits_kernels(pieces[at]):
            _look_up(table, pieces[at], results[at])
        else:
            results[at][:] = table[pieces[at]]

    share(fill, even_chunks(len(pieces), 1), _for(columns, runner))


def gathered(column: Array, positions: Array, runner: Runner) -> Array:
    """Return column[positions]."""
    result = np.empty(len(positions), column.dtype)

    def fill(start: int, stop: int) -> None:
        result[start:stop] = column[positions[start:stop]]

    share(fill, chunks_of(positions), runner)
    return result


def in_stable_order(keys: Array, rows: Array, runner: Runner) -> Array:
    """Return rising `rows` in the order of their keys. Rows with equal keys keep their order.

    A sample cuts the keys into *bands*. Each chunk of rows is sorted, which divides it among the
    bands, and then each band merges its shares of all chunks.
    """

    def sort(own: Array) -> Array:
        return own[np.argsort(keys[own], kind="stable")]

    chunks = even_chunks(len(rows), max(_CELLS_PER_CHUNK, len(rows) // _MOST_BANDS))
    if len(chunks) <= 1:
        return sort(rows)
    sample = np.sort(keys[rows[:: len(rows) // (_SAMPLES_PER_BAND * len(chunks)) + 1]])
    borders = sample[_SAMPLES_PER_BAND::_SAMPLES_PER_BAND]

    def divide(start: int, stop: int) -> list[Array]:
        own = sort(rows[start:stop])
        return np.split(own, np.searchsorted(keys[own], borders))

    bands = list(zip(*runner.map(divide, chunks), strict=True))
    starts = offsets(np.array([sum(map(len, shares)) for shares in bands]))
    ordered = np.empty_like(rows)

    def merge(band: int, _: int) -> None:
        ordered[starts[band] : starts[band + 1]] = sort(np.concatenate(bands[band]))

    runner.run(merge, even_chunks(len(bands), 1))
    return ordered


def _for(columns: Sequence[Array], runner: Runner) -> Runner:
    """Short columns are not worth starting threads for."""
    return runner if sum(map(len, columns)) > _CELLS_PER_CHUNK else runner.single()


def _suits_kernels(piece: Array) -> bool:
    """They are compiled only for columns such as the readers make, and only for long ones."""
    return piece.dtype == np.int32 and piece.flags.carray and len(piece) == _CELLS_PER_CHUNK


@jit
def _mark(cells: Array, present: Array) -> None:
    for at in span(0, len(cells)):
        # A needless write would take the memory out of the other threads' caches.
        if not present[unsigned(cells[at])]:
            present[unsigned(cells[at])] = True


@jit
def _look_up(table: Array, cells: Array, results: Array) -> None:
    for at in span(0, len(cells)):
        results[at] = table[unsigned(cells[at])]
