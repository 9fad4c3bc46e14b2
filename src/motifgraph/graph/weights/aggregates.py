"""Small clumps of strongly joined nodes, and the graph between them.

Each node points along its heaviest edge. Of two that point at each other, the smaller points at
itself instead. A node's *centre* is where four such steps lead, and the nodes of one centre are an
*aggregate*. So an aggregate holds together by heavy edges, no chain can make it long, and every
node finds its own without waiting for another.

An entry *crosses* if its row and its column lie in different aggregates. The *coarse graph* has a
node for each aggregate, and adds up the entries that cross between two of them.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from motifgraph.runtime.arrays import INT64_MAX, Array, Floats, Ints, Sparse, offsets
from motifgraph.runtime.hashing import hashed
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, even_chunks, per_thread

_ENTRIES_PER_CHUNK = 1 << 17
_NODES_PER_CHUNK = 1 << 15
_STEPS_TO_CENTRE = 4


class Aggregates(NamedTuple):
    """Aggregates are numbered in the order of their centres."""

    labels: Array  # Each node's aggregate.
    starts: Ints  # Aggregate a has the nodes members[starts[a] : starts[a + 1]], in rising order.
    members: Array

    @property
    def size(self) -> int:
        return len(self.starts) - 1


class Crossings(NamedTuple):
    matrix: Sparse  # A row for each aggregate, with its members' entries that cross, unmerged.
    totals: Floats  # The sum of each member's, in the order of `Aggregates.members`.


def aggregates_of(matrix: Sparse, runner: Runner) -> Aggregates:
    """Group the nodes of a symmetric matrix."""
    size = len(matrix[0]) - 1
    pointers = np.empty(size, np.int32)
    runner.run(
        partial(_point_to_heaviest, matrix, pointers),
        balanced_chunks(matrix[0], _ENTRIES_PER_CHUNK),
    )
    labels = np.empty(size, np.int32)
    runner.run(partial(_find_centres, pointers, labels), even_chunks(size, _NODES_PER_CHUNK))
    starts = np.zeros(size + 1, np.int64)
    members = np.empty(size, np.int32)
    count = _list_members(labels, np.zeros(size, np.int32), starts, members)
    return Aggregates(labels, starts[: count + 1].copy(), members)


def crossings_of(matrix: Sparse, aggregates: Aggregates, runner: Runner) -> Crossings:
    chunks = balanced_chunks(aggregates.starts, _NODES_PER_CHUNK // 4)
    lengths = np.empty(aggregates.size, np.int64)
    runner.run(partial(_count_crossings, matrix, aggregates, lengths), chunks)
    starts = offsets(lengths)
    count = int(starts[-1])
    # 12 bytes an entry here, and at most twice as many while they are merged.
    require_memory(36 * count, "The eigensolver's preconditioner")
    entries = starts, np.empty(count, np.int32), np.empty(count)
    found = Crossings(entries, np.zeros(len(aggregates.members)))
    runner.run(partial(_list_crossings, matrix, aggregates, found), chunks)
    return found


def coarse_graph(aggregates: Aggregates, crossings: Crossings, runner: Runner) -> Sparse:
    """Return the coarse graph. Its rows are not sorted."""
    starts = crossings.matrix[0]
    lengths = np.empty(aggregates.size, np.int64)
    slots = per_thread(lambda: np.full(aggregates.size, -1))

    def merge(start: int, stop: int) -> tuple[Array, Floats]:
        room = starts[stop] - starts[start]
        columns = np.empty(room, np.int32)
        weights = np.empty(room)
        rows = lengths, columns, weights
        filled = _merge(aggregates.labels, crossings.matrix, slots(), rows, start, stop)
        return columns[:filled], weights[:filled]

    chunks = balanced_chunks(starts, _ENTRIES_PER_CHUNK)
    columns, weights = zip(*runner.map(merge, chunks), strict=True)
    return offsets(lengths), np.concatenate(columns), np.concatenate(weights)


@jit
def _point_to_heaviest(matrix: Sparse, pointers: Array, start: int, stop: int) -> None:
    """Of equal edges, that to the node with fewer neighbours wins, which keeps hubs apart.

    After that a hash of the two ends decides. By ids, a lattice would make chains.
    """
    indptr, indices, data = matrix
    for node in range(start, stop):
        heaviest = 0.0
        for entry in span(indptr[node], indptr[node + 1]):
            heaviest = max(heaviest, data[entry])
        best = node
        best_rank = INT64_MAX
        for entry in span(indptr[node], indptr[node + 1]):
            if data[entry] == heaviest:
                other = int(np.int64(indices[entry]))
                length = indptr[other + 1] - indptr[other]
                draw = hashed((min(node, other) << 32) | max(node, other)) & 0xFFFFFFFF
                rank = (length << 32) | draw
                if rank < best_rank:
                    best = other
                    best_rank = rank
        pointers[node] = best


@inline
def _step(pointers: Array, node: int) -> int:
    target = int(np.int64(pointers[node]))
    is_mutual = pointers[target] == node
    return min(node, target) if is_mutual else target


@jit
def _find_centres(pointers: Array, centres: Array, start: int, stop: int) -> None:
    for node in range(start, stop):
        centres[node] = node
    # A step at a time for all nodes, so that the processor waits for many loads at once.
    for _ in range(_STEPS_TO_CENTRE):
        for node in range(start, stop):
            centres[node] = _step(pointers, int(np.int64(centres[node])))


@jit
def _list_members(labels: Array, numbers: Array, starts: Ints, members: Array) -> int:
    """A counting sort. `labels` comes with centres, and leaves with aggregates. Returns how many.

    `numbers` comes as zeros. It holds first each centre's size, and then its aggregate.
    """
    for centre in labels:
        numbers[unsigned(centre)] += 1
    count = 0
    listed = 0
    for centre in range(len(labels)):
        size = numbers[centre]
        numbers[centre] = count
        # This start is one place late. Listing the members moves it on to the aggregate's end.
        starts[count + 1] = listed
        listed += size
        count += size > 0
    for node in range(len(labels)):
        label = numbers[unsigned(labels[node])]
        labels[node] = label
        members[starts[label + 1]] = node
        starts[label + 1] += 1
    return count


@jit
def _count_crossings(
    matrix: Sparse, aggregates: Aggregates, lengths: Ints, start: int, stop: int
) -> None:
    indptr, indices, _ = matrix
    labels, starts, members = aggregates
    for label in range(start, stop):
        count = 0
        for place in span(starts[label], starts[label + 1]):
            node = members[place]
            for entry in span(indptr[node], indptr[node + 1]):
                count += labels[unsigned(indices[entry])] != label
        lengths[label] = count


@jit
def _list_crossings(
    matrix: Sparse, aggregates: Aggregates, crossings: Crossings, start: int, stop: int
) -> None:
    indptr, indices, data = matrix
    labels, starts, members = aggregates
    list_starts, columns, weights = crossings.matrix
    filled = list_starts[start]
    end = list_starts[stop]
    for label in range(start, stop):
        for place in span(starts[label], starts[label + 1]):
            node = members[place]
            for entry in span(indptr[node], indptr[node + 1]):
                if filled == end:
                    return
                crosses = labels[unsigned(indices[entry])] != label
                # Every entry is written, and the next overwrites it unless it crosses. A branch
                # on that would often be mispredicted.
                columns[unsigned(filled)] = indices[entry]
                weights[unsigned(filled)] = data[entry]
                crossings.totals[place] += data[entry] * crosses
                filled += crosses


@jit
def _merge(
    labels: Array,
    crossing: Sparse,
    slots: Ints,
    rows: tuple[Ints, Array, Floats],
    start: int,
    stop: int,
) -> int:
    """Write some rows of the coarse graph, and return how many entries they have.

    `slots` holds a column's place in the row that is being made. It is all -1 between rows.
    """
    starts, nodes, amounts = crossing
    lengths, columns, weights = rows
    filled = 0
    for label in range(start, stop):
        first = filled
        for entry in span(starts[label], starts[label + 1]):
            column = labels[unsigned(nodes[entry])]
            if slots[column] < 0:
                slots[column] = filled
                columns[filled] = column
                weights[filled] = 0.0
                filled += 1
            weights[slots[column]] += amounts[entry]
        for place in range(first, filled):
            slots[columns[place]] = -1
        lengths[label] = filled - first
    return filled
