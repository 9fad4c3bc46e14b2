"""Sets of nodes that edges unite: the union-find structure.

Each node points to a *parent* in its set, and following parents ends at the set's *root*, which
points to itself. The root is always the smallest node, so it does not depend on the order in which
edges are united.
"""

from collections.abc import Callable

import numpy as np

from motifgraph.runtime.arrays import Array, Sparse
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.runner import balanced_chunks

#: Ctrl-C is noticed between steps.
_ENTRIES_PER_STEP = 1 << 23
#: How many entries ahead memory is fetched into the cache. An empirical choice.
_PREFETCH_DISTANCE = 24


def united_rows(
    kernel: Callable[..., None], matrix: Sparse, rows: Array, size: int, *values: object
) -> Array:
    """Return the roots of `size` nodes after a kernel has united the entries of some rows."""
    parents = np.arange(size, dtype=np.int32)
    for start, stop in balanced_chunks(matrix[0], _ENTRIES_PER_STEP):
        kernel(matrix, rows, start, stop, parents, *values)
    return _flattened(parents)


def merged_roots(partitions: list[Array]) -> Array:
    """Return the roots of the sets that some partitions, each given by its roots, make together."""
    parents = partitions[0].copy()
    # A partition is read as a matrix with one entry a row: the node's root.
    indptr = np.arange(len(parents) + 1)
    nodes = np.arange(len(parents), dtype=np.int32)
    for roots in partitions[1:]:
        unite_all((indptr, roots, np.zeros(0)), nodes, 0, len(parents), parents)
    return _flattened(parents)


def in_forests(lower: Array, higher: Array, count: int, size: int) -> Array:
    """Mark the edges of so many spanning forests, each made of the first edges that are left."""
    joins = np.zeros(len(lower), bool)
    for _ in range(count):
        _find_joins(lower, higher, np.arange(size, dtype=np.int32), joins)
    return joins


def _flattened(parents: Array) -> Array:
    """Point every node straight at its root."""
    while True:
        grandparents = parents[parents]
        if np.array_equal(grandparents, parents):
            return parents
        parents[:] = grandparents


@inline
def root_of(parents: Array, node: int) -> int:
    """Return a node's root, and halve the path to it for the next search."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@inline
def unite(parents: Array, node: int, other: int) -> None:
    own = root_of(parents, node)
    others = root_of(parents, other)
    parents[max(own, others)] = min(own, others)


@jit
def unite_all(matrix: Sparse, rows: Array, start: int, stop: int, parents: Array) -> None:
    """Unite the ends of every entry in some rows. `rows` holds the node of each row."""
    indptr, indices, _ = matrix
    last = unsigned(len(indices) - 1)
    for row in range(start, stop):
        node = int(np.int64(rows[row]))
        for entry in span(indptr[row], indptr[row + 1]):
            # First a later neighbour's parent is fetched, and once that is here, its grandparent.
            far = min(entry + unsigned(2 * _PREFETCH_DISTANCE), last)
            near = min(entry + unsigned(_PREFETCH_DISTANCE), last)
            prefetch(parents, indices[far])
            prefetch(parents, parents[unsigned(indices[near])])
            if indices[entry] < node:  # The matrix is symmetric, so half of it is enough.
                unite(parents, node, int(indices[entry]))


@jit
def _find_joins(lower: Array, higher: Array, parents: Array, joins: Array) -> None:
    """Mark one more spanning forest among the edges that are not marked yet."""
    for edge in range(len(joins)):
        one = int(np.int64(lower[edge]))
        other = int(np.int64(higher[edge]))
        if not joins[edge] and root_of(parents, one) != root_of(parents, other):
            joins[edge] = True
            unite(parents, one, other)
