"""An approximate inverse of a large graph's Laplacian, made and applied on all threads.

Elimination (`elimination.py`) goes node by node, so one thread does it all. Here the graph is first
made small. Each *level* replaces it by the graph between its aggregates (`aggregates.py`), and only
the last is eliminated. This is aggregation multigrid.

To solve L x = b on a level:

1. *Smooth*: x = damping * b / degree. That leaves an error which varies slowly along heavy edges.
2. Sum the remainder b - L x over each aggregate. Entries within an aggregate cancel in that sum, so
   only those that cross are read.
3. Solve for those sums on the next level, and add each aggregate's value to its members.
4. Smooth again: add damping * (b - L x) / degree. This makes the whole symmetric.

A poor aggregate costs iterations, never accuracy.
"""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.graph.weights.aggregates import (
    Aggregates,
    Crossings,
    aggregates_of,
    coarse_graph,
    crossings_of,
)
from motifgraph.graph.weights.elimination import ApproximateInverse
from motifgraph.graph.weights.sparse_rows import add_row_products, as_matrix, summed_rows
from motifgraph.runtime.arrays import Floats, Sparse, arrays_of
from motifgraph.runtime.jit import jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, even_chunks

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: A graph of up to so many entries is eliminated as it is. A larger one gets levels until it is
#: that small, or so many times smaller than it was. Each level costs iterations on a mesh.
SMALL_GRAPH = 1 << 17
_SHRINKAGE = 16
#: Below 1, since the eigenvalues of L / degree reach 2.
_DAMPING = 0.8
_BYTES_PER_NODE = 80
_ENTRIES_PER_CHUNK = 1 << 16
_NODES_PER_CHUNK = 1 << 15


class Multigrid:
    """Solves L x = b roughly, for a connected graph and a b that sums to zero."""

    def __init__(self, matrix: "csr_array", rng: np.random.Generator, runner: Runner) -> None:
        self._size = matrix.shape[0]
        require_memory(_BYTES_PER_NODE * self._size, "The eigensolver's preconditioner")
        self._levels: list[_MultigridLevel] = []
        graph = arrays_of(matrix)
        enough = max(SMALL_GRAPH, matrix.nnz // _SHRINKAGE)
        while len(graph[1]) > enough:
            aggregates = aggregates_of(graph, runner)
            if 2 * aggregates.size > len(aggregates.labels):
                break  # Long chains do not shrink, and elimination is exact on them.
            crossings = crossings_of(graph, aggregates, runner)
            coarse = coarse_graph(aggregates, crossings, runner)
            self._levels.append(_MultigridLevel(graph, aggregates, crossings, runner))
            graph = coarse
        self._last = ApproximateInverse(as_matrix(graph, type(matrix)), rng, runner)

    def solve(self, right_sides: Floats, runner: Runner) -> Floats:
        """Solve for each row. It may be shorter than the graph: the other nodes get zeros."""
        given = right_sides.shape[1]
        if given < self._size:
            right_sides = np.pad(right_sides, ((0, 0), (0, self._size - given)))
        solutions = np.empty(right_sides.shape)
        for right_side, solution in zip(right_sides, solutions, strict=True):
            self._cycle(0, np.require(right_side, float, ("C", "W")), solution, runner)
        return np.ascontiguousarray(solutions[:, :given])

    def _cycle(self, depth: int, right_side: Floats, solution: Floats, runner: Runner) -> None:
        if depth == len(self._levels):
            solution[:] = self._last.solve(right_side[None], runner)[0]
            return
        level = self._levels[depth]
        sums = level.remainders(right_side, runner)
        corrections = np.empty(len(sums))
        self._cycle(depth + 1, sums, corrections, runner)
        level.finish(right_side, corrections, solution, runner)


class _MultigridLevel:
    """It takes the crossings over, and changes them."""

    def __init__(
        self, matrix: Sparse, aggregates: Aggregates, crossings: Crossings, runner: Runner
    ) -> None:
        self._matrix = matrix
        self._aggregates = aggregates
        self._scales = _DAMPING / summed_rows(matrix, runner)
        self._node_chunks = even_chunks(len(self._scales), _NODES_PER_CHUNK)
        self._row_chunks = balanced_chunks(matrix[0], _ENTRIES_PER_CHUNK)
        # Steps 1 and 2 are linear in b, so they are two matrices. A member's b counts for what its
        # crossing entries do not carry out, and an outside neighbour's for what they carry in.
        self._staying = aggregates.starts, aggregates.members, crossings.totals
        self._entering = crossings.matrix
        self._aggregate_chunks = balanced_chunks(
            aggregates.starts + crossings.matrix[0], _ENTRIES_PER_CHUNK
        )
        runner.run(self._scale_crossings, self._aggregate_chunks)

    def _scale_crossings(self, start: int, stop: int) -> None:
        for starts, nodes, weights in (self._staying, self._entering):
            part = slice(starts[start], starts[stop])
            weights[part] *= self._scales[nodes[part]]
        starts, _, leaving = self._staying
        part = slice(starts[start], starts[stop])
        leaving[part] = 1 - leaving[part]

    def remainders(self, right_side: Floats, runner: Runner) -> Floats:
        """Steps 1 and 2."""
        sums = np.zeros(self._aggregates.size)

        def add(start: int, stop: int) -> None:
            add_row_products(self._staying, right_side, sums, 1.0, start, stop)
            add_row_products(self._entering, right_side, sums, 1.0, start, stop)

        runner.run(add, self._aggregate_chunks)
        return sums

    def finish(
        self, right_side: Floats, corrections: Floats, solution: Floats, runner: Runner
    ) -> None:
        """Steps 3 and 4."""
        guess = np.empty(len(right_side))
        given = self._scales, right_side
        runner.run(
            partial(_correct, self._aggregates, corrections, *given, guess), self._node_chunks
        )
        runner.run(partial(_smooth, self._matrix, guess, *given, solution), self._row_chunks)


@jit
def _correct(
    aggregates: Aggregates,
    corrections: Floats,
    scales: Floats,
    right_side: Floats,
    guess: Floats,
    start: int,
    stop: int,
) -> None:
    labels = aggregates.labels
    for node in span(start, stop):
        guess[node] = scales[node] * right_side[node] + corrections[unsigned(labels[node])]


@jit
def _smooth(
    matrix: Sparse,
    guess: Floats,
    scales: Floats,
    right_side: Floats,
    solution: Floats,
    start: int,
    stop: int,
) -> None:
    indptr, indices, data = matrix
    for node in range(start, stop):
        own = guess[node]
        remainder = right_side[node]
        for entry in span(indptr[node], indptr[node + 1]):
            remainder -= data[entry] * (own - guess[unsigned(indices[entry])])
        solution[node] = own + scales[node] * remainder
