"""Products with the Laplacian L = D - W."""

import numpy as np

from motifgraph.graph.weighted import WeightedGraph
from motifgraph.runtime.arrays import Array, Floats, Sparse, arrays_of
from motifgraph.runtime.jit import jit, span, unsigned
from motifgraph.runtime.runner import Runner, balanced_chunks

_ENTRIES_PER_CHUNK = 1 << 19


class Laplacian:
    def __init__(self, graph: WeightedGraph, runner: Runner) -> None:
        self.graph, self.runner = graph, runner
        self._sparse = arrays_of(graph.sparse)
        self._chunks = balanced_chunks(self._sparse[0], _ENTRIES_PER_CHUNK)
        if graph.product is not None:
            self._product_degrees = self._times_product(np.ones(graph.size))

    def times(self, vector: Floats) -> Floats:
        """Return L @ vector."""
        result = np.empty(len(vector))
        self.runner.run(lambda a, b: _differences(self._sparse, a, b, vector, result), self._chunks)
        if self.graph.product is not None:  # Its diagonal cancels here, so needs no removing.
            result += self._product_degrees * vector - self._times_product(vector)
        if self.graph.tau:
            result += self.graph.tau * (vector - vector.mean())
        return result

    def cut_and_volumes(self, inside: Array) -> tuple[float, float, float]:
        """Return a set's cut, its volume and that of the rest."""
        volume, other = (float(self.graph.degrees[side].sum()) for side in (inside, ~inside))
        return self.cut(inside if volume <= other else ~inside), volume, other

    def cut(self, inside: Array) -> float:
        """Return the weight of the edges that leave a set, given as a boolean mask."""
        return max(0.0, float(self.times(inside.astype(np.float64))[inside].sum()))

    def dense(self) -> Floats:
        weights: Floats = self.graph.sparse.toarray()
        if self.graph.product is not None:
            weights += (self.graph.product[0] @ self.graph.product[1]).toarray()
        np.fill_diagonal(weights, -self.graph.degrees)
        return -weights - self.graph.tau / self.graph.size

    def _times_product(self, vector: Floats) -> Floats:
        assert self.graph.product is not None
        left, right = self.graph.product
        result: Floats = left @ (right @ vector)
        return result


@jit
def _differences(matrix: Sparse, start: int, stop: int, vector: Floats, result: Floats) -> None:
    """Summing w * (x[i] - x[j]) keeps the digits that D x - W x would cancel for a smooth x."""
    indptr, indices, data = matrix
    for row in range(start, stop):
        own, total = vector[row], 0.0
        for entry in span(indptr[row], indptr[row + 1]):
            total += data[entry] * (own - vector[unsigned(indices[entry])])
        result[row] = total
