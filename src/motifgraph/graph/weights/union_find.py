"""Sets of nodes that edges unite. A set is named by its root, which is its smallest node."""

from collections.abc import Callable

import numpy as np

from motifgraph.runtime.arrays import Array, Sparse
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.runner import balanced_chunks

#: Ctrl-C is noticed between steps.
_ENTRIES_PER_STEP = 1 << 23
_AHEAD = 24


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
    while not np.array_equal(grandparents := parents[parents], parents):
        parents[:] = grandparents
    return parents


@inline
def root_of(parents: Array, node: int) -> int:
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
    indptr, indices, _ = matrix
    last = unsigned(len(indices) - 1)
    for row in range(start, stop):
        node = int(np.int64(rows[row]))
        for entry in span(indptr[row], indptr[row + 1]):
            prefetch(parents, indices[min(entry + unsigned(2 * _AHEAD), last)])
            prefetch(parents, parents[unsigned(indices[min(entry + unsigned(_AHEAD), last)])])
            if indices[entry] < node:
                unite(parents, node, int(indices[entry]))


@jit
def _find_joins(lower: Array, higher: Array, parents: Array, joins: Array) -> None:
    for edge in range(len(joins)):
        one = int(np.int64(lower[edge]))
        other = int(np.int64(higher[edge]))
        if not joins[edge] and root_of(parents, one) != root_of(parents, other):
            joins[edge] = True
            unite(parents, one, other)
