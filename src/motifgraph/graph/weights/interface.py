"""All that an algorithm may ask of W, whichever way W is held.

W is the motif adjacency matrix. A node's *degree* is the sum of its row, D has the degrees on its
diagonal, and L = D - W is the Laplacian. A set's *volume* is the sum of its degrees.

W is held as a sparse matrix (`explicit.py`), as factors (`factored.py`), or on a cluster. Each of
these runs the same kernels over the rows that it holds, through `by_rows` and `united`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Self

import numpy as np

from motifgraph.graph.weights.union_find import unite_all
from motifgraph.runtime.arrays import Array, Floats, Ints, Sparse
from motifgraph.runtime.jit import jit, span, unsigned
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: kernel(matrix, start, stop, the values at its rows, all the values, result) fills some rows.
RowKernel = Callable[[Sparse, int, int, Array, Array, Floats], None]
#: kernel(matrix, the nodes of its rows, start, stop, parents, *values) unites the ends of entries.
UnitingKernel = Callable[..., None]
#: Roughly solves L x = b, for each row b of its first argument.
Inverse = Callable[[Floats, Runner], Floats]


class Weights(ABC):
    """A symmetric weighted graph without a diagonal.

    Regularisation adds `tau` / n to every entry, the diagonal too. Only eigenvectors heed it.
    """

    degrees: Floats
    tau: float

    @property
    def size(self) -> int:
        return len(self.degrees)

    @abstractmethod
    def regularised(self, share: float) -> Self:
        """Return the graph with tau set to a share of its mean degree."""

    @abstractmethod
    def restricted(self, kept: Array) -> "Weights":
        """Return whole components, given as a boolean mask over `component_roots`."""

    @abstractmethod
    def among(self, kept: Array) -> "Weights":
        """Return the rows and columns of any nodes, given as a boolean mask."""

    @abstractmethod
    def by_rows(self, kernel: RowKernel, values: Array, runner: Runner) -> Floats:
        """Run a kernel over the stored entries, for one value a node or for each row of such."""

    @abstractmethod
    def united(self, kernel: UnitingKernel, *values: object) -> Array:
        """Return each node's root in the sets that a kernel unites. Helper nodes may follow."""

    @abstractmethod
    def preconditioner(self, seed: int, runner: Runner, quick: bool) -> Inverse:
        """Return a rough inverse of L. A `quick` one costs less to make, and may be rougher."""

    @abstractmethod
    def parts(self) -> tuple["csr_array", "csr_array", "csr_array"]:
        """Return matrices in this process: off the diagonal, W = sparse + left @ right."""

    @property
    def product_steps(self) -> float:
        """The entries that one product reads. Away from this process, a product is never cheap."""
        return np.inf

    def reordered(self) -> tuple[Ints, "Weights"]:
        """Return an order of the nodes in which products are quick, and W in that order."""
        return np.arange(self.size), self

    def component_roots(self) -> Array:
        """Return the smallest node of each node's component. The skeleton's hubs may follow."""
        return self.united(unite_all)

    def laplacian_times(self, vectors: Floats, runner: Runner) -> Floats:
        """Return (D - W) @ vector, for one vector or for each row."""
        results = self.by_rows(_differences, vectors, runner)
        if self.tau:
            results += self.tau * (vectors - vectors.mean(axis=-1, keepdims=True))
        return results

    def dense_laplacian(self, runner: Runner) -> Floats:
        """Return L as an array, for a small graph."""
        return self.laplacian_times(np.eye(self.size), runner)

    def to_earlier(self, order: Ints, runner: Runner) -> Floats:
        """Return the weight between each node and those before it in an order."""
        position = np.empty(self.size, np.int32)
        position[order] = np.arange(self.size)
        return self.by_rows(_to_earlier, position, runner)

    def cut(self, inside: Array, runner: Runner) -> float:
        """Return the weight of the edges that leave a set, given as a boolean mask."""
        products = self.laplacian_times(inside.astype(np.float64), runner)
        # For a set's indicator x, the cut is x . L x. Rounding could take it below 0.
        return max(0.0, float(products[inside].sum()))

    def cut_and_volumes(self, inside: Array, runner: Runner) -> tuple[float, float, float]:
        """Return a set's cut, its volume and that of the rest."""
        volume = float(self.degrees[inside].sum())
        other = float(self.degrees[~inside].sum())
        smaller_side = inside if volume <= other else ~inside
        return self.cut(smaller_side, runner), volume, other


@jit
def _differences(
    matrix: Sparse, start: int, stop: int, at_rows: Floats, vector: Floats, result: Floats
) -> None:
    """Summing w * (x[i] - x[j]) keeps the digits that D x - W x would cancel for a smooth x."""
    indptr, indices, data = matrix
    for row in range(start, stop):
        own = at_rows[row]
        total = 0.0
        for entry in span(indptr[row], indptr[row + 1]):
            total += data[entry] * (own - vector[unsigned(indices[entry])])
        result[row] = total


@jit
def _to_earlier(
    matrix: Sparse, start: int, stop: int, at_rows: Array, position: Array, backward: Floats
) -> None:
    indptr, indices, data = matrix
    for node in range(start, stop):
        total = 0.0
        for entry in span(indptr[node], indptr[node + 1]):
            # Multiplying by the comparison spares a branch.
            total += data[entry] * (position[unsigned(indices[entry])] < at_rows[node])
        backward[node] = total
