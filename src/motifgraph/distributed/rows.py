"""W in blocks of rows, on the workers. What passes to and from them has one value a node.

Counting gives the entries of W by shade, each pair once. `in_rows` mirrors them and sorts them into
whole rows. `RowBlocks` then offers those as `Weights`, so the spectral methods run unchanged.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from motifgraph.counting.engines.symmetric import BYTES_PER_ENTRY, compressed
from motifgraph.distributed.blocks import Colouring, RowBlock, Shade
from motifgraph.distributed.sketch import preconditioner
from motifgraph.distributed.workers import Task, Workers, folded, task
from motifgraph.graph.weights.explicit import WeightedGraph
from motifgraph.graph.weights.interface import Inverse, RowKernel, UnitingKernel, Weights
from motifgraph.graph.weights.union_find import merged_roots, united_rows
from motifgraph.runtime.arrays import (
    Array,
    Floats,
    Ints,
    Sparse,
    offsets,
    owners,
    require_int64,
    row_sums,
)
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The peak, while a block is sorted.
_BYTES_PER_ENTRY = 70
_COLUMN_BITS = 32


class Entries(NamedTuple):
    """Entries of W. A key holds the row above the column, so keys sort by row."""

    keys: Ints
    values: Array


class _RowFacts(NamedTuple):
    """What the client keeps of a block: its nodes, their degrees, and figures of its entries."""

    rows: Array
    degrees: Floats
    entries: int
    largest: int | float


def entry_keys(rows: Array, columns: Array) -> Ints:
    keys: Ints = (rows.astype(np.int64) << _COLUMN_BITS) | columns
    return keys


def _rows_and_columns(keys: Ints) -> tuple[Array, Array]:
    """The cast to 32 bits keeps the low half of a key."""
    return (keys >> _COLUMN_BITS).astype(np.int32), keys.astype(np.int32)


def added_entries(parts: list[Entries]) -> Entries:
    """Return the sum of some parts of W, with each key once."""
    if parts[0].values.dtype.kind == "i":
        require_int64(sum(int(part.values.max(initial=0)) for part in parts), "An entry of W")
    keys, values = _sorted(parts)
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    return Entries(keys[starts], np.add.reduceat(values, starts))


def in_rows(
    workers: Workers, colouring: Colouring, sums: Mapping[Shade, Task], dtype: type, runner: Runner
) -> "RowBlocks":
    """Mirror the Entries of each shade, which are by slot, and give each colour's rows a block.

    A colour with too many entries for one task gets several.
    """
    lengths = [task(_length, entries) for entries in sums.values()]
    held, counts = workers.hold(list(sums.values()), lengths, runner, "Finding triangles")
    entries_of = dict(zip(sums, held, strict=True))
    count_of = dict(zip(sums, counts, strict=True))
    blocks = []
    for colour in range(colouring.count):
        # A colour's rows come from each shade that has it: turned over if it is the second there.
        sides = [(shade, turned) for shade in sums for turned in (0, 1) if shade[turned] == colour]
        size = _BYTES_PER_ENTRY * sum(count_of[shade] for shade, _ in sides)
        n_blocks = int(size / workers.budget + 1)
        slots_per_block = -(-colouring.slots // n_blocks)  # Rounded up.
        for span in even_chunks(colouring.slots, slots_per_block):
            parts = [
                task(
                    _side,
                    entries_of[shade],
                    colouring=colouring,
                    shade=shade,
                    turned=turned,
                    span=span,
                )
                for shade, turned in sides
            ]
            blocks.append(task(_block, parts, dtype=dtype))
    return RowBlocks.of(workers, blocks, colouring.size, runner)


@dataclass(frozen=True, eq=False)
class RowBlocks(Weights):
    """Each of `blocks` is a RowBlock on a worker. `degrees` include the regulariser `tau`."""

    workers: Workers
    blocks: list[Task]
    facts: list[_RowFacts]
    degrees: Floats
    runner: Runner
    tau: float = 0.0

    @staticmethod
    def of(workers: Workers, blocks: list[Task], size: int, runner: Runner) -> "RowBlocks":
        held, facts = workers.hold(blocks, [task(_facts, b) for b in blocks], runner, "Building W")
        degrees = np.zeros(size)
        for one in facts:
            degrees[one.rows] = one.degrees
        # Empty blocks are dropped, but one stays so that an empty W needs no special case.
        used = [index for index, one in enumerate(facts) if one.entries] or [0]
        return RowBlocks(
            workers, [held[i] for i in used], [facts[i] for i in used], degrees, runner
        )

    def regularised(self, share: float) -> Self:
        tau = share * float(self.degrees.mean())
        return replace(self, degrees=self.degrees + tau, tau=tau)

    def restricted(self, kept: Array) -> "RowBlocks":
        return self.among(kept)

    def among(self, kept: Array) -> "RowBlocks":
        if kept.all():
            return self
        # Each node's new id, or -1 if it goes.
        ids = self.workers.shared(np.where(kept, np.cumsum(kept, dtype=np.int32) - 1, -1))
        blocks = [task(_restricted, block, ids) for block in self.blocks]
        return RowBlocks.of(self.workers, blocks, int(kept.sum()), self.runner)

    def by_rows(self, kernel: RowKernel, values: Array, runner: Runner) -> Floats:
        result = np.zeros(values.shape)
        shared = self.workers.shared(values)
        parts = self.workers.run([task(_by_rows, b, shared, kernel=kernel) for b in self.blocks])
        for facts, part in zip(self.facts, parts, strict=True):
            result[..., facts.rows] = part
        return result

    def united(self, kernel: UnitingKernel, *values: object) -> Array:
        shared = self.workers.shared(values)
        parts = [task(_united, b, shared, kernel=kernel, size=self.size) for b in self.blocks]
        roots = folded(merged_roots, parts)
        found: Array = self.workers.run([roots], self.runner, "Finding components")[0]
        return found

    def preconditioner(self, seed: int, runner: Runner, quick: bool) -> Inverse:
        return preconditioner(self.workers, self.blocks, self.degrees, self.tau, seed, runner)

    def parts(self) -> tuple["csr_array", "csr_array", "csr_array"]:
        return WeightedGraph.explicit(self.gathered()).parts()

    def extent(self) -> tuple[int, int | float]:
        return sum(f.entries for f in self.facts), max(f.largest for f in self.facts)

    def gathered(self) -> "csr_array":
        """Bring W to this process, one block at a time."""
        count = self.extent()[0]
        require_memory(
            BYTES_PER_ENTRY * count + 40 * max(facts.entries for facts in self.facts),
            f"Bringing the {count:,} entries of W to this process",
            "write_adjacency (matrix -o W.parquet) has the workers write it.",
        )
        lengths = self.by_rows(_row_lengths, np.zeros(self.size, bool), self.runner)
        indptr = offsets(lengths.astype(np.int64))
        indices = np.empty(count, np.int32)
        data = np.empty(count, type(self.facts[0].largest))
        for block in self.blocks:
            with self.workers.watched():
                (starts, columns, values), rows = block.result()
            # An entry goes to its row's start in W, plus its position in the block's row.
            places = np.repeat(indptr[rows] - starts[:-1], np.diff(starts)) + np.arange(len(values))
            indices[places] = columns
            data[places] = values
        return compressed(indptr, indices, data)


def _sorted(parts: list[Entries]) -> Entries:
    keys, values = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(keys, kind="stable")
    return Entries(keys[order], values[order])


def _length(entries: Entries) -> int:
    return len(entries.keys)


def _side(
    entries: Entries, colouring: Colouring, shade: Shade, turned: int, span: tuple[int, int]
) -> Entries:
    """Return by id the entries, or the mirrored ones, in a range of the slots of their rows."""
    slots = _rows_and_columns(entries.keys)
    kept = (span[0] <= slots[turned]) & (slots[turned] < span[1])
    rows, columns = (colouring.ids(shade[end], slots[end][kept]) for end in (turned, 1 - turned))
    return Entries(entry_keys(rows, columns), entries.values[kept])


def _block(parts: list[Entries], dtype: type) -> RowBlock:
    keys, values = _sorted(parts)
    return _compressed(*_rows_and_columns(keys), values.astype(dtype))


def _compressed(rows: Array, columns: Array, values: Array) -> RowBlock:
    """Return entries that are sorted by row as a block, which lists only rows that have some."""
    starts = np.flatnonzero(np.diff(rows, prepend=-1))
    return RowBlock((np.append(starts, len(rows)), columns, values), rows[starts])


def _restricted(block: RowBlock, ids: Array) -> RowBlock:
    indptr, indices, data = block.matrix
    rows = ids[block.rows][owners(indptr)]
    columns = ids[indices]
    kept = (rows >= 0) & (columns >= 0)
    return _compressed(rows[kept], columns[kept], data[kept])


def _facts(block: RowBlock) -> _RowFacts:
    indptr, _, data = block.matrix
    degrees = row_sums(indptr, data.astype(np.float64, copy=False))
    return _RowFacts(block.rows, degrees, len(data), data.max(initial=0).item())


def _row_lengths(matrix: Sparse, start: int, stop: int, *arrays: Array) -> None:
    """A `RowKernel`, whose last array takes the results."""
    arrays[-1][start:stop] = np.diff(matrix[0])[start:stop]


def _by_rows(block: RowBlock, values: Array, kernel: RowKernel) -> Floats:
    """Run a kernel on a block, for one vector of values or for each of several."""
    results = np.empty((*values.shape[:-1], len(block.rows)))
    for own, result in zip(*np.atleast_2d(values, results), strict=True):
        kernel(block.matrix, 0, len(block.rows), own[block.rows], own, result)
    return results


def _united(block: RowBlock, values: tuple[object, ...], kernel: UnitingKernel, size: int) -> Array:
    return united_rows(kernel, block.matrix, block.rows, size, *values)
