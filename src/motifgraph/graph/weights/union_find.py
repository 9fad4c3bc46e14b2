"""Sets of nodes that edges unite: the union-find structure.

Each node points to a *parent* in its set, and following parents ends at the set's *root*, which
points to itself. The root is always the smallest node, so it does not depend on the order in which
edges are united.

Threads unite side by side. A root gets a parent only by an atomic step, which fails if another
thread came first. Any other write points a node at one of its ancestors, which is always right.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from motifgraph.runtime.arrays import Array, Sparse
from motifgraph.runtime.intrinsics import prefetch, replace_if
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.runner import Runner, balanced_chunks, even_chunks

_ENTRIES_PER_CHUNK = 1 << 17
_NODES_PER_CHUNK = 1 << 16
#: How many entries ahead memory is fetched into the cache. An empirical choice.
_PREFETCH_DISTANCE = 24


def united_rows(
    kernel: Callable[..., None],
    matrix: Sparse,
    rows: Array,
    size: int,
    *values: object,
    runner: Runner | None = None,
) -> Array:
    """Return the roots of `size` nodes after a kernel has united the entries of some rows."""
    runner = runner or Runner(1)
    parents = np.arange(size, dtype=np.int32)
    runner.run(
        lambda start, stop: kernel(matrix, rows, start, stop, parents, *values),
        balanced_chunks(matrix[0], _ENTRIES_PER_CHUNK),
    )
    return _roots(parents, runner)


def merged_roots(partitions: list[Array]) -> Array:
    """Return the roots of the sets that some partitions, each given by its roots, make together."""
    parents = partitions[0].copy()
    # A partition is read as a matrix with one entry a row: the node's root.
    indptr = np.arange(len(parents) + 1)
    nodes = np.arange(len(parents), dtype=np.int32)
    for roots in partitions[1:]:
        unite_all((indptr, roots, np.zeros(0)), nodes, 0, len(parents), parents)
    return _roots(parents, Runner(1))


def in_forests(lower: Array, higher: Array, count: int, size: int) -> Array:
    """Mark the edges of so many spanning forests, each made of the first edges that are left."""
    joins = np.zeros(len(lower), bool)
    for _ in range(count):
        _find_joins(lower, higher, np.arange(size, dtype=np.int32), joins)
    return joins


def _roots(parents: Array, runner: Runner) -> Array:
    roots = np.empty_like(parents)
    runner.run(partial(_find_roots, parents, roots), even_chunks(len(roots), _NODES_PER_CHUNK))
    return roots


@inline
def root_of(parents: Array, node: int) -> int:
    """Return a node's root, and halve the path to it for the next search."""
    parent = int(np.int64(parents[node]))
    while parent != parents[parent]:
        grandparent = int(np.int64(parents[parent]))
        parents[node] = grandparent
        node = grandparent
        parent = int(np.int64(parents[node]))
    return parent


@inline
def unite(parents: Array, node: int, other: int) -> None:
    while True:
        own = root_of(parents, node)
        others = root_of(parents, other)
        larger = max(own, others)
        if own == others or replace_if(parents, larger, larger, min(own, others)):
            return


@jit
def _find_roots(parents: Array, roots: Array, start: int, stop: int) -> None:
    for node in range(start, stop):
        roots[node] = root_of(parents, node)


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
