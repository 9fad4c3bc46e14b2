"""W as a sparse matrix in this process."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from motifgraph.graph.weights.interface import RowKernel, UnitingKernel, Weights
from motifgraph.graph.weights.union_find import united_rows
from motifgraph.runtime.arrays import Array, Floats, Ints, Sparse, arrays_of, row_sums
from motifgraph.runtime.memory import fits_in_memory, require_memory
from motifgraph.runtime.runner import Chunk, Runner, balanced_chunks, even_chunks

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ENTRIES_PER_CHUNK = 1 << 19
#: Rows are sorted by length within runs of so many, if the mean row has under _SHORT_ROW entries.
_ROWS_PER_RUN = 1 << 14
_SHORT_ROW = 16


@dataclass(frozen=True, eq=False)
class WeightedGraph(Weights):
    """W with its entries stored in `sparse`.

    `skeleton` is a sparse graph, on the nodes and then some extra hubs, that joins the same nodes
    as W does, and about as strongly. Here it is W itself, unless that is regularised.
    """

    sparse: "csr_array"
    degrees: Floats
    skeleton: "csr_array"
    tau: float = 0.0

    @staticmethod
    def explicit(matrix: "csr_array") -> "WeightedGraph":
        """Wrap a symmetric matrix without a diagonal. Its entries are copied only to be floats."""
        copied = 0 if matrix.dtype == np.float64 else 8 * matrix.nnz
        require_memory(copied + 32 * matrix.shape[0], f"A W of {matrix.nnz:,} entries")
        matrix = type(matrix)(
            (matrix.data.astype(np.float64, copy=False), matrix.indices, matrix.indptr),
            shape=matrix.shape,
        )
        return WeightedGraph(matrix, row_sums(matrix.indptr, matrix.data), matrix)

    def parts(self) -> tuple["csr_array", "csr_array", "csr_array"]:
        sparse_type = type(self.sparse)
        # Factors with no columns and no rows, whose product is zero.
        return self.sparse, sparse_type((self.size, 0)), sparse_type((0, self.size))

    def regularised(self, share: float) -> Self:
        if share == 0:
            return self
        tau = share * float(self.degrees.mean())
        skeleton = with_hub(self.skeleton, self.size, tau)
        return replace(self, degrees=self.degrees + tau, skeleton=skeleton, tau=tau)

    def restricted(self, kept: Array) -> "WeightedGraph":
        """Return the W of whole components. `kept` marks their nodes, and then the hubs."""
        ids = np.flatnonzero(kept[: self.size])
        if len(ids) == self.size:
            return self
        entries = int((self.sparse.indptr[ids + 1] - self.sparse.indptr[ids]).sum())
        # Taking the rows and then the columns makes two copies of the entries.
        entry_bytes = 8 + self.sparse.indices.itemsize  # A float and its column.
        needed = 2 * entry_bytes * entries + 8 * self.size + 40 * len(ids)
        require_memory(needed, f"A component of {len(ids):,} nodes")
        sparse = self.sparse[ids][:, ids]
        # No edge leaves a component, so the degrees stay as they are.
        return WeightedGraph(sparse, self.degrees[ids], sparse)

    def among(self, kept: Array) -> "WeightedGraph":
        ids = np.flatnonzero(kept)
        return WeightedGraph.explicit(self.sparse[ids][:, ids])

    @property
    def product_steps(self) -> float:
        return float(sum(part.nnz for part in self.parts()))

    def reordered(self) -> tuple[Ints, Weights]:
        """Put rows of one length together, so that the processor foresees where each ends.

        Otherwise the end of a short row costs more than its entries.
        """
        plain = self.skeleton is self.sparse
        entries = self.sparse.nnz
        worthwhile = self.size >= _ROWS_PER_RUN and entries < _SHORT_ROW * self.size
        if not (plain and worthwhile and fits_in_memory(128 * entries)):
            return super().reordered()
        order = np.lexsort((np.diff(self.sparse.indptr), np.arange(self.size) // _ROWS_PER_RUN))
        sparse = self.sparse[order][:, order]
        return order, WeightedGraph(sparse, self.degrees[order], sparse)

    def by_rows(self, kernel: RowKernel, values: Array, runner: Runner) -> Floats:
        matrix, chunks = self._stored
        results = np.empty(values.shape)

        vectors, outputs = np.atleast_2d(values, results)
        tasks = list(itertools.product(range(len(vectors)), chunks))

        def fill(first: int, last: int) -> None:
            for row, (start, stop) in tasks[first:last]:
                kernel(matrix, start, stop, vectors[row], vectors[row], outputs[row])

        # A thread takes about a chunk's worth of entries at a time, however small W is.
        tasks_at_once = 1 + _ENTRIES_PER_CHUNK // (len(matrix[1]) + 1)
        runner.run(fill, even_chunks(len(tasks), tasks_at_once))
        return results

    def united(self, kernel: UnitingKernel, *values: object) -> Array:
        nodes = np.arange(self.skeleton.shape[0], dtype=np.int32)
        return united_rows(kernel, arrays_of(self.skeleton), nodes, len(nodes), *values)

    def preconditioner(self, seed: int, runner: Runner) -> Callable[[Floats], Floats]:
        from motifgraph.graph.weights.elimination import ApproximateInverse

        return ApproximateInverse(self.skeleton, np.random.default_rng(seed), runner).solve

    def dense_laplacian(self, runner: Runner) -> Floats:
        sparse, left, right = self.parts()
        weights: Floats = sparse.toarray() + (left @ right).toarray()
        np.fill_diagonal(weights, -self.degrees)
        return -weights - self.tau / self.size

    @cached_property
    def _stored(self) -> tuple[Sparse, list[Chunk]]:
        """The arrays that kernels take, and their rows in chunks of about equally many entries."""
        matrix = arrays_of(self.sparse)
        return matrix, balanced_chunks(matrix[0], _ENTRIES_PER_CHUNK)


def with_hub(skeleton: "csr_array", size: int, tau: float) -> "csr_array":
    """Add a node that joins the first `size`, which stands for their regularisation."""
    from scipy.sparse import block_array, csr_array

    hub = csr_array(tau * (np.arange(skeleton.shape[0]) < size)[:, None])
    return block_array([[skeleton, hub], [hub.T, None]], format="csr")
