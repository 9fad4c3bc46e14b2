"""W as a sparse matrix in this process."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from motifgraph.graph.weights.aggregates import aggregates_of
from motifgraph.graph.weights.interface import Inverse, RowKernel, UnitingKernel, Weights
from motifgraph.graph.weights.sparse_rows import submatrix, summed_rows
from motifgraph.graph.weights.union_find import united_rows
from motifgraph.runtime.arrays import Array, Floats, Ints, Sparse, arrays_of
from motifgraph.runtime.memory import fits_in_memory, require_memory
from motifgraph.runtime.runner import Chunk, Runner, balanced_chunks, even_chunks

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ENTRIES_PER_CHUNK = 1 << 16
#: The values of so many nodes fit in the processor's nearer caches.
_ROWS_PER_RUN = 1 << 14
_LONGEST_SORTED_ROW = 255


@dataclass(frozen=True, eq=False)
class WeightedGraph(Weights):
    """W with its entries stored in `sparse`.

    `skeleton` is a sparse graph, on the nodes and then some extra hubs, that joins the same nodes
    as W does, and about as strongly. Here it is W itself, unless that is regularised. `runner`
    makes the parts of W.
    """

    sparse: "csr_array"
    degrees: Floats
    skeleton: "csr_array"
    runner: Runner
    tau: float = 0.0

    @staticmethod
    def explicit(matrix: "csr_array", runner: Runner | None = None) -> "WeightedGraph":
        """Wrap a symmetric matrix without a diagonal. Its entries are copied only to be floats."""
        runner = runner or Runner(1)
        copied = 0 if matrix.dtype == np.float64 else 8 * matrix.nnz
        require_memory(copied + 32 * matrix.shape[0], f"A W of {matrix.nnz:,} entries")
        matrix = type(matrix)(
            (_as_floats(matrix.data, runner), matrix.indices, matrix.indptr), shape=matrix.shape
        )
        return WeightedGraph(matrix, summed_rows(arrays_of(matrix), runner), matrix, runner)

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
        return self._renumbered(ids)

    def _renumbered(self, ids: Ints) -> "WeightedGraph":
        """Return whole components. No edge leaves them, so the degrees stay as they are."""
        sparse = submatrix(self.sparse, ids, self.runner, closed=True)
        return WeightedGraph(sparse, self.degrees[ids], sparse, self.runner)

    def among(self, kept: Array) -> "WeightedGraph":
        sparse = submatrix(self.sparse, np.flatnonzero(kept), self.runner)
        return WeightedGraph.explicit(sparse, self.runner)

    @property
    def product_steps(self) -> float:
        return float(sum(part.nnz for part in self.parts()))

    def reordered(self) -> tuple[Ints, Weights]:
        """Put strongly joined nodes together, so that a row's neighbours are in the cache.

        Among nearby nodes, rows of one length then go together, so that the processor foresees
        where each ends. Otherwise the end of a short row costs more than its entries.
        """
        plain = self.skeleton is self.sparse
        worthwhile = self.size >= _ROWS_PER_RUN
        if not (plain and worthwhile and fits_in_memory(64 * self.sparse.nnz)):
            return super().reordered()
        matrix, _ = self._stored
        order = aggregates_of(matrix, self.runner).members.astype(np.int64)

        def sort_by_length(start: int, stop: int) -> None:
            run = order[start:stop]
            lengths = np.minimum(matrix[0][run + 1] - matrix[0][run], _LONGEST_SORTED_ROW)
            # Bytes are sorted in one pass.
            run[:] = run[np.argsort(lengths.astype(np.uint8), kind="stable")]

        self.runner.run(sort_by_length, even_chunks(self.size, _ROWS_PER_RUN))
        return order, self._renumbered(order)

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
        matrix = arrays_of(self.skeleton)
        return united_rows(kernel, matrix, nodes, len(nodes), *values, runner=self.runner)

    def preconditioner(self, seed: int, runner: Runner, quick: bool) -> Inverse:
        from motifgraph.graph.weights.elimination import ApproximateInverse
        from motifgraph.graph.weights.multigrid import Multigrid

        method = Multigrid if quick else ApproximateInverse
        return method(self.skeleton, np.random.default_rng(seed), runner).solve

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


def _as_floats(values: Array, runner: Runner) -> Floats:
    if values.dtype == np.float64:
        return values
    floats = np.empty(len(values))
    runner.run(
        lambda start, stop: np.copyto(floats[start:stop], values[start:stop]),
        even_chunks(len(values), 4 * _ENTRIES_PER_CHUNK),
    )
    return floats


def with_hub(skeleton: "csr_array", size: int, tau: float) -> "csr_array":
    """Add a node that joins the first `size`, which stands for their regularisation."""
    from scipy.sparse import block_array, csr_array

    hub = csr_array(tau * (np.arange(skeleton.shape[0]) < size)[:, None])
    return block_array([[skeleton, hub], [hub.T, None]], format="csr")
