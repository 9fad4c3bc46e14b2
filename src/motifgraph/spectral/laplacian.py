"""Products with the Laplacian L = D - W."""

import numpy as np

from motifgraph.graph.remote import RemoteWeights
from motifgraph.graph.weighted import WeightedGraph, Weights
from motifgraph.runtime.arrays import Array, Floats, Sparse, arrays_of
from motifgraph.runtime.jit import jit, span, unsigned
from motifgraph.runtime.runner import Runner, balanced_chunks

_ENTRIES_PER_CHUNK = 1 << 19


class Laplacian:
    def __init__(self, graph: Weights, runner: Runner) -> None:
        self.graph, self.runner = graph, runner
        if isinstance(graph, WeightedGraph):
            self._sparse = arrays_of(graph.sparse)
            self._chunks = balanced_chunks(self._sparse[0], _ENTRIES_PER_CHUNK)
            if graph.product is not None:
                self._product_degrees = graph.product[0] @ graph.product[1].sum(axis=1)

    def times(self, vectors: Floats) -> Floats:
        """Return L @ vector, for one vector or for each row."""
        if isinstance(self.graph, RemoteWeights):
            results = self.graph.by_rows(_block_times, vectors)
        else:
            results = np.empty(vectors.shape)
            for vector, result in zip(*np.atleast_2d(vectors, results), strict=True):
                self._times_here(self.graph, vector, result)
        if self.graph.tau:
            results += self.graph.tau * (vectors - vectors.mean(axis=-1, keepdims=True))
        return results

    def cut_and_volumes(self, inside: Array) -> tuple[float, float, float]:
        """Return a set's cut, its volume and that of the rest."""
        volume, other = (float(self.graph.degrees[side].sum()) for side in (inside, ~inside))
        return self.cut(inside if volume <= other else ~inside), volume, other

    def cut(self, inside: Array) -> float:
        """Return the weight of the edges that leave a set, given as a boolean mask."""
        return max(0.0, float(self.times(inside.astype(np.float64))[inside].sum()))

    def dense(self) -> Floats:
        if isinstance(self.graph, RemoteWeights):
            return self.times(np.eye(self.graph.size))
        weights: Floats = self.graph.sparse.toarray()
        if self.graph.product is not None:
            weights += (self.graph.product[0] @ self.graph.product[1]).toarray()
        np.fill_diagonal(weights, -self.graph.degrees)
        return -weights - self.graph.tau / self.graph.size

    def _times_here(self, graph: WeightedGraph, vector: Floats, result: Floats) -> None:
        self.runner.run(
            lambda a, b: _differences(self._sparse, a, b, vector, vector, result), self._chunks
        )
        if graph.product is not None:  # Its diagonal cancels here, so needs no removing.
            left, right = graph.product
            result += self._product_degrees * vector - left @ (right @ vector)


def _block_times(matrix: Sparse, rows: Array, vectors: Floats) -> Floats:
    results = np.empty((*vectors.shape[:-1], len(rows)))
    for vector, result in zip(*np.atleast_2d(vectors, results), strict=True):
        _differences(matrix, 0, len(rows), vector[rows], vector, result)
    return results


@jit
def _differences(
    matrix: Sparse, start: int, stop: int, at_rows: Floats, vector: Floats, result: Floats
) -> None:
    """Summing w * (x[i] - x[j]) keeps the digits that D x - W x would cancel for a smooth x."""
    indptr, indices, data = matrix
    for row in range(start, stop):
        own, total = at_rows[row], 0.0
        for entry in span(indptr[row], indptr[row + 1]):
            total += data[entry] * (own - vector[unsigned(indices[entry])])
        result[row] = total
