"""The connected components of a weighted graph."""

from dataclasses import dataclass

import numpy as np

from motifgraph.graph.weighted import WeightedGraph
from motifgraph.runtime.arrays import Array, Ints, arrays_of
from motifgraph.runtime.jit import inline, jit, span
from motifgraph.runtime.runner import balanced_chunks

_ENTRIES_PER_STEP = 1 << 23


@dataclass(frozen=True, eq=False)
class Components:
    """Components are numbered from 0 by size, then by volume, then by their first node."""

    graph: WeightedGraph
    sizes: Ints
    #: The component of each node of the skeleton; -1 for a node without edges.
    _labels: Ints

    @property
    def labels(self) -> Ints:
        return self._labels[: self.graph.size]

    def subgraph(self, number: int) -> tuple[Ints, WeightedGraph]:
        """Return the ids of a component's nodes, and the component as a graph."""
        return np.flatnonzero(self.labels == number), self.graph.restricted(self._labels == number)

    def touched(self) -> tuple[Ints, WeightedGraph]:
        """Return likewise all components together."""
        return np.flatnonzero(self.labels >= 0), self.graph.restricted(self._labels >= 0)


def find_components(graph: WeightedGraph) -> Components:
    indptr, indices, _ = arrays_of(graph.skeleton)
    roots = np.arange(len(indptr) - 1, dtype=np.int32)
    for start, stop in balanced_chunks(indptr, _ENTRIES_PER_STEP):
        _unite_all(indptr, indices, start, stop, roots)
    sizes = np.bincount(flattened(roots)[: graph.size], minlength=len(roots))
    volumes = np.bincount(roots[: graph.size], graph.degrees, len(roots))
    found = np.flatnonzero(sizes > 1)
    found = found[np.lexsort((-volumes[found], -sizes[found]))]
    numbers = np.full(len(roots), -1)
    numbers[found] = np.arange(len(found))
    return Components(graph, sizes[found], numbers[roots])


def flattened(parents: Array) -> Array:
    """Point every node straight at its root."""
    while not np.array_equal(grandparents := parents[parents], parents):
        parents[:] = grandparents
    return parents


@inline
def _root(parents: Array, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@inline
def unite(parents: Array, node: int, other: int) -> None:
    """Union-find in which the root of a set is its smallest node."""
    own, others = _root(parents, node), _root(parents, other)
    parents[max(own, others)] = min(own, others)


@jit
def _unite_all(indptr: Ints, indices: Array, start: int, stop: int, parents: Array) -> None:
    for node in range(start, stop):
        for entry in span(indptr[node], indptr[node + 1]):
            if indices[entry] < node:
                unite(parents, node, int(indices[entry]))
