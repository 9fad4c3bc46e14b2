"""The sweep: the cut and the volume of every prefix of an order of the nodes, in O(m)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from motifgraph.graph.remote import RemoteWeights
from motifgraph.graph.weighted import WeightedGraph, Weights
from motifgraph.runtime.arrays import Array, Floats, Ints, Sparse, arrays_of
from motifgraph.runtime.jit import jit, span, unsigned
from motifgraph.runtime.runner import Runner, balanced_chunks

_ENTRIES_PER_CHUNK = 1 << 21


@dataclass(frozen=True, eq=False)
class Sweep:
    """Entry k is about the first k + 1 nodes of the order; the whole graph is not included."""

    cuts: Floats
    volumes: Floats
    other_volumes: Floats

    def values(self, ncut: bool = False) -> Floats:
        return objective_of(self.cuts, self.volumes, self.other_volumes, ncut)


def objective_of(cut: Any, volume: Any, other: Any, ncut: bool) -> Floats:
    """Return the conductance or the normalised cut, of one set or of many."""
    values: Floats = (cut / volume + cut / other) / 2 if ncut else cut / np.minimum(volume, other)
    return values


def sweep(graph: Weights, order: Ints, runner: Runner) -> Sweep:
    position = np.empty(graph.size, np.int32)
    position[order] = np.arange(graph.size)
    if isinstance(graph, RemoteWeights):
        backward = graph.by_rows(_block_to_earlier, position)
    else:
        backward = _all_to_earlier(graph, order, position, runner)

    degrees = graph.degrees[order]
    growth = degrees - 2 * backward[order]
    volumes, others = np.cumsum(degrees)[:-1], _sums_after(degrees)
    # Each cut is summed from the lighter end, where rounding is small beside its own volume.
    cuts = np.where(volumes <= others, np.cumsum(growth)[:-1], -_sums_after(growth))
    return Sweep(np.maximum(cuts, 0), volumes, others)


def _all_to_earlier(graph: WeightedGraph, order: Ints, position: Array, runner: Runner) -> Floats:
    """Return the weight between each node and those before it."""
    backward, sparse = np.empty(graph.size), arrays_of(graph.sparse)
    runner.run(
        lambda start, stop: _to_earlier(sparse, start, stop, position, position, backward),
        balanced_chunks(sparse[0], _ENTRIES_PER_CHUNK) or [(0, graph.size)],
    )
    if graph.product is not None:
        left, right = graph.product
        factors = arrays_of(left), arrays_of(right.T.tocsr())
        _product_to_earlier(*factors, order, np.zeros(right.shape[0]), backward)
    return backward


def _block_to_earlier(matrix: Sparse, rows: Array, position: Array) -> Floats:
    backward = np.empty(len(rows))
    _to_earlier(matrix, 0, len(rows), position[rows], position, backward)
    return backward


def _sums_after(values: Floats) -> Floats:
    return np.cumsum(values[:0:-1])[::-1]


@jit
def _to_earlier(
    matrix: Sparse, start: int, stop: int, at_rows: Array, position: Array, backward: Floats
) -> None:
    indptr, indices, data = matrix
    for node in range(start, stop):
        total = 0.0
        for entry in span(indptr[node], indptr[node + 1]):
            total += data[entry] * (position[unsigned(indices[entry])] < at_rows[node])
        backward[node] = total


@jit
def _product_to_earlier(
    left: Sparse, right: Sparse, order: Ints, so_far: Floats, backward: Floats
) -> None:
    """so_far is the right factor times the indicator of the nodes already swept."""
    for node in order:
        for entry in span(left[0][node], left[0][node + 1]):
            backward[node] += left[2][entry] * so_far[left[1][entry]]
        for entry in span(right[0][node], right[0][node + 1]):
            so_far[right[1][entry]] += right[2][entry]
